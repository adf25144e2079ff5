#include "algorithms/auto/descent.h"

#include "algorithms/auto/ahead.h"
#include "algorithms/auto/direction.h"
#include "algorithms/auto/marquardt.h"
#include "algorithms/auto/rows.h"
#include "algorithms/auto/scatter.h"
#include "algorithms/auto/units.h"

enum { START, SLOPES, LINE, SCATTER };

bool cde_descent_fits(const cde_search *search) {
    return cde_real_count(search) > 0 &&
           (cde_constraint_count(search) == 0 || search->dim <= MOST_VARIABLES_FOR_SQP);
}

static void reshape(void *state, cde_search *search) {
    cde_descent *self = state;
    size_t count = cde_constraint_count(search);
    if (!cde_descent_fits(search))
        return;
    self->here.levels = CDE_TAKE(&search->arena, double, count + 1);
    self->next.levels = CDE_TAKE(&search->arena, double, count + 1);
    self->levels = CDE_TAKE(&search->arena, double, count + 1);
    cde_slopes_reshape(&self->slopes, search);
    self->fit = cde_marquardt_create(search);
    self->dense = self->fit || count > 0 || search->dim <= MOST_VARIABLES_FOR_BFGS;
    if (self->dense)
        cde_quadratic_create(&self->quadratic, search);
    else
        cde_lbfgs_create(&self->lbfgs, search);
}

static void create(void *state, cde_search *search) {
    cde_descent *self = state;
    CDE_TAKE_ROWS(search, &self->here.x, &self->here.unit, &self->here.offset, &self->next.x,
                  &self->direction);
    cde_slopes_create(&self->slopes, search);
    reshape(self, search);
}

static bool constrained(const cde_search *search) {
    return cde_constraint_count(search) > 0;
}

static double value_of(const cde_descent *self, const cde_search *search) {
    return self->here.levels[cde_constraint_count(search)];
}

static cde_outcome measure_slopes(cde_descent *self, const cde_search *search) {
    cde_slopes_begin(&self->slopes, search, self->careful);
    if (self->fit && !self->undefined_outside)
        cde_jacobian_space(&self->fit->jacobian, search, &self->here, &self->slopes);
    self->phase = SLOPES;
    return CDE_GOING;
}

static void take_care(cde_descent *self, const cde_search *search, double spacing) {
    self->careful = true;
    cde_slopes_space(&self->slopes, search, &self->here, spacing);
}

/* The first guess of a step is the one that would do for a bowl as wide as the box. */
static void fit_to_noise(cde_descent *self, const cde_search *search, const cde_episode *episode) {
    double share = self->here.noise / cde_max(episode->findings->range, self->here.noise);
    take_care(self, search, NOISY_SPACING * sqrt(share));
}

static void begin(void *state, cde_search *search, cde_episode *episode) {
    cde_descent *self = state;
    if (self->fit)
        cde_marquardt_begin(self->fit, search, episode);
    memcpy(self->here.x, episode->best.x, search->dim * sizeof(double));
    self->here.levels[cde_constraint_count(search)] = episode->best.value;
    self->here.noise = episode->findings->noise;
    self->violation = 0;
    cde_slopes_reset(&self->slopes, search);
    self->careful = false;
    cde_drop_ratios(self, search);
    if (episode->by_ratios)
        cde_adopt_ratios(self, search, episode->findings->best.x);
    cde_choose_units(self, search);
    cde_slopes_space(&self->slopes, search, &self->here, 0);
    if (self->here.noise > 0)
        fit_to_noise(self, search, episode);
    else if (!self->dense)
        self->careful = true;
    self->fresh = true;
    self->scattered = self->undefined_outside = self->converged = false;
    self->quadratic.restoring = false;
    if (constrained(search))
        self->quadratic.softening = cde_draw_between(search, LEAST_SOFTENING, MOST_SOFTENING);
    self->margin = FIRST_MARGIN;
    self->shortenings = self->steps = self->path = self->moved = self->gain = self->first_gain =
        self->idle = self->trouble = 0;
    self->phase = START;
    if (isfinite(episode->best.value) && !constrained(search) && !self->fit)
        measure_slopes(self, search);
}

