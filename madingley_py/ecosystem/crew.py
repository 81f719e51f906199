"""The threads that take an engine's cells through the stages of a month."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Self

import numpy as np


class Crew:
    """A context manager. Which thread gets which cell never changes the result."""

    def __init__(self, engine: Any, scratches: list[Any]) -> None:
        self._engine, self._scratches = engine, scratches
        self._pool = ThreadPoolExecutor(len(scratches)) if len(scratches) > 1 else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown()

    def run(self, log: Any, stages: list[int], order: np.ndarray | None = None) -> None:
        if self._pool is None:
            self._engine.run(log, self._scratches[0], stages, order)
            return
        # A thread of the pool leads, so that Ctrl-C cannot fall between the stages and strand cohorts on their way.
        leader = self._pool.submit(self._lead, self._pool, log, stages)
        try:
            leader.result()
        finally:
            wait([leader])

    def _lead(self, pool: ThreadPoolExecutor, log: Any, stages: list[int]) -> None:
        for stage in stages:
            self._engine.begin(stage)
            others = [pool.submit(self._engine.work, log, scratch, stage) for scratch in self._scratches[1:]]
            try:
                self._engine.work(log, self._scratches[0], stage)
            finally:
                wait(others)
                self._engine.end(log, stage)
            for other in others:
                other.result()
