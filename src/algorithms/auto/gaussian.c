#include "algorithms/auto/gaussian.h"

#include "algorithms/auto/fold.h"
#include "algorithms/auto/rows.h"

void cde_gaussian_create(cde_gaussian *self, cde_search *search, size_t capacity) {
    cde_arena *arena = &search->arena;
    self->capacity = capacity;
    CDE_TAKE_ROWS(search, &self->mean, &self->scale, &self->sigma_path, &self->shape_path,
                  &self->step, &self->path_image);
    self->y = self->z = cde_arena_rows(arena, capacity, search->stride);
    if (search->dim <= MOST_VARIABLES_WITH_AXES) {
        self->axes = cde_arena_rows(arena, search->dim, search->stride);
        self->y = cde_arena_rows(arena, capacity, search->stride);
        self->factors = CDE_TAKE(arena, double, (capacity + 1) * search->stride);
    }
    self->weights = CDE_TAKE(arena, double, capacity);
    self->rates = CDE_TAKE(arena, double, capacity);
    self->by_sample = CDE_TAKE(arena, double, capacity);
    self->ranked = CDE_TAKE(arena, double *, capacity + 1);
}

void cde_gaussian_reset(cde_gaussian *self, const cde_search *search) {
    for (size_t j = 0; j < search->dim; j++) {
        self->sigma_path[j] = self->shape_path[j] = 0;
        for (size_t k = 0; self->axes && k < search->dim; k++)
            self->axes[j][k] = j == k;
    }
}

static bool has_costly_axes(const cde_gaussian *self, const cde_search *search) {
    return self->axes && (double)search->dim >= LEAST_VARIABLES_FOR_COSTLY_AXES;
}

/* Mirrored pairs (Brockhoff et al. 2010) make a small generation's mean step less noisy. They also
 * halve the work on the axes. */
static bool is_mirrored(const cde_gaussian *self, const cde_search *search) {
    double size = (double)self->size;
    return size < MIRRORED_BELOW ||
           (has_costly_axes(self, search) && size < MIRRORED_PER_VARIABLE * (double)search->dim);
}

/* The numbers are Hansen's defaults (2016, table 1). A diagonal learns much faster, since it has
 * fewer numbers to learn (Ros and Hansen 2008). */
void cde_gaussian_resize(cde_gaussian *self, const cde_search *search, double size) {
    self->size = (size_t)cde_clamp(size, CDE_LEAST_SAMPLES, (double)self->capacity);
    double n = (double)search->dim, sums[2] = {0, 0}, squares = 0;
    for (size_t i = 0; i < self->size; i++) {
        double weight = self->weights[i] = cde_log(((double)self->size + 1) / (2 * (double)i + 2));
        sums[weight < 0] += fabs(weight);
        squares += weight > 0 ? weight * weight : 0;
    }
    double mass = self->mass = sums[0] * sums[0] / squares;
    double speed = self->axes ? SHAPE_SPEED : (n + 2) / 3;
    self->sigma_rate = (mass + 2) / (n + mass + 5);
    self->damping = 1 + self->sigma_rate + 2 * cde_max(sqrt((mass - 1) / (n + 1)) - 1, 0);
    self->path_rate = (4 + mass / n) / (n + 4 + 2 * mass / n);
    self->rank_one_rate = speed * 2 / ((n + 1.3) * (n + 1.3) + mass);
    self->rank_mu_rate = cde_min(speed * 2 * (mass - 1.75 + 1 / mass) / ((n + 2) * (n + 2) + mass),
                                 1 - self->rank_one_rate);
    double negative = cde_min(1 + self->rank_one_rate / self->rank_mu_rate,
                              (1 - self->rank_one_rate - self->rank_mu_rate) /
                                  ((self->axes ? n : 1) * self->rank_mu_rate));
    for (size_t i = 0; i < self->size; i++)
        self->weights[i] *= self->weights[i] > 0 ? 1 / sums[0] : negative / sums[1];
    self->weight_sum = 1 - negative;
    /* Mirrored steps partly cancel, which would shrink sigma even if selection were random. */
    if (is_mirrored(self, search))
        self->mass /= 1 - (mass - 1) / ((double)self->size - 1);
}

void cde_gaussian_map(cde_gaussian *self, const cde_search *search, size_t i) {
    if (self->axes)
        cde_combine(search, self->y[i], self->axes, self->z[i], search->dim);
}

