#include "algorithms/auto/descent.h"

#include "algorithms/auto/rows.h"
#include "algorithms/auto/stencil.h"

enum { SLOPES, BRACKET, VERTEX };

#define LINE_RATIO 3.0
#define LINE_SPAN 81.0 /* LINE_RATIO ^ CDE_LINE_POINTS */

void cde_descent_create(cde_descent *self, cde_search *search) {
    cde_arena *arena = &search->arena;
    size_t dim = search->dim, stride = search->stride;
    /* On an ill-conditioned problem, a long memory saves far more than it costs. */
    self->max_pairs = (size_t)cde_clamp(10 * (double)dim, 4, cde_clamp(2e5 / (double)dim, 4, 200));
    self->steps = cde_arena_rows(arena, self->max_pairs + 1, stride);
    self->changes = cde_arena_rows(arena, self->max_pairs + 1, stride);
    self->weights = CDE_TAKE(arena, double, self->max_pairs);
    self->inverse_products = CDE_TAKE(arena, double, self->max_pairs);
    CDE_TAKE_ROWS(search, &self->x, &self->spacing, &self->slope, &self->curvature,
                  &self->old_slope, &self->direction, &self->free, &self->masked);
    self->reals = CDE_TAKE(arena, size_t, dim);
    for (size_t j = 0; self->reals && j < dim; j++)
        if (!search->integer[j])
            self->reals[self->real_count++] = j;
}

void cde_descent_begin(cde_descent *self, const cde_search *search, const cde_point *start) {
    memcpy(self->x, start->x, search->dim * sizeof(double));
    for (size_t j = 0; j < search->dim; j++)
        self->spacing[j] = 1e-6;
    self->phase = SLOPES;
    self->measured = self->pairs = 0;
    self->stepped = false;
    self->value = start->value;
    self->gain = self->idle = self->surprises = 0;
}

/* Two points for each variable that fits the batch; then x itself, while its value is unknown. */
static void ask_slopes(const cde_descent *self, cde_search *search) {
    for (size_t k = self->measured; k < self->real_count; k++)
        if (search->trials.size + 3 <= search->capacity)
            cde_add_neighbours(search, self->x, self->reals[k], self->spacing[self->reals[k]]);
    if (isnan(self->value) || search->trials.size == 0)
        cde_add_trial(search, self->x);
}

static void tell_slopes(cde_descent *self, const cde_search *search) {
    const cde_population *trials = &search->trials;
    if (trials->size % 2)
        self->value = trials->values[trials->size - 1];
    /* The spacing aims at a second difference well above rounding and well below the progress. */
    double aim = 1e2 * cde_rounding(self->value) + 1e-12 * self->gain;
    for (size_t i = 0; i + 1 < trials->size; i += 2) {
        size_t j = self->reals[self->measured++];
        cde_parabola fit = cde_fit_parabola(
            cde_offset(search, i, self->x, j), trials->values[i] - self->value,
            cde_offset(search, i + 1, self->x, j), trials->values[i + 1] - self->value);
        self->slope[j] = fit.slope, self->curvature[j] = fit.curvature;
        double old = self->spacing[j];
        self->spacing[j] =
            cde_clamp(sqrt(aim / fabs(fit.curvature)), old / 10, cde_min(10 * old, 1e-4));
    }
}

static void push_front(double **rows, size_t last) {
    double *row = rows[last];
    memmove(rows + 1, rows, last * sizeof *rows);
    rows[0] = row;
}

static void remember_step(cde_descent *self, size_t dim) {
    for (size_t j = 0; j < dim; j++)
        self->changes[self->max_pairs][j] = self->slope[j] - self->old_slope[j];
    push_front(self->steps, self->max_pairs);
    push_front(self->changes, self->max_pairs);
    self->pairs += self->pairs < self->max_pairs;
    self->stepped = false;
}

/* A row without its held variables. It lasts until the next call. */
static const double *free_part(cde_descent *self, const double *row, size_t dim) {
    for (size_t j = 0; j < dim; j++)
        self->masked[j] = self->free[j] * row[j];
    return self->masked;
}

