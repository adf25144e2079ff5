/* The benchmark formulas. Each lane of z[j] is coordinate j of another point, so every sum runs in
 * the order written whatever the vector width. python/cde/problems.py lists bounds and sources. */
#ifndef CDE_FORMULAS_H
#define CDE_FORMULAS_H

#include "kernels/vector_maths.h"
#include "problems/problem.h"

INLINE vec square(vec x) {
    return x * x;
}

/* 1 - cos x, without its cancellation near the optimum. */
INLINE vec versine(vec x) {
    return 2 * square(vec_sin(x * 0.5));
}

/* The formulas that take one coordinate at a time, so that a kernel need not store them. A step
 * takes in z, the coordinate that follows those taken so far, and `total` gives the value. */
#define CDE_STEPPED_FORMULA_LIST(X)                                                                \
    X(sphere) X(ellipsoid) X(schwefel_1_2) X(rosenbrock) X(rastrigin)

typedef struct {
    vec sum, second_sum, carried;
} running;

INLINE void step(int formula, running *so_far, vec z, bool first) {
    switch (formula) {
    case cde_formula_sphere:
        so_far->sum += square(z);
        break;
    case cde_formula_ellipsoid: /* carries the weight */
        so_far->sum += (so_far->carried += 1) * square(z);
        break;
    case cde_formula_schwefel_1_2: /* carries the sum of the coordinates */
        so_far->sum += square(so_far->carried += z);
        break;
    case cde_formula_rosenbrock: /* carries the last coordinate */
        if (!first) {
            so_far->sum += square(square(so_far->carried) - z);
            so_far->second_sum += square(so_far->carried - 1);
        }
        so_far->carried = z;
        break;
    case cde_formula_rastrigin: /* sin^2(pi z) = (1 - cos(2 pi z)) / 2 */
        so_far->sum += square(z);
        so_far->second_sum += sinpi_squared(z);
        break;
    }
}

INLINE vec total(int formula, running whole) {
    return formula == cde_formula_rosenbrock  ? 100 * whole.sum + whole.second_sum
           : formula == cde_formula_rastrigin ? whole.sum + 20 * whole.second_sum
                                              : whole.sum;
}

INLINE running all_steps(int formula, const vec *z, size_t dim) {
    running so_far = {0};
    step(formula, &so_far, z[0], true);
    for (size_t j = 1; j < dim; j++)
        step(formula, &so_far, z[j], false);
    return so_far;
}

#define BY_STEPS(name)                                                                             \
    INLINE vec name(const vec *z, size_t dim) {                                                    \
        return total(cde_formula_##name, all_steps(cde_formula_##name, z, dim));                   \
    }
CDE_STEPPED_FORMULA_LIST(BY_STEPS)

INLINE vec sinc(const vec *z, size_t dim) {
    vec product = splat(1);
    for (size_t j = 0; j < dim; j++)
        product *= choose(equal(z[j], splat(0)), splat(1), vec_sin(z[j]) / z[j]);
    return product;
}

INLINE vec ackley(const vec *z, size_t dim) {
    running sums = all_steps(cde_formula_rastrigin, z, dim);
    vec squares = sums.sum, ripples = sums.second_sum;
    vec funnel = vec_exp(-0.2 * vec_sqrt(squares / (double)dim));
    return 20 * (1 - funnel) + 2.718281828459045 * (1 - vec_exp(-2 * ripples / (double)dim));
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

/* A term is too long a chain for the processor to overlap it with the next, so each pass of the
 * loop takes three terms a stage further. */
INLINE vec schwefel(const vec *z, size_t dim) {
    reduced_angle angle = reduce_angle(vec_sqrt(vec_abs(z[0])), 0);
    vec sum = {0}, root = vec_sqrt(vec_abs(z[dim > 1]));
    for (size_t j = 0; j + 1 < dim; j++) {
        vec next_root = vec_sqrt(vec_abs(z[j + 2 < dim ? j + 2 : j]));
        reduced_angle next_angle = reduce_angle(root, 0);
        sum -= z[j] * sine_of(angle);
        angle = next_angle, root = next_root;
    }
    return (sum - z[dim - 1] * sine_of(angle)) / (double)dim;
}

/* x sin a cos b + y cos a sin b = ((y + x) sin(b + a) + (y - x) sin(b - a)) / 2, which needs two
 * sines in place of four. Each stage of a term is a long chain, so a block of terms goes through
 * one stage at a time, and the processor overlaps them. */
INLINE vec rana(const vec *z, size_t dim) {
    enum { BLOCK_TERMS = 8 };
    vec sum = {0};
    for (size_t first = 0; first < dim; first += BLOCK_TERMS) {
        const size_t terms = dim - first < BLOCK_TERMS ? dim - first : BLOCK_TERMS;
        vec factors[2 * BLOCK_TERMS], angles[2 * BLOCK_TERMS];
        reduced_angle reduced[2 * BLOCK_TERMS];
        for (size_t k = 0, j = first; k < 2 * terms; k += 2, j++) {
            vec x = z[j], y = z[j + 1 < dim ? j + 1 : 0] + 1;
            vec a = vec_sqrt(vec_abs(y - x)), b = vec_sqrt(vec_abs(y + x));
            factors[k] = y + x, angles[k] = b + a;
            factors[k + 1] = y - x, angles[k + 1] = b - a;
        }
        for (size_t k = 0; k < 2 * terms; k++)
            reduced[k] = reduce_angle(angles[k], 0);
        for (size_t k = 0; k < 2 * terms; k += 2)
            sum += factors[k] * sine_of(reduced[k]) + factors[k + 1] * sine_of(reduced[k + 1]);
    }
    return sum / (2 * (double)dim);
}

#endif
