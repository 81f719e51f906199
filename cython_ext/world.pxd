"""All the cells of a simulation, one or many, and the stages of a month that threads can share."""

from outputs cimport Ledger
from state cimport Cell, Model, Outcome
from stopwatch cimport Stopwatch
from workspace cimport Workspace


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


ctypedef Outcome (*WorkThrough)(World*, Worker*, int, const Ledger*, Py_ssize_t, const Py_ssize_t*) noexcept nogil


cdef inline void begin_stage(World* world, int stage) noexcept nogil:
    """Before a month, each cell is lent as many ids as it has cohorts, so newborns' ids do not depend on threads."""
    cdef Py_ssize_t i
    world.next_cell = 0
    if stage & LIVE:
        world.cells[0].next_id = world.cells[world.cell_count - 1].next_id
        for i in range(1, world.cell_count):
            world.cells[i].next_id = world.cells[i - 1].next_id + world.cells[i - 1].count
