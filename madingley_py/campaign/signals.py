"""Ctrl-C and SIGTERM, which schedulers send shortly before the time limit."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .failures import Stopped

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class StopFlag:
    """A handler that only notes the signal, for code that must first put its work away."""

    def __init__(self) -> None:
        self.signal_number = 0

    def __call__(self, signal_number: int, frame: object = None) -> None:
        self.signal_number = self.signal_number or signal_number


def raise_stopped(signal_number: int, frame: object) -> None:
    raise Stopped(signal_number)


@contextmanager
def handling_stops(handler: Callable[[int, object], None]) -> Iterator[None]:
    previous = {number: signal.signal(number, handler) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, earlier)


def exit_with_parent(parent: int) -> None:
    """End this process as soon as the one that started it is gone, so that SIGKILL leaves no orphan."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
