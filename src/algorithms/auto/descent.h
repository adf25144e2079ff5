/* Quasi-Newton descent on differences, with or without constraints. Integer variables stay as they
 * are. It starts cheaply, and each time that it is stuck it looks for the reason:
 *
 * 1. Forward differences may be too rough, so it goes over to central ones.
 * 2. The values may be noisy or rounded, so it measures that and fits its differences to it.
 * 3. The model may be wrong, so it starts that again.
 *
 * One that takes many steps goes over to ratios in its small variables; see ratios.h.
 * Under constraints it ends by restoring feasibility. */
#ifndef CDE_AUTO_DESCENT_H
#define CDE_AUTO_DESCENT_H

#include "algorithms/auto/lbfgs.h"
#include "algorithms/auto/line.h"
#include "algorithms/auto/quadratic.h"

typedef struct {
    size_t phase;
    cde_station here;
    cde_station next; /* the best point of the line; it has only x and levels */
    double violation, next_violation;
    cde_slopes slopes;
    cde_line line;
    double *direction;

    struct cde_marquardt *fit; /* in a run with residuals, the model that comes first */
    bool dense;                /* which of the two models it uses */
    cde_quadratic quadratic;
    cde_lbfgs lbfgs;
    bool fresh;   /* the model has learnt nothing */
    double moved; /* along the direction, by a step that the model has yet to learn from; or 0 */

    bool careful;            /* forward differences will no longer do */
    double steps, path;      /* so far: their number, and their length in units */
    double gain, first_gain; /* of the last step, and of all since the noise was last measured */
    double scatter_spacing;
    bool scattered;         /* the noise has been measured since the last real gain */
    double margin;          /* how far inside the constraints to aim */
    bool undefined_outside; /* the objective has failed at an infeasible point */
    bool converged;
    double shortenings, corrections, idle, trouble;

    double *levels; /* scratch */
} cde_descent;

/* Whether the problem is one that a descent can take. */
bool cde_descent_fits(const cde_search *search);

#endif
