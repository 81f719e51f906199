"""All the cells of a simulation, one or many, and the stages of a month that threads can share."""

from dispersal cimport send_emigrants, take_in_immigrants
from month cimport DISPERSAL, DONE, OUT_OF_MEMORY, PHASES, RECORDING, Outcome, Stopwatch, lap, live_month
from outputs cimport FoodWeb, Ledger, food_web_of, record_month
from state cimport Cell, Model
from workspace cimport Workspace


cdef extern from *:
    """
    #define take_ticket(counter) __atomic_fetch_add(counter, 1, __ATOMIC_RELAXED)
    """
    Py_ssize_t take_ticket(Py_ssize_t* counter) nogil


cdef enum:  # Stages. The first three need only their own cell, so they can be joined with |.
    LIVE = 1
    RECORD = 2
    LEAVE = 4
    ARRIVE = 8


cdef struct World:
    Model model
    Cell* cells
    Py_ssize_t cell_count
    Py_ssize_t next_cell  # in the current stage


cdef struct Worker:  # what a thread keeps to itself
    Workspace work
    Stopwatch watch


cdef inline void begin_stage(World* world, int stage) noexcept nogil:
    """Before a month, each cell is lent as many ids as it has cohorts, so newborns' ids do not depend on threads."""
    cdef Py_ssize_t i
    world.next_cell = 0
    if stage & LIVE:
        world.cells[0].next_id = world.cells[world.cell_count - 1].next_id
        for i in range(1, world.cell_count):
            world.cells[i].next_id = world.cells[i - 1].next_id + world.cells[i - 1].count


cdef inline Outcome work_through(
    World* world, Worker* worker, int stage, const Ledger* ledgers, Py_ssize_t row, const Py_ssize_t* order
) noexcept nogil:
    """Take cells through the stage until none is left. Cells differ in cost, so each thread takes the next free one."""
    cdef Outcome worst = DONE
    cdef FoodWeb web
    cdef Cell* cell
    cdef Py_ssize_t i = take_ticket(&world.next_cell)
    lap(&worker.watch, PHASES)
    while i < world.cell_count:
        cell = &world.cells[i]
        if stage & LIVE:
            web = food_web_of(&ledgers[i], row)
            worst = max(worst, live_month(&world.model, cell, &worker.work, order, &web, &worker.watch))
        if stage & RECORD:
            record_month(&ledgers[i], row, cell)
            lap(&worker.watch, RECORDING)
        if stage & LEAVE and not send_emigrants(&world.model, cell, &worker.work):
            worst = OUT_OF_MEMORY
        if stage & ARRIVE and not take_in_immigrants(cell):
            worst = OUT_OF_MEMORY
        if stage & (LEAVE | ARRIVE):
            lap(&worker.watch, DISPERSAL)
        i = take_ticket(&world.next_cell)
    return worst
