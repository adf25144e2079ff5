#include "algorithms/auto/strategy.h"

#include "algorithms/auto/rows.h"
#include "engine/maths.h"
#include "kernels/kernels.h"

#define MAX_DIM_WITH_AXES 100
#define MAX_DEVIATION 0.18    /* of the box: wider, and the mirror images blur the landscape */
#define INTEGER_DEVIATION 0.2 /* the least, so that an integer still changes now and then */
#define MIRRORED_BELOW 60     /* trials a generation */
#define MARGIN 0.05           /* the fraction of the box, at each end, in which `fold` bends */

void cde_strategy_create(cde_strategy *self, cde_search *search) {
    cde_arena *arena = &search->arena;
    size_t dim = search->dim, stride = search->stride, capacity = search->capacity;
    CDE_TAKE_ROWS(search, &self->mean, &self->scale, &self->sigma_path, &self->shape_path,
                  &self->step, &self->path_image);
    self->y = self->z = cde_arena_rows(arena, capacity, stride);
    if (dim <= MAX_DIM_WITH_AXES) {
        self->axes = cde_arena_rows(arena, dim, stride);
        self->y = cde_arena_rows(arena, capacity, stride);
    }
    self->weights = CDE_TAKE(arena, double, capacity);
    self->rates = CDE_TAKE(arena, double, capacity);
    self->factors = CDE_TAKE(arena, double, capacity + 2);
    self->ranked = CDE_TAKE(arena, double *, capacity + 2);
    cde_sorter_init(&self->sorter, arena, capacity);
}

size_t cde_strategy_base_size(const cde_search *search) {
    return (size_t)cde_clamp(4 + 3 * cde_log((double)search->dim), 6, (double)search->capacity);
}

/* Hansen's defaults (2016, table 1). The shape learns a little faster than there, and a diagonal
 * much faster, since it has fewer numbers to learn (Ros and Hansen 2008). */
static void set_rates(cde_strategy *self, const cde_search *search) {
    double n = (double)search->dim, sums[2] = {0, 0}, squares = 0;
    for (size_t i = 0; i < self->size; i++) {
        double weight = self->weights[i] = cde_log(((double)self->size + 1) / (2 * (double)i + 2));
        sums[weight < 0] += fabs(weight);
        squares += weight > 0 ? weight * weight : 0;
    }
    double mass = self->mass = sums[0] * sums[0] / squares;
    double speed = self->axes ? 1.3 : (n + 2) / 3;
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
    if (self->size < MIRRORED_BELOW)
        self->mass /= 1 - (mass - 1) / ((double)self->size - 1);
}

/* Maps the whole line onto [low, high]: the identity inside, a parabola that turns at each bound,
 * and mirror images beyond. An optimum on a bound thus becomes a smooth minimum. */
static double fold(double x, double low, double high) {
    double margin = MARGIN * (high - low);
    if (x >= low + margin && x <= high - margin)
        return x;
    double first = low - margin, last = high + margin;
    if (x < first || x > last) {
        double period = 2 * (last - first), offset = fabs(x - first);
        offset -= period * floor(offset / period);
        x = first + cde_min(offset, period - offset);
    }
    if (x < low + margin)
        x = low + (x - first) / (4 * margin) * (x - first);
    else if (x > high - margin)
        x = high - (last - x) / (4 * margin) * (last - x);
    return cde_clamp(x, low, high);
}

static double unfold(double x, double low, double high) {
    double margin = MARGIN * (high - low);
    if (x < low + margin)
        return low - margin + 2 * margin * sqrt((x - low) / margin);
    return x > high - margin ? high + margin - 2 * margin * sqrt((high - x) / margin) : x;
}

void cde_strategy_begin(cde_strategy *self, const cde_search *search, const double *start,
                        double radius, size_t size, bool thorough) {
    for (size_t j = 0; j < search->dim; j++) {
        self->mean[j] = unfold(start[j], search->lower[j], search->upper[j]);
        self->scale[j] = cde_width(search, j);
        self->sigma_path[j] = self->shape_path[j] = 0;
        for (size_t k = 0; self->axes && k < search->dim; k++)
            self->axes[j][k] = j == k;
    }
    self->size = size;
    self->thorough = thorough;
    self->sigma = radius;
    self->variation = self->stalled = 0;
    self->last_value = NAN;
    self->best_median = INFINITY;
    set_rates(self, search);
}