/* The measured curvature, but enough of it to keep the variable's own step within the box. */
static double stiffness(const cde_descent *self, size_t j) {
    return cde_max(cde_max(fabs(self->curvature[j]), fabs(self->slope[j])), DBL_MIN);
}

/* The two-loop recursion over the variables that no bound holds, from a diagonal first guess. */
static void choose_direction(cde_descent *self, const cde_search *search) {
    size_t dim = search->dim, stride = search->stride;
    double *direction = self->direction, scale = 0;
    for (size_t j = 0; j < dim; j++) {
        double slope = self->slope[j];
        self->free[j] = (slope > 0 && self->x[j] > search->lower[j]) ||
                        (slope < 0 && self->x[j] < search->upper[j]);
        direction[j] = -slope * self->free[j];
    }
    for (size_t k = 0; k < self->pairs; k++) {
        const double *step = self->steps[k], *change = free_part(self, self->changes[k], dim);
        double product = cde_dot(step, change, stride);
        self->inverse_products[k] = product > DBL_MIN ? 1 / product : 0;
        self->weights[k] = self->inverse_products[k] * cde_dot(step, direction, stride);
        cde_add_row(direction, -self->weights[k], change, dim);
        /* The first guess is scaled to match the curvature along the last step. */
        if (scale == 0)
            for (size_t j = 0; j < dim; j++)
                scale += self->free[j] * step[j] * stiffness(self, j) * step[j] *
                         self->inverse_products[k];
    }
    for (size_t j = 0; j < dim; j++)
        direction[j] = direction[j] / stiffness(self, j) * (scale > 0 ? scale : 1);
    for (size_t k = self->pairs; k-- > 0;) {
        double back = self->inverse_products[k] * cde_dot(self->changes[k], direction, stride);
        cde_add_row(direction, self->weights[k] - back, free_part(self, self->steps[k], dim), dim);
    }
    self->promised = -cde_dot(self->slope, direction, stride) / 2;
    self->phase = BRACKET;
    self->length = 1 / LINE_RATIO;
    self->lengths[0] = self->lengths[1] = 0, self->lengths[2] = INFINITY;
    self->values[0] = self->values[1] = self->values[2] = self->value;
}

static void move(const cde_descent *self, const cde_search *search, double length, double *row) {
    for (size_t j = 0; j < search->dim; j++)
        row[j] =
            cde_inside(search, j, self->x[j] + length * self->direction[j] * cde_width(search, j));
}

static void ask(void *state, cde_search *search, const cde_episode *episode) {
    const cde_descent *self = state;
    (void)episode;
    if (self->phase == SLOPES) {
        ask_slopes(self, search);
        return;
    }
    search->trials.size = self->phase == BRACKET ? CDE_LINE_POINTS : 1;
    double length = self->length;
    for (size_t i = 0; i < search->trials.size; i++, length *= LINE_RATIO)
        move(self, search, length, search->trials.rows[i]);
}

/* Puts a point of the line into the bracket. */
static void narrow(cde_descent *self, double length, double value) {
    size_t side = length < self->lengths[1] ? 0 : 2;
    if (length <= self->lengths[0] || length >= self->lengths[2])
        return;
    if (value < self->values[1]) {
        self->lengths[2 - side] = self->lengths[1], self->values[2 - side] = self->values[1];
        side = 1;
    }
    self->lengths[side] = length, self->values[side] = value;
}

