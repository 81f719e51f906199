"""Cohorts moving between neighbouring cells. All cells first send their emigrants off; then all take theirs in."""

from libc.math cimport fabs, sqrt
from libc.stdlib cimport realloc
from libc.string cimport memmove

from draws cimport uniform
from state cimport DIRECTIONS, IMMATURE, STAY, Cell, Cohort, Emigrant, Model, Parameters
from vector cimport WIDTH, load, store, vector_exp, vector_log
from workspace cimport Workspace, reserve_cohorts, reserve_workspace


cdef inline bint send_emigrants(const Model* model, Cell* cell, Workspace* work) noexcept nogil:
    """Move the cohorts that leave to `emigrants`. False if memory ran out."""
    cdef const Parameters* p = &model.parameters
    cdef const Cohort* cohort
    cdef double* distance
    cdef Py_ssize_t i, direction, kept = 0
    cdef bint enough_memory = True
    cell.emigrant_count = 0
    if not reserve_workspace(work, model, cell.count):
        return False
    distance = work.dispersal_distance
    for i in range(cell.count):
        cohort = &cell.cohorts[i]
        distance[i] = cohort.body_mass if cohort.maturity_month == IMMATURE else cohort.adult_mass
    i = 0
    while i < cell.count:
        store(distance + i, p.dispersal_distance * vector_exp(p.dispersal_exponent * vector_log(load(distance + i))))
        i += WIDTH

    for i in range(cell.count):
        cohort = &cell.cohorts[i]
        direction = heading(cell, distance[i]) if roams(p, cell, cohort) else STAY
        if direction != STAY and cell.neighbours[direction] != NULL:
            if add_emigrant(cell, cohort, direction):
                continue
            enough_memory = False
        cell.cohorts[kept] = cohort[0]
        kept += 1
    cell.count = kept
    return enough_memory


cdef inline bint roams(const Parameters* p, Cell* cell, const Cohort* cohort) noexcept nogil:
    """The young always do. Adults do if they are scarce, and otherwise the more likely the hungrier they are."""
    if cohort.maturity_month == IMMATURE or cohort.abundance / cell.area < p.dispersal_density / cohort.adult_mass:
        return True
    return uniform(cell.random) < (1 - cohort.body_mass / cohort.adult_mass) / p.dispersal_starvation_share


cdef inline Py_ssize_t heading(Cell* cell, double distance) noexcept nogil:
    """Where a cohort ends up, if it starts anywhere in the cell and goes `distance` km in any direction."""
    cdef double chance = uniform(cell.random), east = 0, north = 0, length = 0, across, up
    cdef Py_ssize_t sideways, lengthways
    # Most go a small part of a cell, and this draw keeps them in it whatever their direction.
    if chance >= distance / cell.width + distance / cell.height:
        return STAY
    while not 0 < length <= 1:  # A point in the unit disc gives a direction without trigonometry.
        east = 2 * uniform(cell.random) - 1
        north = 2 * uniform(cell.random) - 1
        length = sqrt(east * east + north * north)
    across = min(distance * fabs(east) / length / cell.width, 1.0)
    up = min(distance * fabs(north) / length / cell.height, 1.0)
    sideways = 1 if east > 0 else -1
    lengthways = 3 if north > 0 else -3
    if chance < across * up:
        return STAY + sideways + lengthways
    if chance < across:
        return STAY + sideways
    return STAY + lengthways if chance < across + up - across * up else STAY


cdef inline bint add_emigrant(Cell* cell, const Cohort* cohort, Py_ssize_t direction) noexcept nogil:
    cdef void* larger
    if cell.emigrant_count == cell.emigrant_capacity:
        larger = realloc(cell.emigrants, (2 * cell.emigrant_count + 8) * sizeof(Emigrant))
        if larger == NULL:
            return False
        cell.emigrants = <Emigrant*>larger
        cell.emigrant_capacity = 2 * cell.emigrant_count + 8
    cell.emigrants[cell.emigrant_count].cohort = cohort[0]
    cell.emigrants[cell.emigrant_count].direction = direction
    cell.emigrant_count += 1
    return True


cdef inline bint take_in_immigrants(Cell* cell) noexcept nogil:
    """Each cell changes only itself, and keeps its order of ids, so threads cannot change the result."""
    cdef const Cell* source
    cdef Py_ssize_t direction, i
    for direction in range(DIRECTIONS):
        source = cell.neighbours[DIRECTIONS - 1 - direction]
        if source == NULL:
            continue
        for i in range(source.emigrant_count):
            if source.emigrants[i].direction == direction:
                if not reserve_cohorts(cell, cell.count + 1):
                    return False
                insert(cell, &source.emigrants[i].cohort)
    return True


cdef inline void insert(Cell* cell, const Cohort* cohort) noexcept nogil:
    cdef Py_ssize_t place = cell.count
    while place > 0 and cell.cohorts[place - 1].id > cohort.id:
        place -= 1
    memmove(&cell.cohorts[place + 1], &cell.cohorts[place], (cell.count - place) * sizeof(Cohort))
    cell.cohorts[place] = cohort[0]
    cell.count += 1
