/* The nearest point of a polyhedron, by the dual active-set method of Goldfarb and Idnani (1983).
 */
#ifndef CDE_AUTO_PROJECTION_H
#define CDE_AUTO_PROJECTION_H

#include "engine/search.h"

/* The polyhedron is lows[k] <= normals[k] . w <= highs[k]. A zero normal imposes nothing. */
typedef struct {
    const struct cde_kernels *kernels;
    size_t count, dim, stride;
    double **normals, *lows, *highs;
    double *multipliers; /* the result w is start - sum_k multipliers[k] normals[k] */

    /* The active sides, whose signed normal i is sum_(k <= i) triangle[i][k] basis[k]. */
    size_t active_count, *active;
    double *signs, *forces, **basis, **triangle;
    double *norms, *shares, *alongs;
} cde_projection;

/* Makes room for `count` normals. The caller fills the table `normals` with its own rows. */
void cde_projection_create(cde_projection *projection, cde_search *search, size_t count);

/* Moves `w` to the nearest point. False if there is none, or rounding hides it. */
bool cde_project(cde_projection *projection, double *w);

#endif
