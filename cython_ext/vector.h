/* Vectors of doubles, and exp and log on them, written once for any width.
 *
 * Every lane gives the same bits at every width: the code uses only operations that IEEE 754 defines
 * exactly, the build forbids the compiler to fuse or reorder them (-ffp-contract=off, no -ffast-math),
 * and sums run over BLOCK lanes whatever the hardware has. libm and NumPy choose their routines by
 * processor, so nothing that feeds the state may call them.
 *
 * The build defines WIDTH (2, 4 or 8). GENERIC_VECTORS leaves out the x86 intrinsics.
 */
#pragma once
#include <stdint.h>

#define BLOCK 8
#define INLINE static inline __attribute__((always_inline))

typedef double vec __attribute__((vector_size(8 * WIDTH)));
typedef uint64_t ivec __attribute__((vector_size(8 * WIDTH)));
typedef vec unaligned_vec __attribute__((aligned(8), may_alias));

#if defined(__x86_64__) && !defined(GENERIC_VECTORS)
#include <immintrin.h>
#if WIDTH == 8
#define X86(name) _mm512_##name
#elif WIDTH == 4
#define X86(name) _mm256_##name
#else
#define X86(name) _mm_##name
#endif
#elif defined(__aarch64__) && WIDTH == 2
#include <arm_neon.h>
#define NEON
#endif

#define EACH_LANE(value) vec out = {0}; for (int i = 0; i < WIDTH; i++) out[i] = (value); return out

/* ---- Primitives: the only code that knows the instruction set ---- */

INLINE vec splat(double x) { return x - (vec){0}; }
INLINE double first(vec v) { return v[0]; }
INLINE vec load(const void *from) { return *(const unaligned_vec *)from; }
INLINE void store(void *to, vec v) { *(unaligned_vec *)to = v; }
INLINE vec choose(ivec mask, vec yes, vec no) { return (vec)((mask & (ivec)yes) | (~mask & (ivec)no)); }

/* a * b + c, rounded once where the processor can. */
INLINE vec fused(vec a, vec b, vec c) {
#if defined(X86) && defined(__FMA__)
    return X86(fmadd_pd)(a, b, c);
#elif defined(NEON)
    return vfmaq_f64(c, a, b);
#elif defined(__x86_64__) && !defined(__FMA__)
    return a * b + c;
#else
    EACH_LANE(__builtin_fma(a[i], b[i], c[i]));
#endif
}

/* Both give b where either is NaN, as x86 does. */
#ifdef X86
INLINE vec least(vec a, vec b) { return X86(min_pd)(a, b); }
INLINE vec greatest(vec a, vec b) { return X86(max_pd)(a, b); }
#else
INLINE vec least(vec a, vec b) { return choose((ivec)(a < b), a, b); }
INLINE vec greatest(vec a, vec b) { return choose((ivec)(a > b), a, b); }
#endif

/* Bit i says whether a[i] < b[i]. */
INLINE unsigned lanes_less(vec a, vec b) {
#if defined(X86) && WIDTH == 8
    return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ);
#elif defined(X86)
    return X86(movemask_pd)((vec)(a < b));
#else
    unsigned bits = 0;
    for (int i = 0; i < WIDTH; i++) bits |= (unsigned)(a[i] < b[i]) << i;
    return bits;
#endif
}
#define ALL_LANES ((1u << WIDTH) - 1)

INLINE vec where_less(vec a, vec b, vec yes, vec no) {
#if defined(X86) && WIDTH == 8
    return _mm512_mask_blend_pd(lanes_less(a, b), no, yes);
#else
    return choose((ivec)(a < b), yes, no);
#endif
}

/* *from[0], *from[1], ... Plain loads beat the gather instruction, which microcode slows on many Intel chips. */
INLINE vec gather(double *const *from) {
#if defined(X86) && WIDTH == 8
    vec out = splat(*from[0]);
    for (int i = 1; i < WIDTH; i++) out = _mm512_mask_broadcastsd_pd(out, 1 << i, _mm_load_sd(from[i]));
    return out;
#elif WIDTH == 2
    return (vec){*from[0], *from[1]};
#elif WIDTH == 4
    return (vec){*from[0], *from[1], *from[2], *from[3]};
#else
    EACH_LANE(*from[i]);
#endif
}

