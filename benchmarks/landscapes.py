"""A landscape's speed-up on two threads, its cost by number of cells, and Africa's time and memory.

python benchmarks/landscapes.py [--africa CLIMATE_SOURCE]
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

from engine import peak_megabytes, processor

import madingley_py as mad

PARAMETERS = mad.Parameters(max_cohorts=350)
AFRICA, AFRICA_YEARS = (-20, -36, 55, 40), 495


def forest(side: int) -> mad.Landscape:
    region = mad.Region.uniform(mad.site("tropical_forest"), bounds=(0, 0, side, side))
    return mad.Landscape(region, seed=1, parameters=PARAMETERS)


def seconds(landscape: mad.Landscape, years: int, **options: object) -> float:
    start = time.perf_counter()
    landscape.run(years=years, **options)  # type: ignore[arg-type]
    return time.perf_counter() - start


def threads() -> None:
    start = forest(8)
    start.run(years=2)
    ratios, busy = [], []
    for _ in range(11):
        alone, landscape, before = seconds(start.copy(), 2, threads=1), start.copy(), time.process_time()
        together = seconds(landscape, 2, threads=2)
        ratios.append(alone / together)
        busy.append((time.process_time() - before) / together)
    print(
        f"64 cells: two threads are {statistics.median(ratios):.2f} times as fast as one "
        f"({min(ratios):.2f} to {max(ratios):.2f}), and keep {statistics.median(busy):.2f} cores busy",
        flush=True,
    )


def scaling() -> None:
    for side in 4, 12, 28, 54:
        cost = 1e3 * seconds(forest(side), 1, threads=2) / (12 * side * side)
        print(f"{side * side:5} cells: {cost:.3f} ms a cell-month in the first year, on two threads", flush=True)


def africa(source: str, years: int) -> None:
    start = time.perf_counter()
    landscape = mad.Landscape(mad.Region.from_climate(source, bounds=AFRICA), seed=1, parameters=PARAMETERS)
    print(f"Africa: {len(landscape.region.cells)} cells, read and seeded in {time.perf_counter() - start:.0f} s")
    with tempfile.TemporaryDirectory() as folder:
        landscape.run(years=years, threads=2)
        a_year = seconds(landscape, 2, threads=2, out=Path(folder, "maps.nc")) / 2
        running = peak_megabytes()
        landscape.save(Path(folder, "africa.nc"))
    print(
        f"  {a_year:.1f} s a year after {years} years, so about {a_year * AFRICA_YEARS / 60:.0f} min for {AFRICA_YEARS}"
    )
    print(f"  peak memory {running:.0f} MB, or {peak_megabytes():.0f} MB with a checkpoint", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--africa", metavar="CLIMATE_SOURCE", help='"madingleyr", or a folder of global rasters')
    parser.add_argument("--warm-up", type=int, default=4, metavar="YEARS", help="before Africa is timed")
    options = parser.parse_args()
    print(processor())
    if options.africa:  # first, so that the peak memory is its own
        africa(options.africa, options.warm_up)
    threads()
    scaling()


if __name__ == "__main__":
    main()
