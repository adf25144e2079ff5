/* Derivatives along one variable from two neighbours of a point, both inside the box. */
#ifndef CDE_AUTO_STENCIL_H
#define CDE_AUTO_STENCIL_H

#include <string.h>

#include "algorithms/auto/part.h"

/* Appends two trials. `spacing` is a fraction of the box. */
static inline void cde_add_neighbours(cde_search *search, const double *x, size_t j,
                                      double spacing) {
    double width = cde_width(search, j);
    double h = cde_min(cde_max(spacing * width, 1e-11 * fabs(x[j])), width / 4);
    double sides[2] = {x[j] + h > search->upper[j] ? x[j] - 2 * h : x[j] + h,
                       x[j] - h < search->lower[j] ? x[j] + 2 * h : x[j] - h};
    for (size_t side = 0; side < 2; side++)
        cde_add_trial(search, x)[j] = cde_inside(search, j, sides[side]);
}

/* How far trial i lies from x along variable j, as a fraction of the box. */
static inline double cde_offset(const cde_search *search, size_t i, const double *x, size_t j) {
    return (search->trials.rows[i][j] - x[j]) / cde_width(search, j);
}

typedef struct {
    double slope, curvature;
} cde_parabola;

/* The derivatives at 0 of the parabola through (0, 0), (a, rise_a) and (b, rise_b), or zeros if
 * they are not finite. */
static inline cde_parabola cde_fit_parabola(double a, double rise_a, double b, double rise_b) {
    double curvature = 2 * (rise_b / b - rise_a / a) / (b - a);
    double slope = rise_a / a - curvature * a / 2;
    return isfinite(slope) ? (cde_parabola){slope, curvature} : (cde_parabola){0, 0};
}

#endif
