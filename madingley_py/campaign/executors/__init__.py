"""Who computes: a thread, local processes or MPI ranks, each behind the same `Pool`."""
