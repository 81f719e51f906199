"""Merging the most alike cohorts until `max_cohorts` remain.

The rule goes through all pairs of one group from the nearest up. Only the first hundred or so are ever reached,
so we list the pairs within a small distance and widen it if they run out. An absorbed cohort has abundance 0.
"""

from libc.math cimport INFINITY, sqrt
from libc.string cimport memset

from draws cimport uniform
from sorting cimport Entry, precedes, sort_entries
from state cimport Cell, Cohort, Model
from workspace cimport PAIRS_PER_COHORT, Candidate, Workspace


cdef inline void merge_cohorts(const Model* model, Cell* cell, Workspace* work, Py_ssize_t excess) noexcept nogil:
    """Absorb `excess` of the living cohorts."""
    cdef double reach = cell.merge_reach
    cdef Py_ssize_t i, pairs
    cdef const Entry* pair
    line_up(model, cell, work)
    excess = merge_twins(model, cell, work, excess)
    while excess > 0:
        # Every pair of an earlier round has lost a member, so each round starts with the nearest pair left.
        drop_absorbed(model, cell, work)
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
    """List the living cohorts by group, then body mass, then id."""
    cdef Py_ssize_t i, count = 0
    cdef const Cohort* cohort
    memset(work.group_ends, 0, (model.group_count + 1) * sizeof(Py_ssize_t))
    for i in range(cell.count):
        cohort = &cell.cohorts[i]
        if cohort.abundance > 0:
            work.entries[count] = Entry(cohort.body_mass, i, 0)
            work.group_ends[cohort.group + 1] += 1
            count += 1
    sort_entries(work.entries, work.spare_entries, count)
    for i in range(model.group_count):  # These are the groups' starts until the groups are filled.
        work.group_ends[i + 1] += work.group_ends[i]
    for i in range(count):
        cohort = &cell.cohorts[work.entries[i].first]
        work.candidates[work.group_ends[cohort.group]] = Candidate(
            cohort.body_mass, cohort.adult_mass, cohort.juvenile_mass, work.entries[i].first
        )
        work.group_ends[cohort.group] += 1


cdef inline Py_ssize_t merge_twins(const Model* model, Cell* cell, Workspace* work, Py_ssize_t excess) noexcept nogil:
    """Merge the pairs at distance 0, and return the excess that is left.

    They are half of all merges, and n twins make n²/2 pairs. Chained by id, they need no list and no sort.
    """
    cdef Py_ssize_t group, i, j, start = 0
    cdef const Candidate* line = work.candidates
    memset(work.next_twin, 0, cell.count * sizeof(Py_ssize_t))
    for group in range(model.group_count):
        for i in range(start, work.group_ends[group]):
            for j in range(i + 1, work.group_ends[group]):
                if line[j].body_mass != line[i].body_mass:
                    break
                if line[j].adult_mass == line[i].adult_mass and line[j].juvenile_mass == line[i].juvenile_mass:
                    work.next_twin[line[i].index] = line[j].index
                    break
        start = work.group_ends[group]
    for i in range(cell.count):
        j = work.next_twin[i]
        while j != 0 and excess > 0 and cell.cohorts[i].abundance > 0:
            merge_pair(model, cell, &cell.cohorts[i], &cell.cohorts[j])
            excess -= 1
            j = work.next_twin[j]
    return excess


cdef inline void drop_absorbed(const Model* model, const Cell* cell, Workspace* work) noexcept nogil:
    cdef Py_ssize_t group, i, start = 0, kept = 0
    for group in range(model.group_count):
        for i in range(start, work.group_ends[group]):
            work.candidates[kept] = work.candidates[i]
            kept += cell.cohorts[work.candidates[i].index].abundance > 0
        start = work.group_ends[group]
        work.group_ends[group] = kept


cdef inline double squared_distance(const Candidate* older, const Candidate* younger) noexcept nogil:
    cdef double adult = (older.adult_mass - younger.adult_mass) / older.adult_mass
    cdef double juvenile = (older.juvenile_mass - younger.juvenile_mass) / older.juvenile_mass
    cdef double body = (older.body_mass - younger.body_mass) / older.body_mass
    return adult * adult + juvenile * juvenile + body * body


cdef inline Py_ssize_t nearest_pairs(const Model* model, Workspace* work, double reach) noexcept nogil:
    """Put the pairs within `reach` in `entries`, nearest first; if they do not all fit, only the nearest."""
    cdef Py_ssize_t group, i, j, start = 0, count = 0, room = PAIRS_PER_COHORT * work.capacity
    cdef const Candidate* line = work.candidates
    cdef const Candidate* older
    cdef const Candidate* younger
    cdef Entry pair, limit = Entry(reach * reach, 0x7fffffff, 0)
    for group in range(model.group_count):
        for i in range(start, work.group_ends[group]):
            for j in range(i + 1, work.group_ends[group]):
                # Body mass alone puts this cohort out of reach, and so all heavier ones. The margin covers rounding.
                if line[j].body_mass - line[i].body_mass > reach * line[j].body_mass * 1.000001:
                    break
                older = &line[i] if line[i].index < line[j].index else &line[j]
                younger = &line[j] if line[i].index < line[j].index else &line[i]
                pair = Entry(squared_distance(older, younger), older.index, younger.index)
                if precedes(&pair, &limit):
                    work.entries[count] = pair
                    count += 1
                    if count == room:
                        sort_entries(work.entries, work.spare_entries, count)
                        count = room // 2
                        limit = work.entries[count]
                        reach = sqrt(limit.key)
        start = work.group_ends[group]
    sort_entries(work.entries, work.spare_entries, count)
    return count
