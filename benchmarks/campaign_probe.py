"""`madingley run` with stopwatches on some of its parts. benchmarks/campaigns.py starts it.

Usage: campaign_probe.py dispatch|share run ARGUMENTS...
"""

import os
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from statistics import fmean
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

from madingley_py import cli
from madingley_py.campaign import jobs, plan, runner
from madingley_py.campaign.executors import mpi
from madingley_py.campaign.schema import locate, read_campaign
from madingley_py.ecosystem.crew import Crew

seconds: dict[str, list[float]] = defaultdict(list)


def timed(owner: Any, name: str, label: Callable[..., str], clock: Callable[[], float] = time.perf_counter) -> None:
    """`label` gets the call's result and arguments."""
    real = getattr(owner, name)

    def wrapper(*arguments: Any, **options: Any) -> Any:
        started = clock()
        result = real(*arguments, **options)
        spent = clock() - started
        seconds[label(result, *arguments)].append(spent)
        return result

    setattr(owner, name, wrapper)


def dispatch(arguments: list[str]) -> int:
    mpi.ROOT_COMPUTES_UP_TO = 1
    timed(plan.Queue, "take", lambda job, _: f"take {type(job).__name__}")
    timed(mpi.World, "post", lambda _, world, rank, job: f"send {type(job).__name__}")
    timed(mpi.World, "poll", lambda message, _: "receive" if message else "wait")
    timed(plan.Queue, "finish", lambda _, queue, job, outcome: f"store {type(job).__name__}")
    timed(runner, "compute", lambda *_: "compute")
    timed(runner, "finish", lambda *_: "assemble")
    status = cli.main(arguments)
    if os.environ["PMI_RANK"] != "0" or status:
        return status
    mean = {name: fmean(values) for name, values in seconds.items()}
    cost = {
        kind: mean["receive"] + sum(mean[f"{step} {kind}"] for step in ("take", "send", "store"))
        for kind in (jobs.BurnIn.__name__, jobs.Hunt.__name__)
    }
    campaign = read_campaign(locate(arguments[1]))
    years = campaign.replicate_count * campaign.protocol.burn_in_years + campaign.run_count * campaign.protocol.years
    run_seconds = mean["compute"] / years * campaign.protocol.years
    print(f"\nhanding out and storing: {1000 * cost['Hunt']:.2f} ms a run, {1000 * cost['BurnIn']:.2f} ms a checkpoint")
    print(f"computing a run: {1000 * run_seconds:.0f} ms")
    print(f"writing results.nc: {1000 * mean['assemble'] / campaign.run_count:.1f} ms a run")
    print(f"rank 0 is 90% busy, on runs alone, at about {0.9 * run_seconds / cost['Hunt']:.0f} ranks")
    return 0


def share(arguments: list[str]) -> int:
    timed(Crew, "run", lambda *_: "engine", time.thread_time)  # the months themselves, and nothing else
    status = cli.main(arguments)
    engine, whole = sum(seconds["engine"]), time.process_time()
    print(f"\nengine {engine:.1f} s of {whole:.1f} s of processor time: {100 * engine / whole:.1f}%")
    return status


if __name__ == "__main__":
    sys.exit({"dispatch": dispatch, "share": share}[sys.argv[1]](sys.argv[2:]))
