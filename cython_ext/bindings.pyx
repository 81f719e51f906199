"""What Python sees of the engine: arrays in, arrays out. It is built once, and runs months on any code path.

madingley_py checks users' input; the checks here only keep a caller's mistake from touching foreign memory.
"""

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

cimport world
from draws cimport bitgen_t
from outputs cimport Bins, GroupTotals, Ledger, Target, Totals, is_target
from state cimport DIRECTIONS, DONE, OUT_OF_MEMORY, Cell, Cohort, Group, Outcome, Season
from workspace cimport release, reserve_cohorts
from world cimport Worker, WorkThrough, World, begin_stage

LIVE, RECORD, LEAVE, ARRIVE = world.LIVE, world.RECORD, world.LEAVE, world.ARRIVE
PHASE_NAMES = ("preparing", "grazing", "predation", "life cycle", "merging", "recording", "dispersal")


cdef require(bint condition, str problem):
    if not condition:
        raise ValueError(problem)


cdef void* zeroed(size_t count, size_t size) except NULL:
    cdef void* memory = calloc(count, size)
    if memory == NULL:
        raise MemoryError
    return memory


cdef void* start_of(array, Py_ssize_t cell, tuple shape) except? NULL:
    """One cell's part of an array of doubles, which must have this shape; NULL if it is empty."""
    require(array.shape[1:] == shape and array.flags.c_contiguous, "the log's arrays do not fit together")
    cdef double[::1] part = array[cell].reshape(-1)
    return &part[0] if part.shape[0] else NULL


cdef raise_for(Outcome outcome):
    if outcome != DONE:
        raise MemoryError if outcome == OUT_OF_MEMORY else OverflowError


