/* A global search along each variable in turn, which solves separable problems outright. After a
 * first grid it splits the most promising intervals (STEP, Langerman, Seront and Bersini 1994) and
 * tries the vertices of the most promising parabolas (as in Baudis and Posik 2015). The lines pass
 * through the episode's best point. */
#include "algorithms/auto/part.h"

enum { MOST_POINTS = 128, MOST_PICKS = 4 };

typedef struct {
    size_t variable, lines; /* the one being searched, and how many were searched before it */
    double credit;          /* lines that may yet fail before the sweep gives up */
    cde_point base;         /* the best point, before this line */
    size_t count;           /* points on this line, in order of place; none before the grid */
    double places[MOST_POINTS], heights[MOST_POINTS];
    /* A place on the last line and its height over the base, to test whether the lines add up. */
    double witness_place, witness_rise;
    bool additive;
    double asked[CDE_LEAST_ROOM]; /* scratch: a point's place before any move onto an equality */
} sweep;

static void create(void *state, cde_search *search) {
    CDE_TAKE_ROWS(search, &((sweep *)state)->base.x);
}

static void begin(void *state, cde_search *search, cde_episode *episode) {
    sweep *self = state;
    self->variable = cde_rng_below(&search->rng, search->dim);
    self->lines = self->count = 0;
    self->witness_rise = NAN;
    double waste = episode->scouting ? 0 : SWEEP_WASTE * episode->allowance;
    self->credit = cde_max(waste / episode->size, LEAST_SWEEP_CREDIT);
    cde_copy_point(&self->base, &episode->best, search);
}

/* From a feasible point, an infeasible one is a wall. From another, feasibility is the goal. */
static double height_of(const sweep *self, const cde_point *point) {
    if (self->base.violation > 0)
        return point->violation;
    return point->violation > 0 || isnan(point->value) ? INFINITY : point->value;
}

static void add_point(sweep *self, const cde_search *search, cde_batch *batch, double place) {
    double *asked = &self->asked[batch->points.size];
    cde_add_point(batch, search, self->base.x)[self->variable] = *asked =
        cde_inside(search, self->variable, place);
}

/* The places with the lowest scores, in order. */
typedef struct {
    double scores[MOST_PICKS], places[MOST_PICKS];
    size_t count, most;
} shortlist;

static void offer(shortlist *list, double score, double place) {
    if (!(score < (list->count < list->most ? INFINITY : list->scores[list->most - 1])))
        return;
    size_t i = list->count < list->most ? list->count++ : list->most - 1;
    for (; i > 0 && score < list->scores[i - 1]; i--)
        list->scores[i] = list->scores[i - 1], list->places[i] = list->places[i - 1];
    list->scores[i] = score, list->places[i] = place;
}

/* `typical` is the root of a usual height above the best, and `margin` a gain worth having. */
static void pick(const sweep *self, const cde_search *search, shortlist *splits,
                 shortlist *vertices) {
    const double *x = self->places, *f = self->heights;
    bool integer = cde_unit_steps(search, self->variable);
    double unit = cde_width(search, self->variable), best = INFINITY, typical = 0;
    for (size_t i = 0; i < self->count; i++)
        best = cde_min(f[i], best);
    for (size_t i = 0; i < self->count; i++)
        typical += isfinite(f[i]) ? sqrt(f[i] - best) / (double)self->count : 0;
    double margin = SWEEP_MARGIN * typical * typical, left = sqrt(f[0] - best + margin);
    for (size_t i = 1; i < self->count; i++) {
        /* The root of the curvature that a parabola through both ends needs to beat the best. An
         * interval that ends at a wall is judged by its other end. */
        double right = sqrt(f[i] - best + margin), before = x[i] - x[i - 1];
        double ends = isfinite(left + right) ? left + right : 2 * cde_min(left, right) + typical;
        if (before > (integer ? 1 : 0))
            offer(splits, ends * (unit / before), x[i - 1] + before / 2);
        left = right;
        if (i + 1 == self->count || !(f[i] <= f[i - 1] && f[i] < f[i + 1]))
            continue;
        /* A dip: its parabola has the vertex `shift` spans away, and lower by `gain`. */
        double after = x[i + 1] - x[i], span = before + after;
        double fall = (f[i - 1] - f[i]) * (span / before);
        double rise = (f[i + 1] - f[i]) * (span / after);
        double shift = (fall * (after / span) - rise * (before / span)) / (2 * (fall + rise));
        double gain = (fall + rise) * shift * shift;
        if (gain > DIP_SHARE * (f[i] - best) + DIP_MARGIN * margin &&
            !(integer && fabs(shift * span) < 0.5))
            offer(vertices, f[i] - DIP_OPTIMISM * gain, x[i] + shift * span);
    }
}

static bool has_witness(const sweep *self) {
    return self->count == 0 && isfinite(self->witness_rise);
}

