/* The default method. auto/plan.c chooses the episodes, and this file passes their batches on: it
 * moves points onto the linear equalities, and answers those that have been evaluated before.
 * In a pipeline, auto/wide.c does that instead. */
#include "algorithms/algorithms.h"
#include "algorithms/auto/refit.h"
#include "algorithms/auto/state.h"
#include "engine/feed.h"

/* Room for the largest generation that the budget can use, within a table of bounded size. */
static size_t room_for(const cde_search *search, size_t row_length) {
    double wanted = cde_max(ROOM + ROOM_PER_VARIABLE * (double)search->dim,
                            (double)search->budget / LEAST_GENERATIONS_OF_ROOM);
    return (size_t)cde_clamp(cde_min(wanted, TABLE_NUMBERS / (double)row_length), CDE_LEAST_ROOM,
                             MOST_ROOM);
}

static cde_status create(void *state, cde_search *search, cde_options *options) {
    cde_auto_state *self = state;
    const char *without = cde_option_text(options, "without");
    double usual = cde_clamp(FIRST_SAMPLE_SHARE * (double)search->budget, LEAST_FIRST_SAMPLE,
                             cde_generation_size(search));
    usual = cde_max(cde_min(usual, cde_box_points(search)), (double)search->given);
    search->min_members = 1;
    search->nan_patience =
        (uint64_t)cde_max(PLATEAU_EFFORT * (double)search->budget, LEAST_NAN_PATIENCE);
    size_t size = search->members.size = cde_population_option(options, (size_t)usual, 1);
    self->sample_given = cde_option_size(options, "pop_size", 0, CDE_MAX_MEMBERS) > 0;
    size_t room = room_for(search, search->stride);
    cde_status status = cde_search_reserve(search, size > room ? size : room);
    if (status != CDE_OK)
        return status;
    search->most_trials = room;

    cde_findings_create(&self->plan.findings, search);
    cde_lanes_create(self->plan.lanes, search, &self->plan.findings, without);
    cde_plane_create(&self->plane, search);
    self->has_integers = cde_has_integers(search);
    if (self->has_integers) {
        cde_arena *arena = &search->arena;
        cde_known_create(&self->known, search);
        self->spare =
            (cde_population){cde_arena_rows(arena, room, search->stride),
                             CDE_TAKE(arena, double, room), CDE_TAKE(arena, double, room), 0};
    }
    return CDE_OK;
}

static void reshape(void *state, cde_search *search) {
    cde_auto_state *self = state;
    size_t room = room_for(search, cde_output_count(&search->shape) + 1);
    search->most_trials = room < search->most_trials ? room : search->most_trials;
    if (search->shape.residuals && !self->sample_given)
        search->members.size = cde_refit_sample_size(search);
    cde_lanes_reshape(self->plan.lanes, search);
    if (self->has_integers)
        cde_known_create(&self->known, search);
}

void cde_auto_project(cde_auto_state *self, const cde_search *search, cde_population *points,
                      size_t first) {
    for (size_t i = first; self->plane.count > 0 && i < points->size; i++)
        cde_plane_project(&self->plane, search, points->rows[i]);
}

static void refine_sample(void *state, cde_search *search) {
    cde_auto_state *self = state;
    cde_refit_sample(search, &search->trials, search->given);
    if (cde_auto_remembers(self, search) && search->trials.size <= self->known.most_points)
        cde_known_spread(&self->known, search, &search->trials, search->given);
    cde_auto_project(self, search, &search->trials, search->given);
}

/* Has the running episode make its batch, and leaves the points to evaluate in the trials. */
static void propose(cde_auto_state *self, cde_search *search) {
    cde_lane *lane = &self->plan.lanes[self->plan.running];
    cde_batch *batch = &self->batch;
    self->sifted = cde_auto_remembers(self, search);
    *batch = (cde_batch){self->sifted ? self->spare : search->trials, .room = search->most_trials};
    batch->points.size = 0;
    lane->kind->part->ask(lane->state, search, &lane->episode, batch);
    if (!batch->in_place)
        cde_auto_project(self, search, &batch->points, 0);
    search->trials.size = batch->points.size;
    if (self->sifted)
        cde_known_sift(&self->known, search, batch);
    bool whole = search->trials.size == batch->points.size;
    search->trial_F = whole ? batch->F : NULL, search->trial_CR = whole ? batch->CR : NULL;
}

void cde_auto_show(cde_search *search, const cde_population *points) {
    cde_population *members = &search->members;
    members->size = points->size;
    for (size_t i = 0; i < points->size; i++)
        memcpy(members->rows[i], points->rows[i], search->dim * sizeof(double));
    memcpy(members->values, points->values, points->size * sizeof(double));
    memcpy(members->violations, points->violations, points->size * sizeof(double));
}

