#include "algorithms/auto/sweep.h"

#define GRID 24
#define PICKS 4 /* of each kind, in a batch */
#define LINE 90 /* points on a line, after which it is done */

void cde_sweep_begin(cde_sweep *self, cde_search *search, const cde_point *start, double budget) {
    self->variable = cde_rng_below(&search->rng, search->dim);
    self->lines = self->count = 0;
    self->credit = cde_max(budget / 100 / LINE, 3); /* in vain, it wastes 1% or 3 lines */
    self->first_value = start->value, self->first_place = start->x[self->variable];
}

static void add_trial(const cde_sweep *self, cde_search *search, const double *x, double place) {
    cde_add_trial(search, x)[self->variable] = cde_inside(search, self->variable, place);
}

/* The places with the lowest scores, in order. */
typedef struct {
    double scores[PICKS], places[PICKS];
    size_t count;
} shortlist;

static void offer(shortlist *list, double score, double place) {
    if (!(score < (list->count < PICKS ? INFINITY : list->scores[PICKS - 1])))
        return;
    size_t i = list->count < PICKS ? list->count++ : PICKS - 1;
    for (; i > 0 && score < list->scores[i - 1]; i--)
        list->scores[i] = list->scores[i - 1], list->places[i] = list->places[i - 1];
    list->scores[i] = score, list->places[i] = place;
}

/* `typical` is the root of a usual height above the best, and `margin` a gain worth having. */
static void pick(const cde_sweep *self, const cde_search *search, double best, shortlist *splits,
                 shortlist *vertices) {
    const double *x = self->places, *f = self->values;
    bool integer = cde_unit_steps(search, self->variable);
    double unit = cde_width(search, self->variable), typical = 0;
    for (size_t i = 0; i < self->count; i++)
        typical += isfinite(f[i]) ? sqrt(f[i] - best) / (double)self->count : 0;
    double margin = 1e-3 * typical * typical, left = sqrt(f[0] - best + margin);
    for (size_t i = 1; i < self->count; i++) {
        /* The root of the curvature that a parabola through both ends needs to beat the best. */
        double right = sqrt(f[i] - best + margin), before = x[i] - x[i - 1];
        if (before > (integer ? 1 : 0))
            offer(splits, (left + right) * (unit / before), x[i - 1] + before / 2);
        left = right;
        if (i + 1 == self->count || !(f[i] <= f[i - 1] && f[i] < f[i + 1]))
            continue;
        /* A dip: its parabola has the vertex `shift` spans away, and lower by `gain`. */
        double after = x[i + 1] - x[i], span = before + after;
        double fall = (f[i - 1] - f[i]) * (span / before);
        double rise = (f[i + 1] - f[i]) * (span / after);
        double shift = (fall * (after / span) - rise * (before / span)) / (2 * (fall + rise));
        double gain = (fall + rise) * shift * shift;
        if (gain > 1e-3 * (f[i] - best) + 1e-4 * margin && !(integer && fabs(shift * span) < 0.5))
            offer(vertices, f[i] - 4 * gain, x[i] + shift * span);
    }
}

static void ask(void *state, cde_search *search, const cde_episode *episode) {
    const cde_sweep *self = state;
    size_t j = self->variable;
    if (self->count == 0) {
        double width = cde_width(search, j), offset = cde_rng_uniform(&search->rng);
        double count = cde_unit_steps(search, j) ? cde_clamp(ceil(width), 2, GRID) : GRID;
        for (double i = 0; i < count; i++)
            add_trial(self, search, episode->best.x,
                      search->lower[j] + (i + offset) / count * width);
        return;
    }
    shortlist lists[2] = {0};
    pick(self, search, episode->best.value, &lists[0], &lists[1]);
    for (size_t kind = 0; kind < 2; kind++)
        for (size_t i = 0; i < lists[kind].count; i++)
            add_trial(self, search, episode->best.x, lists[kind].places[i]);
    if (search->trials.size == 0)
        add_trial(self, search, episode->best.x,
                  search->lower[j] + cde_rng_uniform(&search->rng) * cde_width(search, j));
}

static void insert(cde_sweep *self, double place, double value) {
    size_t i = self->count++;
    for (; i > 0 && place < self->places[i - 1]; i--)
        self->places[i] = self->places[i - 1], self->values[i] = self->values[i - 1];
    self->places[i] = place, self->values[i] = value;
}

static cde_outcome tell(void *state, cde_search *search, const cde_episode *episode) {
    cde_sweep *self = state;
    size_t j = self->variable;
    if (self->count == 0)
        insert(self, self->first_place, self->first_value);
    for (size_t i = 0; i < search->trials.size; i++)
        insert(self, search->trials.rows[i][j], search->trials.values[i]);
    double width = cde_width(search, j);
    if (self->count < LINE && !(cde_unit_steps(search, j) && (double)self->count > width))
        return CDE_GOING;

    /* Only a jump counts as a success: other parts are better at small steps. */
    bool jumped = fabs(episode->best.x[j] - self->first_place) > CDE_JUMP * width;
    self->credit += jumped ? 2 : -1;
    self->variable = (j + 1) % search->dim;
    self->count = 0;
    self->first_value = episode->best.value, self->first_place = episode->best.x[self->variable];
    bool more = ++self->lines < search->dim && self->credit > 0;
    return more && episode->spent < episode->allowance ? CDE_GOING : CDE_GAVE_UP;
}

static void exchange(void *state, cde_search *search, cde_store *store) {
    cde_sweep *self = state;
    cde_store_size(store, "sweep.variable", &self->variable, 0, search->dim - 1);
    cde_store_size(store, "sweep.lines", &self->lines, 0, search->dim);
    cde_store_size(store, "sweep.count", &self->count, 0, CDE_SWEEP_POINTS - GRID);
    CDE_STORE_NUMBERS(store, "sweep.numbers", &self->credit, &self->first_value,
                      &self->first_place);
    cde_store_doubles(store, "sweep.places", self->places, self->count);
    cde_store_doubles(store, "sweep.values", self->values, self->count);
}

const cde_part cde_sweep_part = {ask, tell, exchange};
