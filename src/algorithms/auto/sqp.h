/* Descent under constraints: sequential quadratic programming on central differences, with the
 * damped BFGS update and the penalty weights of Powell (1978). */
#ifndef CDE_AUTO_SQP_H
#define CDE_AUTO_SQP_H

#include "algorithms/auto/part.h"
#include "algorithms/auto/projection.h"

/* A step w moves variable j by shape[j] . w widths of the box. The shape is a square root of the
 * inverse Hessian, so that in terms of w each quadratic program is a projection. The rows of
 * integer variables are zero, which holds them still. */
typedef struct {
    bool searching; /* along the step; otherwise measuring slopes */
    bool restoring; /* the descent is over, and only feasibility is sought */
    bool fresh;     /* the shape has yet to be set */
    double *x, **shape, *step;
    double *old_slope;                         /* of the Lagrangian, before the step */
    double *multipliers, *weights, *steepness; /* one of each for a constraint */
    double merit, length, promised;
    double margin; /* how far inside the constraints to aim, as a fraction of the box */
    double idle, failures;

    double **slopes, *change; /* scratch; the objective's slope comes last */
    cde_projection projection;
} cde_sqp;

extern const cde_part cde_sqp_part;

/* The search must have room for 2 dim + 1 trials. */
void cde_sqp_create(cde_sqp *sqp, cde_search *search);
void cde_sqp_begin(cde_sqp *sqp, const cde_search *search, const double *start);

#endif
