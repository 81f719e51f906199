"""Merging the most alike cohorts until `max_cohorts` remain.

The rule goes through all pairs of one group from the nearest up. Only the first hundred or so are ever reached,
so we list the pairs within a small distance and widen it if they run out. An absorbed cohort has abundance 0.
"""

from libc.math cimport INFINITY, sqrt
from libc.string cimport memset

from draws cimport uniform
from sorting cimport Entry, precedes, sort_entries
from state cimport Cell, Cohort, Model
from vector cimport ALL_LANES, WIDTH, first_lane, lanes_less, load, splat, vec
from workspace cimport PAIRS_PER_COHORT, Line, Workspace


cdef inline void merge_cohorts(const Model* model, Cell* cell, Workspace* work, Py_ssize_t excess) noexcept nogil:
    """Absorb `excess` of the living cohorts."""
    cdef double reach = cell.merge_reach
    cdef Py_ssize_t i, pairs
    cdef const Entry* pair
    line_up(model, cell, work)
    excess = merge_twins(model, cell, work, excess)
    while excess > 0:
        # Every pair of an earlier round has lost a member, so each round starts with the nearest pair left.
        drop_absorbed(model, cell, &work.line)
        pairs = nearest_pairs(model, work, reach)
        for i in range(pairs):
            pair = &work.entries[i]
            if cell.cohorts[pair.first].abundance > 0 and cell.cohorts[pair.second].abundance > 0:
                merge_pair(model, cell, &cell.cohorts[pair.first], &cell.cohorts[pair.second])
                excess -= 1
                if excess == 0:
                    cell.merge_reach = max(0.5 * cell.merge_reach, 1.25 * sqrt(pair.key))
                    return
        if pairs == 0 and reach == INFINITY:
            return
        reach = max(2 * reach, 0.001) if reach < 1 else INFINITY


cdef inline void merge_pair(const Model* model, Cell* cell, Cohort* older, Cohort* younger) noexcept nogil:
    cdef bint older_receives = uniform(cell.random) < 0.5
    cdef Cohort* receiver = older if older_receives else younger
    cdef Cohort* absorbed = younger if older_receives else older
    cdef double added = absorbed.abundance * absorbed.body_mass / receiver.body_mass
    cdef double abundance = receiver.abundance + added
    if model.parameters.conserve_mass_in_merges:
        receiver.reproductive_mass *= receiver.abundance / abundance
    else:  # The published rule gives the added animals the receiver's reproductive mass for nothing.
        cell.budget.created_by_merging += added * receiver.reproductive_mass
    receiver.reproductive_mass += absorbed.reproductive_mass * absorbed.abundance / abundance
    receiver.abundance = abundance
    absorbed.abundance = 0


cdef inline void line_up(const Model* model, const Cell* cell, Workspace* work) noexcept nogil:
    cdef Line* line = &work.line
    cdef Py_ssize_t i, place, count = 0
    cdef const Cohort* cohort
    memset(line.group_ends, 0, (model.group_count + 1) * sizeof(Py_ssize_t))
    for i in range(cell.count):
        cohort = &cell.cohorts[i]
        if cohort.abundance > 0:
            work.entries[count] = Entry(cohort.body_mass, i, 0)
            line.group_ends[cohort.group + 1] += 1
            count += 1
    sort_entries(work.entries, work.spare_entries, count, 0)
    for i in range(model.group_count):  # These are the groups' starts until the groups are filled.
        line.group_ends[i + 1] += line.group_ends[i]
    for i in range(count):
        cohort = &cell.cohorts[work.entries[i].first]
        place = line.group_ends[cohort.group]
        line.group_ends[cohort.group] += 1
        line.body_mass[place] = cohort.body_mass
        line.adult_mass[place] = cohort.adult_mass
        line.juvenile_mass[place] = cohort.juvenile_mass
        line.cohort[place] = work.entries[i].first


