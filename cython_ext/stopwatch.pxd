"""Time by phase of the month, for benchmarks."""

from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec


cdef enum Phase:
    PREPARING
    GRAZING
    PREDATION
    LIFE_CYCLE
    MERGING
    RECORDING
    DISPERSAL
    PHASES


cdef struct Stopwatch:
    bint running
    double last
    double seconds[<int>PHASES]


cdef inline void lap(Stopwatch* watch, Phase phase) noexcept nogil:
    """Charge the time since the last lap to `phase`."""
    cdef timespec clock
    cdef double now
    if watch.running:
        clock_gettime(CLOCK_MONOTONIC, &clock)
        now = clock.tv_sec + 1e-9 * clock.tv_nsec
        if phase != PHASES:
            watch.seconds[<int>phase] += now - watch.last
        watch.last = now