/* Works out y from z for the samples 0, `spacing`, 2 `spacing` and so on. */
static void map_samples(cde_gaussian *self, const cde_search *search, size_t spacing) {
    search->kernels->multiply(&(cde_product){.out = self->y[0],
                                             .out_count = (self->size + spacing - 1) / spacing,
                                             .out_pitch = spacing * search->stride,
                                             .rows = self->axes,
                                             .row_count = search->dim,
                                             .length = search->stride,
                                             .factors = self->z[0],
                                             .factor_pitch = spacing * search->stride,
                                             .factor_step = 1});
}

void cde_gaussian_sample(cde_gaussian *self, cde_search *search) {
    const cde_kernels *kernels = search->kernels;
    bool mirrored = is_mirrored(self, search);
    size_t dim = search->dim, spacing = mirrored ? 2 : 1;
    kernels->normal_rows(&search->rng, self->z[0], spacing * search->stride,
                         (self->size + spacing - 1) / spacing, dim);
    if (self->axes)
        map_samples(self, search, spacing);
    for (size_t i = 1; mirrored && i < self->size; i += 2) {
        kernels->scale_row(self->z[i], -1, self->z[i - 1], dim);
        if (self->axes)
            kernels->scale_row(self->y[i], -1, self->y[i - 1], dim);
    }
}

void cde_gaussian_fold(cde_gaussian *self, const cde_search *search, const uint32_t *chosen,
                       const cde_population *points) {
    double *below = self->step, *above = self->path_image;
    for (size_t j = 0; j < search->dim; j++) {
        below[j] = cde_fold_margin(search, search->lower, j);
        above[j] = cde_fold_margin(search, search->upper, j);
    }
    for (size_t k = 0; chosen && k < points->size; k++)
        self->ranked[k] = self->y[chosen[k]];
    cde_folding folding = {self->mean, self->scale, below, above, self->sigma, FOLD_MARGIN};
    search->kernels->fold(search, &folding, chosen ? self->ranked : self->y, points->rows,
                          points->size);
}

/* Leaves the rows in order in `ranked`, and the weighted mean of their better half in `step`. */
static void recombine(cde_gaussian *self, const cde_search *search, double *const *rows,
                      const uint32_t *order) {
    for (size_t i = 0; i < self->size; i++)
        self->ranked[i] = rows[order[i]];
    cde_combine(search, self->step, self->ranked, self->weights, self->size / 2);
}

static void extend_path(const cde_gaussian *self, double *path, double rate, size_t dim) {
    double gain = sqrt(rate * (2 - rate) * self->mass);
    for (size_t j = 0; j < dim; j++)
        path[j] = (1 - rate) * path[j] + gain * self->step[j];
}

/* Lists a y that shapes the axes in `ranked`, and its z times the rate in `factors`. */
static void add_lesson(cde_gaussian *self, const cde_search *search, size_t place, double *y,
                       const double *z, double rate) {
    self->ranked[place] = y;
    search->kernels->scale_row(self->factors + place * search->stride, rate, z, search->dim);
}

/* Both samples of a pair have the same y z', so one stands for both. Their rates often all but
 * cancel, and it is then left out. A sample that was replaced has no partner. */
static size_t add_pairs(cde_gaussian *self, const cde_search *search, const uint32_t *order) {
    double *rates = self->by_sample, total = 0;
    for (size_t i = 0; i < self->size; i++)
        total += fabs(rates[order[i]] = self->rates[i]);
    size_t count = 0;
    for (size_t i = 0; i < self->size; i++) {
        double rate = rates[i];
        if (i + 1 < self->size && self->z[i + 1][0] == -self->z[i][0])
            rate += rates[++i];
        if (fabs(rate) >= NEGLIGIBLE_RATE * total / (double)self->size)
            add_lesson(self, search, count++, self->y[i], self->z[i], rate);
    }
    return count;
}

