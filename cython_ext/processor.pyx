"""Asks the processor what it can run. Built without special flags, so it loads anywhere."""

cdef extern from *:
    """
    #ifdef __x86_64__
    #define IS_X86 1
    #define HAS(feature) (__builtin_cpu_supports(feature) != 0)
    #else
    #define IS_X86 0
    #define HAS(feature) 0
    #endif
    #define HAS_FMA (HAS("avx") && HAS("fma"))
    #define HAS_AVX2 (HAS_FMA && HAS("avx2"))
    #define HAS_AVX512 (HAS_AVX2 && HAS("avx512f") && HAS("avx512dq") && HAS("avx512vl"))
    """
    bint IS_X86, HAS_FMA, HAS_AVX2, HAS_AVX512


def code_paths():
    """The builds of the engine that run here, fastest first."""
    usable = {"avx512": HAS_AVX512, "avx2": HAS_AVX2, "portable": HAS_FMA or not IS_X86, "portable-nofma": IS_X86}
    return tuple(path for path in usable if usable[path])
