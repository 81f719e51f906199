"""Starting and watching `madingley run`, for the campaign benchmarks."""

import os
import subprocess
import sys
import uuid
from contextlib import suppress
from pathlib import Path

import psutil

MPIEXEC = str(Path(sys.executable).with_name("mpiexec"))


def write_campaign(path: Path, *, replicates: int, burn_in_years: int, rates: int, max_cohorts: int = 1000) -> Path:
    path.write_text(
        f'sites = ["tropical_forest", "wooded_savanna_north"]\nreplicates = {replicates}\n'
        f"burn_in_years = {burn_in_years}\nyears = 30\n"
        f"[harvest]\nrates = {[round(index / rates, 4) for index in range(rates)]}\n"
        f"[parameters]\nmax_cohorts = {max_cohorts}\n"
    )
    return path


class Run:
    """One command, on `ranks` MPI ranks or else on `workers` local ones."""

    def __init__(self, campaign: Path, out: Path, *, ranks: int = 0, workers: int = 1) -> None:
        self._mark = uuid.uuid4().hex
        command = [sys.executable, "-m", "madingley_py", "run", str(campaign), "--out", str(out), "--no-report"]
        self.process = subprocess.Popen(
            [MPIEXEC, "-n", str(ranks), *command] if ranks else [*command, "--workers", str(workers)],
            env={**os.environ, "MADINGLEY_BENCHMARK_MARK": self._mark},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )

    def family(self) -> dict[psutil.Process, str]:
        """Every living process that the command started, orphans included, with its role."""
        roles = {}
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                environment = process.environ()
                if environment.get("MADINGLEY_BENCHMARK_MARK") != self._mark:
                    continue
                if "PMI_RANK" in environment:
                    roles[process] = "rank 0" if environment["PMI_RANK"] == "0" else "other rank"
                elif process.pid == self.process.pid:
                    roles[process] = "mpiexec" if MPIEXEC in process.cmdline() else "parent"
                else:
                    roles[process] = "worker" if "--multiprocessing-fork" in process.cmdline() else "auxiliary"
        return roles

    def finish(self) -> None:
        _, errors = self.process.communicate()
        if self.process.returncode:
            raise SystemExit(f"madingley run ended with status {self.process.returncode}:\n{errors}")
