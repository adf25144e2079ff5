/* CMA-ES: an evolution strategy that learns the shape of the landscape. This file fits it to the
 * box, integers, constraints and noise, and decides when it ends; gaussian.c does the learning. */
#include "algorithms/auto/choices.h"
#include "algorithms/auto/fold.h"
#include "algorithms/auto/gaussian.h"
#include "algorithms/auto/part.h"
#include "algorithms/auto/penalty.h"
#include "algorithms/auto/screen.h"

typedef struct {
    cde_gaussian gaussian;
    bool has_screen, screened; /* the latter is of this episode */
    cde_screen screen;
    double penalty;   /* the weight of the constraints */
    double variation; /* of the values in the last few generations */
    double last_value, best_median, stalled;
    double blurred; /* generations in a row in which noise has hidden much of the variation */

    double *scores, *zeros; /* scratch */
    cde_sorter sorter;
} cma;

static void create(void *state, cde_search *search) {
    cma *self = state;
    cde_gaussian_create(&self->gaussian, search, search->most_trials);
    self->scores = CDE_TAKE(&search->arena, double, search->most_trials);
    self->zeros = CDE_TAKE(&search->arena, double, search->most_trials);
    cde_sorter_init(&self->sorter, &search->arena, search->most_trials);
    self->has_screen = cde_surface_pays(search);
    if (self->has_screen)
        cde_screen_create(&self->screen, search);
}

static void reshape(void *state, cde_search *search) {
    cma *self = state;
    self->gaussian.capacity = search->most_trials;
    self->has_screen &= cde_surface_pays(search);
}

static void copy_shape(double *scale, double *const *axes, const double *from_scale,
                       double *const *from_axes, size_t dim) {
    memcpy(scale, from_scale, dim * sizeof *scale);
    for (size_t k = 0; axes && k < dim; k++)
        memcpy(axes[k], from_axes[k], dim * sizeof *scale);
}

/* Takes the shape that was learnt at the best point, with its widest variable at the radius. */
static void inherit_shape(cde_gaussian *gaussian, const cde_search *search,
                          const cde_episode *episode) {
    const cde_findings *findings = episode->findings;
    copy_shape(gaussian->scale, gaussian->axes, findings->scale, findings->axes, search->dim);
    if (episode->taking_over) {
        gaussian->sigma = HANDOVER_SIZE;
        return;
    }
    const double *deviations = cde_gaussian_deviations(gaussian, search);
    double widest = DBL_MIN;
    for (size_t j = 0; j < search->dim; j++)
        widest = cde_max(deviations[j] / cde_reach(search, episode->best.x, j), widest);
    gaussian->sigma *= episode->radius / widest;
}

static void begin(void *state, cde_search *search, cde_episode *episode) {
    cma *self = state;
    cde_gaussian *gaussian = &self->gaussian;
    cde_gaussian_reset(gaussian, search);
    for (size_t j = 0; j < search->dim; j++) {
        gaussian->mean[j] = cde_unfold(search, j, episode->best.x[j]);
        gaussian->scale[j] =
            episode->local ? cde_reach(search, episode->best.x, j) : cde_width(search, j);
    }
    /* A pipeline has few generations in which to grow to where a bowl would show through noise. */
    if (episode->thorough && search->noise == CDE_NOISY && cde_delegates(search)) {
        const cde_findings *findings = episode->findings;
        double hidden = sqrt(findings->noise / cde_max(findings->range, findings->noise));
        episode->radius = cde_max(AVERAGING_RADIUS * hidden, episode->radius);
    }
    gaussian->sigma = episode->radius;
    if (episode->local && episode->findings->shaped &&
        (episode->thorough || cde_rng_uniform(&search->rng) < INHERITING_SHARE))
        inherit_shape(gaussian, search, episode);
    cde_gaussian_resize(gaussian, search, episode->size);
    self->screened = self->has_screen && !cde_delegates(search); /* a screen costs rounds */
    cde_screen_begin(&self->screen);
    self->penalty = 1;
    self->variation = self->stalled = self->blurred = 0;
    self->last_value = NAN;
    self->best_median = INFINITY;
}

