/* Elementary functions of whole arrays, for the code that jit=True generates. */
#include <float.h>

#include "jit/runtime.h"
#include "kernels/vector_maths.h"

/* Beyond this an exponential leaves the normal numbers. */
#define MOST_EXPONENT 708.0
/* Below this an exponential is 0, as the tails of a narrow peak are at most points. */
#define VANISHING_EXPONENT -746.0

typedef vec vector_function(vec);
typedef double scalar_function(double);

INLINE vec within(vec x, vector_function *quick, scalar_function *exact, double low, double high) {
    const mask unusual = less(x, splat(low)) | less(splat(high), x) | unequal(x, x);
    if (__builtin_expect(!any(unusual), 1))
        return quick(x);
    vec y = quick(choose(unusual, splat(1), x));
    for (int k = 0; k < LANES; k++)
        if (!(low <= x[k] && x[k] <= high))
            y[k] = exact(x[k]);
    return y;
}

INLINE void map(double *out, const double *x, size_t count, vector_function *quick,
                scalar_function *exact, double low, double high) {
    if (count < LANES) {
        vec few = splat(1);
        for (size_t k = 0; k < count; k++)
            few[k] = x[k];
        few = within(few, quick, exact, low, high);
        for (size_t k = 0; k < count; k++)
            out[k] = few[k];
        return;
    }
    /* The last vector may overlap the one before it, and `out` may be x, so it is read first. */
    const vec last = load(x + count - LANES);
    for (size_t i = 0; i + LANES < count; i += LANES)
        store(out + i, within(load(x + i), quick, exact, low, high));
    store(out + count - LANES, within(last, quick, exact, low, high));
}

static double unusual_exp(double x) {
    return x < VANISHING_EXPONENT ? 0 : exp(x);
}

static void array_exp(double *out, const double *x, size_t count) {
    map(out, x, count, vec_exp, unusual_exp, -MOST_EXPONENT, MOST_EXPONENT);
}

static void array_log(double *out, const double *x, size_t count) {
    map(out, x, count, vec_log, log, DBL_MIN, DBL_MAX);
}

static void array_sin(double *out, const double *x, size_t count) {
    map(out, x, count, vec_sin, sin, -MOST_ANGLE, MOST_ANGLE);
}

static void array_cos(double *out, const double *x, size_t count) {
    map(out, x, count, vec_cos, cos, -MOST_ANGLE, MOST_ANGLE);
}

const cde_array_maths KERNEL(array_maths) = {array_exp, array_log, array_sin, array_cos};
