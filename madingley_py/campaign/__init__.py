"""Campaigns: many runs from one TOML file, on local cores or MPI ranks, in a folder that survives being killed.

    schema, inputs, definition    the file, the files that it names, and what it resolves to
    plan, jobs, pacing    what is missing, and the burn-ins and hunts that make it
    executors, runner     who computes, and the one loop that hands out jobs and stores what comes back
    store, records, manifest, claim, compatibility    the folder, which only that loop writes
    layout, stitching, assembly, results    results.nc

Only the names below are public.
"""

from .results import open_results, remake

__all__ = ["open_results", "remake"]
