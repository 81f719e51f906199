"""The cohorts as prey: columns kept in order of body mass while the turns run.

A predator sees a narrow range of masses. On the ladder that range is one slice of each column, which vector
instructions read directly. A cohort climbs or descends when its own turn changes its mass.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from state cimport Cohort
from vector cimport ALL_LANES, BLOCK, WIDTH, count_lanes, lanes_less, load, splat, store, vec, where_less


cdef struct Ladder:  # Each column has empty rungs before rung 0 and after the last, so loops may overshoot.
    Py_ssize_t count
    double* log_mass  # ascending
    double* abundance
    double* body_mass
    double* carcass_mass  # body and reproductive mass
    double* level_mass  # carcass mass times trophic level
    double** density_row  # where the cohort's group starts in the table of prey densities
    int64_t* cohort  # its index in the cell


cdef struct Newborn:  # Born this month: adds to prey densities, but cannot be eaten.
    double log_mass
    double abundance
    double* density_row


cdef struct Nursery:
    Py_ssize_t count
    Newborn* newborns  # by ascending mass


cdef inline void describe(Ladder* ladder, Py_ssize_t rung, const Cohort* cohort) noexcept nogil:
    ladder.abundance[rung] = cohort.abundance
    ladder.body_mass[rung] = cohort.body_mass
    ladder.carcass_mass[rung] = cohort.body_mass + cohort.reproductive_mass
    ladder.level_mass[rung] = ladder.carcass_mass[rung] * cohort.trophic_level


cdef inline void close_ends(Ladder* ladder, double* any_density_row) noexcept nogil:
    """Empty rungs of infinite mass end every walk and search."""
    cdef Py_ssize_t rung
    for rung in range(-<Py_ssize_t>BLOCK, 0):
        ladder.log_mass[rung] = -INFINITY
    for rung in range(ladder.count, ladder.count + BLOCK):
        ladder.log_mass[rung] = INFINITY
        ladder.abundance[rung] = ladder.body_mass[rung] = ladder.carcass_mass[rung] = ladder.level_mass[rung] = 0
        ladder.density_row[rung] = any_density_row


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


cdef inline Py_ssize_t find_rung(const Ladder* ladder, Py_ssize_t index, double log_mass) noexcept nogil:
    cdef Py_ssize_t rung = count_below(ladder.log_mass, ladder.count, 1, log_mass)
    while ladder.cohort[rung] != index:
        rung += 1
    return rung


cdef inline Py_ssize_t open_gap(Ladder* ladder, Py_ssize_t gap, double log_mass, Py_ssize_t step) noexcept nogil:
    """Walk an empty rung up (step 1) or down (step -1) to where `log_mass` belongs, and return its place.

    Neighbours slide into it a vector at a time, so the walk is also the search.
    """
    cdef double* columns[7]
    cdef vec neighbours, lighter, heavier, own = splat(log_mass)
    cdef unsigned int passed = ALL_LANES
    cdef Py_ssize_t i, j
    columns[:] = [
        ladder.log_mass, ladder.abundance, ladder.body_mass, ladder.carcass_mass, ladder.level_mass,
        <double*>ladder.density_row, <double*>ladder.cohort,
    ]
    while True:
        j = gap if step > 0 else gap - WIDTH + 1
        neighbours = load(columns[0] + j + step)
        lighter = neighbours if step > 0 else own
        heavier = own if step > 0 else neighbours
        passed = lanes_less(lighter, heavier)
        if passed != ALL_LANES:
            break
        for i in range(7):
            store(columns[i] + j, load(columns[i] + j + step))
        gap += step * WIDTH
    for i in range(7):
        store(columns[i] + j, where_less(lighter, heavier, load(columns[i] + j + step), load(columns[i] + j)))
    return gap + step * count_lanes(passed)


cdef inline void move(Ladder* ladder, Py_ssize_t rung, const Cohort* cohort, double log_mass) noexcept nogil:
    """Put the cohort at `rung` where its new mass belongs, and bring its columns up to date."""
    cdef int64_t index = ladder.cohort[rung]
    cdef double* density_row = ladder.density_row[rung]
    if log_mass > ladder.log_mass[rung]:
        rung = open_gap(ladder, rung, log_mass, 1)
    else:
        rung = open_gap(ladder, rung, log_mass, -1)
    ladder.cohort[rung] = index
    ladder.density_row[rung] = density_row
    ladder.log_mass[rung] = log_mass
    describe(ladder, rung, cohort)


cdef inline Py_ssize_t newborns_below(const Nursery* nursery, double log_mass) noexcept nogil:
    return count_below(&nursery.newborns[0].log_mass, nursery.count, sizeof(Newborn) // sizeof(double), log_mass)


cdef inline void admit(Nursery* nursery, Newborn newborn) noexcept nogil:
    cdef Py_ssize_t place = nursery.count
    while place > 0 and nursery.newborns[place - 1].log_mass > newborn.log_mass:
        nursery.newborns[place] = nursery.newborns[place - 1]
        place -= 1
    nursery.newborns[place] = newborn
    nursery.count += 1
