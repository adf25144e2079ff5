/* A quadratic through the sieve's pool. For an assignment of the integers it forecasts the best
 * real variables and their value, so that hundreds can be tried for one evaluation. */
#ifndef CDE_AUTO_FORECAST_H
#define CDE_AUTO_FORECAST_H

#include "algorithms/auto/regression.h"

typedef struct {
    cde_regression fit;
    size_t *reals, real_count;
    /* In steps of each real variable that suit the pool's spread: the second derivatives by each,
     * and the Cholesky factor of their whole matrix, if that is positive definite. */
    double *steps, *bends, **factor;
    bool convex;

    double *scratch;
} cde_forecast;

/* The points that it is best fitted to; 0 if the problem is not one for a forecast. */
size_t cde_forecast_points(const cde_search *search);
void cde_forecast_create(cde_forecast *forecast, cde_search *search);

/* Takes points in order, best first. Returns false if they are too few. */
bool cde_forecast_fit(cde_forecast *forecast, const cde_search *search, const cde_population *pool);

/* Moves the real variables of x to where the quadratic is lowest, and returns its height there. */
double cde_forecast_settle(cde_forecast *forecast, const cde_search *search, double *x);

#endif