static void ask(void *state, cde_search *search, const cde_episode *episode, cde_batch *batch) {
    const cde_descent *self = state;
    const cde_station *here = &self->here;
    (void)episode;
    if (self->phase == SLOPES)
        cde_slopes_ask(&self->slopes, search, here, batch);
    else if (self->phase == SCATTER)
        cde_scatter_ask(search, here, self->scatter_spacing, batch);
    if (batch->points.size == 0 && self->phase == LINE)
        cde_ask_along_line(self, search, batch);
    else if (batch->points.size == 0)
        cde_add_point(batch, search, here->x);
}

static void read_levels(const cde_batch *batch, const cde_search *search, double *levels) {
    for (size_t k = 0; k <= cde_constraint_count(search); k++)
        levels[k] = cde_level(batch, search, 0, k);
}

static double merit_of(const cde_descent *self, const cde_search *search, const double *levels) {
    return constrained(search) ? cde_quadratic_merit(&self->quadratic, search, levels) : levels[0];
}

static cde_outcome start_model_again(cde_descent *self, const cde_search *search) {
    self->fresh = true;
    self->moved = 0;
    cde_choose_units(self, search);
    return measure_slopes(self, search);
}

/* The descent is over, once its point is feasible. */
static cde_outcome conclude(cde_descent *self, const cde_search *search, bool converged) {
    self->converged = converged;
    if (self->violation == 0)
        return converged ? CDE_SETTLED : CDE_GAVE_UP;
    self->quadratic.restoring = true;
    self->trouble = 0;
    return start_model_again(self, search);
}

static cde_outcome measure_noise(cde_descent *self) {
    self->scatter_spacing = FIRST_SCATTER_SPACING;
    self->phase = SCATTER;
    return CDE_GOING;
}

/* No step gains anything. It has `converged` if the model promises no more than that. */
static cde_outcome find_reason(cde_descent *self, const cde_search *search, bool converged) {
    self->moved = 0;
    self->converged |= converged && !self->quadratic.restoring;
    if (self->quadratic.restoring)
        return ++self->trouble < MOST_TROUBLE ? start_model_again(self, search) : CDE_GAVE_UP;
    /* It keeps a difference's length from the boundary, so only shorter ones bring it nearer. */
    if (self->undefined_outside && self->here.noise == 0 &&
        self->shortenings++ < MOST_SHORTENINGS) {
        cde_slopes_shorten(&self->slopes, search, &self->here);
        self->careful = false;
        return measure_slopes(self, search);
    }
    if (self->undefined_outside && converged)
        return conclude(self, search, true);
    if (!self->careful) {
        self->careful = true;
        return measure_slopes(self, search);
    }
    if (!self->scattered &&
        (!converged || self->here.noise > 0 ||
         self->steps > SCATTER_STEPS * sqrt((double)search->dim)) &&
        search->noise != CDE_NOISY)
        return measure_noise(self);
    /* A matrix that was learnt from forward differences can hide the last digits. */
    bool doubtful = self->trouble == 0 && !constrained(search) && !self->fit;
    bool finished = (converged && !doubtful) || self->fresh || ++self->trouble >= MOST_TROUBLE;
    /* In the logarithm any slope vanishes near zero, so even steps have the last word. */
    if (finished && !cde_drop_ratios(self, search))
        return conclude(self, search, self->converged);
    return start_model_again(self, search);
}

static cde_outcome tell_scatter(cde_descent *self, const cde_search *search,
                                const cde_episode *episode, const cde_batch *batch) {
    double noise = cde_scatter_of(batch);
    if (isnan(noise) && (self->scatter_spacing *= SCATTER_WIDENING) <= MOST_SCATTER_SPACING)
        return CDE_GOING;
    double assumed = cde_slopes_uncertainty(&self->slopes, search, &self->here);
    bool lower = noise < self->here.noise / NOISE_SURPRISE;
    bool higher = noise > NOISE_SURPRISE * assumed;
    self->scattered = true;
    self->first_gain = 0;
    if (isnan(noise) && !constrained(search))
        return CDE_GAVE_UP; /* a plateau */
    if (!lower && !higher)
        return self->careful ? find_reason(self, search, self->converged)
                             : measure_slopes(self, search);
    self->here.noise = noise;
    if (higher)
        fit_to_noise(self, search, episode);
    return higher ? start_model_again(self, search) : measure_slopes(self, search);
}

