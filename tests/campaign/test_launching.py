"""Telling how a run was launched, and the SLURM script against stand-ins for SLURM's commands."""

import os
import subprocess

import pytest

from madingley_py.campaign.executors.launcher import detect
from madingley_py.files import shipped


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ("", None),
        ("SLURM_NTASKS=64 SLURM_PROCID=0", None),  # a plain command in a batch script
        ("SLURM_NTASKS=64 SLURM_PROCID=0 SLURM_STEP_ID=4294967290", None),  # salloc's shell
        ("SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0 SLURM_PTY_PORT=1", None),
        ("SLURM_STEP_NUM_TASKS=1 PMI_SIZE=1 PMI_RANK=0", None),
        ("SLURM_NTASKS=64 SLURM_STEP_NUM_TASKS=8 SLURM_PROCID=3", (8, 3)),
        ("SLURM_NTASKS=64 SLURM_STEP_ID=0 SLURM_PROCID=0", (64, 0)),
        ("SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=1 PMI_SIZE=64 PMI_RANK=40", (64, 40)),  # mpiexec on two nodes
        ("OMPI_COMM_WORLD_SIZE=3 OMPI_COMM_WORLD_RANK=2", (3, 2)),
        ("PMI_SIZE=1 PMI_RANK=0", (1, 0)),
        ("PMIX_RANK=5", (None, 5)),
    ],
)
def test_launchers_are_recognised(variables, expected):
    launch = detect(dict(pair.split("=") for pair in variables.split()))
    assert (launch and (launch.tasks, launch.rank)) == expected


# The time limit nears: warn the script, then stop once scancel has been called.
OUT_OF_TIME = 'sleep 0.3; kill -USR1 $PPID; until grep -q scancel "$LOG"; do sleep 0.02; done; sleep 0.1; exit 143'


@pytest.mark.parametrize(
    ("srun", "restarts", "status", "calls"),
    [
        ("exit 0", 0, 0, []),
        ("exit 2", 0, 2, []),
        (OUT_OF_TIME, 0, 143, ["scancel --signal=TERM 42", "scontrol requeue 42"]),
        (OUT_OF_TIME, 20, 143, ["scancel --signal=TERM 42"]),
    ],
    ids=["finished", "failed", "out of time", "too often"],
)
def test_the_slurm_script_requeues_only_when_out_of_time(tmp_path, srun, restarts, status, calls):
    log = tmp_path / "log"
    for name, action in {"srun": f'echo "$5" >> "$LOG"; {srun}', "scancel": "", "scontrol": ""}.items():
        (tmp_path / name).write_text("#!/bin/sh\n" + (action or f'echo {name} "$@" >> "$LOG"') + "\n")
        (tmp_path / name).chmod(0o755)
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "LOG": str(log)}
    env |= {"SLURM_JOB_ID": "42", "SLURM_RESTART_COUNT": str(restarts)}
    command = ["bash", shipped("runs") / "campaign.slurm", "demo", "--out=my $folder"]
    assert subprocess.run(command, env=env, timeout=60, capture_output=True).returncode == status
    assert log.read_text().splitlines() == ["--out=my $folder", *calls]
