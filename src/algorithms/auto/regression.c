#include "algorithms/auto/regression.h"

#include "algorithms/auto/rows.h"

void cde_regression_create(cde_regression *self, cde_search *search, size_t most_terms,
                           size_t most_points) {
    cde_arena *arena = &search->arena;
    CDE_TAKE_ROWS(search, &self->centre, &self->unit);
    self->root = cde_arena_rows(arena, search->dim, search->stride);
    self->coefficients = CDE_TAKE(arena, double, most_terms);
    self->features = CDE_TAKE(arena, double, most_terms);
    self->columns = cde_arena_rows(arena, most_terms + 1, cde_padded(most_points));
    self->normal = cde_arena_rows(arena, most_terms, cde_padded(most_terms));
}

static const double *features_of(cde_regression *self, size_t dim, const double *x) {
    double *u = self->features + 1, *next = u + dim;
    self->features[0] = 1;
    for (size_t j = 0; j < dim; j++)
        u[j] = (x[j] - self->centre[j]) / self->unit[j];
    cde_solve_lower(self->root, dim, u);
    for (size_t j = 0; self->terms > dim + 1 && j < dim; j++)
        *next++ = u[j] * u[j];
    for (size_t j = 0; self->terms > 2 * dim + 1 && j < dim; j++)
        for (size_t k = 0; k < j; k++)
            *next++ = u[j] * u[k];
    return self->features;
}

void cde_regression_set(cde_regression *self, size_t dim, size_t i, const double *x, double value,
                        double weight) {
    const double *features = features_of(self, dim, x);
    for (size_t k = 0; k < self->terms; k++)
        self->columns[k][i] = weight * features[k];
    self->columns[self->terms][i] = weight * value;
}

void cde_regression_solve(cde_regression *self, const cde_search *search, size_t count) {
    size_t terms = self->terms, length = cde_padded(count);
    for (size_t k = 0; k <= terms; k++)
        memset(self->columns[k] + count, 0, (length - count) * sizeof(double));
    for (size_t k = 0; k < terms; k++)
        search->kernels->dots(self->normal[k], self->columns, k + 1, self->columns[k], length);
    search->kernels->dots(self->coefficients, self->columns, terms, self->columns[terms], length);
    cde_factor(self->normal, terms);
    cde_solve(self->normal, terms, self->coefficients);
}

double cde_regression_at(cde_regression *self, size_t dim, const double *x) {
    const double *features = features_of(self, dim, x);
    double sum = 0;
    for (size_t k = 0; k < self->terms; k++)
        sum += self->coefficients[k] * features[k];
    return sum;
}
