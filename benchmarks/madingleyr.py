"""Runs a MadingleyR core, which you supply, on the forest cell, and reads its own timer. Needs rasterio.

The data folder holds `rasters/`, with MadingleyR's one-degree GeoTIFFs, and `core_input/`, with the four CSV files
of group definitions, mass bins and controls that MadingleyR writes for its core before a run.
"""

import os
import re
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

WEST, SOUTH = 22, 0


def core_month_ms(core: Path, data: Path, warm_up_years: int, timed_years: int) -> float:
    """The mean time that the core reports for a month's ecology at 1000 cohorts, on one thread."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        _lay_out_inputs(data, scratch)
        _run(core, scratch, "spin", years=0, state=["none", "none"])
        state = []
        for pattern in "FullCohortProperties_*.csv", "StockProperties_*.csv":
            _header, *rows = max((scratch / "spin").rglob(pattern)).read_text().splitlines(keepends=True)
            state.append(f"{scratch}/state_{len(state)}.csv")
            Path(state[-1]).write_text("".join(rows))
        printed = _run(core, scratch, "run", years=warm_up_years + timed_years, state=state)
    seconds = re.findall(r"time step took: (\S+?)s?\s", printed)
    return 1000 * statistics.fmean(map(float, seconds[12 * warm_up_years :]))


def _lay_out_inputs(data: Path, scratch: Path) -> None:
    import rasterio

    for folder in "input", "layers/1deg":
        (scratch / folder).mkdir(parents=True)
    for table in (data / "core_input").iterdir():
        shutil.copyfile(table, scratch / "input" / table.name)
    centre = WEST + 0.5, SOUTH + 0.5
    for layer in (data / "rasters").glob("*.tif"):
        with rasterio.open(layer) as raster:
            [[value]] = raster.sample([centre])
        name = layer.stem.removesuffix("_2005").replace("_0", "_")
        (scratch / "layers/1deg" / f"{name}.csv").write_text(f'"var","x","y"\n{float(value)},{centre[0]},{centre[1]}\n')


def _run(core: Path, scratch: Path, mode: str, *, years: int, state: list[str]) -> str:
    arguments = {  # The core takes them by position.
        "mode and years": [mode, years],
        "window": [WEST, WEST + 1, SOUTH, SOUTH + 1],
        "output folder": [f"{scratch}/{mode}/"],
        "first months of its optional outputs, and their switch": [999999, 999999, 999999, 999999, 0],
        "definitions and most cohorts": [f"{scratch}/input/", 1000],
        "cohorts, stocks and first month": [*state, 0],
        "layers and cell size": [f"{scratch}/layers/1deg/", 1],
        "no land use, no dispersal, serial, default parameters": [0, 1, 0, 0],
    }
    command = [str(core), *(str(word) for words in arguments.values() for word in words)]
    return subprocess.check_output(command, cwd=scratch, env=os.environ | {"OMP_NUM_THREADS": "1"}, text=True)
