/* Small functions of numbers and of the box, which all of the default method uses. */
#ifndef CDE_AUTO_NUMBERS_H
#define CDE_AUTO_NUMBERS_H

#include <float.h>
#include <math.h>
#include <string.h>

#include "algorithms/auto/tuning.h"
#include "engine/maths.h"
#include "engine/space.h"
#include "operators/compare.h"

/* These return `b`, or `low`, in place of a NaN `a` or `x`. */
static inline double cde_min(double a, double b) {
    return a < b ? a : b;
}

static inline double cde_max(double a, double b) {
    return a > b ? a : b;
}

static inline double cde_clamp(double x, double low, double high) {
    return cde_min(cde_max(x, low), high);
}

/* Differences between numbers this close to `value` are rounding errors. It is the only use of a
 * value's size: all else depends on differences, so that an added constant has no effect. */
static inline double cde_rounding(double value) {
    return 4 * DBL_EPSILON * fabs(value);
}

/* Uniform on a log scale. */
static inline double cde_draw_between(cde_search *search, double a, double b) {
    return a == b ? a : a * cde_pow(b / a, cde_rng_uniform(&search->rng));
}

/* Of the box or, with an open end, of the region. */
static inline double cde_width(const cde_search *search, size_t j) {
    return search->region_high[j] - search->region_low[j];
}

/* The size of variable j at x, against which a change in it is small or large. */
static inline double cde_size(const cde_search *search, const double *x, size_t j) {
    return cde_min(cde_width(search, j), cde_max(fabs(x[j]), 1));
}

/* How far it is worth looking from x along variable j: the box's width, unless that is so vast
 * that it stands for no bounds at all. */
static inline double cde_reach(const cde_search *search, const double *x, size_t j) {
    double width = cde_width(search, j), size = cde_size(search, x, j);
    return width > VAST_WIDTH * size ? REACH_IN_VAST_BOX * size : width;
}

/* Whether no variable of x is further from `centre` than this share of its size there. */
static inline bool cde_within(const cde_search *search, const double *x, const double *centre,
                              double share) {
    for (size_t j = 0; j < search->dim; j++)
        if (!(fabs(x[j] - centre[j]) <= share * cde_size(search, centre, j)))
            return false;
    return true;
}

static inline double cde_inside(const cde_search *search, size_t j, double x) {
    return cde_clamp(x, search->lower[j], search->upper[j]);
}

static inline void cde_keep_inside(const cde_search *search, double *x) {
    for (size_t j = 0; j < search->dim; j++)
        x[j] = cde_inside(search, j, x[j]);
}

/* Whether the variable's values lie 1 apart. Those of an integer on a log scale do not. */
static inline bool cde_unit_steps(const cde_search *search, size_t j) {
    return search->integer[j] && !search->space->axes[j].logarithmic;
}

/* The coordinate of the integer `steps` away from the one at `coordinate`; NaN beyond a bound. */
static inline double cde_step_integer(const cde_search *search, size_t j, double coordinate,
                                      double steps) {
    const cde_axis *axis = &search->space->axes[j];
    double value = cde_axis_decode(axis, coordinate) + steps;
    return value >= axis->lower && value <= axis->upper ? cde_axis_encode(axis, value) : NAN;
}

static inline size_t cde_real_count(const cde_search *search) {
    size_t count = 0;
    for (size_t j = 0; j < search->dim; j++)
        count += !search->integer[j];
    return count;
}

/* Adds a number to a hash. */
static inline void cde_mix_key(uint64_t *key, double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    CDE_SPLITMIX(*key, bits ^ bits >> 32);
}

static inline bool cde_has_integers(const cde_search *search) {
    return cde_real_count(search) < search->dim;
}

static inline double cde_integer_combinations(const cde_search *search) {
    double combinations = 1;
    for (size_t j = 0; j < search->dim; j++) {
        const cde_axis *axis = &search->space->axes[j];
        combinations *= search->integer[j] ? axis->upper - axis->lower + 1 : 1;
    }
    return combinations;
}

static inline bool cde_improves(const cde_point *point, const cde_point *other) {
    return cde_better(point->value, point->violation, other->value, other->violation);
}

static inline void cde_copy_point(cde_point *to, const cde_point *from, const cde_search *search) {
    memmove(to->x, from->x, search->dim * sizeof(double));
    to->value = from->value, to->violation = from->violation;
}

static inline void cde_point_exchange(cde_point *point, const cde_search *search, cde_store *store,
                                      const char *name) {
    cde_store_doubles(store, name, point->x, search->dim);
    CDE_STORE_NUMBERS(store, "score", &point->value, &point->violation);
    if (cde_store_loading(store))
        cde_keep_inside(search, point->x);
}

static inline void cde_take_rows(cde_search *search, double **const *rows) {
    for (; *rows; rows++)
        **rows = CDE_TAKE(&search->arena, double, search->stride);
}

/* Gives a new row to each of the listed pointers. */
#define CDE_TAKE_ROWS(search, ...) cde_take_rows(search, (double **[]){__VA_ARGS__, NULL})

#endif