/* ---- Whole parts, without a conversion ----
 * Once WHOLE_BIAS is added to a number in [0, 128), its whole part is the top 7 bits of the mantissa. */
#define WHOLE_BIAS 128.0
_Static_assert(sizeof(double *) == 8, "pointers share vectors with doubles, so a 64-bit system is needed");

/* to[i] = row[i] + floor(biased[i] - WHOLE_BIAS) */
INLINE void store_addresses(double **to, double *const *row, vec biased) {
    store(to, (vec)((ivec)load(row) + (((ivec)biased >> 42) & (127 * 8))));
}

/* ---- Sums that do not depend on the width ----
 * BLOCK running totals take turns. The last step pairs lanes 4, 2 and 1 apart, which gives the same
 * result however far the turns have rotated them. */
typedef struct { vec part[BLOCK / WIDTH]; } Sum;

INLINE Sum empty_sum(void) { return (Sum){{{0}}}; }

INLINE void add_product(Sum *sum, vec a, vec b) {
    vec newest = fused(a, b, sum->part[0]);
    for (int i = 1; i < BLOCK / WIDTH; i++) sum->part[i - 1] = sum->part[i];
    sum->part[BLOCK / WIDTH - 1] = newest;
}

#define LANE(i) sum->part[(i) / WIDTH][(i) % WIDTH]
INLINE double total(const Sum *sum) {
    return ((LANE(0) + LANE(4)) + (LANE(2) + LANE(6))) + ((LANE(1) + LANE(5)) + (LANE(3) + LANE(7)));
}

INLINE double largest_lane(vec v) {
    double most = v[0];
    for (int i = 1; i < WIDTH; i++) most = v[i] > most ? v[i] : most;
    return most;
}

/* ---- exp and log ----
 * The polynomials are Chebyshev interpolants (mpmath.chebyfit) of the functions named beside them. They
 * are evaluated in two or more strands, which shortens the chain of dependent operations. */
#define LOG2_E 1.4426950408889634
#define LN2_HIGH 0.6931471803691238 /* 32 bits of ln 2, so that its product with an exponent is exact */
#define LN2_LOW 1.9082149292705877e-10
#define ROUNDER 0x1.8p52 /* Adding this rounds to a whole number and leaves it in the low bits. */
#define LINE(x, c0, c1) fused(x, splat(c1), splat(c0))

/* 2^k, given k + ROUNDER, for k from -1022 to 1023. */
INLINE vec power_of_two(vec rounded) { return (vec)(((ivec)rounded + 1023) << 52); }

/* Write e^x as 2^k (1 + m): return m, and k + ROUNDER in `rounded`. */
INLINE vec split_exp(vec x, vec *rounded) {
    *rounded = fused(x, splat(LOG2_E), splat(ROUNDER));
    vec k = *rounded - ROUNDER;
    vec r = fused(k, splat(-LN2_LOW), fused(k, splat(-LN2_HIGH), x)), r2 = r * r, r4 = r2 * r2;
    /* (e^r - 1 - r) / r^2 for |r| <= ln 2 / 2 */
    vec low = fused(LINE(r, 0.04166666666666667, 0.008333333333326141), r2, LINE(r, 0.5, 0.1666666666666667));
    vec middle = fused(LINE(r, 2.4801587325533363e-05, 2.7557255425746435e-06), r2,
                       LINE(r, 0.0013888888888883752, 0.00019841269874800493));
    vec high = fused(splat(2.0914679376583935e-09), r2, LINE(r, 2.7557273661348637e-07, 2.510520637395701e-08));
    return fused(fused(fused(high, r4, middle), r4, low), r2, r);
}

INLINE vec vector_exp(vec x) {
    vec rounded, m = split_exp(least(splat(710), greatest(splat(-746), x)), &rounded);
    /* 2^k is applied in two halves, so that overflow and underflow come out right. */
    vec k = rounded - ROUNDER, half = fused(k, splat(0.5), splat(ROUNDER)), scale = power_of_two(half);
    return fused(m, scale, scale) * power_of_two(rounded - (half - ROUNDER));
}

