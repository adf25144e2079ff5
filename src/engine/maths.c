#include "engine/maths.h"

#include <float.h>

#include "kernels/vector_maths.h"

double cde_exp(double x) {
    return vec_exp(splat(x))[0];
}

double cde_log(double x) {
    if (!(x > 0))
        return x == 0 ? -INFINITY : NAN;
    if (x > DBL_MAX)
        return x;
    if (x < DBL_MIN)
        return vec_log(splat(x * 0x1p64))[0] - 64 * (LN2_HIGH + LN2_LOW);
    return vec_log(splat(x))[0];
}

double cde_sin(double x) {
    return vec_sin(splat(x))[0];
}

double cde_cos(double x) {
    return vec_cos(splat(x))[0];
}

double cde_pow(double x, double y) {
    return y == 0 ? 1 : cde_exp(y * cde_log(x));
}
