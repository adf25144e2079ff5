/* Elementary functions on vectors, from additions, multiplications and divisions alone. The sine
 * and logarithm polynomials are Chebyshev fits with an error below 3e-18. */
#ifndef CDE_VECTOR_MATHS_H
#define CDE_VECTOR_MATHS_H

#include "engine/maths.h"
#include "kernels/vector.h"

/* Adding this rounds |x| < 2^51 to an integer, which it leaves in the low bits of the sum. */
#define ROUNDER 0x1.8p52
#define LN2_HIGH 0x1.62e42feep-1
#define LN2_LOW 0x1.a39ef35793c76p-33

INLINE vec vec_round(vec x) {
    return (x + ROUNDER) - ROUNDER;
}

/* c[0] + c[1] t + ... + c[7] t^7 by Estrin's scheme, whose chains are short. */
INLINE vec polynomial7(vec t, const double *c) {
    vec t2 = t * t;
    vec low = (c[0] + c[1] * t) + (c[2] + c[3] * t) * t2;
    vec high = (c[4] + c[5] * t) + (c[6] + c[7] * t) * t2;
    return low + high * (t2 * t2);
}

/* sin(pi r) for |r| <= 1/2. */
INLINE vec sinpi_reduced(vec r) {
    static const double c[] = {-5.167712780049969,      2.5501640398773007,
                               -0.5992645293189447,     0.0821458865731029,
                               -0.007370430505916944,   0.0004662998161898394,
                               -2.1903497074626018e-05, 7.697826768224191e-07};
    vec t = r * r;
    return r * (CDE_PI + t * polynomial7(t, c));
}

/* sin^2(pi x) = (1 - cos(2 pi x)) / 2, which is never negative and is exactly 0 at integers. */
INLINE vec sinpi_squared(vec x) {
    /* Past 2^51 the rounding fails; the clamp treats such x as an integer. */
    vec near = vec_min(vec_abs(x), splat(0x1p51));
    vec sine = sinpi_reduced(near - vec_round(near));
    return sine * sine;
}

/* Larger x are first reduced by the double nearest 2 pi. That moves x by under half a unit in its
 * last place, and fmod is exact, so the bits are still the same everywhere. */
#define MOST_ANGLE 0x1p29

static __attribute__((noinline, cold, unused)) vec without_whole_turns(vec x) {
    for (int k = 0; k < LANES; k++)
        if (fabs(x[k]) > MOST_ANGLE)
            x[k] = fmod(x[k], 2 * CDE_PI);
    return x;
}

/* An angle as half_turns pi + rest. The lowest bit of `half_turns` tells whether they are odd. */
typedef struct {
    vec rest;
    uvec half_turns;
} reduced_angle;

/* x + phase pi, for a phase of 0 or 1/2. Pi comes in parts of 24 bits, so that their multiples are
 * exact up to MOST_ANGLE (Cody and Waite 1980). */
INLINE reduced_angle reduce_angle(vec x, double phase) {
    if (any(less(splat(MOST_ANGLE), vec_abs(x))))
        x = without_whole_turns(x);
    vec shifted = (phase ? x * (1 / CDE_PI) + phase : x * (1 / CDE_PI)) + ROUNDER;
    vec turns = (shifted - ROUNDER) - phase;
    return (reduced_angle){x - turns * 0x1.921fb4p+1 - turns * 0x1.4442dp-23 -
                               turns * 0x1.846988p-47 - turns * 0x1.8cc51701b839ap-71,
                           (uvec)shifted};
}

INLINE vec sine_of(reduced_angle angle) {
    static const double c[] = {-0.16666666666666666,    0.008333333333333316,
                               -0.00019841269841254513, 2.755731921903942e-06,
                               -2.5052107601268488e-08, 1.6058976295353712e-10,
                               -7.643937905979405e-13,  2.731041918097912e-15};
    vec r = angle.rest, t = r * r;
    return (vec)((uvec)(r + r * t * polynomial7(t, c)) ^ angle.half_turns << 63);
}

INLINE vec vec_sin(vec x) {
    return sine_of(reduce_angle(x, 0));
}

INLINE vec vec_cos(vec x) {
    /* Near 0 the polynomial is at the end of its range, and may miss 1 by a rounding. */
    vec cosine = vec_min(splat(1), vec_max(splat(-1), sine_of(reduce_angle(x, 0.5))));
    return choose(less(vec_abs(x), splat(0x1p-27)), splat(1), cosine);
}

/* 2^k for an integer k in [-1022, 1023]. */
INLINE vec power_of_two(vec k) {
    return (vec)((uvec)(k + (ROUNDER + 1023)) << 52);
}

INLINE vec vec_exp(vec x) {
    static const double c[] = {1. / 720,     1. / 5040,     1. / 40320,     1. / 362880,
                               1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800};
    x = vec_min(splat(710), vec_max(splat(-746), x));
    vec k = vec_round(x * (1 / (LN2_HIGH + LN2_LOW)));
    vec r = x - k * LN2_HIGH - k * LN2_LOW;
    vec tail = 0.5 + r * (1. / 6 + r * (1. / 24 + r * (1. / 120 + r * polynomial7(r, c))));
    vec half = vec_round(k * 0.5);
    return (1 + (r + r * r * tail)) * power_of_two(half) * power_of_two(k - half);
}

/* For positive normal x = m 2^k with m near 1: log m = 2 atanh s, where s = (m - 1) / (m + 1). */
INLINE vec vec_log(vec x) {
    static const double c[] = {0.6666666666666666, 0.4000000000000089,  0.2857142857079543,
                               0.2222222239356661, 0.18181795442371984, 0.1538625044794019,
                               0.1326848568065442, 0.1308962916067467};
    const uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd;
    uvec exponent = ((uvec)x + (one - root_half)) >> 52;
    vec f = (vec)((uvec)x - (exponent << 52) + one) - 1;
    vec k = (vec)(exponent | (uvec)splat(ROUNDER)) - (ROUNDER + 1023);
    vec s = f / (2 + f), t = s * s;
    /* 2 s = f - s f, which keeps the leading term exact. */
    return k * LN2_HIGH + (f - (s * (f - t * polynomial7(t, c)) - k * LN2_LOW));
}

#endif