cdef class Log:
    """Where months are recorded: zeroed arrays with a first axis of cells, laid out as the struct Ledger says."""

    cdef object arrays
    cdef const int64_t[::1] sample_of
    cdef const double[::1] mass_edges, size_edges
    cdef const uint8_t[::1] target_groups
    cdef Target target
    cdef Ledger* ledgers
    cdef Py_ssize_t cell_count
    cdef readonly Py_ssize_t row  # the next

    def __cinit__(self, *, totals, by_group, by_mass, flows, sample_of, mass_edges, size_edges, target_groups, limits):
        cdef Py_ssize_t i, months = len(sample_of), groups = len(target_groups), samples = by_mass.shape[1]
        cdef Py_ssize_t masses = len(mass_edges) + 1, sizes = len(size_edges) + 1, fields = sizeof(GroupTotals) // 8
        require(sample_of.max() < samples and flows.shape[1] in (0, samples), "a sample has no room")
        self.arrays = totals, by_group, by_mass, flows
        self.sample_of, self.target_groups = sample_of, target_groups
        self.mass_edges, self.size_edges = mass_edges, size_edges
        self.target = Target(&self.target_groups[0], limits[0], limits[1], limits[2], limits[3])
        self.cell_count = len(totals)
        self.ledgers = <Ledger*>zeroed(self.cell_count, sizeof(Ledger))
        for i in range(self.cell_count):
            self.ledgers[i] = Ledger(
                &self.target,
                groups,
                Bins(&self.mass_edges[0], masses),
                Bins(&self.size_edges[0], sizes),
                &self.sample_of[0],
                <Totals*>start_of(totals, i, (months, sizeof(Totals) // 8)),
                <GroupTotals*>start_of(by_group, i, (months, groups, fields)),
                <GroupTotals*>start_of(by_mass, i, (samples, groups, masses, fields)),
                <double*>start_of(flows, i, (flows.shape[1], groups, sizes, groups * sizes + 1)),
            )

    def __dealloc__(self):
        free(self.ledgers)


cdef class Scratch:
    """One thread's working memory."""

    cdef Worker worker
    cdef object engine_key  # Its arrays are sized for one engine's groups and bins.

    def __dealloc__(self):
        release(&self.worker.work)

    def start_stopwatch(self):
        self.worker.watch.running = True

    def seconds_by_phase(self):
        return dict(zip(PHASE_NAMES, self.worker.watch.seconds))


cdef class Engine:
    """One cell or many. Only `work` may be called from several threads at once."""

    cdef World world
    cdef WorkThrough work_through
    cdef list streams  # NumPy bit generators, which own the memory behind each cell's `random`
    cdef object key

    def __cinit__(self, *, code_path, dict parameters, list groups, list streams, list areas):
        cdef Py_ssize_t i
        self.work_through = <WorkThrough>PyCapsule_GetPointer(code_path.WORK_THROUGH, "WorkThrough")
        self.world.model.parameters = parameters
        require(2 <= self.world.model.parameters.prey_bins <= 50, "too many or too few prey bins")
        require(len(groups) > 0 and len(areas) == len(streams) > 0, "there must be groups, and a stream for each cell")
        self.world.model.groups = <Group*>zeroed(len(groups), sizeof(Group))
        self.world.model.group_count = len(groups)
        for i in range(len(groups)):
            self.world.model.groups[i] = groups[i]
        self.streams, self.key = list(streams), object()
        self.world.cells = <Cell*>zeroed(len(areas), sizeof(Cell))
        self.world.cell_count = len(areas)
        for i in range(len(areas)):
            self.world.cells[i].area = areas[i]
            self.world.cells[i].random = <bitgen_t*>PyCapsule_GetPointer(streams[i].capsule, "BitGenerator")

    def __dealloc__(self):
        cdef Py_ssize_t i
        for i in range(self.world.cell_count):
            free(self.world.cells[i].cohorts)
            free(self.world.cells[i].emigrants)
        free(self.world.cells)
        free(self.world.model.groups)

    cdef Cell* cell(self, Py_ssize_t index) except NULL:
        require(0 <= index < self.world.cell_count, "no such cell")
        return &self.world.cells[index]

    def scratch(self):
        cdef Scratch scratch = Scratch()
        scratch.engine_key = self.key
        return scratch

    def place(self, Py_ssize_t index, double width, double height, neighbours):
        """Give a cell its size in km, and the index of the cell in each direction, or -1."""
        cdef Cell* cell = self.cell(index)
        cdef Py_ssize_t direction
        cell.width, cell.height = width, height
        for direction in range(DIRECTIONS):
            cell.neighbours[direction] = NULL if neighbours[direction] < 0 else self.cell(neighbours[direction])

    def set_seasons(self, const double[::1] values):
        """Twelve Seasons for each cell."""
        cdef Py_ssize_t i, doubles = 12 * sizeof(Season) // 8
        require(values.shape[0] == self.world.cell_count * doubles, "each cell needs twelve seasons")
        for i in range(self.world.cell_count):
            memcpy(self.world.cells[i].seasons, &values[i * doubles], 8 * doubles)

    def set_clock(self, int64_t month, int64_t next_id):
        cdef Py_ssize_t i
        require(month >= 0, "the month is negative")
        for i in range(self.world.cell_count):
            self.world.cells[i].month, self.world.cells[i].next_id = month, next_id

    def fill(self, Py_ssize_t index, const Cohort[::1] cohorts, leaf):
        cdef Cell* cell = self.cell(index)
        cdef Py_ssize_t i, count = cohorts.shape[0]
        cdef double mass
        for i in range(count):
            require(0 <= cohorts[i].group < self.world.model.group_count, "a cohort's group is not in the table")
            for mass in cohorts[i].juvenile_mass, cohorts[i].adult_mass, cohorts[i].body_mass:
                require(0 < mass < INFINITY, "a cohort's mass is not a positive number")
        cell.leaf = leaf
        if not reserve_cohorts(cell, count):
            raise MemoryError
        for i in range(count):
            cell.cohorts[i] = cohorts[i]
        cell.count = count

    def cohort_bytes(self, Py_ssize_t index):
        cdef Cell* cell = self.cell(index)
        return (<char*>cell.cohorts)[:cell.count * sizeof(Cohort)] if cell.count else b""

    def leaf(self, Py_ssize_t index):
        return tuple(self.cell(index).leaf)

    @property
    def month(self):
        return self.world.cells[0].month

    @property
    def next_id(self):
        return self.world.cells[self.world.cell_count - 1].next_id

    def run(self, Log log not None, Scratch scratch not None, list stages, const Py_ssize_t[::1] order=None):
        """Go through up to 24 stages on this thread alone. `order` fixes the turns of a lone cell's one month."""
        cdef const Py_ssize_t* turns = NULL
        cdef Outcome outcome = DONE
        cdef Py_ssize_t i, rows = 0, count = len(stages)
        cdef int planned[24]
        require(count <= 24, "too many stages")
        for i in range(count):
            planned[i] = stages[i]
            if planned[i] != world.ARRIVE:
                self.check(log, scratch, rows + 1)
            rows += planned[i] & world.RECORD != 0
        self.check(log, scratch, rows)
        if order is not None and order.shape[0]:
            require(count == self.world.cell_count == 1, "an order is for one month of one cell")
            require(sorted(order) == list(range(self.world.cells[0].count)), "not an order of the cohorts")
            turns = &order[0]
        with nogil:
            for i in range(count):
                begin_stage(&self.world, planned[i])
                outcome = self.work_through(&self.world, &scratch.worker, planned[i], log.ledgers, log.row, turns)
                log.row += planned[i] & world.RECORD != 0
                if outcome != DONE:
                    break
        raise_for(outcome)

    def begin(self, int stage):
        begin_stage(&self.world, stage)

    def work(self, Log log not None, Scratch scratch not None, int stage):
        """Share in a stage with other threads, between one call of `begin` and one of `end`."""
        cdef Outcome outcome
        self.check(log, scratch, stage != world.ARRIVE)
        with nogil:
            outcome = self.work_through(&self.world, &scratch.worker, stage, log.ledgers, log.row, NULL)
        raise_for(outcome)

    def end(self, Log log not None, int stage):
        log.row += stage & world.RECORD != 0

    def mark_targets(self, Py_ssize_t index, Log log not None, uint8_t[::1] marks):
        """Set a mark for each cohort of a cell: whether it belongs to the log's target."""
        cdef Cell* cell = self.cell(index)
        cdef Py_ssize_t i
        self.check(log, None, 0)
        require(marks.shape[0] == cell.count, "one mark is needed for each cohort")
        for i in range(cell.count):
            marks[i] = is_target(&log.target, &cell.cohorts[i])

    def harvest(self, Py_ssize_t index, const Py_ssize_t[::1] positions, const double[::1] taken):
        cdef Cell* cell = self.cell(index)
        cdef Cohort* cohort
        cdef Py_ssize_t i
        require(positions.shape[0] == taken.shape[0], "one number is needed for each cohort")
        for i in range(positions.shape[0]):
            require(0 <= positions[i] < cell.count, "no such cohort")
            cohort = &cell.cohorts[positions[i]]
            cohort.abundance -= taken[i]
            cell.budget.harvested += taken[i] * (cohort.body_mass + cohort.reproductive_mass)

    cdef check(self, Log log, Scratch scratch, Py_ssize_t rows):
        require(log.cell_count == self.world.cell_count, "the log is for other cells")
        require(log.target_groups.shape[0] == self.world.model.group_count, "the log is for other groups")
        require(rows <= log.sample_of.shape[0] - log.row, "the log is full")
        require(scratch is None or scratch.engine_key is self.key, "the scratch memory is another engine's")
