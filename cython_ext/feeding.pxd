"""A cohort's meal: leaves and prey under one handling time."""

from predation cimport Catch, kill_prey, search_prey
from state cimport STOCKS, Cell, Cohort, Group, Model, Parameters, Season
from vector cimport exp, log, share_lost
from workspace cimport Workspace


cdef struct Meal:  # g eaten by the whole cohort
    double leaf
    double meat
    double gain  # g assimilated by each individual


cdef inline double activity(const Group* group, const Season* season) noexcept nogil:
    """The share of time spent foraging."""
    return group.active_share if group.endotherm else group.active_share * season.thermal_share


cdef inline double potential_grazing(const Parameters* p, double body_mass, double leaf_per_hectare) noexcept nogil:
    """What an individual would eat in a day, g, if handling took no time."""
    if p.herbivory_exponent == 2:
        return p.herbivory_rate * body_mass * (leaf_per_hectare * leaf_per_hectare)
    return p.herbivory_rate * body_mass * exp(p.herbivory_exponent * log(leaf_per_hectare))


cdef inline Meal feed(
    const Model* model, Cell* cell, Workspace* work, Py_ssize_t index, Py_ssize_t rung, const Season* season
) noexcept nogil:
    """Eat, which at once changes the leaves and the prey, and update the cohort's trophic level."""
    cdef const Parameters* p = &model.parameters
    cdef Cohort* cohort = &cell.cohorts[index]
    cdef const Group* group = &model.groups[cohort.group]
    cdef Py_ssize_t stock
    cdef double per_hectare = 1 / (100 * cell.area), foraging_days = p.days_per_month * activity(group, season)
    cdef double handling = 0, encounter = 0, effort, eaten, ideal_prey
    cdef double edible[STOCKS]
    cdef double grazing[STOCKS]
    cdef Meal meal = Meal(0, 0, 0)
    cdef Catch catch = Catch(0, 0)
    if foraging_days == 0:
        return meal

    for stock in range(STOCKS):
        edible[stock] = p.edible_leaf_share * cell.leaf[stock] if group.eats_plants else 0
        grazing[stock] = potential_grazing(p, cohort.body_mass, edible[stock] * per_hectare)
        handling += p.herbivory_handling_time * grazing[stock]
    if group.eats_meat:
        encounter = p.predation_rate * cohort.body_mass * per_hectare * per_hectare
        ideal_prey = work.rates.log_mass[index] + cohort.log_prey_ratio
        handling += p.predation_handling_time * encounter * search_prey(
            model, &work.ladder, &work.nursery, &work.search, rung, ideal_prey
        )

    effort = foraging_days * cohort.abundance / (1 + work.rates.handling[index] * handling)
    for stock in range(STOCKS):
        if edible[stock] > 0:
            eaten = edible[stock] * share_lost(effort * (grazing[stock] / edible[stock]))
            cell.leaf[stock] -= eaten
            meal.leaf += eaten
    if group.eats_meat:
        catch = kill_prey(&work.ladder, &work.search, effort * encounter)
        meal.meat = catch.mass

    if meal.leaf + meal.meat > 0:
        cohort.trophic_level = 1 + (meal.leaf + catch.level_mass) / (meal.leaf + meal.meat)
    meal.gain = (group.plant_assimilation * meal.leaf + group.meat_assimilation * meal.meat) / cohort.abundance
    cell.budget.assimilated += meal.gain * cohort.abundance
    cell.budget.eaten += meal.meat
    return meal
