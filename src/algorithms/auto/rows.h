/* The little linear algebra that the parts need. Every sum has one fixed order. */
#ifndef CDE_AUTO_ROWS_H
#define CDE_AUTO_ROWS_H

#include <string.h>

#include "kernels/kernels.h"

/* Rows are padded with zeros to `stride`, a multiple of CDE_PAD. */
static inline double cde_dot(const double *a, const double *b, size_t stride) {
    double sums[4] = {0};
    for (size_t j = 0; j < stride; j += 4)
        for (size_t lane = 0; lane < 4; lane++)
            sums[lane] += a[j + lane] * b[j + lane];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

static inline void cde_add_row(double *out, double factor, const double *row, size_t dim) {
    for (size_t j = 0; j < dim; j++)
        out[j] += factor * row[j];
}

/* out = sum_k factors[k] rows[k], for rows of the search's stride. `out` may be one of them. */
static inline void cde_combine(const cde_search *search, double *out, double *const *rows,
                               const double *factors, size_t count) {
    search->kernels->multiply(&(cde_product){.out = out,
                                             .out_count = 1,
                                             .rows = rows,
                                             .row_count = count,
                                             .length = search->stride,
                                             .factors = factors,
                                             .factor_step = 1});
}

/* Moves the last of `count` rows to the front, and returns it. */
static inline double *cde_push_front(double **rows, size_t count) {
    double *row = rows[count - 1];
    memmove(rows + 1, rows, (count - 1) * sizeof *rows);
    return rows[0] = row;
}

/* The second moments of points about a centre, in the given units, as a lower triangle.
 * `offset` is a row for scratch, and may be the first point. */
void cde_moments(double *const *matrix, size_t dim, double *const *points, size_t count,
                 const double *centre, const double *unit, double *offset);

/* Cholesky, in place, of a symmetric matrix given by its lower triangle. A row that depends on
 * earlier ones, or makes the matrix indefinite, gets 0 on the diagonal. */
void cde_factor(double *const *matrix, size_t count);
/* With that factor L, these replace x by the solution of L y = x, and of L L' y = x. The unknown of
 * a dependent row is 0. */
void cde_solve_lower(double *const *lower, size_t count, double *x);
void cde_solve(double *const *lower, size_t count, double *x);

#endif
