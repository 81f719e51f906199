"""What `vector.h` offers. A `vec` is WIDTH doubles; + - * / work lane by lane, also with a plain double."""


cdef extern from "vector.h" nogil:
    ctypedef double vec
    ctypedef struct Sum:
        pass
    enum:
        WIDTH
        BLOCK
        ALL_LANES
    const double WHOLE_BIAS, TINY_HAZARD, SMALL_HAZARD, LOG2_E

    vec splat(double x)
    vec load(const void* source)
    void store(void* destination, vec v)
    vec fused(vec a, vec b, vec c)
    vec least(vec a, vec b)
    vec greatest(vec a, vec b)
    vec where_less(vec a, vec b, vec yes, vec no)
    unsigned int lanes_less(vec a, vec b)
    int count_lanes "__builtin_popcount" (unsigned int lanes)
    int first_lane "__builtin_ctz" (unsigned int lanes)
    vec gather(double** source)
    void store_addresses(double** destination, double** row, vec biased)

    Sum empty_sum()
    void add_product(Sum* sum, vec a, vec b)
    double total(const Sum* sum)
    double largest_lane(vec v)

    vec vector_exp(vec x)
    vec vector_log(vec x)
    vec vector_share_lost(vec hazard)
    vec vector_series_share_lost(vec hazard, int terms)
    vec vector_bounded_exp2(vec a, vec b)
    double exp "scalar_exp" (double x)
    double log "scalar_log" (double x)
    double share_lost "scalar_share_lost" (double hazard)