static void sample(cde_strategy *self, cde_search *search, size_t i) {
    size_t dim = search->dim;
    double *z = self->z[i], *y = self->y[i];
    /* Mirrored pairs (Brockhoff et al. 2010) make a small generation's mean step less noisy. */
    if (i % 2 && self->size < MIRRORED_BELOW) {
        for (size_t j = 0; j < dim; j++)
            z[j] = -self->z[i - 1][j], y[j] = -self->y[i - 1][j];
        return;
    }
    search->kernels->normals(&search->rng, z, dim);
    memset(z + dim, 0, (search->stride - dim) * sizeof *z);
    if (self->axes)
        cde_combine(y, self->axes, z, dim, search->stride);
}

static void ask(void *state, cde_search *search, const cde_episode *episode) {
    cde_strategy *self = state;
    (void)episode;
    for (size_t i = 0; i < self->size; i++) {
        sample(self, search, i);
        for (size_t j = 0; j < search->dim; j++)
            search->trials.rows[i][j] =
                fold(self->mean[j] + self->sigma * self->scale[j] * self->y[i][j], search->lower[j],
                     search->upper[j]);
    }
    search->trials.size = self->size;
}

/* Leaves the weighted mean of the better half of `rows` in `step`. */
static void recombine(cde_strategy *self, const cde_search *search, double *const *rows) {
    for (size_t i = 0; i < self->size; i++)
        self->ranked[i] = rows[self->order[i]];
    cde_combine(self->step, self->ranked, self->weights, self->size / 2, search->stride);
}

static void extend_path(const cde_strategy *self, double *path, double rate, size_t dim) {
    double gain = sqrt(rate * (2 - rate) * self->mass);
    for (size_t j = 0; j < dim; j++)
        path[j] = (1 - rate) * path[j] + gain * self->step[j];
}

/* A <- A (I + c1 (p p' - I) / 2 + cmu sum_i w_i (z_i z_i' - I) / 2), one column at a time. */
static void adapt_axes(cde_strategy *self, const cde_search *search, double decay) {
    size_t dim = search->dim, size = self->size;
    cde_combine(self->path_image, self->axes, self->shape_path, dim, search->stride);
    self->ranked[size] = self->path_image;
    for (size_t k = 0; k < dim; k++) {
        for (size_t i = 0; i < size; i++)
            self->factors[i] = self->rates[i] * self->z[self->order[i]][k];
        self->factors[size] = self->rank_one_rate / 2 * self->shape_path[k];
        self->ranked[size + 1] = self->axes[k], self->factors[size + 1] = 1 - decay;
        cde_combine(self->axes[k], self->ranked, self->factors, size + 2, search->stride);
    }
}

/* The diagonal of the same update. */
static void adapt_scales(cde_strategy *self, size_t dim, double decay) {
    double *growth = self->step;
    for (size_t j = 0; j < dim; j++)
        growth[j] = self->rank_one_rate / 2 * self->shape_path[j] * self->shape_path[j] - decay;
    for (size_t i = 0; i < self->size; i++) {
        const double *z = self->ranked[i], rate = self->rates[i];
        for (size_t j = 0; j < dim; j++)
            growth[j] += rate * z[j] * z[j];
    }
    for (size_t j = 0; j < dim; j++)
        self->scale[j] *= cde_max(1 + growth[j], 0.5);
}

/* `ranked` holds the y in order. */
static void adapt_shape(cde_strategy *self, const cde_search *search) {
    for (size_t i = 0; i < self->size; i++) {
        const double *z = self->z[self->order[i]];
        self->rates[i] = self->rank_mu_rate / 2 * self->weights[i];
        if (self->rates[i] < 0) /* a long bad step must not flatten the shape */
            self->rates[i] *= (double)search->dim / (cde_dot(z, z, search->stride) + DBL_MIN);
    }
    double decay = (self->rank_one_rate + self->rank_mu_rate * self->weight_sum) / 2;
    if (self->axes)
        adapt_axes(self, search, decay);
    else
        adapt_scales(self, search->dim, decay);
}

/* Keeps the spread within the box, and integers in motion. Returns the widest standard deviation
 * that can still shrink, as a fraction of the box, or of 10 if the box is wider: huge bounds
 * usually stand for none. */
