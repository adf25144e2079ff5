#include "algorithms/auto/quadratic.h"

#include "algorithms/auto/rows.h"

void cde_quadratic_create(cde_quadratic *self, cde_search *search) {
    cde_arena *arena = &search->arena;
    size_t count = cde_constraint_count(search), dim = search->dim, stride = search->stride;
    CDE_TAKE_ROWS(search, &self->step, &self->old_slope, &self->change, &self->uncorrected);
    self->multipliers = CDE_TAKE(arena, double, count);
    self->weights = CDE_TAKE(arena, double, count);
    self->margins = CDE_TAKE(arena, double, count);
    self->shifts = CDE_TAKE(arena, double, count);
    self->shape = cde_arena_rows(arena, dim, stride);
    double **normals = cde_arena_rows(arena, count, stride);
    cde_projection_create(&self->projection, search, count + dim);
    for (size_t k = 0; !arena->failed && k < count + dim; k++)
        self->projection.normals[k] = k < count ? normals[k] : self->shape[k - count];
}

static void lagrangian_slope(const cde_quadratic *self, const cde_search *search,
                             const cde_slopes *slopes, double *out) {
    size_t count = cde_constraint_count(search);
    cde_combine(search, out, slopes->rows, self->multipliers, count);
    cde_add_row(out, 1, slopes->rows[count], search->dim);
}

/* BFGS soon learns that a guess was too soft, but is slow to unlearn one that was too stiff. So
 * without constraints, where a line search can cut any step to size, the guess is far too soft. */
void cde_quadratic_reset(cde_quadratic *self, const cde_search *search, const cde_slopes *slopes) {
    size_t count = cde_constraint_count(search);
    const double *slope = slopes->rows[count];
    double steepness = sqrt(cde_dot(slope, slope, search->stride));
    double softening = count ? self->softening : SOFT_GUESS;
    for (size_t j = 0; j < search->dim; j++) {
        double stiffness = steepness / FIRST_STEP;
        if (slopes->curvature[j] != 0)
            stiffness = cde_max(fabs(slopes->curvature[j]), count ? stiffness : fabs(slope[j]));
        double size = stiffness > 0 && !self->restoring ? sqrt(softening / stiffness) : 1;
        memset(self->shape[j], 0, search->stride * sizeof(double));
        self->shape[j][j] = search->integer[j] ? 0 : size;
    }
    memset(self->weights, 0, count * sizeof(double));
}

/* BFGS in product form: A <- A (I + s v'), where v = s / sqrt(s's s'y) - y / s'y. */
void cde_quadratic_learn(cde_quadratic *self, const cde_search *search, const cde_slopes *slopes,
                         double length) {
    size_t dim = search->dim, stride = search->stride;
    double *s = self->step, *y = self->change, *difference = self->old_slope;
    lagrangian_slope(self, search, slopes, y);
    for (size_t j = 0; j < dim; j++) {
        difference[j] = y[j] - difference[j];
        s[j] *= length;
    }
    cde_combine(search, y, self->shape, difference, dim);
    double ss = cde_dot(s, s, stride), sy = cde_dot(s, y, stride);
    /* Where the step met less curvature than the model has, the whole shape grows (Al-Baali 1998).
     */
    double most_growth = cde_constraint_count(search) ? MOST_CONSTRAINED_GROWTH : MOST_GROWTH;
    double growth = sy > 0 ? sqrt(cde_clamp(ss / sy, 1, most_growth)) : 1;
    for (size_t j = 0; growth > 1 && j < dim; j++) {
        s[j] /= growth, y[j] *= growth;
        for (size_t k = 0; k < dim; k++)
            self->shape[j][k] *= growth;
    }
    ss /= growth * growth;
    double kept = sy < DAMPING * ss ? (1 - DAMPING) * ss / (ss - sy) : 1;
    sy = kept * sy + (1 - kept) * ss;
    if (!(ss * sy > 0 && isfinite(ss * sy)))
        return;
    for (size_t j = 0; j < dim; j++)
        y[j] = s[j] / sqrt(ss * sy) - (kept * y[j] + (1 - kept) * s[j]) / sy;
    for (size_t j = 0; j < dim; j++)
        cde_add_row(self->shape[j], cde_dot(self->shape[j], s, stride), y, dim);
}

