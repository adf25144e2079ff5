/* SciPy's map from the unit cube to the user's variables, and an evaluator that applies it. */
#ifndef CDE_SCIPY_BOX_H
#define CDE_SCIPY_BOX_H

#include "engine/evaluator.h"

/* x = middle + (u - 1/2) width, rounded where `integer` is set, and clipped to [least, most]. */
typedef struct {
    size_t dim;
    const double *middle, *width, *least, *most;
    const unsigned char *integer; /* may be NULL */
    /* The point x0_unit stands for exactly x0, which rounding might miss. Both may be NULL. */
    const double *x0, *x0_unit;
} cde_scipy_box;

void cde_scipy_decode(const cde_scipy_box *box, const double *unit, double *x);

enum { CDE_SCIPY_SLICE = 32 };

typedef struct {
    cde_scipy_box box;
    const cde_evaluator *inner; /* takes the user's variables, and writes `width` excesses */
    size_t width;
    double **rows;      /* CDE_SCIPY_SLICE of them */
    const bool *failed; /* the plan's */
    uint64_t feasible;  /* how many points were, and so had the objective called */
} cde_scipy_scaler;

cde_evaluator cde_scipy_evaluator(cde_scipy_scaler *scaler);

#endif
