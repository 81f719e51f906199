"""What `vector.h` offers. A `vec` is WIDTH doubles; + - * / work lane by lane, also with a plain double."""

from libc.stdint cimport int64_t


cdef extern from "vector.h" nogil:
    ctypedef double vec
    ctypedef struct Sum:
        pass
    enum:
        WIDTH
        BLOCK
    const double WHOLE_BIAS, SMALL_HAZARD, LOG2_E

    vec splat(double x)
    vec load(const void* source)
    void store(void* destination, vec v)
    vec fused(vec a, vec b, vec c)
    vec least(vec a, vec b)
    vec greatest(vec a, vec b)
    vec gather(const double* table, const int64_t* index)
    void store_whole_part(int64_t* destination, const int64_t* offset, vec biased)

    Sum empty_sum()
    void add_product(Sum* sum, vec a, vec b)
    double total(const Sum* sum)
    double largest_lane(vec v)

    vec vector_exp(vec x)
    vec vector_log(vec x)
    vec vector_share_lost(vec hazard)
    vec vector_small_share_lost(vec hazard)
    vec vector_bounded_exp2(vec a, vec b)
    double exp "scalar_exp" (double x)
    double log "scalar_log" (double x)
    double share_lost "scalar_share_lost" (double hazard)