static bool is_exact(const cde_search *search, size_t k) {
    size_t equality = k - search->shape.inequalities;
    return k >= search->shape.inequalities && equality < search->linear.count &&
           search->exact[equality];
}

/* Constraint k is steered into [-limit, limit], or if it is an inequality up to the limit. */
static double limit_of(const cde_quadratic *self, const cde_search *search, size_t k) {
    if (k < search->shape.inequalities)
        return -self->margins[k];
    return is_exact(search, k) ? 0 : cde_max(search->tolerance - self->margins[k], 0);
}

static double excess_of(const cde_quadratic *self, const cde_search *search, const double *levels,
                        size_t k) {
    double level = k < search->shape.inequalities ? levels[k] : fabs(levels[k]);
    return cde_max(0, level - limit_of(self, search, k)); /* NaN stays */
}

double cde_quadratic_merit(const cde_quadratic *self, const cde_search *search,
                           const double *levels) {
    size_t count = cde_constraint_count(search);
    double merit = self->restoring ? 0 : levels[count];
    for (size_t k = 0; k < count; k++)
        merit += self->weights[k] * excess_of(self, search, levels, k);
    return merit;
}

/* Restates the slopes in terms of w. */
static void transform(cde_quadratic *self, const cde_search *search, const cde_slopes *slopes) {
    size_t count = cde_constraint_count(search);
    for (size_t k = 0; k <= count; k++)
        cde_combine(search, k < count ? self->projection.normals[k] : self->change, self->shape,
                    slopes->rows[k], search->dim);
}

static bool solve(cde_quadratic *self, const cde_search *search, const cde_station *at) {
    cde_projection *projection = &self->projection;
    size_t count = cde_constraint_count(search);
    for (size_t k = 0; k < count; k++) {
        double limit = limit_of(self, search, k), here = at->levels[k] + self->shifts[k];
        double high = limit - here,
               low = k < search->shape.inequalities ? -INFINITY : -limit - here;
        projection->highs[k] = high < 0 ? self->ambition * high : high;
        projection->lows[k] = low > 0 ? self->ambition * low : low;
    }
    for (size_t j = 0; j < search->dim; j++) {
        projection->lows[count + j] = cde_step_to(search, at, j, search->lower[j]);
        projection->highs[count + j] = cde_step_to(search, at, j, search->upper[j]);
        self->step[j] = self->restoring ? 0 : -self->boldness * self->change[j];
    }
    return cde_project(projection, self->step);
}

/* A variable that a bound stops goes exactly to it. */
static void write_direction(const cde_quadratic *self, const cde_search *search,
                            double *direction) {
    const cde_projection *projection = &self->projection;
    for (size_t j = 0, k = cde_constraint_count(search); j < search->dim; j++, k++)
        direction[j] = projection->multipliers[k] > 0 ? projection->highs[k]
                       : projection->multipliers[k] < 0
                           ? projection->lows[k]
                           : cde_dot(self->shape[j], self->step, search->stride);
}

void cde_quadratic_pull(cde_quadratic *self, const cde_search *search, const cde_station *at,
                        const cde_slopes *slopes, double *direction) {
    for (size_t j = 0; j < search->dim; j++)
        direction[j] = cde_held(search, at, slopes, j) ? 0 : -slopes->rows[0][j];
    cde_combine(search, self->change, self->shape, direction, search->dim);
    for (size_t j = 0; j < search->dim; j++)
        if (direction[j] != 0)
            direction[j] = cde_dot(self->shape[j], self->change, search->stride);
}

