"""The cache of MadingleyR's global rasters."""

import hashlib
import os
import tomllib
from collections.abc import Callable
from pathlib import Path

from ..errors import InputError
from ..files import read_bytes, read_text
from .extras import gis_library

COMMIT = "21469c42c18bba62a20aa447bbef9fd709b3b7e1"  # MadingleyR 1.0.6
FOLDER = "Package/inst/spatial_input_rasters"
ADDRESS = f"https://raw.githubusercontent.com/MadingleyR/MadingleyR/{COMMIT}/{FOLDER}/"
TIMEOUT_SECONDS = 30


def checksums() -> dict[str, str]:
    """The SHA-256 of each raster."""
    return tomllib.loads(read_text(Path(__file__).with_name("madingleyr_rasters.toml")))


def cache_folder() -> Path:
    if chosen := os.environ.get("MADINGLEY_CACHE"):
        return Path(chosen).expanduser() / "madingleyr"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "madingley_py" / "madingleyr"


def lacking() -> list[str]:
    """The rasters that are absent from the cache, or damaged."""
    folder = cache_folder()
    return [
        name
        for name, checksum in checksums().items()
        if not (folder / name).is_file() or hashlib.sha256(read_bytes(folder / name)).hexdigest() != checksum
    ]


def cached_rasters() -> list[Path]:
    if names := lacking():
        raise InputError(
            f"{len(names)} of MadingleyR's {len(checksums())} rasters, such as {names[0]}, are missing or damaged in "
            f"{cache_folder()}. Run `madingley data get`."
        )
    return [cache_folder() / name for name in checksums()]


def download(address: str = ADDRESS, *, on_file: Callable[[str], object] = lambda name: None) -> int:
    """Fetch what the cache lacks, and return how many files that was. A file appears only once it is checked."""
    if not address.startswith(("http://", "https://")):
        raise InputError(f"The address is {address!r}, but must start with https:// or http://.")
    names, folder, known = lacking(), cache_folder(), checksums()
    if not names:
        return 0
    pooch = gis_library("pooch", "Downloading the rasters")
    pooch.get_logger().setLevel("WARNING")
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        url = f"{address.rstrip('/')}/{name}"
        try:
            pooch.retrieve(
                url, f"sha256:{known[name]}", name, folder, downloader=pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
            )
        except (OSError, ValueError) as error:
            raise OSError(f"{url} could not be downloaded: {_cause(error)}.\n{_by_hand()}") from None
        on_file(name)
    return len(names)


def _cause(error: Exception) -> str:
    if not isinstance(error, OSError):
        return "what came has the wrong checksum"
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code} {response.reason}"
    return error.strerror if isinstance(error.strerror, str) else "there is no connection"


def _by_hand() -> str:
    return (
        f"Try again, or copy the {len(checksums())} .tif files of\n"
        f"    https://github.com/MadingleyR/MadingleyR/tree/{COMMIT}/{FOLDER}\n"
        f"into\n    {cache_folder()}\n"
        f"of which {len(lacking())} are still needed. Then run this command again to check them"
    )