static void ask(void *state, cde_search *search, const cde_episode *episode, cde_batch *batch) {
    cma *self = state;
    cde_gaussian *gaussian = &self->gaussian;
    if (!self->screened)
        cde_gaussian_sample(gaussian, search);
    batch->points.size = self->screened
                             ? cde_screen_choose(&self->screen, search, gaussian, batch->breadth)
                             : gaussian->size;
    batch->absence = self->screened ? CDE_ABSENCE_FAILS : CDE_ABSENCE_IS_AVERAGE;
    cde_gaussian_fold(gaussian, search, self->screened ? self->screen.chosen : NULL,
                      &batch->points);
    cde_vary_choices(search, episode, &batch->points);
}

static const uint32_t *rank(cma *self, const cde_search *search, const cde_batch *batch,
                            double *values) {
    if (cde_constraint_count(search) > 0)
        cde_penalise(search, batch, &self->penalty, values = self->scores);
    cde_population scored = {NULL, values, self->zeros, self->gaussian.size};
    return cde_rank(&self->sorter, search, &scored);
}

/* Keeps the spread within the box, and integers in motion. Returns the widest standard deviation
 * that can still shrink, as a fraction of its variable's reach. */
static double limit_spread(cde_gaussian *gaussian, const cde_search *search, const double *best) {
    const double *deviations = cde_gaussian_deviations(gaussian, search);
    double widest = 0;
    for (size_t j = 0; j < search->dim; j++) {
        double deviation = deviations[j], most = MOST_DEVIATION * cde_width(search, j);
        double least = cde_unit_steps(search, j) ? INTEGER_DEVIATION : 0;
        if (deviation > most || deviation < least)
            gaussian->scale[j] *= cde_clamp(deviation, least, most) / deviation;
        if (deviation < STUCK_INTEGER * least) /* the mean could not follow a lone better trial */
            gaussian->mean[j] = cde_unfold(search, j, cde_inside(search, j, floor(best[j] + 0.5)));
        else if (deviation > cde_rounding(gaussian->mean[j]) && !cde_unordered(search, j))
            widest = cde_max(deviation / cde_reach(search, gaussian->mean, j), widest);
    }
    return widest;
}

/* Where noise blurs the ranking, the mean wanders about the optimum, and the average of its places
 * comes much closer (Polyak and Juditsky 1992). Later places weigh more. The spread is held where
 * the landscape still shows through the noise. */
static void average_out_noise(cma *self, const cde_search *search, cde_episode *episode,
                              const double *values) {
    cde_tally tally = {0};
    for (size_t i = 0; i < self->gaussian.size; i++)
        cde_tally_add(&tally, values[i], 0);
    double signal = cde_tally_deviation(&tally) / episode->findings->noise;
    self->blurred = signal < CLEAR_SIGNAL ? self->blurred + 1 : self->blurred / 2;
    if (signal < LEAST_SIGNAL)
        self->gaussian.sigma *= SIGNAL_BOOST;
    double weight = episode->averaged ? AVERAGE_RECENCY / (AVERAGE_RECENCY + self->blurred) : 1;
    for (size_t j = 0; j < search->dim; j++)
        episode->average[j] +=
            weight * (cde_fold(search, j, self->gaussian.mean[j]) - episode->average[j]);
    cde_hold_choices(search, episode, episode->average);
    episode->averaged = true;
}

/* In generations. */
static double patience_of(const cma *self, const cde_search *search) {
    return CMA_PATIENCE +
           CMA_PATIENCE_PER_VARIABLE * (double)search->dim / (double)self->gaussian.size;
}

static cde_outcome judge(cma *self, const cde_search *search, const cde_episode *episode,
                         double best, double median, double spread) {
    double change = cde_max(fabs(best - self->last_value), fabs(median - best));
    if (isfinite(change))
        self->variation = cde_max(VARIATION_MEMORY * self->variation, change);
    self->last_value = best;
    self->stalled = median < self->best_median ? 0 : self->stalled + 1;
    /* Under constraints the values may have to rise. */
    self->best_median = episode->best.violation > 0 ? INFINITY : cde_min(median, self->best_median);

    double size = (double)self->gaussian.size, dim = (double)search->dim;
    bool spent = episode->spent >= episode->allowance;
    if (search->noise == CDE_NOISY && episode->thorough)
        return spent ? CDE_SETTLED : CDE_GOING;
    if (self->blurred > BLURRED_GENERATIONS + dim)
        return CDE_SETTLED;
    /* An episode that is behind ends once its values vary too little to close the gap. */
    double gap = episode->best.violation == 0 ? cde_gap(episode, episode->best.value) : 0;
    double least = (episode->thorough ? 1 : ROUGH_ROUNDINGS) * cde_rounding(best);
    if (episode->spent >= LEAST_CMA_GENERATIONS * size && isfinite(median) &&
        self->variation <= cde_max(CMA_SHARE_OF_GAP * gap, least))
        return CDE_SETTLED;
    double lead = episode->findings->best.value - episode->best.value;
    if (episode->may_rest && episode->spent >= LEAST_CMA_GENERATIONS * size &&
        episode->best.violation == 0 && self->variation < RESTING_SHARE_OF_LEAD * lead)
        return CDE_RESTING;
    /* With no spread left, integers may still be moving. */
    if (spread < LEAST_SPREAD && (spread > 0 || self->stalled > INTEGER_PATIENCE))
        return CDE_SETTLED;
    bool stuck = !(self->stalled < patience_of(self, search));
    return stuck || spent ? CDE_GAVE_UP : CDE_GOING;
}

