/* Quasi-Newton descent: projected L-BFGS (Nocedal 1980) on central differences. */
#ifndef CDE_AUTO_DESCENT_H
#define CDE_AUTO_DESCENT_H

#include "algorithms/auto/part.h"

#define CDE_LINE_POINTS 4

/* All rows but `x` are in units of the box's widths. Integer variables are left as they are. */
typedef struct {
    size_t phase;
    double *x, value;

    size_t *reals, real_count, measured; /* the real variables, and how many have their slope */
    double *spacing, *slope, *curvature;

    /* The last steps and the changes in slope along them, newest first. */
    double **steps, **changes;
    size_t pairs, max_pairs;
    double *old_slope;
    bool stepped; /* steps[max_pairs] holds a step that waits for its change in slope */

    /* The line search: the best length so far between its two neighbours, and their values. */
    double *direction, length, lengths[3], values[3];
    double promised, gain; /* the decrease that the model predicts, and the last one made */
    double idle;           /* steps in a row that gained next to nothing */
    double surprises;      /* a fading count of steps much shorter than the model's */

    double *free, *masked, *weights, *inverse_products; /* scratch */
} cde_descent;

extern const cde_part cde_descent_part;

void cde_descent_create(cde_descent *descent, cde_search *search);
void cde_descent_begin(cde_descent *descent, const cde_search *search, const cde_point *start);

#endif
