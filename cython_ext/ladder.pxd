"""The cohorts as prey: columns kept in order of body mass while the turns run.

A predator sees a narrow range of masses. On the ladder that range is one slice of each column, which vector
instructions read directly. A cohort climbs or descends when its own turn changes its mass.
"""

from libc.stdint cimport int64_t

from state cimport Cohort
from vector cimport BLOCK, WIDTH, load, store, vec


cdef struct Ladder:  # Each column has empty rungs before rung 0 and after the last, so loops may overshoot.
    Py_ssize_t count
    double* log_mass  # ascending
    double* abundance
    double* body_mass
    double* carcass_mass  # body and reproductive mass
    double* trophic_level
    int64_t* density_row  # where the cohort's group starts in the table of prey densities
    int64_t* cohort  # its index in the cell
    Py_ssize_t* rung_of  # by index in the cell


cdef struct Newborn:  # Born this month: adds to prey densities, but cannot be eaten.
    double log_mass
    double abundance
    Py_ssize_t density_row


cdef struct Nursery:
    Py_ssize_t count
    Newborn* newborns  # by ascending mass


cdef inline void describe(Ladder* ladder, Py_ssize_t rung, const Cohort* cohort) noexcept nogil:
    ladder.abundance[rung] = cohort.abundance
    ladder.body_mass[rung] = cohort.body_mass
    ladder.carcass_mass[rung] = cohort.body_mass + cohort.reproductive_mass
    ladder.trophic_level[rung] = cohort.trophic_level


cdef inline void clear_rungs(Ladder* ladder, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
    cdef Py_ssize_t rung
    for rung in range(first, end):
        ladder.log_mass[rung] = 1e300
        ladder.abundance[rung] = ladder.body_mass[rung] = ladder.carcass_mass[rung] = 0
        ladder.trophic_level[rung] = 0
        ladder.density_row[rung] = 0


cdef inline Py_ssize_t count_below(
    const double* ascending, Py_ssize_t count, Py_ssize_t stride, double limit
) noexcept nogil:
    """How many of `count` values, `stride` apart, are under `limit`. The search has no branch to mispredict."""
    cdef Py_ssize_t below = 0, half
    if count == 0:
        return 0
    while count > 1:
        half = count >> 1
        below = below + half if ascending[(below + half) * stride] < limit else below
        count -= half
    return below + (ascending[below * stride] < limit)


cdef inline Py_ssize_t blocks_starting_below(const Ladder* ladder, double log_mass) noexcept nogil:
    return count_below(ladder.log_mass, (ladder.count + BLOCK - 1) // BLOCK, BLOCK, log_mass)


cdef inline void slide(void* column, Py_ssize_t start, Py_ssize_t vectors, Py_ssize_t step, Py_ssize_t guard) noexcept nogil:
    """Move whole vectors of an 8-byte column one rung against `step`, then undo the overshoot at `guard`."""
    cdef double* values = <double*>column
    cdef Py_ssize_t _
    cdef vec kept = load(values + guard)
    for _ in range(vectors):
        store(values + start, load(values + start + step))
        start += step * WIDTH
    store(values + guard, kept)


cdef inline void move(Ladder* ladder, Py_ssize_t rung, const Cohort* cohort, double log_mass) noexcept nogil:
    """Put the cohort at `rung` where its new mass belongs, and bring its columns up to date."""
    cdef int64_t index = ladder.cohort[rung], density_row = ladder.density_row[rung]
    cdef Py_ssize_t to = count_below(ladder.log_mass, ladder.count, 1, log_mass), start, vectors, step, guard, j
    if to > rung:
        to -= 1
    if to != rung:
        step = 1 if to > rung else -1
        start = rung if to > rung else rung - WIDTH + 1
        guard = to if to > rung else to - WIDTH + 1
        vectors = ((to - rung) * step + WIDTH - 1) // WIDTH
        slide(ladder.log_mass, start, vectors, step, guard)
        slide(ladder.abundance, start, vectors, step, guard)
        slide(ladder.body_mass, start, vectors, step, guard)
        slide(ladder.carcass_mass, start, vectors, step, guard)
        slide(ladder.trophic_level, start, vectors, step, guard)
        slide(ladder.density_row, start, vectors, step, guard)
        slide(ladder.cohort, start, vectors, step, guard)
        ladder.cohort[to] = index
        ladder.density_row[to] = density_row
        for j in range(min(rung, to), max(rung, to) + 1):
            ladder.rung_of[ladder.cohort[j]] = j
    ladder.log_mass[to] = log_mass
    describe(ladder, to, cohort)


cdef inline Py_ssize_t newborns_below(const Nursery* nursery, double log_mass) noexcept nogil:
    return count_below(&nursery.newborns[0].log_mass, nursery.count, sizeof(Newborn) // sizeof(double), log_mass)


cdef inline void admit(Nursery* nursery, Newborn newborn) noexcept nogil:
    cdef Py_ssize_t place = nursery.count
    while place > 0 and nursery.newborns[place - 1].log_mass > newborn.log_mass:
        nursery.newborns[place] = nursery.newborns[place - 1]
        place -= 1
    nursery.newborns[place] = newborn
    nursery.count += 1
