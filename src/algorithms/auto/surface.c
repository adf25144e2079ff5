#include "algorithms/auto/surface.h"

#include "algorithms/auto/rows.h"

/* A fit costs about the cube of its terms, and there is one for nearly every evaluation. */
static bool affordable(const cde_search *search, size_t terms) {
    return (double)search->budget * (double)terms * (double)terms * (double)terms <= SURFACE_WORK;
}

bool cde_surface_pays(const cde_search *search) {
    return (double)search->budget <= SURFACE_BUDGET * (double)search->dim &&
           search->dim <= MOST_VARIABLES_WITH_AXES && affordable(search, 2 * search->dim + 1) &&
           cde_real_count(search) == search->dim && cde_constraint_count(search) == 0;
}

void cde_surface_create(cde_surface *self, cde_search *search) {
    cde_arena *arena = &search->arena;
    size_t dim = search->dim;
    size_t terms = self->most_terms =
        affordable(search, cde_quadratic_terms(dim)) ? cde_quadratic_terms(dim) : 2 * dim + 1;
    size_t capacity = self->capacity =
        (size_t)cde_max(SURFACE_MEMORY * (double)terms, AGREEMENT_POINTS);
    self->points =
        (cde_population){cde_arena_rows(arena, capacity, search->stride),
                         CDE_TAKE(arena, double, capacity), CDE_TAKE(arena, double, capacity), 0};
    CDE_TAKE_ROWS(search, &self->u);
    cde_regression_create(&self->fit, search, terms, capacity);
    cde_sorter_init(&self->sorter, arena, capacity);
}

void cde_surface_add(cde_surface *self, const cde_search *search, const double *x, double value) {
    cde_population *points = &self->points;
    if (!isfinite(value))
        return;
    points->size += points->size < self->capacity;
    memmove(points->values + 1, points->values, (points->size - 1) * sizeof value);
    points->values[0] = value;
    memcpy(cde_push_front(points->rows, points->size), x, search->dim * sizeof *x);
}

/* The Cholesky factor of the Gaussian's covariance, less its sigma and scales. */
static void factor_covariance(double *const *root, const cde_gaussian *gaussian, size_t dim) {
    for (size_t j = 0; j < dim; j++) {
        memset(root[j], 0, dim * sizeof(double));
        for (size_t k = 0; k < dim; k++)
            cde_add_row(root[j], gaussian->axes[k][j], gaussian->axes[k], j + 1);
    }
    cde_factor(root, dim);
}

static size_t terms_for(const cde_surface *self, size_t dim) {
    double points = (double)self->points.size / SURFACE_SURPLUS;
    return points >= (double)self->most_terms ? self->most_terms
           : points >= (double)(2 * dim + 1)  ? 2 * dim + 1
           : points >= (double)(dim + 1)      ? dim + 1
                                              : 0;
}

/* The worst points are left out, and the better of the rest count for more. */
void cde_surface_fit(cde_surface *self, const cde_search *search, const cde_gaussian *gaussian) {
    const cde_population *points = &self->points;
    size_t dim = search->dim, terms = self->fit.terms = terms_for(self, dim);
    if (terms == 0)
        return;
    for (size_t j = 0; j < dim; j++)
        self->fit.centre[j] = gaussian->mean[j],
        self->fit.unit[j] = gaussian->sigma * gaussian->scale[j];
    factor_covariance(self->fit.root, gaussian, dim);

    double size = (double)points->size;
    size_t count =
        (size_t)cde_clamp(SURFACE_KEPT * size, ceil(SURFACE_SURPLUS * (double)terms), size);
    const uint32_t *order = cde_rank(&self->sorter, search, points);
    for (size_t i = 0; i < count; i++)
        cde_regression_set(&self->fit, dim, i, points->rows[order[i]],
                           points->values[order[i]] - points->values[order[0]],
                           1 + (SURFACE_WEIGHT - 1) * (1 - (double)i / (double)count));
    cde_regression_solve(&self->fit, search, count);
}

double cde_surface_at(cde_surface *self, const cde_search *search, const double *x) {
    return cde_regression_at(&self->fit, search->dim, x);
}

double cde_surface_agreement(cde_surface *self, const cde_search *search, size_t count) {
    const double *values = self->points.values;
    double *fitted = self->fit.columns[0], concordant = 0, pairs = 0;
    for (size_t i = 0; self->fit.terms > 0 && i < count && i < self->points.size; i++) {
        fitted[i] = cde_surface_at(self, search, self->points.rows[i]);
        for (size_t other = 0; other < i; other++, pairs++) {
            double product = (fitted[i] - fitted[other]) * (values[i] - values[other]);
            concordant += (product > 0) - (product < 0);
        }
    }
    return pairs > 0 ? concordant / pairs : 0;
}

/* Solves H u = -g into self->u, and returns whether H is positive. */
static bool find_lowest(cde_surface *self, size_t dim) {
    const double *slopes = self->fit.coefficients + 1, *squares = slopes + dim,
                 *products = squares + dim;
    for (size_t j = 0; j < dim; j++) {
        for (size_t k = 0; k < j; k++)
            self->fit.normal[j][k] = self->fit.terms > 2 * dim + 1 ? *products++ : 0;
        self->fit.normal[j][j] = 2 * squares[j];
        self->u[j] = -slopes[j];
    }
    cde_factor(self->fit.normal, dim);
    cde_solve(self->fit.normal, dim, self->u);
    for (size_t j = 0; j < dim; j++)
        if (self->fit.normal[j][j] == 0)
            return false;
    return true;
}

void cde_surface_inject(cde_surface *self, const cde_search *search, cde_gaussian *gaussian) {
    size_t dim = search->dim, stride = search->stride;
    if (self->fit.terms <= dim + 1 || !find_lowest(self, dim))
        return;
    /* From u to x, to the Gaussian's y, and to z = A' (A A')^-1 y. */
    double *y = self->u, *z = self->fit.features;
    for (size_t j = dim; j-- > 0;) {
        double x = self->fit.centre[j] + self->fit.unit[j] * cde_dot(self->fit.root[j], y, stride);
        y[j] = (x - gaussian->mean[j]) / (gaussian->sigma * gaussian->scale[j]);
    }
    factor_covariance(self->fit.normal, gaussian, dim);
    cde_solve(self->fit.normal, dim, y);
    double squares = 0, n = (double)dim;
    for (size_t k = 0; k < dim; k++) {
        z[k] = cde_dot(gaussian->axes[k], y, stride);
        squares += z[k] * z[k];
    }
    if (!isfinite(squares))
        return;
    double shortening = cde_min((sqrt(n) + 2 * n / (n + 2)) / sqrt(squares), 1);
    for (size_t k = 0; k < dim; k++)
        gaussian->z[0][k] = shortening * z[k];
    cde_gaussian_map(gaussian, search, 0);
}

void cde_surface_exchange(cde_surface *self, const cde_search *search, cde_store *store) {
    size_t dim = search->dim;
    cde_store_size(store, "surface.size", &self->points.size, 0, self->capacity);
    cde_store_rows(store, "surface.points", self->points.rows, self->points.size, dim);
    cde_store_doubles(store, "surface.values", self->points.values, self->points.size);
    cde_store_size(store, "surface.terms", &self->fit.terms, 0, self->most_terms);
    cde_store_doubles(store, "surface.coefficients", self->fit.coefficients, self->fit.terms);
    CDE_STORE_ROWS(store, "surface.frame", dim, self->fit.centre, self->fit.unit);
    cde_store_rows(store, "surface.root", self->fit.root, dim, dim);
}
