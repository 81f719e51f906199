"""One run at a time in a folder, without a killed run ever blocking the next.

The operating system's lock on a file does this, since it dies with its process. But some Lustre and NFS mounts have
no locks, or locks that only one node sees, so the holder also names itself in the file and keeps rewriting a count
there. A claim from another node is dead once that count has stood still for a while.
"""

import errno
import fcntl
import itertools
import json
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import InputError

NAME = ".claim"
BEAT_SECONDS = 2.0
SILENCE_SECONDS = 15.0
_PATIENCE_SECONDS = 1.0  # for a lock held by a process that is dying, or by `madingley status`


@contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Make the folder if need be and hold it, or raise InputError naming the run that does."""
    path = folder / NAME
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = _acquire(path)
    except OSError as error:
        raise InputError(f"{folder} cannot be written to: {error.strerror}.") from None
    released = threading.Event()

    def beat(count: int) -> None:
        note = {"format_version": 1, "host": socket.gethostname(), "pid": os.getpid(), "beat": count}
        with suppress(OSError):  # A full disk is reported by the first write that matters.
            os.pwrite(descriptor, json.dumps(note).ljust(400).encode(), 0)
            os.fsync(descriptor)

    def keep_beating() -> None:
        for count in itertools.count(1):
            if released.wait(BEAT_SECONDS):
                return
            beat(count)

    beat(0)
    heart = threading.Thread(target=keep_beating, daemon=True)
    heart.start()
    try:
        yield
    finally:
        released.set()
        heart.join()
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)


def holder(folder: Path) -> str | None:
    """Who is running in the folder, if anyone. Not for the holder itself: closing the file would drop its lock."""
    try:
        with (folder / NAME).open("rb") as file:
            locked = _lock(file.fileno(), fcntl.LOCK_SH)
            note = _note(file.fileno())
            fresh = time.time() - os.fstat(file.fileno()).st_mtime < SILENCE_SECONDS
    except OSError:
        return None
    return _describe(note) if locked is False or (fresh and _may_be_alive(note, locked)) else None


def _acquire(path: Path) -> int:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        locked = _lock(descriptor, fcntl.LOCK_EX)
        note = _note(descriptor)
        busy = locked is False or (_may_be_alive(note, locked) and _still_beating(descriptor, note))
        with suppress(FileNotFoundError):  # The last holder may have removed the file that we opened.
            if not busy and os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)
        if busy and time.monotonic() > deadline:
            raise InputError(
                f"{path.parent} is in use by another run ({_describe(note)}). Wait for it, or stop it first."
            )
        time.sleep(0.05)


def _lock(descriptor: int, kind: int) -> bool | None:
    """Whether the lock was had; None on a file system without locks."""
    try:
        fcntl.lockf(descriptor, kind | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in (errno.EACCES, errno.EAGAIN) else None
    return True


def _note(descriptor: int) -> dict[str, Any]:
    with suppress(ValueError):
        note = json.loads(os.pread(descriptor, 4096, 0))
        if isinstance(note, dict) and isinstance(note.get("pid"), int) and "host" in note:
            return note
    return {}


def _may_be_alive(note: dict[str, Any], locked: bool | None) -> bool:
    """Whether the writer of `note` could be running although no lock says so."""
    if not note or note["host"] != socket.gethostname():
        return bool(note)
    return locked is None and _exists(note["pid"])


def _exists(pid: int) -> bool:
    try:
        os.getpgid(pid)
    except OSError as error:
        return error.errno != errno.ESRCH
    return True


def _still_beating(descriptor: int, note: dict[str, Any]) -> bool:
    """Watches for a change, since the clocks of two nodes need not agree. A claim minutes old needs no watching."""
    if time.time() - os.fstat(descriptor).st_mtime > 20 * SILENCE_SECONDS:
        return False
    deadline = time.monotonic() + SILENCE_SECONDS
    while time.monotonic() < deadline:
        time.sleep(BEAT_SECONDS / 4)
        if _note(descriptor) != note:
            return True
    return False


def _describe(note: dict[str, Any]) -> str:
    return f"process {note['pid']} on {note['host']}" if note else "a process that has only just started"