static cde_outcome take_step(cde_descent *self, cde_search *search, const cde_episode *episode) {
    double *next = self->masked, *step = self->steps[self->max_pairs];
    move(self, search, self->lengths[1], next);
    for (size_t j = 0; j < search->dim; j++) {
        step[j] = (next[j] - self->x[j]) / cde_width(search, j);
        self->x[j] = next[j];
        self->old_slope[j] = self->slope[j];
    }
    self->gain = self->value - self->values[1];
    self->value = self->values[1];
    self->stepped = true;
    self->phase = SLOPES;
    self->measured = 0;

    /* An episode that is behind ends early, but has settled only if it converged fast. */
    double gap = self->value - episode->rival.value, rounding = cde_rounding(self->value);
    self->idle = self->gain > cde_max(5e-3 * gap, rounding) ? 0 : self->idle + 1;
    if (self->idle >= 3)
        return self->gain <= cde_max(1e-5 * gap, rounding) ? CDE_SETTLED : CDE_GAVE_UP;
    /* On a smooth function the model's step is seldom far too long. */
    self->surprises = cde_max(self->surprises + (self->lengths[1] < 0.1 ? 1 : -0.25), 0);
    return self->surprises < 12 && episode->spent < episode->allowance ? CDE_GOING : CDE_GAVE_UP;
}

/* Nothing on the line is better: try once more without the remembered steps, then end. */
static cde_outcome fail(cde_descent *self, cde_search *search) {
    bool converging = self->promised < self->gain + 1e3 * cde_rounding(self->value);
    if (self->pairs == 0)
        return self->gain > 0 && converging ? CDE_SETTLED : CDE_GAVE_UP;
    self->pairs = 0;
    self->surprises += 2;
    choose_direction(self, search);
    return CDE_GOING;
}

static cde_outcome tell(void *state, cde_search *search, const cde_episode *episode) {
    cde_descent *self = state;
    if (self->phase == SLOPES) {
        tell_slopes(self, search);
        if (!isfinite(self->value))
            return CDE_GAVE_UP;
        if (self->measured < self->real_count)
            return CDE_GOING;
        if (self->stepped)
            remember_step(self, search->dim);
        choose_direction(self, search);
        return self->promised > 0 ? CDE_GOING : fail(self, search);
    }
    double length = self->length;
    for (size_t i = 0; i < search->trials.size; i++, length *= LINE_RATIO)
        narrow(self, length, search->trials.values[i]);
    if (self->phase == VERTEX)
        return take_step(self, search, episode);
    if (!(self->lengths[1] > 0)) {
        self->length /= LINE_SPAN;
        bool hopeful = self->length > 1e-8 && length * self->promised > cde_rounding(self->value);
        return hopeful ? CDE_GOING : fail(self, search);
    }
    if (isinf(self->lengths[2]) && length < 1e12) {
        self->length = length;
        return CDE_GOING;
    }
    const double *at = self->lengths, *values = self->values;
    cde_parabola fit = cde_fit_parabola(at[0] - at[1], values[0] - values[1], at[2] - at[1],
                                        values[2] - values[1]);
    self->length = at[1] - fit.slope / fit.curvature;
    self->phase = VERTEX;
    return self->length > at[0] && self->length < at[2] ? CDE_GOING
                                                        : take_step(self, search, episode);
}

static void exchange(void *state, cde_search *search, cde_store *store) {
    cde_descent *self = state;
    size_t dim = search->dim;
    cde_store_size(store, "descent.phase", &self->phase, SLOPES, VERTEX);
    cde_store_size(store, "descent.measured", &self->measured, 0, self->real_count);
    cde_store_size(store, "descent.pairs", &self->pairs, 0, self->max_pairs);
    cde_store_flag(store, "descent.stepped", &self->stepped);
    CDE_STORE_ROWS(store, "descent.rows", dim, self->x, self->spacing, self->slope, self->curvature,
                   self->old_slope, self->direction, self->steps[self->max_pairs]);
    cde_store_rows(store, "descent.steps", self->steps, self->pairs, dim);
    cde_store_rows(store, "descent.changes", self->changes, self->pairs, dim);
    CDE_STORE_NUMBERS(store, "descent.numbers", &self->value, &self->length, &self->promised,
                      &self->gain, &self->idle, &self->surprises);
    cde_store_doubles(store, "descent.lengths", self->lengths, 3);
    cde_store_doubles(store, "descent.values", self->values, 3);
    cde_keep_inside(search, self->x);
}

const cde_part cde_descent_part = {ask, tell, exchange};