/* Tells the running episode of its batch, whose trials have their results. */
static void deliver(cde_auto_state *self, cde_search *search) {
    cde_lane *lane = &self->plan.lanes[self->plan.running];
    cde_episode *episode = &lane->episode;
    cde_batch *batch = &self->batch;
    batch->outputs = search->outputs;
    if (self->sifted)
        cde_known_fill(&self->known, search, batch);
    lane->spent += (double)search->trials.size +
                   KNOWN_COST * (double)(batch->points.size - search->trials.size);
    cde_lane_note_best(lane, search, &batch->points);
    cde_outcome outcome = cde_lane_tell(lane, search, batch, batch->points.size);
    if (episode->shown)
        cde_auto_show(search, episode->shown);
    cde_plan_step(&self->plan, search, outcome);
}

/* Goes through any batches that need no evaluation, and notes the size of the first that does. That
 * one is left for `ask` to make again. */
static void look_ahead(cde_auto_state *self, cde_search *search) {
    search->next_size = 0;
    for (double known_points = 0; self->has_integers || search->noise == CDE_NOISY;) {
        cde_rng before = search->rng;
        propose(self, search);
        search->next_size = search->trials.size;
        bool exhausted = search->trials.size == 0 && self->batch.fresh;
        if (search->trials.size > 0 || exhausted || self->plan.converged) {
            self->plan.converged |= exhausted;
            search->rng = before;
            return;
        }
        known_points += (double)self->batch.points.size;
        deliver(self, search);
        if ((known_points > MOST_KNOWN_IN_A_ROW || cde_known_whole_box(&self->known)) &&
            self->plan.running != CDE_SURVEY)
            cde_plan_refresh(&self->plan, search);
    }
}

/* Under noise, the running episode may have a better answer than the best point that is proven. */
static void advise(const cde_auto_state *self, cde_search *search) {
    const cde_findings *findings = &self->plan.findings;
    const cde_lane *lane = &self->plan.lanes[self->plan.running];
    const cde_episode *episode = &lane->episode;
    search->advice = (cde_advice){0};
    if (findings->proof.count == 0)
        return;
    search->advice = (cde_advice){findings->best.x, findings->best.x, &findings->proof};
    if (cde_improves(&episode->best, &findings->best))
        search->advice.average = episode->averaged ? episode->average : episode->best.x;
}

static cde_status start(void *state, cde_search *search) {
    cde_auto_state *self = state;
    if (self->has_integers && !search->restarted)
        cde_known_add(&self->known, search, &search->members);
    self->generation_cost = 0;
    cde_plan_start(&self->plan, search);
    advise(self, search);
    if (!search->restarted && search->width == 0)
        look_ahead(self, search);
    self->plan.converged |= search->width > 0 && cde_auto_has_seen_all(self, search);
    search->converged = self->plan.converged;
    return CDE_OK;
}

static void ask(void *state, cde_search *search) {
    cde_auto_state *self = state;
    propose(self, search);
    if (search->trials.size == 0) { /* nothing new is left, but a batch cannot be empty */
        self->batch.repeated = true;
        cde_known_sift(&self->known, search, &self->batch);
    }
}

void cde_auto_report(cde_auto_state *self, cde_search *search, size_t evaluations) {
    self->generation_cost += (double)evaluations;
    advise(self, search);
    search->converged = self->plan.converged;
    /* So that a limit on generations means something, small batches are pooled. */
    search->mid_generation =
        !search->converged && self->generation_cost < cde_generation_size(search);
    if (!search->mid_generation)
        self->generation_cost = 0;
}

static cde_status tell(void *state, cde_search *search) {
    cde_auto_state *self = state;
    size_t evaluations = search->trials.size;
    deliver(self, search);
    look_ahead(self, search);
    cde_auto_report(self, search, evaluations);
    return CDE_OK;
}

static void exchange(void *state, cde_search *search, cde_store *store) {
    cde_auto_state *self = state;
    cde_store_doubles(store, "generation_cost", &self->generation_cost, 1);
    cde_plan_exchange(&self->plan, search, store);
    if (self->has_integers)
        cde_known_exchange(&self->known, store);
    advise(self, search);
}

const cde_algorithm cde_auto = {.name = "auto",
                                .state_size = sizeof(cde_auto_state),
                                .create = create,
                                .start = start,
                                .ask = ask,
                                .tell = tell,
                                .exchange = exchange,
                                .version = 5,
                                .reshape = reshape,
                                .refine_sample = refine_sample,
                                .portfolio = true,
                                .feed = &cde_wide_feed};
