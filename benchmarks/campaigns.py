"""What a campaign costs besides the model: scaling over ranks, memory, handing out jobs, and starting up.

Usage: python benchmarks/campaigns.py [scaling] [memory] [dispatch] [share] [help]     (all, if none is named)

Needs Linux, mpi4py, mpich and psutil, and an idle machine with two cores. Folders go under TMPDIR: point that at a
cluster's own file system to measure it.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

from campaign_tools import MPIEXEC, Run, write_campaign

PROBE = str(Path(__file__).with_name("campaign_probe.py"))


def scaling(scratch: Path) -> None:
    """Whole commands, start-up and results.nc included, with the seven-ecosystem study's jobs."""
    campaign = write_campaign(scratch / "scaling.toml", replicates=4, burn_in_years=1000, rates=17)
    seconds = {}
    for ranks in (1, 2):
        started = time.monotonic()
        Run(campaign, scratch / f"ranks{ranks}", ranks=ranks).finish()
        seconds[ranks] = time.monotonic() - started
    print(f"one rank {seconds[1]:.1f} s, two ranks {seconds[2]:.1f} s: {seconds[1] / seconds[2]:.2f} times as fast")


def memory(scratch: Path) -> None:
    """Each process's peak resident memory. Few cohorts save time, and leave each run's results as large as ever."""
    for how in ({"workers": 2}, {"ranks": 2}):
        for replicates, cohorts in ((1, 1000), (2, 100), (20, 100)):
            campaign = write_campaign(
                scratch / "memory.toml", replicates=replicates, burn_in_years=50, rates=8, max_cohorts=cohorts
            )
            run = Run(campaign, Path(tempfile.mkdtemp(dir=scratch)), **how)
            peaks: dict[str, float] = {}
            while run.process.poll() is None:
                for process, role in run.family().items():
                    with suppress(OSError, IndexError):
                        kibibytes = Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]
                        peaks[role] = max(peaks.get(role, 0), int(kibibytes) * 1024 / 1e6)
                time.sleep(0.05)
            run.finish()
            shown = [f"{role} {peak:.0f} MB" for role, peak in peaks.items() if role not in ("mpiexec", "auxiliary")]
            print(f"{16 * replicates:4} runs, {cohorts:4} cohorts: {', '.join(shown)}")


def dispatch(scratch: Path) -> None:
    """Rank 0's time for each job when it only hands out and stores, as it does in a large world."""
    campaign = write_campaign(scratch / "dispatch.toml", replicates=2, burn_in_years=100, rates=17)
    arguments = ["run", str(campaign), "--out", str(scratch / "dispatch"), "--no-report"]
    subprocess.run([MPIEXEC, "-n", "2", sys.executable, PROBE, "dispatch", *arguments], check=True)


def share(scratch: Path) -> None:
    """The engine's share of all the processor time of one command."""
    campaign = write_campaign(scratch / "share.toml", replicates=10, burn_in_years=1000, rates=17)
    arguments = ["run", str(campaign), "--out", str(scratch / "share"), "--no-report", "--workers", "1"]
    subprocess.run([sys.executable, PROBE, "share", *arguments], check=True)


def start_up(scratch: Path) -> None:
    """Medians of 15 turns each."""
    commands = [[str(Path(sys.executable).with_name("madingley")), "--help"], [sys.executable, "-c", "import numpy"]]
    seconds: list[list[float]] = [[], []]
    for _ in range(15):
        for command, times in zip(commands, seconds, strict=True):
            started = time.monotonic()
            subprocess.run(command, check=True, capture_output=True)
            times.append(time.monotonic() - started)
    ours, numpy = map(median, seconds)
    print(f"madingley --help {1000 * ours:.0f} ms, import numpy {1000 * numpy:.0f} ms: {ours / numpy:.2f} times")


BENCHMARKS = {"scaling": scaling, "memory": memory, "dispatch": dispatch, "share": share, "help": start_up}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= BENCHMARKS.keys():
        sys.exit(__doc__)
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"\n{name} (load average {os.getloadavg()[0]:.1f})", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            BENCHMARKS[name](Path(folder))
        sys.stdout.flush()
