"""What follows the meal in a cohort's turn: metabolism, maturing, breeding and death."""

from libc.stdint cimport int64_t

from draws cimport normal, uniform
from feeding cimport activity
from state cimport IMMATURE, Cell, Cohort, Group, Model, Parameters, Season
from vector cimport WIDTH, exp, least, load, splat, store, vec, vector_exp, vector_log
from workspace cimport Rates


cdef inline void compute_rates(const Parameters* p, const Cell* cell, Rates* rates) noexcept nogil:
    """Every cohort's powers of body mass and its ageing.

    Only its own turn changes a cohort's mass, so these can be found beforehand, a vector at a time.
    """
    cdef const Cohort* cohort
    cdef vec log_mass
    cdef int64_t maturity
    cdef Py_ssize_t i
    for i in range(cell.count):
        cohort = &cell.cohorts[i]
        rates.log_mass[i] = cohort.body_mass
        maturity = cell.month if cohort.maturity_month == IMMATURE else cohort.maturity_month  # It may mature now.
        rates.ageing[i] = (cell.month - maturity) / <double>(maturity - cohort.birth_month + 1)
    i = 0
    while i < cell.count:
        log_mass = vector_log(load(rates.log_mass + i))
        store(rates.log_mass + i, log_mass)
        store(rates.handling + i, vector_exp(-p.handling_mass_exponent * log_mass))
        store(rates.endotherm_scaling + i, vector_exp(p.endotherm_metabolic_exponent * log_mass))
        store(rates.field_scaling + i, vector_exp(p.ectotherm_field_exponent * log_mass))
        store(rates.basal_scaling + i, vector_exp(p.ectotherm_basal_exponent * log_mass))
        # The cap keeps a senescence rate of 0 from meeting infinity.
        store(rates.ageing + i, vector_exp(least(load(rates.ageing + i), splat(600))))
        i += WIDTH


cdef inline double metabolic_loss(
    const Parameters* p, const Group* group, const Season* season, const Rates* rates, Py_ssize_t index
) noexcept nogil:
    """Grams that an individual burns in the month."""
    cdef double energy, active = activity(group, season)
    if group.endotherm:
        energy = p.endotherm_metabolic_rate * rates.endotherm_scaling[index] * season.endotherm_warmth
    else:
        energy = season.ectotherm_warmth * (
            active * p.ectotherm_field_rate * rates.field_scaling[index]
            + (1 - active) * p.ectotherm_basal_rate * rates.basal_scaling[index]
        )
    return energy * p.mass_per_energy * p.days_per_month


cdef inline void grow(Cell* cell, Cohort* cohort, double gain, double loss) noexcept nogil:
    """Change body mass; what exceeds adult mass is stored for offspring."""
    loss = min(loss, cohort.body_mass + gain)
    cell.budget.respired += loss * cohort.abundance
    cohort.body_mass = cohort.body_mass + gain - loss
    if cohort.body_mass > cohort.adult_mass:
        cohort.reproductive_mass += cohort.body_mass - cohort.adult_mass
        cohort.body_mass = cohort.adult_mass
        if cohort.maturity_month == IMMATURE:
            cohort.maturity_month = cell.month


cdef inline bint ready_to_breed(const Parameters* p, const Cohort* cohort, const Season* season) noexcept nogil:
    cdef double whole_mass = cohort.body_mass + cohort.reproductive_mass
    return season.breeding != 0 and whole_mass / cohort.adult_mass > p.breeding_threshold


cdef inline Cohort* breed(const Model* model, Cell* cell, Cohort* parent) noexcept nogil:
    """Add the offspring to the end of the cell's cohorts, where the month has made room."""
    cdef const Parameters* p = &model.parameters
    cdef const Group* group = &model.groups[parent.group]
    cdef Cohort* young = &cell.cohorts[cell.count]
    cdef double from_body = p.semelparous_investment * parent.body_mass if group.semelparous else 0
    young[0] = parent[0]
    if uniform(cell.random) < p.mutation_probability:
        mutate(p, group, cell, young)
    young.id = cell.next_id
    young.body_mass = young.max_mass = young.juvenile_mass
    young.reproductive_mass = 0
    young.abundance = parent.abundance * (parent.reproductive_mass + from_body) / young.juvenile_mass
    young.trophic_level = group.newborn_trophic_level
    young.birth_month = cell.month
    young.maturity_month = IMMATURE
    parent.body_mass -= from_body
    parent.reproductive_mass = 0
    cell.next_id += 1
    cell.count += 1
    return young


cdef inline void mutate(const Parameters* p, const Group* group, Cell* cell, Cohort* young) noexcept nogil:
    cdef double juvenile_mass = normal(cell.random, young.juvenile_mass, p.mutation_sd * young.juvenile_mass)
    cdef double adult_mass = normal(cell.random, young.adult_mass, p.mutation_sd * young.adult_mass)
    while adult_mass <= 0:  # 20 standard deviations away by default, but within reach of a wider spread
        adult_mass = normal(cell.random, young.adult_mass, p.mutation_sd * young.adult_mass)
    young.juvenile_mass = max(juvenile_mass, group.min_mass)
    young.adult_mass = min(adult_mass, group.max_mass)


cdef inline double starvation_rate(const Parameters* p, const Cohort* cohort) noexcept nogil:
    """Daily deaths per individual; half the maximum once mass falls to the inflection share of its peak."""
    # The margin keeps rounding from starving a well-fed adult.
    if cohort.body_mass >= cohort.max_mass * (1 - p.starvation_margin):
        return 0
    return p.max_starvation_mortality / (
        1 + exp((cohort.body_mass / cohort.max_mass - p.starvation_inflection) / p.starvation_scale)
    )


cdef inline void die(const Parameters* p, Cell* cell, Cohort* cohort, double ageing) noexcept nogil:
    cdef double rate = p.background_mortality + starvation_rate(p, cohort), survivors
    if cohort.maturity_month != IMMATURE:
        rate += p.senescence_mortality * ageing
    survivors = cohort.abundance * exp(-p.days_per_month * rate) if cohort.body_mass > 0 else 0
    cell.budget.died += (cohort.abundance - survivors) * (cohort.body_mass + cohort.reproductive_mass)
    cohort.abundance = survivors
    cohort.max_mass = max(cohort.max_mass, cohort.body_mass)
