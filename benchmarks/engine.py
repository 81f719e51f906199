"""Time per month by site, code path and number of cohorts, with each phase's share and peak memory.

    python benchmarks/engine.py [--madingleyr CORE --madingleyr-data FOLDER]

Each row is measured in a fresh process: years 6 to 10 after seeding, a whole `run` with its outputs, the median
over seeds. Shares come from a second pass, since reading the clock twice a turn slows a month by a few percent.
"""

import argparse
import json
import os
import platform
import re
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from madingleyr import core_month_ms

import madingley_py as mad
from madingley_py import isa

WARM_UP_YEARS = TIMED_YEARS = 5
FOREST = "tropical_forest"


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(site: str, cohorts: int) -> dict[str, Any]:
    mad.Ecosystem(mad.site(site), seed=0, parameters=mad.Parameters(max_cohorts=9)).run(years=1)
    before, times = peak_megabytes(), []
    for seed in range(7 if cohorts <= 1000 else 3):
        ecosystem = mad.Ecosystem(mad.site(site), seed=seed, parameters=mad.Parameters(max_cohorts=cohorts))
        ecosystem.run(years=WARM_UP_YEARS)
        start = time.perf_counter()
        ecosystem.run(years=TIMED_YEARS)
        times.append(1e3 * (time.perf_counter() - start) / (12 * TIMED_YEARS))
    ecosystem._scratch.start_stopwatch()
    ecosystem.run(years=2)
    phases = ecosystem._scratch.seconds_by_phase()
    return {
        "ms": statistics.median(times),
        "shares": {phase: seconds / sum(phases.values()) for phase, seconds in phases.items()},
        "peak": peak_megabytes(),
        "added": peak_megabytes() - before,
    }


def print_row(site: str, path: str, cohorts: int) -> float:
    command = [sys.executable, __file__, "--measure", site, str(cohorts)]
    row = json.loads(subprocess.check_output(command, env=os.environ | {"MADINGLEY_ISA": path}))
    shares = "".join(f"{share:>12.0%}" for share in row["shares"].values())
    print(
        f"{site:22}{path:16}{cohorts:>8}{row['ms']:>10.3f}{shares}{row['peak']:>9.0f}{row['added']:>10.1f}", flush=True
    )
    return row["ms"]


def processor() -> str:
    described = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    found = re.search(r"model name\s*: (.*)", described)
    return found[1] if found else platform.processor() or platform.machine()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--madingleyr", type=Path, metavar="CORE", help="MadingleyR's compiled core, to time beside us")
    parser.add_argument(
        "--madingleyr-data", type=Path, metavar="FOLDER", help="its inputs; see benchmarks/madingleyr.py"
    )
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        print(json.dumps(measure(options.measure[0], int(options.measure[1]))))
        return
    if options.madingleyr and not options.madingleyr_data:
        parser.error("--madingleyr needs --madingleyr-data")

    widest = isa.available()[0]
    phases = "".join(f"{phase:>12}" for phase in isa.bindings().PHASE_NAMES)
    print(f"{processor()}, madingley_py {mad.__version__}\n")
    print(f"{'site':22}{'code path':16}{'cohorts':>8}{'ms/month':>10}{phases}{'peak MB':>9}{'added MB':>10}")
    for site in mad.site_names():
        print_row(site, widest, 1000)
    print()
    for cohorts in 250, 500, 1000, 2000, 4000, 10_000:
        print_row(FOREST, widest, cohorts)
    print()
    for path in isa.available():
        ours = print_row(FOREST, path, 1000)
        if options.madingleyr:  # Timed straight after each row, since a machine's speed drifts.
            theirs = core_month_ms(options.madingleyr.resolve(), options.madingleyr_data, WARM_UP_YEARS, TIMED_YEARS)
            print(f"{'':22}{'MadingleyR':16}{1000:>8}{theirs:>10.3f}    {path} is {theirs / ours:.0f} times as fast")


if __name__ == "__main__":
    main()
