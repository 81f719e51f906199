"""Whether mpiexec or srun started this process, as told by the environment alone."""

from collections.abc import Mapping
from dataclasses import dataclass

# The variables for the number of tasks and for this task's rank. An MPI's own come before SLURM's, because mpiexec
# inside an allocation runs under a SLURM step of another size.
_MPI_VARIABLES = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
)
_RANK_ONLY_VARIABLES = ("PMIX_RANK", "PMI_RANK", "PMI_ID", "PALS_RANKID")
_FIRST_SPECIAL_STEP = 0xFFFFFFF0  # SLURM numbers its batch and interactive shells from here


@dataclass(frozen=True)
class Launch:
    tasks: int | None  # None if the launcher does not say
    rank: int
    variable: str  # that told


def detect(environment: Mapping[str, str]) -> Launch | None:
    """None for a plain command, which includes one in an sbatch script and a lone task under srun."""

    def number(name: str) -> int | None:
        return int(value) if (value := environment.get(name, "")).isdecimal() else None

    slurm_tasks = number("SLURM_STEP_NUM_TASKS")
    step = number("SLURM_STEP_ID")
    slurm_variable = "SLURM_STEP_NUM_TASKS" if slurm_tasks else "SLURM_NTASKS"
    if not slurm_tasks and (number("SLURM_PROCID") or (step is not None and step < _FIRST_SPECIAL_STEP)):
        slurm_tasks = number("SLURM_NTASKS")
    for size, rank in _MPI_VARIABLES:
        if tasks := number(size):
            return None if tasks == slurm_tasks == 1 else Launch(tasks, number(rank) or 0, size)
    if slurm_tasks:
        is_shell = "SLURM_PTY_PORT" in environment  # srun --pty bash
        return (
            None if slurm_tasks == 1 or is_shell else Launch(slurm_tasks, number("SLURM_PROCID") or 0, slurm_variable)
        )
    for name in _RANK_ONLY_VARIABLES:
        if (own_rank := number(name)) is not None:
            return Launch(None, own_rank, name)
    return None
