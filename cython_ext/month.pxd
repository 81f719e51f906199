"""A month in one cell, up to the harvest."""

from libc.math cimport isfinite
from libc.string cimport memset

from draws cimport shuffled
from feeding cimport Meal, feed
from ladder cimport Ladder, Newborn, admit, close_ends, describe, find_rung, move
from life_cycle cimport breed, compute_rates, die, grow, metabolic_loss, ready_to_breed
from merging cimport merge_cohorts
from outputs cimport FoodWeb, record_meal
from sorting cimport Entry, sort_entries
from state cimport DONE, OUT_OF_MEMORY, OVERFLOWED, STOCKS, Budget, Cell, Cohort, Model, Outcome, Parameters, Season
from stopwatch cimport GRAZING, LIFE_CYCLE, MERGING, PREDATION, PREPARING, Stopwatch, lap
from vector cimport log
from workspace cimport Workspace, density_row_length, reserve_cohorts, reserve_workspace


cdef inline Outcome live_month(
    const Model* model, Cell* cell, Workspace* work, const Py_ssize_t* order, FoodWeb* web, Stopwatch* watch
) noexcept nogil:
    """Leaves grow, cohorts take turns (in `order`, or at random if that is NULL), the spent go, the alike merge."""
    cdef const Season* season = &cell.seasons[cell.month % 12]
    cdef Py_ssize_t i, living, turns = cell.count
    # Each cohort can breed once, so nothing moves in memory during the turns.
    if not (reserve_cohorts(cell, 2 * turns) and reserve_workspace(work, model, 2 * turns)):
        return OUT_OF_MEMORY
    memset(&cell.budget, 0, sizeof(Budget))
    grow_leaves(cell, season)

    if order == NULL:
        shuffled(cell.random, work.order, turns)
        order = work.order
    compute_rates(&model.parameters, cell, &work.rates)
    build_ladder(model, cell, work)
    lap(watch, PREPARING)
    for i in range(turns):
        take_turn(model, cell, work, order[i], season, web, watch)
    for i in range(turns):
        cell.cohorts[work.ladder.cohort[i]].abundance = work.ladder.abundance[i]

    living = retire_spent(&model.parameters, cell)
    if living > model.parameters.max_cohorts:
        merge_cohorts(model, cell, work, living - model.parameters.max_cohorts)
    close_gaps(cell)
    cell.month += 1
    lap(watch, MERGING)
    return DONE if is_finite(cell) else OVERFLOWED


cdef inline void grow_leaves(Cell* cell, const Season* season) noexcept nogil:
    """People's take falls on the stocks by their shares of all leaf, and never exceeds a stock's growth."""
    cdef double growth, all_leaf = cell.leaf[0] + cell.leaf[1]
    cdef Py_ssize_t i
    for i in range(STOCKS):
        growth = season.leaf_growth[i]
        if season.leaf_taken > 0 and cell.leaf[i] > 0 and growth > 0:
            growth *= 1 - min(season.leaf_taken * (cell.leaf[i] / all_leaf) / (growth * season.leaf_survival[i]), 1.0)
        cell.leaf[i] = (cell.leaf[i] + growth) * season.leaf_survival[i]


cdef inline void build_ladder(const Model* model, const Cell* cell, Workspace* work) noexcept nogil:
    """Sort afresh, ties by id: the order of sums then follows from the state alone, as checkpoints need."""
    cdef Ladder* ladder = &work.ladder
    cdef Py_ssize_t rung, index
    for index in range(cell.count):
        work.entries[index] = Entry(work.rates.log_mass[index], index, 0)
    sort_entries(work.entries, work.spare_entries, cell.count, 1000)  # No double has a log under -745.
    for rung in range(cell.count):
        index = work.entries[rung].first
        ladder.cohort[rung] = index
        ladder.log_mass[rung] = work.rates.log_mass[index]
        ladder.density_row[rung] = work.search.density + cell.cohorts[index].group * density_row_length(model)
        describe(ladder, rung, &cell.cohorts[index])
    ladder.count = cell.count
    close_ends(ladder, work.search.density)
    work.nursery.count = 0


cdef inline void take_turn(
    const Model* model, Cell* cell, Workspace* work, Py_ssize_t index, const Season* season, FoodWeb* web,
    Stopwatch* watch,
) noexcept nogil:
    cdef const Parameters* p = &model.parameters
    cdef Cohort* cohort = &cell.cohorts[index]
    cdef const Cohort* young
    cdef Py_ssize_t rung = find_rung(&work.ladder, index, work.rates.log_mass[index])
    cdef double mass_before = cohort.body_mass
    cdef Meal meal
    cohort.abundance = work.ladder.abundance[rung]
    if not cohort.abundance > p.extinction_abundance:
        return

    meal = feed(model, cell, work, index, rung, season)
    if web.flows != NULL:
        record_meal(web, cell, work, cohort, meal.leaf, meal.meat)
    lap(watch, PREDATION if model.groups[cohort.group].eats_meat else GRAZING)

    grow(cell, cohort, meal.gain, metabolic_loss(p, &model.groups[cohort.group], season, &work.rates, index))
    if ready_to_breed(p, cohort, season):
        young = breed(model, cell, cohort)
        if p.count_newborns_as_prey:
            admit(&work.nursery, Newborn(log(young.body_mass), young.abundance, work.ladder.density_row[rung]))
    die(p, cell, cohort, work.rates.ageing[index])
    if cohort.body_mass != mass_before and cohort.body_mass > 0:
        move(&work.ladder, rung, cohort, log(cohort.body_mass))
    else:
        describe(&work.ladder, rung, cohort)
    lap(watch, LIFE_CYCLE)


cdef inline Py_ssize_t retire_spent(const Parameters* p, Cell* cell) noexcept nogil:
    """Count the last animals of nearly empty cohorts as dead. Return how many cohorts live on."""
    cdef Cohort* cohort
    cdef Py_ssize_t i, living = cell.count
    for i in range(cell.count):
        cohort = &cell.cohorts[i]
        if not cohort.abundance > p.extinction_abundance:
            cell.budget.died += cohort.abundance * (cohort.body_mass + cohort.reproductive_mass)
            cohort.abundance = 0
            living -= 1
    return living


cdef inline void close_gaps(Cell* cell) noexcept nogil:
    cdef Py_ssize_t i, kept = 0
    for i in range(cell.count):
        cell.cohorts[kept] = cell.cohorts[i]
        kept += cell.cohorts[i].abundance > 0
    cell.count = kept


cdef inline bint is_finite(const Cell* cell) noexcept nogil:
    """Every change of mass passes through the budget or the leaves, so an overflow anywhere shows here."""
    cdef const Budget* budget = &cell.budget
    return isfinite(
        budget.assimilated + budget.respired + budget.eaten + budget.died + budget.created_by_merging
        + cell.leaf[0] + cell.leaf[1]
    )