cdef inline Py_ssize_t merge_twins(const Model* model, Cell* cell, Workspace* work, Py_ssize_t excess) noexcept nogil:
    """Merge the pairs at distance 0, and return the excess that is left.

    They are half of all merges, and n twins make n²/2 pairs. Chained by id, they need no list and no sort.
    """
    cdef const Line* line = &work.line
    cdef Py_ssize_t group, i, j, start = 0
    memset(work.next_twin, 0, cell.count * sizeof(Py_ssize_t))
    for group in range(model.group_count):
        for i in range(start, line.group_ends[group]):
            for j in range(i + 1, line.group_ends[group]):
                if line.body_mass[j] != line.body_mass[i]:
                    break
                if line.adult_mass[j] == line.adult_mass[i] and line.juvenile_mass[j] == line.juvenile_mass[i]:
                    work.next_twin[line.cohort[i]] = line.cohort[j]
                    break
        start = line.group_ends[group]
    for i in range(cell.count):
        j = work.next_twin[i]
        while j != 0 and excess > 0 and cell.cohorts[i].abundance > 0:
            merge_pair(model, cell, &cell.cohorts[i], &cell.cohorts[j])
            excess -= 1
            j = work.next_twin[j]
    return excess


cdef inline void drop_absorbed(const Model* model, const Cell* cell, Line* line) noexcept nogil:
    cdef Py_ssize_t group, i, start = 0, kept = 0
    for group in range(model.group_count):
        for i in range(start, line.group_ends[group]):
            line.body_mass[kept] = line.body_mass[i]
            line.adult_mass[kept] = line.adult_mass[i]
            line.juvenile_mass[kept] = line.juvenile_mass[i]
            line.cohort[kept] = line.cohort[i]
            kept += cell.cohorts[line.cohort[i]].abundance > 0
        start = line.group_ends[group]
        line.group_ends[group] = kept


cdef inline Entry measure_pair(const Line* line, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    """The squared distance, the older cohort and the younger."""
    cdef Py_ssize_t older = i if line.cohort[i] < line.cohort[j] else j, younger = i + j - older
    cdef double adult = (line.adult_mass[i] - line.adult_mass[j]) / line.adult_mass[older]
    cdef double juvenile = (line.juvenile_mass[i] - line.juvenile_mass[j]) / line.juvenile_mass[older]
    cdef double body = (line.body_mass[i] - line.body_mass[j]) / line.body_mass[older]
    return Entry(adult * adult + juvenile * juvenile + body * body, line.cohort[older], line.cohort[younger])


cdef inline Py_ssize_t nearest_pairs(const Model* model, Workspace* work, double reach) noexcept nogil:
    """Put the pairs within `reach` in `entries`, nearest first; if they do not all fit, only the nearest."""
    cdef const Line* line = &work.line
    cdef Py_ssize_t group, i, j, other, end, start = 0, count = 0, room = PAIRS_PER_COHORT * work.capacity
    cdef Entry limit = Entry(reach * reach, 0x7fffffff, 0)
    # Pairs are sifted a vector at a time by their distance relative to the lighter cohort, not the older. That can
    # overstate it by this much at most; the margins cover rounding.
    cdef double slack = reach / (1 - reach) * 1.000001 + 1e-15 if reach < 0.9 else INFINITY
    cdef double per_body, per_adult, per_juvenile
    cdef vec body, adult, juvenile
    cdef unsigned int near
    for group in range(model.group_count):
        end = line.group_ends[group]
        for i in range(start, end):
            per_body = 1 / line.body_mass[i]
            per_adult = 1 / line.adult_mass[i]
            per_juvenile = 1 / line.juvenile_mass[i]
            j = i + 1
            while j < end:
                body = load(line.body_mass + j) * per_body - 1
                adult = load(line.adult_mass + j) * per_adult - 1
                juvenile = load(line.juvenile_mass + j) * per_juvenile - 1
                near = ALL_LANES ^ lanes_less(splat(slack * slack), body * body + adult * adult + juvenile * juvenile)
                while near:
                    other = j + first_lane(near)
                    near &= near - 1
                    if other < end:
                        work.entries[count] = measure_pair(line, i, other)
                        count += precedes(&work.entries[count], &limit)
                    if count == room:
                        sort_entries(work.entries, work.spare_entries, count, 0)
                        count = room // 2
                        limit = work.entries[count]
                j += WIDTH
                if line.body_mass[j] * per_body - 1 > slack:  # and so are all heavier cohorts
                    break
        start = end
    sort_entries(work.entries, work.spare_entries, count, 0)
    return count
