"""Random draws from a NumPy bit generator's raw stream.

NumPy's own distributions may change between releases and call libm, so we derive ours from the bits.
"""

from libc.math cimport sqrt
from libc.stdint cimport uint64_t

from vector cimport log


cdef extern from "numpy/random/bitgen.h":
    ctypedef struct bitgen_t:
        void* state
        uint64_t (*next_uint64)(void* state) noexcept nogil


cdef inline double uniform(bitgen_t* random) noexcept nogil:
    """In [0, 1), from the top 53 bits of one draw."""
    return <double>(random.next_uint64(random.state) >> 11) / 9007199254740992.0


cdef inline double normal(bitgen_t* random, double mean, double sd) noexcept nogil:
    """Marsaglia's polar method. The second value is dropped, so the bit generator is the only state."""
    cdef double x = 0, y, square = 0
    while not 0 < square < 1:
        x = 2 * uniform(random) - 1
        y = 2 * uniform(random) - 1
        square = x * x + y * y
    return mean + sd * x * sqrt(-2 * log(square) / square)


cdef inline void shuffled(bitgen_t* random, Py_ssize_t* order, Py_ssize_t count) noexcept nogil:
    """Fill `order` with 0 to count - 1 in random order (Fisher and Yates)."""
    cdef Py_ssize_t i, place
    for i in range(count):
        place = <Py_ssize_t>(uniform(random) * (i + 1))
        order[i] = i
        order[i] = order[place]
        order[place] = i
