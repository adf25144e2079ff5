#include "algorithms/auto/rows.h"

#include <math.h>

/* A pivot below this share of its diagonal is rounding: its row depends on those before it. */
#define LEAST_PIVOT 1e-13

static double partial_dot(const double *a, const double *b, size_t count) {
    size_t whole = count / 4 * 4;
    double sum = cde_dot(a, b, whole);
    for (size_t j = whole; j < count; j++)
        sum += a[j] * b[j];
    return sum;
}

void cde_moments(double *const *matrix, size_t dim, double *const *points, size_t count,
                 const double *centre, const double *unit, double *offset) {
    for (size_t j = 0; j < dim; j++)
        memset(matrix[j], 0, dim * sizeof(double));
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < dim; j++) {
            offset[j] = (points[i][j] - centre[j]) / unit[j];
            cde_add_row(matrix[j], offset[j] / (double)count, offset, j + 1);
        }
}

void cde_solve_lower(double *const *lower, size_t count, double *x) {
    for (size_t i = 0; i < count; i++)
        x[i] = lower[i][i] > 0 ? (x[i] - partial_dot(lower[i], x, i)) / lower[i][i] : 0;
}

void cde_factor(double *const *matrix, size_t count) {
    for (size_t i = 0; i < count; i++) {
        double *row = matrix[i];
        cde_solve_lower(matrix, i, row);
        double pivot = row[i] - partial_dot(row, row, i);
        row[i] = pivot > LEAST_PIVOT * row[i] ? sqrt(pivot) : 0;
    }
}

void cde_solve(double *const *lower, size_t count, double *x) {
    cde_solve_lower(lower, count, x);
    for (size_t i = count; i-- > 0;) {
        x[i] = lower[i][i] > 0 ? x[i] / lower[i][i] : 0;
        cde_add_row(x, -x[i], lower[i], i);
    }
}
