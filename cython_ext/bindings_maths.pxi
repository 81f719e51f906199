# The engine's random draws and elementary functions, for Python code that feeds the state, and for tests.

from cpython.pycapsule cimport PyCapsule_GetPointer

cimport draws
cimport vector

VECTOR_WIDTH = vector.WIDTH


cdef require(bint condition, str problem):
    if not condition:
        raise ValueError(problem)


cdef class Draws:
    """The stream of a NumPy bit generator."""

    cdef draws.bitgen_t* random
    cdef readonly object bit_generator  # owns the memory behind `random`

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
