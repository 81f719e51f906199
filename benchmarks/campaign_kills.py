"""SIGKILL a campaign at random moments, give the same command again, and compare with an unbroken run.

Usage: python benchmarks/campaign_kills.py [--kills 50] [--seed 1]
"""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil
from campaign_tools import Run, write_campaign

import madingley_py as mad

VICTIMS = ("parent", "worker", "rank 0", "other rank", "mpiexec")


def same_results(first: Path, second: Path) -> bool:
    with mad.open_results(first / "results.nc") as one, mad.open_results(second / "results.nc") as other:
        return one.identical(other)


def stage(out: Path) -> str:
    if (out / "results.nc").exists():
        return "after results.nc"
    if any(out.glob(".results.nc*")):
        return "writing results.nc"
    return "computing" if (out / "campaign.json").exists() else "starting"


def kill(run: Run, victim: str, delay: float, chance: random.Random) -> bool:
    """Whether there was such a process to kill at that moment."""
    time.sleep(delay)
    candidates = [process for process, role in run.family().items() if role == victim]
    with suppress(psutil.NoSuchProcess):
        if candidates:
            chance.choice(candidates).kill()
            return True
    return False


def orphans(run: Run) -> int:
    run.process.wait(60)
    deadline = time.monotonic() + 5
    while run.family() and time.monotonic() < deadline:
        time.sleep(0.05)
    alive = list(run.family())
    for process in alive:
        process.kill()
    return len(alive)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    chance = random.Random(options.seed)
    stages: Counter[str] = Counter()
    faults = 0
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        campaign = write_campaign(scratch / "kills.toml", replicates=3, burn_in_years=200, rates=5, max_cohorts=100)
        Run(campaign, scratch / "unbroken").finish()
        started = time.monotonic()
        Run(campaign, scratch / "timed", workers=2).finish()
        seconds = time.monotonic() - started
        while (done := stages.total()) < options.kills:
            victim = VICTIMS[done % len(VICTIMS)]
            how = {"workers": 2} if victim in ("parent", "worker") else {"ranks": 2 + done % 2}
            out, delay = Path(tempfile.mkdtemp(dir=scratch)), chance.uniform(0, seconds)
            run = Run(campaign, out, **how)
            killed = kill(run, victim, delay, chance)
            when, left = stage(out), orphans(run)
            if not killed:
                continue
            Run(campaign, out, **how).finish()
            same = same_results(out, scratch / "unbroken")
            stages[when] += 1
            faults += left > 0 or not same
            print(
                f"{done + 1:3} {victim:10} at {delay:4.2f} s, {when:18} same values: {same}, orphans: {left}",
                flush=True,
            )
    print(f"{options.kills - faults} of {options.kills} kills lost nothing and left nothing. Stages: {dict(stages)}")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
