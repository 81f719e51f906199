"""What is recorded of a month. Recording only reads the state, so it cannot change a run."""

from libc.stdint cimport int64_t, uint8_t

from ladder cimport count_below
from state cimport STOCKS, Budget, Cell, Cohort
from workspace cimport Workspace


cdef struct Target:  # which cohorts hunters may take; masses in g
    const uint8_t* groups  # by group: whether it is hunted
    double min_adult_mass  # both limits are included
    double max_adult_mass
    double min_body_mass  # these two must be exceeded
    double min_birth_mass


cdef struct Totals:  # of the cell in one month; laid out as TOTALS in madingley_py/ecosystem/recording.py
    double leaf[STOCKS]
    Budget budget
    double cohort_count
    double target_abundance
    double target_biomass


cdef struct GroupTotals:  # of one group, or one group and mass bin
    double abundance
    double biomass  # body and reproductive mass
    double level_biomass  # the same, weighted by trophic level


cdef struct Bins:
    const double* edges  # between neighbouring bins, g; the first and last bin are open-ended
    Py_ssize_t count


cdef struct FoodWeb:  # sums of g eaten, by group and bin of body mass
    Bins bins
    Py_ssize_t classes  # groups times bins
    double* flows  # a row for each class of eater: the classes of prey, then leaves; NULL if not recorded


cdef struct Ledger:  # where one cell's months are recorded; all start as zeros
    const Target* target
    Py_ssize_t group_count
    Bins mass_bins
    Bins size_bins
    const int64_t* sample_of  # by month: the sample of bins and flows that it adds to, or -1
    Totals* totals  # by month
    GroupTotals* by_group  # by month and group
    GroupTotals* by_mass  # by sample, group and bin of adult mass
    double* flows  # by sample, then as in FoodWeb; NULL unless asked for


cdef inline bint is_target(const Target* target, const Cohort* cohort) noexcept nogil:
    return (
        target.groups[cohort.group]
        & (cohort.adult_mass >= target.min_adult_mass)
        & (cohort.adult_mass <= target.max_adult_mass)
        & (cohort.body_mass > target.min_body_mass)
        & (cohort.juvenile_mass > target.min_birth_mass)
    )


cdef inline Py_ssize_t mass_class(const Bins* bins, int64_t group, double mass) noexcept nogil:
    return group * bins.count + count_below(bins.edges, bins.count - 1, 1, mass)


cdef inline void add_cohort(GroupTotals* totals, const Cohort* cohort) noexcept nogil:
    cdef double biomass = cohort.abundance * (cohort.body_mass + cohort.reproductive_mass)
    totals.abundance += cohort.abundance
    totals.biomass += biomass
    totals.level_biomass += biomass * cohort.trophic_level


cdef inline void record_month(const Ledger* ledger, Py_ssize_t row, const Cell* cell) noexcept nogil:
    cdef Py_ssize_t sample = ledger.sample_of[row]
    record_totals(cell, ledger.target, &ledger.totals[row], &ledger.by_group[row * ledger.group_count])
    if sample >= 0:
        record_bins(cell, &ledger.mass_bins, &ledger.by_mass[sample * ledger.group_count * ledger.mass_bins.count])


cdef inline FoodWeb food_web_of(const Ledger* ledger, Py_ssize_t row) noexcept nogil:
    cdef FoodWeb web = FoodWeb(ledger.size_bins, ledger.group_count * ledger.size_bins.count, NULL)
    if ledger.flows != NULL and ledger.sample_of[row] >= 0:
        web.flows = ledger.flows + ledger.sample_of[row] * web.classes * (web.classes + 1)
    return web


cdef inline void record_totals(
    const Cell* cell, const Target* target, Totals* totals, GroupTotals* by_group
) noexcept nogil:
    cdef const Cohort* cohort
    cdef double hunted, target_abundance = 0, target_biomass = 0
    cdef Py_ssize_t i
    for i in range(cell.count):
        cohort = &cell.cohorts[i]
        add_cohort(&by_group[cohort.group], cohort)
        hunted = cohort.abundance * is_target(target, cohort)
        target_abundance += hunted
        target_biomass += hunted * (cohort.body_mass + cohort.reproductive_mass)
    for i in range(STOCKS):
        totals.leaf[i] = cell.leaf[i]
    totals.budget = cell.budget
    totals.cohort_count = cell.count
    totals.target_abundance = target_abundance
    totals.target_biomass = target_biomass


cdef inline void record_bins(const Cell* cell, const Bins* bins, GroupTotals* by_class) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(cell.count):
        add_cohort(&by_class[mass_class(bins, cell.cohorts[i].group, cell.cohorts[i].adult_mass)], &cell.cohorts[i])


cdef inline void record_meal(
    FoodWeb* web, const Cell* cell, const Workspace* work, const Cohort* eater, double leaf, double meat
) noexcept nogil:
    """Call this straight after the meal, while the search still holds the kills."""
    cdef double* row = web.flows + mass_class(&web.bins, eater.group, eater.body_mass) * (web.classes + 1)
    cdef const Cohort* prey
    cdef Py_ssize_t rung
    row[web.classes] += leaf
    if meat > 0:
        for rung in range(work.search.first, min(work.search.end, work.ladder.count)):
            prey = &cell.cohorts[work.ladder.cohort[rung]]
            row[mass_class(&web.bins, prey.group, prey.body_mass)] += (
                work.search.attack[rung - work.search.first] * work.ladder.carcass_mass[rung]
            )
