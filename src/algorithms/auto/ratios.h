/* Descent by ratios. A variable with a bound at or near zero is usually a rate or a size, and its
 * other bound a generous guess. A model's valleys are much straighter in the logarithm of such a
 * variable, so a descent may multiply it where it would otherwise add to it. The logarithm is that
 * of |x| + offset, which keeps zero itself within reach. */
#ifndef CDE_AUTO_RATIOS_H
#define CDE_AUTO_RATIOS_H

#include "algorithms/auto/numbers.h"

/* Whether variable j has such a bound, and at x lies near it but not on it. */
bool cde_is_small(const cde_search *search, const double *x, size_t j);
bool cde_has_small(const cde_search *search, const double *x);

/* Draws again, evenly in the logarithm, each variable of x that is small at `best`. */
void cde_draw_small(cde_search *search, const double *best, double *x);

static inline double cde_ratio_size(double x, double offset) {
    return fabs(x) + offset;
}

/* Where a step from x ends that has this length to first order, and the inverse of that. */
double cde_ratio_end(const cde_search *search, size_t j, double x, double offset, double length);
double cde_ratio_length(const cde_search *search, size_t j, double x, double offset, double end);

#endif
