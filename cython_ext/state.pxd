"""The types that the engine's parts share. Masses are grams of wet weight; abundances are animals per cell."""

from libc.stdint cimport int64_t

from draws cimport bitgen_t


cdef enum:
    STOCKS = 2  # deciduous leaves, then evergreen
    DIRECTIONS = 9  # 3 × (0 south, 1, 2 north) + (0 west, 1, 2 east)
    STAY = 4
    IMMATURE = -1  # the maturity month of a cohort that has not reached adult mass


cdef enum Outcome:
    DONE
    OUT_OF_MEMORY
    OVERFLOWED


cdef struct Cohort:  # laid out as COHORT in madingley_py/ecosystem/cohorts.py
    int64_t id  # rises in order of creation
    int64_t group  # row in the table of groups
    double juvenile_mass  # at birth
    double adult_mass  # at maturity
    double body_mass  # now
    double reproductive_mass  # stored for offspring
    double max_mass  # the largest body mass so far
    double abundance  # during a month's turns, the live value is on the ladder
    double log_prey_ratio  # ln(preferred prey mass / own mass)
    double trophic_level  # leaves are 1
    int64_t birth_month
    int64_t maturity_month


cdef struct Group:
    bint endotherm
    bint eats_plants
    bint eats_meat
    bint semelparous
    double plant_assimilation  # share of eaten leaf that becomes body mass
    double meat_assimilation  # the same for prey
    double active_share  # share of thermally suitable time spent foraging
    double min_mass  # limit on juvenile mass under mutation
    double max_mass  # limit on adult mass under mutation
    double newborn_trophic_level


cdef struct Season:  # one calendar month at one site; laid out as SEASON in madingley_py/ecosystem/habitat.py
    double leaf_growth[STOCKS]  # g added to each stock
    double leaf_survival[STOCKS]  # share of each stock that then remains
    double leaf_taken  # g that people want of both stocks' growth, by a HANPP map
    double thermal_share  # share of the day within ectotherms' thermal limits
    double ectotherm_warmth  # Boltzmann factor at the air's temperature
    double endotherm_warmth  # Boltzmann factor at body temperature
    double breeding  # 1 or 0


cdef struct Parameters:  # units and sources are with the same names in madingley_py/ecosystem/parameters.py
    Py_ssize_t max_cohorts
    bint conserve_mass_in_merges
    double days_per_month
    double extinction_abundance
    double edible_leaf_share
    double herbivory_rate
    double herbivory_exponent
    double herbivory_handling_time
    double predation_rate
    double predation_handling_time
    double handling_mass_exponent
    double prey_preference_width
    double prey_bin_width_share
    Py_ssize_t prey_bins
    bint count_newborns_as_prey
    double endotherm_metabolic_rate
    double endotherm_metabolic_exponent
    double ectotherm_field_rate
    double ectotherm_field_exponent
    double ectotherm_basal_rate
    double ectotherm_basal_exponent
    double mass_per_energy
    double breeding_threshold
    double semelparous_investment
    double mutation_probability
    double mutation_sd
    double background_mortality
    double senescence_mortality
    double max_starvation_mortality
    double starvation_inflection
    double starvation_scale
    double starvation_margin
    double dispersal_distance
    double dispersal_exponent
    double dispersal_starvation_share
    double dispersal_density


cdef struct Model:  # what all cells of a simulation share
    Parameters parameters
    Group* groups
    Py_ssize_t group_count


cdef struct Budget:  # one month's flows of animal mass, g per cell
    double assimilated
    double respired
    double eaten
    double died
    double harvested
    double created_by_merging


cdef struct Emigrant:
    Cohort cohort
    Py_ssize_t direction


cdef struct Cell:
    Cohort* cohorts  # in order of id
    Py_ssize_t count
    Py_ssize_t capacity
    int64_t next_id
    int64_t month  # months completed, which is also the index of the next; 0 is a January
    double leaf[STOCKS]  # g in the cell
    double area  # km²
    Season seasons[12]
    bitgen_t* random
    Budget budget  # of the latest month
    double merge_reach  # where the search for pairs starts; it changes the speed, never the result
    double width  # km from west to east
    double height  # km from south to north
    Cell* neighbours[DIRECTIONS]  # NULL for sea and for what is off the grid
    Emigrant* emigrants  # the cohorts that left in the latest month
    Py_ssize_t emigrant_count
    Py_ssize_t emigrant_capacity