/* 1 - e^-x for x >= 0: the share that a hazard x removes. Exact to the last bits for tiny x too. */
INLINE vec vector_share_lost(vec x) {
    vec rounded, m = split_exp(-least(splat(40), x), &rounded), scale = power_of_two(rounded);
    return fused(-m, scale, 1 - scale);
}

/* The same by the first few terms of its series: 3 reach double precision up to TINY_HAZARD, 7 up to SMALL_HAZARD. */
#define TINY_HAZARD 0x1p-17
#define SMALL_HAZARD 0x1p-6
INLINE vec vector_series_share_lost(vec x, int terms) {
    const double factor[] = {1, -1.0 / 2, 1.0 / 6, -1.0 / 24, 1.0 / 120, -1.0 / 720, 1.0 / 5040};
    vec sum = splat(factor[terms - 1]);
    for (int i = terms - 2; i >= 0; i--) sum = fused(sum, x, splat(factor[i]));
    return sum * x;
}

/* 2^(a b) for |a b| <= 1000. With bounds known and base 2, it needs half the operations of vector_exp. */
INLINE vec vector_bounded_exp2(vec a, vec b) {
    vec rounded = fused(a, b, splat(ROUNDER)), r = fused(a, b, ROUNDER - rounded), r2 = r * r;
    /* 2^r for |r| <= 1/2 */
    const double factor[] = {1.0, 0.69314718055995, 0.24022650695910097, 0.05550410866444772, 0.009618129107606888,
                             0.0013333558230164974, 0.0001540353044173605, 1.5252657260200837e-05,
                             1.321544258792169e-06, 1.0208690299958306e-07, 7.072585949269223e-09};
    vec even = splat(factor[10]), odd = splat(factor[9]);
    for (int i = 8; i >= 0; i -= 2) even = fused(even, r2, splat(factor[i]));
    for (int i = 7; i >= 0; i -= 2) odd = fused(odd, r2, splat(factor[i]));
    vec p = fused(odd, r, even);
    return (vec)((ivec)p + ((ivec)rounded << 52));
}

INLINE vec vector_log(vec x) {
    ivec subnormal = (ivec)(x < 0x1p-1022);
    /* x = 2^k (1 + f) with 1 + f between sqrt(1/2) and sqrt(2); then ln(1 + f) = 2 atanh(s). */
    const uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000, mantissa = 0x000fffffffffffff;
    ivec bits = (ivec)choose(subnormal, x * 0x1p54, x) + (one - root_half);
    vec k = (vec)((bits >> 52) + (ivec)splat(ROUNDER)) - choose(subnormal, splat(ROUNDER + 1077), splat(ROUNDER + 1023));
    vec f = (vec)((bits & mantissa) + root_half) - 1, s = f / (2 + f), q = s * s, q2 = q * q;
    /* (2 atanh(s) / s - 2) / q */
    vec low = fused(LINE(q, 0.28571428625975487, 0.2222221113479508), q2, LINE(q, 0.666666666666667, 0.39999999999899505));
    vec high = fused(splat(0.14616449685043406), q2, LINE(q, 0.18182889125261723, 0.15331721600556042));
    vec tail = fused(fused(high, q2 * q2, low), q, -f);
    vec result = fused(k, splat(LN2_HIGH), f + fused(s, tail, k * LN2_LOW));
    vec otherwise = choose((ivec)(x == 0), splat(-__builtin_inf()), choose((ivec)(x < 0), splat(__builtin_nan("")), x));
    return choose((ivec)(x > 0) & (ivec)(x < __builtin_inf()), result, otherwise);
}

/* One number at a time, by the same operations. */
INLINE double scalar_exp(double x) { return first(vector_exp(splat(x))); }
INLINE double scalar_log(double x) { return first(vector_log(splat(x))); }
INLINE double scalar_share_lost(double x) { return first(vector_share_lost(splat(x))); }