static double limit_spread(cde_strategy *self, const cde_search *search) {
    size_t dim = search->dim;
    const double *best = search->trials.rows[self->order[0]];
    double widest = 0, *variance = self->step;
    for (size_t j = 0; j < dim; j++)
        variance[j] = !self->axes;
    for (size_t k = 0; self->axes && k < dim; k++)
        for (size_t j = 0; j < dim; j++)
            variance[j] += self->axes[k][j] * self->axes[k][j];
    for (size_t j = 0; j < dim; j++) {
        double deviation = self->sigma * self->scale[j] * sqrt(variance[j]);
        double width = cde_width(search, j), most = MAX_DEVIATION * width;
        double least = cde_unit_steps(search, j) ? INTEGER_DEVIATION : 0;
        if (deviation > most || deviation < least)
            self->scale[j] *= cde_clamp(deviation, least, most) / deviation;
        if (deviation < 1.1 * least) /* the mean could no longer follow a lone better trial */
            self->mean[j] = unfold(cde_inside(search, j, floor(best[j] + 0.5)), search->lower[j],
                                   search->upper[j]);
        else if (deviation > cde_rounding(self->mean[j]))
            widest = cde_max(deviation / cde_min(width, 10), widest);
    }
    return widest;
}

static cde_outcome judge(cde_strategy *self, const cde_search *search, const cde_episode *episode,
                         double spread) {
    const double *values = search->trials.values;
    double best = values[self->order[0]], median = values[self->order[self->size / 2]];
    double change = cde_max(fabs(best - self->last_value), median - best);
    self->variation = isfinite(change) ? cde_max(0.7 * self->variation, change) : self->variation;
    self->last_value = best;
    self->stalled = median < self->best_median ? 0 : self->stalled + 1;
    self->best_median = cde_min(median, self->best_median);

    double size = (double)self->size, dim = (double)search->dim;
    /* An episode that is behind ends once its values vary too little to close the gap. */
    double gap = episode->best.value - episode->rival.value;
    if (episode->spent >= 10 * size && isfinite(median) &&
        self->variation <= cde_max(2e-2 * gap, (self->thorough ? 1 : 500) * cde_rounding(best)))
        return CDE_SETTLED;
    /* With no spread left, integers may still be moving. */
    if (spread < 1e-15 && (spread > 0 || self->stalled > 5))
        return CDE_SETTLED;
    bool stuck = !(self->stalled < 15 + 30 * dim / size);
    return stuck || episode->spent >= episode->allowance ? CDE_GAVE_UP : CDE_GOING;
}

static cde_outcome tell(void *state, cde_search *search, const cde_episode *episode) {
    cde_strategy *self = state;
    size_t dim = search->dim;
    self->order = cde_rank(&self->sorter, search, &search->trials);

    recombine(self, search, self->z);
    extend_path(self, self->sigma_path, self->sigma_rate, dim);
    double n = (double)dim, expected = sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n));
    double length = sqrt(cde_dot(self->sigma_path, self->sigma_path, search->stride)) / expected;
    /* While sigma is far too small, the steps say nothing about the shape. */
    if (length > 1.4 + 2 / (n + 1))
        memset(self->step, 0, dim * sizeof(double));
    extend_path(self, self->shape_path, self->path_rate, dim);

    recombine(self, search, self->y);
    for (size_t j = 0; j < dim; j++)
        self->mean[j] += self->sigma * self->scale[j] * self->step[j];
    adapt_shape(self, search);
    self->sigma *= cde_exp(cde_min(self->sigma_rate / self->damping * (length - 1), 1));
    double spread = limit_spread(self, search);
    cde_outcome outcome = judge(self, search, episode, spread);

    search->members.size = self->size; /* for the user to see */
    for (size_t i = 0; i < self->size; i++)
        cde_swap_points(&search->members, i, &search->trials, i);
    /* Once it is deep in one basin, a large generation only slows it down. */
    if (spread < 1e-4 && self->size > 2 * cde_strategy_base_size(search)) {
        self->size -= self->size / 10;
        set_rates(self, search);
    }
    return outcome;
}

static void exchange(void *state, cde_search *search, cde_store *store) {
    cde_strategy *self = state;
    size_t dim = search->dim;
    cde_store_size(store, "strategy.size", &self->size, 6, search->capacity);
    cde_store_flag(store, "strategy.thorough", &self->thorough);
    CDE_STORE_ROWS(store, "strategy.rows", dim, self->mean, self->scale, self->sigma_path,
                   self->shape_path);
    if (self->axes)
        cde_store_rows(store, "strategy.axes", self->axes, dim, dim);
    CDE_STORE_NUMBERS(store, "strategy.numbers", &self->sigma, &self->variation, &self->last_value,
                      &self->best_median, &self->stalled);
    if (cde_store_loading(store) && !store->failed)
        set_rates(self, search);
}

const cde_part cde_strategy_part = {ask, tell, exchange};