/* A <- A (I + c1 (p p' - I) / 2 + cmu sum_i w_i (z_i z_i' - I) / 2), where A z_i is y_i. */
static void adapt_axes(cde_gaussian *self, const cde_search *search, const uint32_t *order,
                       double decay) {
    const cde_kernels *kernels = search->kernels;
    size_t dim = search->dim, stride = search->stride, size = 0;
    if (has_costly_axes(self, search))
        size = add_pairs(self, search, order);
    else
        for (; size < self->size; size++)
            add_lesson(self, search, size, self->y[order[size]], self->z[order[size]],
                       self->rates[size]);
    cde_combine(search, self->path_image, self->axes, self->shape_path, dim);
    add_lesson(self, search, size, self->path_image, self->shape_path, self->rank_one_rate / 2);
    double kept = 1 - decay;
    kernels->multiply(&(cde_product){.out = self->axes[0],
                                     .out_count = dim,
                                     .out_pitch = stride,
                                     .rows = self->ranked,
                                     .row_count = size + 1,
                                     .length = stride,
                                     .factors = self->factors,
                                     .factor_pitch = 1,
                                     .factor_step = stride,
                                     .kept = &kept});
}

/* The diagonal of the same update. */
static void adapt_scales(cde_gaussian *self, size_t dim, double decay) {
    double *growth = self->step;
    for (size_t j = 0; j < dim; j++)
        growth[j] = self->rank_one_rate / 2 * self->shape_path[j] * self->shape_path[j] - decay;
    for (size_t i = 0; i < self->size; i++) {
        const double *z = self->ranked[i], rate = self->rates[i];
        for (size_t j = 0; j < dim; j++)
            growth[j] += rate * z[j] * z[j];
    }
    for (size_t j = 0; j < dim; j++)
        self->scale[j] *= cde_max(1 + growth[j], LEAST_SCALE_CHANGE);
}

/* `ranked` holds the y in order. */
static void adapt_shape(cde_gaussian *self, const cde_search *search, const uint32_t *order) {
    double *squares = self->by_sample;
    search->kernels->dots(squares, self->z, self->size, NULL, search->stride);
    for (size_t i = 0; i < self->size; i++) {
        self->rates[i] = self->rank_mu_rate / 2 * self->weights[i];
        if (self->rates[i] < 0) /* a long bad step must not flatten the shape */
            self->rates[i] *= (double)search->dim / (squares[order[i]] + DBL_MIN);
    }
    double decay = (self->rank_one_rate + self->rank_mu_rate * self->weight_sum) / 2;
    if (self->axes)
        adapt_axes(self, search, order, decay);
    else
        adapt_scales(self, search->dim, decay);
}

void cde_gaussian_learn(cde_gaussian *self, const cde_search *search, const uint32_t *order) {
    size_t dim = search->dim;
    recombine(self, search, self->z, order);
    extend_path(self, self->sigma_path, self->sigma_rate, dim);
    double n = (double)dim, expected = sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n));
    double length = sqrt(cde_dot(self->sigma_path, self->sigma_path, search->stride)) / expected;
    /* While sigma is far too small, the steps say nothing about the shape (Hansen's h_sigma). */
    if (length > 1.4 + 2 / (n + 1))
        memset(self->step, 0, dim * sizeof(double));
    extend_path(self, self->shape_path, self->path_rate, dim);

    recombine(self, search, self->y, order);
    for (size_t j = 0; j < dim; j++)
        self->mean[j] += self->sigma * self->scale[j] * self->step[j];
    adapt_shape(self, search, order);
    self->sigma *= cde_exp(cde_min(self->sigma_rate / self->damping * (length - 1), 1));
}

const double *cde_gaussian_deviations(cde_gaussian *self, const cde_search *search) {
    size_t dim = search->dim;
    double *out = self->step;
    if (self->axes)
        search->kernels->sum_squares(out, self->axes, dim, search->stride);
    for (size_t j = 0; j < dim; j++)
        out[j] = self->sigma * self->scale[j] * (self->axes ? sqrt(out[j]) : 1);
    return out;
}

void cde_gaussian_exchange(cde_gaussian *self, const cde_search *search, cde_store *store) {
    size_t dim = search->dim;
    cde_store_size(store, "gaussian.size", &self->size, CDE_LEAST_SAMPLES, self->capacity);
    cde_store_doubles(store, "gaussian.sigma", &self->sigma, 1);
    CDE_STORE_ROWS(store, "gaussian.rows", dim, self->mean, self->scale, self->sigma_path,
                   self->shape_path);
    if (self->axes)
        cde_store_rows(store, "gaussian.axes", self->axes, dim, dim);
    if (cde_store_loading(store) && !store->failed)
        cde_gaussian_resize(self, search, (double)self->size);
}