/* On a valley's sharp floor the steps shrink long before its lowest point. So an episode that has
 * taken over is held wide, as far as half of its points still beat the evolution's best. Meanwhile
 * its median is no measure of its progress. */
static void hold_wide(cma *self, const cde_episode *episode, double median) {
    cde_gaussian *gaussian = &self->gaussian;
    if (median < episode->findings->best.value)
        gaussian->sigma *= cde_exp(HELD_WIDE_BY * gaussian->sigma_rate / gaussian->damping);
    self->best_median = INFINITY;
}

/* After that, few evaluations are left to converge in, and small generations need the fewest. */
static void close_in(cde_gaussian *gaussian, const cde_search *search) {
    double size = cde_max(SHRINKING * (double)gaussian->size, cde_usual_cma_size(search));
    if ((size_t)size != gaussian->size)
        cde_gaussian_resize(gaussian, search, size);
    gaussian->sigma *= CLOSING_IN;
}

static cde_outcome tell(void *state, cde_search *search, cde_episode *episode, cde_batch *batch) {
    cma *self = state;
    cde_gaussian *gaussian = &self->gaussian;
    if (self->screened && !cde_screen_take(&self->screen, search, gaussian, &batch->points))
        return CDE_GOING;
    double *values = self->screened ? self->screen.values : batch->points.values;
    const uint32_t *order = rank(self, search, batch, values);
    cde_gaussian_learn(gaussian, search, order);
    if (search->noise == CDE_NOISY)
        average_out_noise(self, search, episode, values);
    /* The best trial matters only for integers, and a generation with those is not screened. */
    double spread =
        limit_spread(gaussian, search, batch->points.rows[self->screened ? 0 : order[0]]);
    double median = values[order[gaussian->size / 2]];
    cde_outcome outcome = judge(self, search, episode, values[order[0]], median, spread);
    if (episode->taking_over && episode->spent < HELD_WIDE_UNTIL * episode->allowance)
        hold_wide(self, episode, median);
    else if (episode->taking_over)
        close_in(gaussian, search);
    /* A population that no longer gains is wider than the basins under it, and must choose one. */
    if (search->noise != CDE_NOISY && self->stalled > COOL_AFTER * patience_of(self, search))
        gaussian->sigma *= COOLING;
    episode->shown = batch->points.size >= CDE_LEAST_SAMPLES ? &batch->points : NULL;

    cde_findings *findings = episode->findings;
    if (outcome != CDE_GOING && !cde_improves(&findings->best, &episode->best)) {
        copy_shape(findings->scale, findings->axes, gaussian->scale, gaussian->axes, search->dim);
        findings->shaped = true;
    }
    /* Once it is deep in one basin, a large generation only slows it down. */
    double size = (double)gaussian->size;
    if (spread < ONE_BASIN && size > 2 * cde_usual_cma_size(search) && self->blurred == 0)
        cde_gaussian_resize(gaussian, search, SHRINKING * size);
    return outcome;
}

static void exchange(void *state, cde_search *search, cde_store *store) {
    cma *self = state;
    cde_gaussian_exchange(&self->gaussian, search, store);
    cde_store_flag(store, "cma.screened", &self->screened);
    store->failed |= self->screened && !self->has_screen;
    if (self->screened && !store->failed)
        cde_screen_exchange(&self->screen, search, &self->gaussian, store);
    CDE_STORE_NUMBERS(store, "cma.numbers", &self->penalty, &self->variation, &self->last_value,
                      &self->best_median, &self->stalled, &self->blurred);
}

const cde_part cde_cma_part = {"cma", sizeof(cma), create, reshape, begin, ask, tell, exchange};