static cde_outcome search_line(cde_descent *self, const cde_search *search) {
    double promised = cde_direction_choose(self, search);
    double uncertainty =
        self->quadratic.restoring ? 0 : cde_slopes_uncertainty(&self->slopes, search, &self->here);
    if (self->fit)
        uncertainty += cde_marquardt_uncertainty(self, search);
    if (!(promised > uncertainty))
        return find_reason(self, search, isfinite(promised));
    self->line = (cde_line){
        .slope = -promised,
        .start_value = merit_of(self, search, self->here.levels),
        .longest = constrained(search) ? 1 : INFINITY,
        .uncertainty = uncertainty,
        .worth = constrained(search) ? INFINITY : LINE_WORTH / (double)cde_real_count(search),
        .length = 1};
    cde_line_begin(&self->line);
    self->corrections = 0;
    self->phase = LINE;
    return CDE_GOING;
}

/* Whether a constraint fails that no real variable has a part in. */
static bool beyond_help(const cde_descent *self, const cde_search *search) {
    for (size_t k = 0; self->violation > 0 && k < cde_constraint_count(search); k++) {
        const double *slope = self->slopes.rows[k], level = self->here.levels[k];
        bool fails = k < search->shape.inequalities ? level > 0 : fabs(level) > search->tolerance;
        if (fails && cde_dot(slope, slope, search->stride) == 0)
            return cde_has_integers(search);
    }
    return false;
}

static cde_outcome tell_slopes(cde_descent *self, const cde_search *search,
                               const cde_batch *batch) {
    if (self->fit
            ? !cde_jacobian_tell(&self->fit->jacobian, search, &self->here, &self->slopes, batch)
            : !cde_slopes_tell(&self->slopes, search, &self->here, batch))
        return CDE_GOING;
    if (beyond_help(self, search))
        return CDE_GAVE_UP;
    bool maybe_rounded =
        self->slopes.unmoved > (double)cde_real_count(search) / 2 && self->gain == 0;
    if (maybe_rounded && !self->scattered && !self->quadratic.restoring)
        return measure_noise(self);

    cde_direction_learn(self, search);
    self->quadratic.boldness = 1;
    return search_line(self, search);
}

static void swap_rows(double **a, double **b) {
    double *row = *a;
    *a = *b;
    *b = row;
}

/* Small gains come near an optimum, but also along a flat valley. Only near an optimum do a few
 * more steps take them down to next to nothing. */
static bool confirming(const cde_descent *self, const cde_episode *episode, double gap) {
    double nothing =
        cde_max(SETTLED_SHARE_OF_GAP * gap, IDLE_UNCERTAINTIES * self->line.uncertainty);
    return episode->voting && self->idle < IDLE_STEPS + CONFIRMING_STEPS &&
           self->gain <= DOUBTFUL_SHARE_OF_GAP * gap && self->gain > nothing;
}

