/* A quadratic fitted to the latest evaluated points by weighted least squares, as in lq-CMA-ES
 * (Hansen 2019). It is linear, then has the squares, then all products, as its points allow. It
 * works in coordinates in which the Gaussian is round, so that its equations are well conditioned.
 */
#ifndef CDE_AUTO_SURFACE_H
#define CDE_AUTO_SURFACE_H

#include "algorithms/auto/gaussian.h"
#include "algorithms/auto/regression.h"
#include "operators/sort.h"

typedef struct {
    cde_population points; /* newest first, in the Gaussian's unfolded coordinates */
    size_t capacity;
    cde_regression fit; /* of no terms until it has been fitted */
    size_t most_terms;

    double *u; /* scratch */
    cde_sorter sorter;
} cde_surface;

/* Whether the run's budget is small enough for a surface to be worth its cost. */
bool cde_surface_pays(const cde_search *search);
void cde_surface_create(cde_surface *surface, cde_search *search);

void cde_surface_add(cde_surface *surface, const cde_search *search, const double *x, double value);
void cde_surface_fit(cde_surface *surface, const cde_search *search, const cde_gaussian *gaussian);
double cde_surface_at(cde_surface *surface, const cde_search *search, const double *x);

/* Kendall's rank correlation between the surface and the values, over so many latest points. */
double cde_surface_agreement(cde_surface *surface, const cde_search *search, size_t count);

/* Replaces the Gaussian's first sample by a step toward the surface's lowest point, if it has one,
 * no longer than a sample's usual length (Hansen 2011). */
void cde_surface_inject(cde_surface *surface, const cde_search *search, cde_gaussian *gaussian);

void cde_surface_exchange(cde_surface *surface, const cde_search *search, cde_store *store);

#endif
