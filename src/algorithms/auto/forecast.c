#include "algorithms/auto/forecast.h"

#include "algorithms/auto/choices.h"
#include "algorithms/auto/rows.h"

size_t cde_forecast_points(const cde_search *search) {
    if (search->dim > MOST_VARIABLES_TO_FORECAST || cde_has_choices(search) ||
        cde_constraint_count(search) > 0)
        return 0;
    return (size_t)(FORECAST_POINTS_PER_TERM * (double)cde_quadratic_terms(search->dim));
}

void cde_forecast_create(cde_forecast *self, cde_search *search) {
    cde_regression_create(&self->fit, search, cde_quadratic_terms(search->dim),
                          cde_forecast_points(search));
    self->fit.terms = cde_quadratic_terms(search->dim);
    CDE_TAKE_ROWS(search, &self->steps, &self->bends, &self->scratch);
    self->factor = cde_arena_rows(&search->arena, search->dim, search->stride);
    self->reals = CDE_TAKE(&search->arena, size_t, search->dim);
    for (size_t j = 0; self->reals && j < search->dim; j++)
        if (!search->integer[j])
            self->reals[self->real_count++] = j;
}

/* The frame in which the points' moments about the best one are those of a ball. */
static void choose_frame(cde_forecast *self, const cde_search *search, double *const *rows,
                         size_t count) {
    cde_regression *fit = &self->fit;
    for (size_t j = 0; j < search->dim; j++)
        fit->centre[j] = rows[0][j], fit->unit[j] = cde_reach(search, rows[0], j);
    cde_moments(fit->root, search->dim, rows, count, fit->centre, fit->unit, self->scratch);
    cde_factor(fit->root, search->dim);
}

/* The height at x, moved by so many steps along real variables r and s. */
static double height_at(cde_forecast *self, size_t dim, double *x, size_t r, double along_r,
                        size_t s, double along_s) {
    size_t j = self->reals[r], k = self->reals[s];
    double x_j = x[j], x_k = x[k];
    x[j] += along_r * self->steps[r], x[k] += along_s * self->steps[s];
    double height = cde_regression_at(&self->fit, dim, x);
    x[j] = x_j, x[k] = x_k;
    return height;
}

/* Differences of a quadratic are exact. */
static void factor_reals(cde_forecast *self, const cde_search *search) {
    const cde_regression *fit = &self->fit;
    size_t dim = search->dim;
    double *x = memcpy(self->scratch, fit->centre, dim * sizeof *x);
    for (size_t r = 0; r < self->real_count; r++) {
        size_t j = self->reals[r];
        self->steps[r] = fit->root[j][j] * fit->unit[j];
        for (size_t s = 0; s <= r; s++)
            self->factor[r][s] = height_at(self, dim, x, r, 1, s, 1) -
                                 height_at(self, dim, x, r, 1, s, 0) -
                                 height_at(self, dim, x, r, 0, s, 1) + fit->coefficients[0];
        self->bends[r] = self->factor[r][r];
    }
    cde_factor(self->factor, self->real_count);
    self->convex = true;
    for (size_t r = 0; r < self->real_count; r++)
        self->convex &= self->factor[r][r] > 0;
}

/* It fits relative errors in the heights, since a quadratic is only roughly right far up. */
bool cde_forecast_fit(cde_forecast *self, const cde_search *search, const cde_population *pool) {
    const double *values = pool->values;
    size_t count = 0;
    while (count < pool->size && count < cde_forecast_points(search) &&
           isfinite(values[count] - values[0]))
        count++;
    if ((double)count < LEAST_FORECAST_POINTS_PER_TERM * (double)self->fit.terms)
        return false;
    double low = values[(size_t)(FORECAST_LOW_SHARE * (double)count) + 1] - values[0];
    if (!(low > 0))
        return false;
    choose_frame(self, search, pool->rows, count);
    for (size_t i = 0; i < count; i++) {
        double height = (values[i] - values[0]) / low;
        cde_regression_set(&self->fit, search->dim, i, pool->rows[i], height, 1 / (1 + height));
    }
    cde_regression_solve(&self->fit, search, count);
    factor_reals(self, search);
    return true;
}

double cde_forecast_settle(cde_forecast *self, const cde_search *search, double *x) {
    double height = cde_regression_at(&self->fit, search->dim, x), *move = self->scratch;
    if (!self->convex || self->real_count == 0)
        return height;
    for (size_t r = 0; r < self->real_count; r++)
        move[r] = height + self->bends[r] / 2 - height_at(self, search->dim, x, r, 1, r, 0);
    cde_solve(self->factor, self->real_count, move);
    for (size_t r = 0; r < self->real_count; r++) {
        size_t j = self->reals[r];
        x[j] = cde_inside(search, j, x[j] + move[r] * self->steps[r]);
    }
    return cde_regression_at(&self->fit, search->dim, x);
}