static cde_outcome take_step(cde_descent *self, const cde_search *search,
                             const cde_episode *episode) {
    const cde_line *line = &self->line;
    swap_rows(&self->here.x, &self->next.x);
    swap_rows(&self->here.levels, &self->next.levels);
    if (self->fit)
        cde_jacobian_move(&self->fit->jacobian);
    self->violation = self->next_violation;
    self->moved = line->lengths[1];
    /* The matrix cannot learn from a step that a bound has cut short of its own direction. */
    for (size_t j = 0; self->dense && self->moved > 1 && j < search->dim; j++) {
        double end = cde_free_end(self, search, j, self->next.x[j], self->moved);
        self->moved = end == cde_inside(search, j, end) ? self->moved : 0;
    }
    if (self->quadratic.restoring) {
        self->trouble += TROUBLE_OF_RESTORING;
        if (self->violation > 0)
            return self->trouble < MOST_TROUBLE ? measure_slopes(self, search) : CDE_GAVE_UP;
        if (self->converged || self->gain > 0)
            return self->converged ? CDE_SETTLED : CDE_GAVE_UP;
        self->quadratic.restoring = false; /* it began where the objective has no value */
        self->trouble = 0;
        return isfinite(value_of(self, search)) ? start_model_again(self, search) : CDE_GAVE_UP;
    }
    self->gain = line->start_value - line->values[1];
    self->first_gain += self->gain;
    self->steps++;
    self->path += cde_step_length(self, search);
    cde_follow_ratios(self, search);
    /* From a random point, a bowl leads far at once. Short steps are those of a ripple on it. */
    if (episode->scouting && self->steps == SCOUTING_STEPS && self->path < SCOUTING_PATH)
        return CDE_GAVE_UP;
    self->scattered &= !(self->first_gain > REAL_GAIN * line->uncertainty);
    self->converged &= !(self->gain > REAL_GAIN * line->uncertainty);

    if (self->fit && cde_marquardt_futile(self, search, episode))
        return conclude(self, search, !episode->local && self->fit->undamped);
    /* An episode that is behind ends early, but has settled only if it converged fast. */
    double gap = cde_gap(episode, line->values[1]);
    bool idle = self->gain <=
                cde_max((constrained(search) ? CONSTRAINED_IDLE_SHARE : IDLE_SHARE_OF_GAP) * gap,
                        IDLE_UNCERTAINTIES * line->uncertainty);
    self->idle = idle ? self->idle + 1 : 0;
    if (self->idle >= IDLE_STEPS && !confirming(self, episode, gap)) {
        self->idle = 0;
        if (self->gain <= IDLE_UNCERTAINTIES * line->uncertainty)
            return find_reason(self, search, true);
        return conclude(self, search, self->gain <= SETTLED_SHARE_OF_GAP * gap);
    }
    double cost = (double)search->dim * (1 + self->slopes.central);
    if (self->trouble >= MOST_TROUBLE ||
        episode->spent + (self->violation > 0) * RESTORING_STEPS * cost >= episode->allowance)
        return conclude(self, search, false);
    if (cde_is_time_for_ratios(self, search) && cde_adopt_ratios(self, search, self->here.x))
        return start_model_again(self, search);
    /* A step no longer than the differences shows that their error has come to matter. */
    bool short_step = !self->careful;
    for (size_t j = 0; j < search->dim; j++)
        short_step &= fabs(self->here.x[j] - self->next.x[j]) <=
                      SHORT_STEP * cde_slopes_step(&self->slopes, search, &self->here, j);
    return short_step ? find_reason(self, search, false) : measure_slopes(self, search);
}

/* Takes the step to point `best` of the batch, and uses its slopes if those are there too. */
static cde_outcome step_ahead(cde_descent *self, const cde_search *search,
                              const cde_episode *episode, const cde_batch *batch, cde_layout ahead,
                              size_t best) {
    bool central = self->slopes.central;
    cde_outcome outcome = take_step(self, search, episode);
    if (outcome != CDE_GOING || self->phase != SLOPES || self->slopes.central != central ||
        best >= ahead.stencils)
        return outcome;
    cde_batch stencil = cde_stencil_of(batch, ahead, best);
    return tell_slopes(self, search, &stencil);
}

