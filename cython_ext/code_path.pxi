# Each module in paths/ is this file for one instruction set: the month itself, which bindings.pyx calls through a
# pointer, and the same draws and elementary functions for Python code that feeds the state.

from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New

cimport draws
cimport vector
from stages cimport work_through
from world cimport WorkThrough

cdef WorkThrough worker = work_through
WORK_THROUGH = PyCapsule_New(<void*>worker, "WorkThrough", NULL)
VECTOR_WIDTH = vector.WIDTH


cdef class Draws:
    """The stream of a NumPy bit generator."""

    cdef draws.bitgen_t* random
    cdef object bit_generator  # owns the memory behind `random`

    def __cinit__(self, bit_generator):
        self.bit_generator = bit_generator
        self.random = <draws.bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")

    def uniform(self):
        return draws.uniform(self.random)

    def normal(self, double mean, double sd):
        return draws.normal(self.random, mean, sd)


def exp(double x):
    return vector.exp(x)


def log(double x):
    return vector.log(x)


def apply(str function, bytes values not None):
    """For tests: one of the vector functions over packed doubles, a multiple of 8 of them."""
    cdef int which = ("exp", "log", "share_lost", "small_share_lost", "tiny_share_lost", "bounded_exp2").index(function)
    cdef bytearray results = bytearray(values)
    cdef char* start = results
    cdef vector.vec x
    cdef Py_ssize_t i
    for i in range(len(values) // (8 * vector.WIDTH)):
        x = vector.load(start + 8 * vector.WIDTH * i)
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
        vector.store(start + 8 * vector.WIDTH * i, x)
    return results
