#include "algorithms/auto/slopes.h"

void cde_slopes_create(cde_slopes *self, cde_search *search) {
    CDE_TAKE_ROWS(search, &self->curvature, &self->spacing, &self->tries);
}

void cde_slopes_reshape(cde_slopes *self, cde_search *search) {
    self->rows = cde_arena_rows(&search->arena, cde_constraint_count(search) + 1, search->stride);
}

void cde_slopes_reset(cde_slopes *self, const cde_search *search) {
    memset(self->curvature, 0, search->dim * sizeof(double));
    memset(self->spacing, 0, search->dim * sizeof(double));
    for (size_t k = 0; k <= cde_constraint_count(search); k++)
        memset(self->rows[k], 0, search->dim * sizeof(double));
}

/* A step must change x by several units in its last place, and two must fit into the box. */
static double allowed_spacing(const cde_search *search, const cde_station *at, size_t j,
                              double wanted) {
    double least = cde_max(cde_rounding(at->x[j]), LEAST_SPACING * at->unit[j]);
    return cde_min(cde_max(cde_min(wanted, MOST_SPACING * at->unit[j]), least),
                   (search->upper[j] - search->lower[j]) / 4);
}

void cde_slopes_space(cde_slopes *self, const cde_search *search, const cde_station *at,
                      double spacing) {
    for (size_t j = 0; j < search->dim; j++)
        self->spacing[j] =
            allowed_spacing(search, at, j, cde_max(spacing, CENTRAL_SPACING) * at->unit[j]);
}

void cde_slopes_begin(cde_slopes *self, const cde_search *search, bool central) {
    for (size_t j = 0; j < search->dim; j++)
        self->tries[j] = search->integer[j] ? 0 : SLOPE_TRIES;
    self->central = central;
    self->unmoved = 0;
}

double cde_slopes_step(const cde_slopes *self, const cde_search *search, const cde_station *at,
                       size_t j) {
    double size =
        at->offset[j] > 0 ? cde_ratio_size(at->x[j], at->offset[j]) : cde_size(search, at->x, j);
    double forward = self->central ? INFINITY : FORWARD_SPACING * size;
    return allowed_spacing(search, at, j, cde_min(fabs(self->spacing[j]), forward));
}

void cde_slopes_shorten(cde_slopes *self, const cde_search *search, const cde_station *at) {
    for (size_t j = 0; j < search->dim; j++)
        self->spacing[j] =
            copysign(cde_slopes_step(self, search, at, j) / SPACING_JUMP, self->spacing[j]);
}

static bool in_box(const cde_search *search, size_t j, double x) {
    return x >= search->lower[j] && x <= search->upper[j];
}

static void add_stencil(const cde_slopes *self, const cde_search *search, const cde_station *at,
                        size_t j, cde_batch *batch) {
    double x = at->x[j], h = copysign(cde_slopes_step(self, search, at, j), self->spacing[j]);
    h = in_box(search, j, x + h) ? h : -h;
    cde_add_point(batch, search, at->x)[j] = cde_inside(search, j, x + h);
    if (self->central)
        cde_add_point(batch, search, at->x)[j] =
            cde_inside(search, j, in_box(search, j, x - h) ? x - h : x + 2 * h);
}

void cde_slopes_ask(const cde_slopes *self, const cde_search *search, const cde_station *at,
                    cde_batch *batch) {
    batch->in_place = true;
    for (size_t j = 0; j < search->dim && batch->points.size + 2 <= batch->room; j++)
        if (self->tries[j] > 0)
            add_stencil(self, search, at, j, batch);
}

void cde_slopes_ask_ahead(const cde_slopes *self, const cde_search *search, const cde_station *at,
                          cde_batch *batch) {
    for (size_t j = 0; j < search->dim; j++)
        if (!search->integer[j])
            add_stencil(self, search, at, j, batch);
}

double cde_slopes_uncertainty(const cde_slopes *self, const cde_search *search,
                              const cde_station *at) {
    size_t count = cde_constraint_count(search);
    double moved = 0;
    for (size_t j = 0; j < search->dim; j++)
        moved += fabs(self->rows[count][j] * at->x[j] / at->unit[j]);
    return at->noise + cde_rounding(at->levels[count]) + DBL_EPSILON * moved;
}

typedef struct {
    double slope, curvature; /* NaN where the points do not show them */
    bool moved;
} difference;

