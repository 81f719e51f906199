"""Advancing a landscape a year at a time, so that a job of an hour can pause at any year and stop in any month."""

import time
from collections.abc import Callable
from typing import cast

from ..ecosystem import Landscape, checkpoint
from ..ecosystem.state import State

# The landscape that this process last saved, under the head of its checkpoint, which holds the checksum. The same
# worker usually gets the next stretch, and a continent takes seconds to restore.
_last: dict[bytes, Landscape] = {}
_HEAD_BYTES = 256


class _Interrupted(BaseException):
    pass


def resume(state: bytes, name: str) -> Landscape:
    landscape = _last.pop(state[:_HEAD_BYTES], None)
    forget()
    return landscape or cast(Landscape, checkpoint.loads(state, name=name)[0])


def forget() -> None:
    _last.clear()


def remember(landscape: Landscape, state: State, saved: bytes) -> None:
    """Unless the landscape has gone past `state`, into a year that was interrupted."""
    if landscape.month == state.month:
        _last[saved[:_HEAD_BYTES]] = landscape


def advance(
    landscape: Landscape, one_year: Callable[[], None], *, last_year: int, seconds: float, stopping: Callable[[], bool]
) -> State | None:
    """Call `one_year` until `last_year` or for about `seconds`. Returns the state after the last whole year, if any."""

    def watch() -> None:
        if stopping():
            raise _Interrupted

    deadline = time.monotonic() + seconds
    state = landscape._state() if landscape.month == 12 * last_year else None
    landscape._watch = watch
    try:
        while landscape.month < 12 * last_year:
            one_year()
            state = None  # before the next is made, so that there are never two
            state = landscape._state()
            if time.monotonic() >= deadline:
                break
    except _Interrupted:
        pass
    return state
