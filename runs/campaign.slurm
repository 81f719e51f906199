#!/bin/bash
# Run a campaign under SLURM, requeueing it at each time limit until it is finished:
#
#     sbatch campaign.slurm seven_ecosystems --out "$SCRATCH/seven"
#
# The arguments are those of `madingley run`. The job inherits the submitting shell's environment, so load MPI and
# activate Python first. If srun needs another --mpi than its default, export SLURM_MPI_TYPE (pmix or pmi2) too.
#
#SBATCH --job-name=madingley
#SBATCH --ntasks=64
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=1G
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

set -u
max_requeues=${MAX_REQUEUES:-20}

srun --kill-on-bad-exit=1 madingley run "$@" &
launcher=$!

# SLURM sends USR1 to this script two minutes before the limit. SIGTERM makes the ranks save and exit; it goes
# through scancel because srun, if it is signalled itself, kills them outright.
out_of_time=false
trap 'out_of_time=true; scancel --signal=TERM "$SLURM_JOB_ID"' USR1

wait "$launcher"
status=$?
if $out_of_time; then  # The signal cut the first wait short.
    wait "$launcher"
    status=$?
fi

# A job that failed, or that someone cancelled, is not requeued.
if $out_of_time && ((status != 0)); then
    if ((${SLURM_RESTART_COUNT:-0} < max_requeues)); then
        echo "Out of time: requeueing job $SLURM_JOB_ID."
        scontrol requeue "$SLURM_JOB_ID"
    else
        echo "Out of time after $max_requeues requeues. Submit the same command again to go on." >&2
    fi
fi
exit "$status"