/* The grid spans the box or, if that is vast, the variable's reach. */
static void ask_grid(sweep *self, cde_search *search, double size, cde_batch *batch) {
    size_t j = self->variable;
    double span = cde_reach(search, self->base.x, j), offset = cde_rng_uniform(&search->rng);
    double first = cde_clamp(self->base.x[j] - span / 2, search->lower[j], search->upper[j] - span);
    double count = floor(cde_clamp(SWEEP_GRID_SHARE * size, 2, CDE_LEAST_ROOM - 1));
    count = cde_unit_steps(search, j) ? cde_clamp(ceil(span), 2, count) : count;
    for (double i = 0; i < count; i++)
        add_point(self, search, batch, first + (i + offset) / count * span);
    if (has_witness(self))
        cde_add_point(batch, search, batch->points.rows[0])[(j + search->dim - 1) % search->dim] =
            self->witness_place;
}

static void ask(void *state, cde_search *search, const cde_episode *episode, cde_batch *batch) {
    sweep *self = state;
    if (self->count == 0) {
        ask_grid(self, search, episode->size, batch);
        return;
    }
    shortlist lists[2] = {{.most = (size_t)SWEEP_SPLITS}, {.most = (size_t)SWEEP_VERTICES}};
    pick(self, search, &lists[0], &lists[1]);
    for (size_t kind = 0; kind < 2; kind++)
        for (size_t i = 0; i < lists[kind].count; i++)
            add_point(self, search, batch, lists[kind].places[i]);
    if (batch->points.size == 0)
        add_point(self, search, batch,
                  cde_search_coordinate(search, self->variable, cde_rng_uniform(&search->rng)));
}

static void insert(sweep *self, double place, double height) {
    size_t i = self->count++;
    for (; i > 0 && place < self->places[i - 1]; i--)
        self->places[i] = self->places[i - 1], self->heights[i] = self->heights[i - 1];
    self->places[i] = place, self->heights[i] = height;
}

/* The grid's last point is its first, moved along the last line as well. */
static bool adds_up(const sweep *self, const cde_population *grid) {
    double rise = grid->values[grid->size - 1] - grid->values[0];
    return self->witness_rise > 0 &&
           fabs(rise - self->witness_rise) <= ADDITIVE * self->witness_rise;
}

/* The local minima among the line's points, those at its ends included. */
static double count_dips(const sweep *self) {
    double dips = 0;
    bool falling = true;
    for (size_t i = 1; i < self->count; i++) {
        double rise = self->heights[i] - self->heights[i - 1];
        if (!(fabs(rise) > LONG_SUM_ROUNDING * cde_rounding(self->heights[i])))
            continue;
        dips += falling && rise > 0;
        falling = rise < 0;
    }
    return dips + falling;
}

static cde_outcome tell(void *state, cde_search *search, cde_episode *episode, cde_batch *batch) {
    sweep *self = state;
    size_t j = self->variable;
    size_t size = batch->points.size - has_witness(self);
    if (self->count == 0) {
        self->additive = has_witness(self) && adds_up(self, &batch->points);
        insert(self, self->base.x[j], height_of(self, &self->base));
    }
    for (size_t i = 0; i < size; i++) {
        cde_point point = cde_point_of(&batch->points, i);
        insert(self, self->asked[i], height_of(self, &point));
    }
    double count = (double)self->count;
    if (count < cde_min(episode->size, MOST_POINTS - CDE_LEAST_ROOM) &&
        !(cde_unit_steps(search, j) && count > cde_width(search, j)))
        return CDE_GOING;

    if (count >= LEAST_TELLING_LINE) {
        episode->findings->lines++;
        episode->findings->dips += count_dips(self);
    }

    /* Only a jump counts as a success: other parts are better at small steps. But where the
     * variables add up, a line without one says nothing of the next. */
    bool jumped =
        fabs(episode->best.x[j] - self->base.x[j]) > JUMP * cde_reach(search, self->base.x, j);
    self->credit += jumped && !episode->scouting ? CREDIT_FOR_A_JUMP : self->additive ? 0 : -1;
    self->witness_place = self->places[0];
    self->witness_rise = self->heights[0] - height_of(self, &episode->best);
    self->variable = (j + 1) % search->dim;
    self->count = 0;
    cde_copy_point(&self->base, &episode->best, search);
    bool more = ++self->lines < search->dim && self->credit > 0;
    return more && episode->spent < episode->allowance ? CDE_GOING : CDE_GAVE_UP;
}

static void exchange(void *state, cde_search *search, cde_store *store) {
    sweep *self = state;
    cde_store_size(store, "sweep.variable", &self->variable, 0, search->dim - 1);
    cde_store_size(store, "sweep.lines", &self->lines, 0, search->dim);
    cde_store_size(store, "sweep.count", &self->count, 0, MOST_POINTS - CDE_LEAST_ROOM);
    CDE_STORE_NUMBERS(store, "sweep.numbers", &self->credit, &self->witness_place,
                      &self->witness_rise);
    if (cde_store_loading(store))
        self->witness_place = cde_inside(search, (self->variable + search->dim - 1) % search->dim,
                                         self->witness_place);
    cde_store_flag(store, "sweep.additive", &self->additive);
    cde_point_exchange(&self->base, search, store, "sweep.base");
    CDE_STORE_ROWS(store, "sweep.line", self->count, self->places, self->heights);
}

const cde_part cde_sweep_part = {"sweep", sizeof(sweep), create, NULL, begin, ask, tell, exchange};