/* A margin also covers the rounding of x, which moves the constraint as well. */
static void set_margins(cde_quadratic *self, const cde_search *search, const cde_station *at,
                        const cde_slopes *slopes, double margin, double clearance) {
    for (size_t k = 0; k < cde_constraint_count(search); k++) {
        const double *slope = slopes->rows[k];
        double rounding = 0, stencil = 0;
        for (size_t j = 0; j < search->dim; j++) {
            double steepness = fabs(slope[j]) / at->unit[j];
            rounding += steepness * DBL_EPSILON / 2 * fabs(at->x[j]);
            stencil = cde_max(steepness * cde_slopes_step(slopes, search, at, j), stencil);
        }
        self->margins[k] =
            margin * sqrt(cde_dot(slope, slope, search->stride)) + rounding + clearance * stencil;
        self->shifts[k] = 0;
    }
}

bool cde_quadratic_direct(cde_quadratic *self, const cde_search *search, const cde_station *at,
                          const cde_slopes *slopes, double margin, double clearance,
                          double *direction) {
    size_t count = cde_constraint_count(search);
    set_margins(self, search, at, slopes, margin, clearance);
    transform(self, search, slopes);
    self->ambition = 1;
    bool solved = solve(self, search, at);
    /* Inequalities and bounds may leave no room between them, as x <= 0 and x >= 0 do. */
    if (!solved && search->shape.inequalities > 0) {
        memset(self->margins, 0, search->shape.inequalities * sizeof(double));
        solved = solve(self, search, at);
    }
    /* Far from the constraints, their linear forms may contradict each other. */
    for (; !solved; solved = solve(self, search, at))
        if ((self->ambition *= AMBITION_CUT) < LEAST_AMBITION || count == 0)
            return false;
    write_direction(self, search, direction);
    self->promised = self->restoring ? 0 : -cde_dot(slopes->rows[count], direction, search->stride);
    for (size_t k = 0; k < count; k++) {
        self->multipliers[k] = self->projection.multipliers[k] / self->boldness;
        double force = PENALTY_SURPLUS * fabs(self->multipliers[k]);
        self->weights[k] = cde_max((self->weights[k] + force) / 2, force);
        if (self->projection.norms[k] > 0)
            self->promised +=
                self->ambition * self->weights[k] * excess_of(self, search, at->levels, k);
    }
    lagrangian_slope(self, search, slopes, self->old_slope);
    return true;
}

/* The second-order correction of Fletcher (1982). */
bool cde_quadratic_correct(cde_quadratic *self, const cde_search *search, const cde_station *at,
                           const cde_slopes *slopes, const cde_batch *batch, double excess,
                           double *direction) {
    size_t dim = search->dim, stride = search->stride;
    for (size_t k = 0; k < cde_constraint_count(search); k++) {
        double linear = at->levels[k] + cde_dot(slopes->rows[k], direction, stride);
        double shift = cde_level(batch, search, 0, k) - linear;
        if (!isfinite(shift))
            return false;
        self->shifts[k] = shift + (k < search->shape.inequalities ? excess * fabs(shift) : 0);
    }
    transform(self, search, slopes);
    double *kept = self->uncorrected;
    memcpy(kept, self->step, dim * sizeof *kept);
    bool solved = solve(self, search, at);
    /* A correction as long as the step shows that the step itself was too long. */
    double squares = 0;
    for (size_t j = 0; j < dim; j++)
        squares += (self->step[j] - kept[j]) * (self->step[j] - kept[j]);
    solved &= squares <= MOST_CORRECTION * MOST_CORRECTION * cde_dot(kept, kept, stride);
    if (solved)
        write_direction(self, search, direction);
    else
        memcpy(self->step, kept, dim * sizeof *kept);
    return solved;
}

void cde_quadratic_exchange(cde_quadratic *self, const cde_search *search, cde_store *store) {
    size_t dim = search->dim;
    cde_store_flag(store, "quadratic.restoring", &self->restoring);
    CDE_STORE_ROWS(store, "quadratic.rows", dim, self->step, self->old_slope);
    cde_store_rows(store, "quadratic.shape", self->shape, dim, dim);
    CDE_STORE_ROWS(store, "quadratic.constraints", cde_constraint_count(search), self->multipliers,
                   self->weights, self->margins);
    CDE_STORE_NUMBERS(store, "quadratic.numbers", &self->softening, &self->boldness,
                      &self->ambition, &self->promised);
}
