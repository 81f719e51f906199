"""Sharing cores between the jobs of a landscape, each of which can use many threads."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple


class Team(NamedTuple):
    """Workers that run on the same cores."""

    workers: tuple[int, ...]
    cores: int


def teams_of(seats: Sequence[tuple[str, frozenset[int]]]) -> list[Team]:
    """From each worker's host and the cores that it may use. A core that several may use is split between them."""
    users = Counter((host, core) for host, cores in seats for core in cores)
    workers = defaultdict(list)
    for worker, seat in enumerate(seats):
        workers[seat].append(worker)
    return [
        Team(tuple(team), max(1, int(sum(Fraction(len(team), users[host, core]) for core in cores))))
        for (host, cores), team in workers.items()
    ]


@dataclass
class _Bench:
    free_cores: int
    idle: list[int]
    threads: dict[int, int] = field(default_factory=dict)  # of each busy worker

    @property
    def open(self) -> bool:
        """Not while another job's extra threads hold the cores: it gives them back at its next pause."""
        return bool(self.idle) and (self.free_cores > 0 or max(self.threads.values()) == 1)


class Roster:
    """Which worker gets the next job, and with how many threads."""

    def __init__(self, teams: Sequence[Team], most_threads: int) -> None:
        self._most_threads = most_threads
        if most_threads == 1:  # Where workers run does not matter, so none of them is searched for.
            everyone = tuple(worker for team in teams for worker in team.workers)
            teams = [Team(everyone, len(everyone))]
        self._benches = [_Bench(team.cores, list(reversed(team.workers))) for team in teams]
        self._bench_of = {worker: bench for bench in self._benches for worker in bench.idle}

    def assign(self, ready: int) -> tuple[int, int] | None:
        """A worker and its threads for the first of `ready` jobs, or None if they must wait."""
        benches = [bench for bench in self._benches if bench.open]
        if not ready or not benches:
            return None
        bench = max(benches, key=lambda each: each.free_cores)
        starting = min(len(bench.idle), math.ceil(ready / len(benches)))
        worker, threads = bench.idle.pop(), max(1, min(bench.free_cores // starting, self._most_threads))
        bench.threads[worker] = threads
        bench.free_cores -= threads
        return worker, threads

    def release(self, worker: int) -> None:
        bench = self._bench_of[worker]
        bench.free_cores += bench.threads.pop(worker)
        bench.idle.append(worker)
        # Its bench comes first among equals, so that a paused job goes back to the worker that still holds it.
        self._benches.sort(key=lambda each: each is not bench)
