# What Python sees of the engine: arrays in, arrays out. Each module in paths/ is this file for one instruction set.
# madingley_py checks users' input; the checks here only keep a caller's mistake from touching foreign memory.

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport calloc, free

cimport draws
cimport vector
from month cimport DONE, OUT_OF_MEMORY, PHASES, RECORDING, Outcome, Stopwatch, lap, live_month
from outputs cimport Bins, FoodWeb, GroupTotals, Target, Totals, is_target, record_bins, record_totals
from state cimport Cell, Cohort, Group, Model
from workspace cimport Workspace, release, reserve_cohorts

VECTOR_WIDTH = vector.WIDTH
PHASE_NAMES = ("preparing", "grazing", "predation", "life cycle", "merging", "recording")


cdef require(bint condition, str problem):
    if not condition:
        raise ValueError(problem)


cdef class Log:
    """Where months are recorded: arrays that the caller owns, zeroed, and the row that comes next."""

    cdef double[:, ::1] totals  # month, field of Totals
    cdef double[:, :, ::1] by_group  # month, group, field of GroupTotals
    cdef const int64_t[::1] sample_of  # by month: the sample that it adds to, or -1
    cdef double[:, :, :, ::1] by_mass  # sample, group, bin of adult mass, field of GroupTotals
    cdef double[:, :, :, ::1] flows  # sample or none, group, bin of body mass, prey class and then leaf
    cdef const double[::1] mass_edges, size_edges
    cdef const uint8_t[::1] target_groups
    cdef Target target
    cdef readonly Py_ssize_t row

    def __init__(self, *, totals, by_group, sample_of, by_mass, flows, mass_edges, size_edges, target_groups, limits):
        self.totals, self.by_group, self.sample_of = totals, by_group, sample_of
        self.by_mass, self.flows = by_mass, flows
        self.mass_edges, self.size_edges, self.target_groups = mass_edges, size_edges, target_groups
        months, groups, samples, sizes = len(sample_of), len(target_groups), len(by_mass), len(size_edges) + 1
        require(
            totals.shape == (months, sizeof(Totals) // 8)
            and by_group.shape == (months, groups, sizeof(GroupTotals) // 8)
            and by_mass.shape[1:] == (groups, len(mass_edges) + 1, sizeof(GroupTotals) // 8)
            and flows.shape[1:] == (groups, sizes, groups * sizes + 1)
            and len(flows) in (0, samples)
            and sample_of.max(initial=-1) < samples,
            "the log's arrays do not fit together",
        )
        self.target = Target(&self.target_groups[0], limits[0], limits[1], limits[2], limits[3])

    cdef FoodWeb food_web(self) noexcept nogil:
        cdef FoodWeb web = FoodWeb(Bins(&self.size_edges[0], self.flows.shape[2]), self.flows.shape[3] - 1, NULL)
        if self.flows.shape[0] > 0 and self.sample_of[self.row] >= 0:
            web.flows = &self.flows[self.sample_of[self.row], 0, 0, 0]
        return web

    cdef void record(self, const Cell* cell) noexcept nogil:
        cdef Bins bins = Bins(&self.mass_edges[0], self.by_mass.shape[2])
        cdef Py_ssize_t row = self.row, sample = self.sample_of[row]
        record_totals(cell, &self.target, <Totals*>&self.totals[row, 0], <GroupTotals*>&self.by_group[row, 0, 0])
        if sample >= 0:
            record_bins(cell, &bins, <GroupTotals*>&self.by_mass[sample, 0, 0, 0])
        self.row += 1


cdef class Engine:
    """One cell. Its caller must keep two threads from using it at once."""

    cdef Model model
    cdef Cell cell
    cdef Workspace work
    cdef Stopwatch watch
    cdef object bit_generator  # owns the memory behind cell.random

    def __cinit__(self, *, dict parameters, list groups, list seasons, double area, bit_generator):
        self.model.parameters = parameters
        require(2 <= self.model.parameters.prey_bins < 128, "too many or too few prey bins")
        require(len(groups) > 0 and len(seasons) == 12, "a cell needs groups, and twelve seasons")
        self.model.groups = <Group*>calloc(len(groups), sizeof(Group))
        if self.model.groups == NULL:
            raise MemoryError
        self.model.group_count = len(groups)
        for i in range(len(groups)):
            self.model.groups[i] = groups[i]
        for i in range(12):
            self.cell.seasons[i] = seasons[i]
        self.cell.area = area
        self.bit_generator = bit_generator
        self.cell.random = <draws.bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")

    def __dealloc__(self):
        release(&self.work)
        free(self.cell.cohorts)
        free(self.model.groups)

    def set_state(self, const Cohort[::1] cohorts, leaf, int64_t month, int64_t next_id):
        cdef Py_ssize_t i, count = cohorts.shape[0]
        cdef double mass
        require(month >= 0, "the month is negative")
        for i in range(count):
            require(0 <= cohorts[i].group < self.model.group_count, "a cohort's group is not in the table")
            for mass in cohorts[i].juvenile_mass, cohorts[i].adult_mass, cohorts[i].body_mass:
                require(0 < mass < INFINITY, "a cohort's mass is not a positive number")
        self.cell.leaf = leaf
        if not reserve_cohorts(&self.cell, count):
            raise MemoryError
        for i in range(count):
            self.cell.cohorts[i] = cohorts[i]
        self.cell.count, self.cell.month, self.cell.next_id = count, month, next_id

    def cohort_bytes(self):
        return (<char*>self.cell.cohorts)[:self.cell.count * sizeof(Cohort)] if self.cell.count else b""

    @property
    def leaf(self):
        return tuple(self.cell.leaf)

    @property
    def month(self):
        return self.cell.month

    @property
    def next_id(self):
        return self.cell.next_id

    def advance(self, Log log not None, Py_ssize_t months, *, bint record_last=True, const Py_ssize_t[::1] order=None):
        """Live and record some months. Leave the last unrecorded to harvest first, and then call `record`."""
        cdef const Py_ssize_t* turns = NULL
        cdef Outcome outcome = DONE
        cdef FoodWeb web
        cdef Py_ssize_t i
        self.check(log, months)
        if order is not None and self.cell.count:
            require(months == 1 and sorted(order) == list(range(self.cell.count)), "not an order of the cohorts")
            turns = &order[0]
        with nogil:
            lap(&self.watch, PHASES)
            for i in range(months):
                web = log.food_web()
                outcome = live_month(&self.model, &self.cell, &self.work, turns, &web, &self.watch)
                if outcome != DONE:
                    break
                if record_last or i < months - 1:
                    log.record(&self.cell)
                lap(&self.watch, RECORDING)
        if outcome != DONE:
            raise MemoryError if outcome == OUT_OF_MEMORY else OverflowError

    def record(self, Log log not None):
        self.check(log, 1)
        log.record(&self.cell)

    def mark_targets(self, Log log not None, uint8_t[::1] marks):
        """Set a mark for each cohort: whether it belongs to the log's target."""
        cdef Py_ssize_t i
        self.check(log, 0)
        require(marks.shape[0] == self.cell.count, "one mark is needed for each cohort")
        for i in range(self.cell.count):
            marks[i] = is_target(&log.target, &self.cell.cohorts[i])

    def harvest(self, const Py_ssize_t[::1] indices, const double[::1] taken):
        cdef Cohort* cohort
        cdef Py_ssize_t i
        require(indices.shape[0] == taken.shape[0], "one number is needed for each cohort")
        for i in range(indices.shape[0]):
            require(0 <= indices[i] < self.cell.count, "no such cohort")
            cohort = &self.cell.cohorts[indices[i]]
            cohort.abundance -= taken[i]
            self.cell.budget.harvested += taken[i] * (cohort.body_mass + cohort.reproductive_mass)

    cdef check(self, Log log, Py_ssize_t months):
        require(log.target.groups != NULL, "the log is not set up")
        require(log.target_groups.shape[0] == self.model.group_count, "the log is for other groups")
        require(months <= log.sample_of.shape[0] - log.row, "the log is full")

    def uniform(self):
        return draws.uniform(self.cell.random)

    def normal(self, double mean, double sd):
        return draws.normal(self.cell.random, mean, sd)

    def start_stopwatch(self):
        self.watch.running = True

    def seconds_by_phase(self):
        return dict(zip(PHASE_NAMES, self.watch.seconds))


def exp(double x):
    return vector.exp(x)


def log(double x):
    return vector.log(x)


def apply(str function, const double[::1] values, double[::1] results):
    """One of the vector functions over an array, whose length is a multiple of 8."""
    cdef Py_ssize_t i = 0
    cdef vector.vec x
    cdef int which = ("exp", "log", "share_lost", "small_share_lost", "tiny_share_lost", "bounded_exp2").index(function)
    require(values.shape[0] == results.shape[0] and values.shape[0] % vector.BLOCK == 0, "wrong length")
    while i < values.shape[0]:
        x = vector.load(&values[i])
        if which == 0:
            x = vector.vector_exp(x)
        elif which == 1:
            x = vector.vector_log(x)
        elif which == 2:
            x = vector.vector_share_lost(x)
        elif which == 3:
            x = vector.vector_series_share_lost(x, 7)
        elif which == 4:
            x = vector.vector_series_share_lost(x, 3)
        else:
            x = vector.vector_bounded_exp2(x, vector.splat(1))
        vector.store(&results[i], x)
        i += vector.WIDTH
