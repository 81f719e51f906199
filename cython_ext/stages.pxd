"""One thread's share of a stage of the month."""

from dispersal cimport send_emigrants, take_in_immigrants
from month cimport live_month
from outputs cimport FoodWeb, Ledger, food_web_of, record_month
from state cimport DONE, OUT_OF_MEMORY, Cell, Outcome
from stopwatch cimport DISPERSAL, PHASES, RECORDING, lap
from world cimport ARRIVE, LEAVE, LIVE, RECORD, Worker, World


cdef extern from *:
    """
    #define take_ticket(counter) __atomic_fetch_add(counter, 1, __ATOMIC_RELAXED)
    """
    Py_ssize_t take_ticket(Py_ssize_t* counter) nogil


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