static cde_outcome tell_line(cde_descent *self, const cde_search *search,
                             const cde_episode *episode, const cde_batch *batch) {
    cde_line *line = &self->line;
    cde_layout ahead = cde_layout_of(self, search, batch);
    double violation = batch->points.violations[0];
    read_levels(batch, search, self->levels);
    double merit = merit_of(self, search, self->levels);
    bool undefined = violation > 0 && !isfinite(batch->points.values[0]);
    self->undefined_outside |= undefined;
    cde_quadratic *model = &self->quadratic;
    if (!(merit < line->start_value) && line->tries == 0 && line->length == 1 &&
        (violation > 0 || self->corrections > 0)) {
        bool bent = self->corrections > 0;
        if (violation > 0 && self->corrections < (undefined ? MOST_CORRECTIONS : 1) &&
            cde_quadratic_correct(model, search, &self->here, &self->slopes, batch,
                                  undefined ? UNDEFINED_OVERCORRECTION : OVERCORRECTION,
                                  self->direction)) {
            self->corrections++;
            return CDE_GOING;
        }
        /* Any part of a step along a curved boundary would leave it too. A shorter one can bend. */
        if (self->undefined_outside && !model->restoring &&
            (model->boldness *= BOLDNESS_CUT) > LEAST_BOLDNESS)
            return search_line(self, search);
        /* A bent step need not lead downhill at its start, so the straight one is shortened. */
        if (bent) {
            cde_outcome outcome = search_line(self, search);
            line->length = LINE_AFTER_FAILURE;
            return outcome;
        }
    }
    size_t best = cde_line_note(line, merit == -INFINITY ? NAN : merit) ? 0 : SIZE_MAX;
    best = cde_line_note_ahead(line, batch->points.values, ahead.lengths, best);
    if (best < ahead.lengths) {
        memcpy(self->next.x, batch->points.rows[best], search->dim * sizeof(double));
        self->levels[cde_constraint_count(search)] = batch->points.values[best];
        swap_rows(&self->next.levels, &self->levels);
        self->next_violation = violation;
        if (self->fit)
            cde_jacobian_note(&self->fit->jacobian, search, batch);
    }
    cde_line_outcome outcome = self->fit && self->fit->steering
                                   ? cde_marquardt_next(self, search, batch)
                                   : cde_line_next(line);
    if (outcome == CDE_LINE_FAILED)
        return find_reason(self, search, -line->slope < NEARLY_CONVERGED * line->uncertainty);
    return outcome == CDE_LINE_DONE ? step_ahead(self, search, episode, batch, ahead, best)
                                    : CDE_GOING;
}

static cde_outcome tell_start(cde_descent *self, const cde_search *search, const cde_batch *batch) {
    memcpy(self->here.x, batch->points.rows[0], search->dim * sizeof(double));
    read_levels(batch, search, self->here.levels);
    self->violation = batch->points.violations[0];
    bool defined = isfinite(value_of(self, search));
    if (!isfinite(self->violation) || (!defined && self->violation == 0))
        return CDE_GAVE_UP;
    self->quadratic.restoring = self->undefined_outside = !defined;
    if (self->fit) {
        cde_jacobian_note(&self->fit->jacobian, search, batch);
        cde_jacobian_move(&self->fit->jacobian);
    }
    return measure_slopes(self, search);
}

static cde_outcome tell(void *state, cde_search *search, cde_episode *episode, cde_batch *batch) {
    cde_descent *self = state;
    cde_outcome outcome = self->phase == START    ? tell_start(self, search, batch)
                          : self->phase == SLOPES ? tell_slopes(self, search, batch)
                          : self->phase == LINE   ? tell_line(self, search, episode, batch)
                                                  : tell_scatter(self, search, episode, batch);
    episode->averaged = self->violation == 0;
    memcpy(episode->average, self->here.x, search->dim * sizeof(double));
    return outcome;
}

static void exchange(void *state, cde_search *search, cde_store *store) {
    cde_descent *self = state;
    cde_store_size(store, "descent.phase", &self->phase, START, SCATTER);
    cde_store_flag(store, "descent.careful", &self->careful);
    cde_store_flag(store, "descent.fresh", &self->fresh);
    cde_store_flag(store, "descent.scattered", &self->scattered);
    cde_store_flag(store, "descent.undefined_outside", &self->undefined_outside);
    cde_store_flag(store, "descent.converged", &self->converged);
    CDE_STORE_ROWS(store, "descent.rows", search->dim, self->here.x, self->here.unit,
                   self->here.offset, self->next.x, self->direction);
    CDE_STORE_ROWS(store, "descent.levels", cde_constraint_count(search) + 1, self->here.levels,
                   self->next.levels);
    CDE_STORE_NUMBERS(store, "descent.numbers", &self->here.noise, &self->violation,
                      &self->next_violation, &self->shortenings, &self->steps, &self->path,
                      &self->moved, &self->gain, &self->first_gain, &self->scatter_spacing,
                      &self->margin, &self->corrections, &self->idle, &self->trouble);
    cde_slopes_exchange(&self->slopes, search, store);
    cde_line_exchange(&self->line, store);
    if (self->fit)
        cde_marquardt_exchange(self->fit, search, store);
    if (self->dense)
        cde_quadratic_exchange(&self->quadratic, search, store);
    else
        cde_lbfgs_exchange(&self->lbfgs, search, store);
}

const cde_part cde_descent_part = {
    "descent", sizeof(cde_descent), create, reshape, begin, ask, tell, exchange};
