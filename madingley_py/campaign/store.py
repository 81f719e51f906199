"""The pieces in a campaign's folder: for each replicate, a burn-in checkpoint and a file of finished runs."""

import hashlib
import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..ecosystem import Ecosystem
from ..errors import InputError
from ..files import write_atomically
from . import records
from .definition import Replicate
from .jobs import Arrays, unpack_burn_in
from .manifest import PIECES, RESULTS, Manifest


@dataclass(frozen=True)
class StoredBurnIn:
    """An intact checkpoint; the burn-in may be unfinished."""

    ecosystem: Ecosystem
    means: Arrays

    @property
    def years(self) -> int:
        return self.ecosystem.month // 12


@dataclass(frozen=True)
class StoredRuns:
    by_rate: dict[float, records.Record]
    damaged: bool  # the file also holds something else


class Store:
    """Reading is safe at any time. Only the holder of the folder's claim writes."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder = folder
        self.manifest = manifest
        self.results_path = folder / RESULTS

    def origin(self, replicate: Replicate) -> str:
        """Stored in each piece, so that one which was renamed, or copied from another campaign, is not believed."""
        return _digest(self.manifest.identity, replicate.scenario, replicate.site.name, replicate.number)[:32]

    def burn_in_path(self, replicate: Replicate) -> Path:
        return self.folder / PIECES / f"{_stem(replicate)}.nc"

    def runs_path(self, replicate: Replicate) -> Path:
        return self.folder / PIECES / f"{_stem(replicate)}.runs"

    def burn_in(self, replicate: Replicate) -> StoredBurnIn | None:
        """None if the file is missing, damaged or not this replicate's."""
        path = self.burn_in_path(replicate)
        try:
            ecosystem, means, origin = unpack_burn_in(path.read_bytes(), str(path))
        except (FileNotFoundError, NotADirectoryError, InputError):
            return None
        return StoredBurnIn(ecosystem, means) if origin == self.origin(replicate) else None

    def runs(self, replicate: Replicate) -> StoredRuns:
        path = self.runs_path(replicate)
        try:
            data = path.read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return StoredRuns({}, damaged=False)
        origin = self.origin(replicate)
        by_rate = {record.rate: record for record in records.decode(data, str(path)) if record.origin == origin}
        return StoredRuns(by_rate, not data or sum(len(record.whole) for record in by_rate.values()) != len(data))

    def results_checksum(self) -> str | None:
        try:
            with self.results_path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except FileNotFoundError:
            return None

    def save_burn_in(self, replicate: Replicate, data: bytes) -> None:
        write_atomically(self.burn_in_path(replicate), data)

    def append_run(self, replicate: Replicate, record: bytes, *, sync: bool) -> None:
        """A record outlives a killed process without `sync`. Should a power cut lose it, it is made again."""
        path = self.runs_path(replicate)
        size = path.stat().st_size if path.exists() else 0
        try:
            with path.open("ab") as file:
                file.write(record)
                file.flush()
                if sync:
                    os.fsync(file.fileno())
        except OSError as error:
            with suppress(OSError):
                os.truncate(path, size) if size else path.unlink()
            raise OSError(error.errno, error.strerror, str(path)) from None

    def drop_damaged_runs(self, replicate: Replicate) -> None:
        if intact := self.runs(replicate).by_rate:
            write_atomically(self.runs_path(replicate), b"".join(record.whole for record in intact.values()))
        else:
            self.runs_path(replicate).unlink()

    def sweep(self) -> None:
        """Remove the half-written siblings that a killed run left."""
        for folder in (self.folder, self.folder / PIECES):
            for path in folder.glob(f".*.{'[0-9a-f]' * 8}.tmp"):
                with suppress(OSError):
                    path.unlink()


def _stem(replicate: Replicate) -> str:
    """Safe on any file system whatever the names; the hash tells apart those that look alike once made safe."""
    names = [replicate.site.name] if replicate.scenario is None else [replicate.scenario, replicate.site.name]
    readable = "-".join(re.sub(r"[^a-z0-9]+", "_", name.lower())[:40] for name in names)
    return f"{readable}-{_digest(*names)[:10]}-{replicate.number:04d}"


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
