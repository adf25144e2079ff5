/* The benchmark formulas. Each lane of z[j] is coordinate j of another point, so every sum runs in
 * the order written whatever the vector width. python/cde/problems.py lists bounds and sources. */
#ifndef CDE_FORMULAS_H
#define CDE_FORMULAS_H

#include "kernels/vector_maths.h"

INLINE vec square(vec x) {
    return x * x;
}

/* 1 - cos x, without its cancellation near the optimum. */
INLINE vec versine(vec x) {
    return 2 * square(vec_sin(x * 0.5));
}

INLINE vec sphere(const vec *z, size_t dim) {
    vec sum = {0};
    for (size_t j = 0; j < dim; j++)
        sum += square(z[j]);
    return sum;
}

INLINE vec ellipsoid(const vec *z, size_t dim) {
    vec sum = {0}, weight = {0};
    for (size_t j = 0; j < dim; j++)
        sum += (weight += 1) * square(z[j]);
    return sum;
}

INLINE vec schwefel_1_2(const vec *z, size_t dim) {
    vec sum = {0}, prefix = {0};
    for (size_t j = 0; j < dim; j++)
        sum += square(prefix += z[j]);
    return sum;
}

INLINE vec rosenbrock(const vec *z, size_t dim) {
    vec valley = {0}, slope = {0};
    for (size_t j = 0; j + 1 < dim; j++) {
        valley += square(square(z[j]) - z[j + 1]);
        slope += square(z[j] - 1);
    }
    return 100 * valley + slope;
}

/* The sum of (1 - cos(2 pi z)) / 2. */
INLINE vec ripples(const vec *z, size_t dim) {
    vec sum = {0};
    for (size_t j = 0; j < dim; j++)
        sum += sinpi_squared(z[j]);
    return sum;
}

INLINE vec rastrigin(const vec *z, size_t dim) {
    return sphere(z, dim) + 20 * ripples(z, dim);
}

INLINE vec sinc(const vec *z, size_t dim) {
    vec product = splat(1);
    for (size_t j = 0; j < dim; j++)
        product *= choose(equal(z[j], splat(0)), splat(1), vec_sin(z[j]) / z[j]);
    return product;
}

INLINE vec ackley(const vec *z, size_t dim) {
    vec funnel = vec_exp(-0.2 * vec_sqrt(sphere(z, dim) / (double)dim));
    return 20 * (1 - funnel) +
           2.718281828459045 * (1 - vec_exp(-2 * ripples(z, dim) / (double)dim));
}

INLINE vec salomon(const vec *z, size_t dim) {
    vec radius = vec_sqrt(sphere(z, dim));
    return 2 * sinpi_squared(radius) + 0.1 * radius;
}

INLINE vec griewank(const vec *z, size_t dim) {
    vec product = splat(1);
    for (size_t j = 0; j < dim; j++)
        product *= vec_cos(z[j] / sqrt((double)j + 1));
    return sphere(z, dim) / 4000 + (1 - product);
}

INLINE vec whitley(const vec *z, size_t dim) {
    vec sum = {0};
    for (size_t i = 0; i < dim; i++)
        for (size_t j = 0; j < dim; j++) {
            vec y = 100 * square(square(z[i]) - z[j]) + square(1 - z[j]);
            sum += square(y) / 4000 + versine(y);
        }
    return sum;
}

INLINE vec schwefel(const vec *z, size_t dim) {
    vec sum = {0};
    for (size_t j = 0; j < dim; j++)
        sum -= z[j] * vec_sin(vec_sqrt(vec_abs(z[j])));
    return sum / (double)dim;
}

INLINE vec rana(const vec *z, size_t dim) {
    vec sum = {0};
    for (size_t j = 0; j < dim; j++) {
        vec x = z[j], y = z[j + 1 < dim ? j + 1 : 0] + 1;
        vec a = vec_sqrt(vec_abs(y - x)), b = vec_sqrt(vec_abs(y + x));
        sum += x * vec_sin(a) * vec_cos(b) + y * vec_cos(a) * vec_sin(b);
    }
    return sum / (double)dim;
}

#endif