/* Of level k along variable j, from the parabola through x and the points from `first` on. */
static difference differ(const cde_slopes *self, const cde_search *search, const cde_station *at,
                         const cde_batch *batch, size_t first, size_t j, size_t k) {
    double offsets[2], chords[2];
    size_t count = 0;
    for (size_t i = first; i <= first + self->central; i++) {
        offsets[count] = (batch->points.rows[i][j] - at->x[j]) / at->unit[j];
        chords[count] = (cde_level(batch, search, i, k) - at->levels[k]) / offsets[count];
        count += isfinite(chords[count]) != 0;
    }
    if (count == 0)
        return (difference){NAN, NAN, true};
    double curvature = count == 2 ? 2 * (chords[1] - chords[0]) / (offsets[1] - offsets[0]) : NAN;
    double earlier = k == cde_constraint_count(search) ? self->curvature[j] : 0;
    double slope = chords[0] - (isfinite(curvature) ? curvature : earlier) * offsets[0] / 2;
    return (difference){slope, curvature, chords[0] != 0 || chords[count - 1] != 0};
}

/* The step at which the second difference stands clear of the uncertainty; or, since the
 * constraints may be more curved than the objective, a shorter one at which the first difference
 * does by far. */
static double fitting_spacing(const cde_search *search, const cde_station *at, size_t j,
                              difference found, double uncertainty) {
    double bent = sqrt(CLEAR_CURVATURE * uncertainty / fabs(found.curvature)) * at->unit[j];
    double sloped = CLEAR_SLOPE * uncertainty / fabs(found.slope) * at->unit[j];
    if (cde_constraint_count(search) == 0)
        return cde_min(bent, cde_max(sloped, WIDE_SPACING * at->unit[j]));
    return cde_min(bent, cde_max(sloped, CENTRAL_SPACING * at->unit[j]));
}

/* Takes variable j's points, and decides whether to measure it again. */
static void tell_variable(cde_slopes *self, const cde_search *search, const cde_station *at,
                          const cde_batch *batch, size_t first, size_t j, double uncertainty) {
    size_t count = cde_constraint_count(search);
    bool failed = false, constraints_moved = false;
    difference found = {0};
    for (size_t k = 0; k <= count; k++) {
        found = differ(self, search, at, batch, first, j, k);
        failed |= !isfinite(found.slope) && isfinite(at->levels[k]);
        constraints_moved |= found.moved && k < count;
        self->rows[k][j] = isfinite(found.slope) ? found.slope : 0;
    }
    double spacing = fabs(self->spacing[j]), wanted = spacing;
    bool again = failed;
    if (failed) {
        bool both_sides = self->central || self->tries[j] < SLOPE_TRIES;
        wanted = both_sides ? cde_slopes_step(self, search, at, j) / SPACING_JUMP : spacing;
        self->spacing[j] = -self->spacing[j];
    } else if (isfinite(found.curvature) && (found.moved || !constraints_moved || at->noise > 0)) {
        double fitting = fitting_spacing(search, at, j, found, uncertainty);
        wanted = cde_clamp(fitting, spacing / SPACING_JUMP, spacing * SPACING_JUMP);
        /* A second difference that is lost in the noise says nothing of the curvature. */
        double step = spacing / at->unit[j];
        double rise = fabs(found.curvature) * step * step;
        self->curvature[j] = rise > VISIBLE_RISE * uncertainty ? found.curvature : 0;
        bool lost = rise + fabs(found.slope) * step <= VISIBLE_RISE * uncertainty;
        bool coarse = rise > fabs(found.slope) * step && fitting < spacing / SPACING_JUMP;
        again = (lost || coarse) && allowed_spacing(search, at, j, wanted) != spacing;
    }
    self->spacing[j] = copysign(allowed_spacing(search, at, j, wanted), self->spacing[j]);
    self->tries[j] = again ? cde_min(self->tries[j], SLOPE_TRIES) - 1 : 0;
    self->unmoved += !(self->tries[j] > 0) && !found.moved && isfinite(at->levels[count]);
}

bool cde_slopes_tell(cde_slopes *self, const cde_search *search, const cde_station *at,
                     const cde_batch *batch) {
    double uncertainty = cde_slopes_uncertainty(self, search, at);
    bool complete = true;
    for (size_t j = 0, first = 0; j < search->dim; j++) {
        if (self->tries[j] > 0 && first + self->central < batch->points.size) {
            tell_variable(self, search, at, batch, first, j, uncertainty);
            first += 1 + self->central;
        }
        complete &= !(self->tries[j] > 0);
    }
    return complete;
}

void cde_slopes_exchange(cde_slopes *self, const cde_search *search, cde_store *store) {
    cde_store_flag(store, "slopes.central", &self->central);
    cde_store_doubles(store, "slopes.unmoved", &self->unmoved, 1);
    CDE_STORE_ROWS(store, "slopes.variables", search->dim, self->curvature, self->spacing,
                   self->tries);
    cde_store_rows(store, "slopes.rows", self->rows, cde_constraint_count(search) + 1, search->dim);
}
