/* A polynomial of at most the second degree, fitted by weighted least squares. The caller sets a
 * frame in which its points are about round, so that the equations are well conditioned. */
#ifndef CDE_AUTO_REGRESSION_H
#define CDE_AUTO_REGRESSION_H

#include "algorithms/auto/numbers.h"

typedef struct {
    size_t terms;                  /* D + 1, 2 D + 1 or all; the caller sets it */
    double *coefficients;          /* of 1, each u_j, each u_j^2, then each u_j u_k with k < j */
    double *centre, *unit, **root; /* u = root^-1 (x - centre) / unit, with a lower triangle */

    double *features, **columns, **normal; /* scratch */
} cde_regression;

static inline size_t cde_quadratic_terms(size_t dim) {
    return (dim + 1) * (dim + 2) / 2;
}

void cde_regression_create(cde_regression *regression, cde_search *search, size_t most_terms,
                           size_t most_points);

/* Sets point i, whose error is multiplied by `weight`. Then the first `count` points are fitted. */
void cde_regression_set(cde_regression *regression, size_t dim, size_t i, const double *x,
                        double value, double weight);
void cde_regression_solve(cde_regression *regression, const cde_search *search, size_t count);

double cde_regression_at(cde_regression *regression, size_t dim, const double *x);

#endif
