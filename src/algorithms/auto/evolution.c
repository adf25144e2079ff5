/* Differential evolution, x + F (pbest - x) + F (r1 - r2) with binomial crossover, in a population
 * that shrinks to nothing over the episode. It has two forms:
 *
 * - L-SHADE (Tanabe and Fukunaga 2014), where each trial competes with its parent. Under
 *   equality constraints, violations below a falling level are ignored (Takahama and Sakai 2006).
 * - A flow, after L-SRTDE (Stanovov and Semenkin 2024): the parents are the latest successful
 *   trials, good or not, and the rate of success sets F and the share of pbests. */
#include "algorithms/auto/choices.h"
#include "algorithms/auto/handover.h"
#include "algorithms/auto/widening.h"
#include "operators/archive.h"
#include "operators/breed.h"
#include "operators/donors.h"
#include "operators/sort.h"
#include "operators/success.h"

enum { FINAL_SIZE = 4, SLOTS = 5, TOURNAMENT = 3 };

typedef struct {
    bool flowing; /* the second form */
    size_t capacity, first_size;
    cde_population members; /* the best points, in order; none before the first sample */
    cde_success memory;
    double first_level, level; /* of ignored violations */

    cde_archive archive;   /* beaten parents; in a flow, the rows of `latest` */
    cde_population latest; /* a ring, with its oldest point at `oldest` */
    size_t oldest;
    double success_rate;

    cde_donors donors;
    cde_breeder breeder;
    cde_sorter sorter;
    uint32_t *pbest, *base;
    double *relaxed;
} evolution;

static cde_population scores_for(cde_arena *arena, double **rows, size_t capacity) {
    return (cde_population){rows, CDE_TAKE(arena, double, capacity),
                            CDE_TAKE(arena, double, capacity), 0};
}

static void create(void *state, cde_search *search) {
    evolution *self = state;
    cde_arena *arena = &search->arena;
    size_t capacity = self->capacity = search->most_trials;
    self->members = scores_for(arena, cde_arena_rows(arena, capacity, search->stride), capacity);
    cde_success_init(&self->memory, arena, capacity, SLOTS, 0, 0);
    cde_archive_init(&self->archive, search, capacity,
                     self->flowing ? capacity : (size_t)(ARCHIVE_RATE * (double)capacity));
    cde_donors_init(&self->donors, arena, capacity, TOURNAMENT);
    cde_breeder_init(&self->breeder, search, capacity, CDE_BINOMIAL, CDE_REPAIR_MIDPOINT);
    cde_sorter_init(&self->sorter, arena, capacity);
    self->latest = scores_for(arena, self->archive.rows, capacity);
    self->pbest = CDE_TAKE(arena, uint32_t, capacity);
    self->base = CDE_TAKE(arena, uint32_t, capacity);
    self->relaxed = CDE_TAKE(arena, double, capacity);
}

static void create_flow(void *state, cde_search *search) {
    ((evolution *)state)->flowing = true;
    create(state, search);
}

static void reshape(void *state, cde_search *search) {
    ((evolution *)state)->capacity = search->most_trials;
}

static bool may_hand_over(const evolution *self, const cde_search *search) {
    return !self->flowing && cde_suits_handover(search);
}

static void begin(void *state, cde_search *search, cde_episode *episode) {
    evolution *self = state;
    /* A longer episode gets both more members and more generations. */
    double factor = cde_constraint_count(search) > 0 ? CONSTRAINED_MEMBERS
                    : self->flowing                  ? FLOW_MEMBERS
                    : may_hand_over(self, search)    ? HANDOVER_MEMBERS
                                                     : EVOLUTION_MEMBERS;
    double size = factor * sqrt((double)search->dim * episode->allowance);
    self->first_size = (size_t)cde_clamp(size, LEAST_MEMBERS, (double)self->capacity);
    self->members.size = self->archive.size = self->oldest = self->memory.next = 0;
    self->success_rate = FIRST_SUCCESS_RATE;
    self->first_level = self->level = 0;
    for (size_t k = 0; k < SLOTS; k++) {
        self->memory.mean_F[k] = FIRST_F;
        self->memory.mean_CR[k] = self->flowing ? 1 : FIRST_CR;
    }
}

static double progress_of(const cde_episode *episode) {
    return cde_clamp(episode->spent / episode->allowance, 0, 1);
}

static void draw_pbest(evolution *self, cde_search *search, double share) {
    double size = (double)self->members.size;
    search->kernels->below(&search->rng, self->pbest, self->members.size,
                           (size_t)cde_clamp(share * size, 2, size));
}

/* r1 is a member, and r2 a member or a beaten parent. The early limits are like those of jSO
 * (Brest, Maucec and Boskovic 2017). Under constraints it finds the best basin more often without
 * them. */
static void choose_competing(evolution *self, cde_search *search, double progress) {
    size_t size = self->members.size;
    double *F = self->memory.F, *CR = self->memory.CR;
    bool limited = cde_constraint_count(search) == 0;
    double most_F = limited && progress < EARLY_F_UNTIL ? MOST_EARLY_F : 1;
    double least_CR = limited && progress < EARLY_CR_UNTIL ? LEAST_EARLY_CR : 0;
    for (size_t i = 0; i < size; i++) {
        F[i] = cde_min(F[i], most_F);
        CR[i] = cde_max(CR[i], least_CR);
        self->base[i] = (uint32_t)i;
    }
    draw_pbest(self, search, FIRST_PBEST_SHARE * (1 - progress / 2));
    cde_pick_with_archive(&self->donors, search, size, self->archive.size);
    cde_favour_better_pick(&self->donors, search, size);
}

/* r1 is the best of a few of the latest points, and r2 a member. The formulas for F and the share
 * of pbests are L-SRTDE's. */
static void choose_flowing(evolution *self, cde_search *search) {
    size_t size = self->members.size;
    uint32_t **picks = self->donors.picks;
    for (size_t k = 0; k < TOURNAMENT; k++)
        search->kernels->below(&search->rng, picks[k], size, size);
    double squashed = 1 - 2 / (1 + cde_exp(10 * self->success_rate)); /* tanh(5 rate) */
    double F = cde_clamp(0.4 + 0.25 * squashed, 0, 1);
    for (size_t i = 0; i < size; i++) {
        for (size_t k = 1; k < TOURNAMENT; k++)
            if (cde_beats(&self->latest, picks[k][i], &self->latest, picks[0][i]))
                picks[0][i] = picks[k][i];
        picks[0][i] += (uint32_t)size;
        self->base[i] = (uint32_t)(size + i);
        self->memory.F[i] = F;
    }
    search->kernels->below(&search->rng, picks[1], size, size);
    draw_pbest(self, search, 0.7 * cde_exp(-7 * self->success_rate));
}

static void ask(void *state, cde_search *search, const cde_episode *episode, cde_batch *batch) {
    evolution *self = state;
    size_t size = batch->points.size = self->members.size ? self->members.size : self->first_size;
    batch->absence = CDE_ABSENCE_LOSES;
    if (self->members.size == 0) {
        for (size_t i = 0; i < size; i++)
            cde_search_sample(search, batch->points.rows[i]);
        return;
    }
    cde_success_draw(&self->memory, search, size);
    if (self->flowing)
        choose_flowing(self, search);
    else
        choose_competing(self, search, progress_of(episode));
    batch->F = self->memory.F, batch->CR = self->memory.CR;
    cde_set_rates(&self->breeder, size, self->memory.CR);
    double *const *pool = cde_archive_pool(&self->archive, &self->members);
    cde_difference terms[] = {{self->pbest, self->base, self->memory.F},
                              {self->donors.picks[0], self->donors.picks[1], self->memory.F}};
    cde_mutation mutation = {pool, self->base, 1, terms, 2};
    cde_breed_into(&self->breeder, search, &mutation, pool + self->base[0], &batch->points);
    cde_confine(search, pool + self->base[0], &batch->points);
    cde_breed_choices(search, episode, &mutation, &batch->points);
}

static void copy_to_latest(evolution *self, const cde_search *search, size_t place,
                           const cde_population *from, size_t i) {
    memcpy(self->latest.rows[place], from->rows[i], search->dim * sizeof(double));
    self->latest.values[place] = from->values[i];
}

static void take_sample(evolution *self, const cde_search *search, cde_population *sample) {
    cde_population *members = &self->members;
    self->latest.size = members->size = sample->size;
    for (size_t i = 0; i < members->size; i++) {
        cde_swap_points(members, i, sample, i);
        if (self->flowing)
            copy_to_latest(self, search, i, members, i);
    }
    cde_sort(&self->sorter, search, members);
    double level = members->violations[(size_t)(FIRST_LEVEL_RANK * (double)members->size)];
    self->first_level = isfinite(level) && search->shape.equalities > 0 ? level : 0;
}

static double relax(const evolution *self, double violation) {
    return violation <= self->level ? 0 : violation;
}

static void select_competing(evolution *self, cde_search *search, cde_population *trials) {
    cde_population *members = &self->members;
    double *gains = self->memory.gains;
    if (self->level > 0) {
        for (size_t i = 0; i < members->size; i++) {
            gains[i] = cde_better(trials->values[i], relax(self, trials->violations[i]),
                                  members->values[i], relax(self, members->violations[i]));
            if (gains[i] > 0)
                cde_swap_points(members, i, trials, i);
        }
    } else {
        search->kernels->select(members, trials, true, gains);
    }
    cde_success_collect(&self->memory, search, members->size);
    cde_archive_add(&self->archive, &search->rng, trials, self->memory.successes,
                    self->memory.success_count);
    cde_success_learn(&self->memory, LEARNING_RATE);
}

/* A successful trial replaces the oldest of the latest points, and may join the members. */
static void select_flowing(evolution *self, const cde_search *search, cde_population *trials) {
    cde_population *members = &self->members;
    cde_success *memory = &self->memory;
    size_t size = members->size;
    for (size_t i = 0; i < size; i++) {
        double gain =
            cde_clamp(self->latest.values[i] - trials->values[i], CDE_LEAST_GAIN, CDE_MOST_GAIN);
        memory->gains[i] = cde_beats(&self->latest, i, trials, i) ? 0 : gain;
    }
    cde_success_collect(memory, search, size);
    cde_success_learn(memory, FLOW_LEARNING_RATE);
    self->success_rate = (double)memory->success_count / (double)size;
    for (size_t k = 0; k < memory->success_count; k++) {
        copy_to_latest(self, search, self->oldest % size, trials, memory->successes[k]);
        self->oldest = (self->oldest + 1) % size;
        cde_swap_points(trials, k, trials, memory->successes[k]);
    }
    trials->size = memory->success_count;
    cde_sort(&self->sorter, search, trials);
    for (size_t k = 0; k < trials->size && cde_beats(trials, k, members, size - 1 - k); k++)
        cde_swap_points(trials, k, members, size - 1 - k);
}

static void sort_members(evolution *self, const cde_search *search, cde_population *spare) {
    cde_population *members = &self->members;
    if (!(self->level > 0)) {
        cde_sort(&self->sorter, search, members);
        return;
    }
    for (size_t i = 0; i < members->size; i++)
        self->relaxed[i] = relax(self, members->violations[i]);
    cde_population view = {members->rows, members->values, self->relaxed, members->size};
    const uint32_t *order = cde_rank(&self->sorter, search, &view);
    for (size_t i = 0; i < members->size; i++)
        cde_swap_points(spare, i, members, order[i]);
    for (size_t i = 0; i < members->size; i++)
        cde_swap_points(members, i, spare, i);
}

static void shrink(evolution *self, cde_search *search, double progress) {
    size_t size =
        (size_t)nearbyint(FINAL_SIZE + (double)(self->first_size - FINAL_SIZE) * (1 - progress));
    if (size < self->members.size)
        self->members.size = size;
    if (!self->flowing)
        cde_archive_limit(&self->archive, &search->rng,
                          (size_t)(ARCHIVE_RATE * (double)self->members.size));
    for (cde_population *latest = &self->latest; self->flowing && latest->size > size;) {
        size_t worst = 0;
        for (size_t i = 1; i < latest->size; i++)
            worst = cde_beats(latest, worst, latest, i) ? i : worst;
        cde_swap_points(latest, worst, latest, --latest->size);
    }
}

/* Whether three quarters of the members are as good as equal. */
static bool collapsed(const cde_population *members, const cde_episode *episode) {
    size_t late = 3 * members->size / 4;
    double violation = members->violations[0], best = members->values[0];
    if (members->violations[late] > 0)
        return members->violations[late] - violation <= EQUAL_VIOLATIONS * violation;
    double least = EVOLUTION_ROUNDINGS * cde_rounding(best);
    return members->values[late] - best <=
           cde_max(EVOLUTION_SHARE_OF_GAP * cde_gap(episode, best), least);
}

static cde_outcome tell(void *state, cde_search *search, cde_episode *episode, cde_batch *batch) {
    evolution *self = state;
    if (self->members.size == 0)
        take_sample(self, search, &batch->points);
    else if (self->flowing)
        select_flowing(self, search, &batch->points);
    else
        select_competing(self, search, &batch->points);
    /* The level falls as a fifth power, to zero half way through. */
    double progress = progress_of(episode), early = cde_max(1 - 2 * progress, 0);
    self->level = self->first_level * early * early * early * early * early;
    sort_members(self, search, &batch->points);
    shrink(self, search, progress);
    episode->shown = &self->members;
    episode->cloud = (cde_cloud){0};
    if (may_hand_over(self, search))
        episode->cloud = (cde_cloud){cde_archive_pool(&self->archive, &self->members),
                                     self->members.size + self->archive.size};
    /* On a plateau the members are equal from the start, but may yet find its edge. */
    if (progress > LEAST_EVOLUTION_PROGRESS && self->level == 0 &&
        collapsed(&self->members, episode))
        return CDE_SETTLED;
    return progress < 1 ? CDE_GOING : CDE_GAVE_UP;
}

static void exchange_population(cde_population *points, const cde_search *search, cde_store *store,
                                const char *name, size_t capacity) {
    cde_store_size(store, name, &points->size, 0, capacity);
    cde_store_rows(store, "rows", points->rows, points->size, search->dim);
    CDE_STORE_ROWS(store, "scores", points->size, points->values, points->violations);
    for (size_t i = 0; i < points->size; i++)
        store->failed |= !(points->violations[i] >= 0);
}

static void exchange(void *state, cde_search *search, cde_store *store) {
    evolution *self = state;
    cde_store_size(store, "evolution.first_size", &self->first_size, FINAL_SIZE, self->capacity);
    CDE_STORE_NUMBERS(store, "evolution.numbers", &self->first_level, &self->level,
                      &self->success_rate);
    exchange_population(&self->members, search, store, "evolution.members", self->capacity);
    store->failed |= self->members.size > 0 && self->members.size < FINAL_SIZE;
    cde_success_exchange(&self->memory, store);
    if (!self->flowing) {
        cde_archive_exchange(&self->archive, search, store);
        return;
    }
    cde_store_size(store, "evolution.oldest", &self->oldest, 0, self->capacity);
    exchange_population(&self->latest, search, store, "evolution.latest", self->capacity);
}

const cde_part cde_evolution_part = {"evolution", sizeof(evolution), create, reshape, begin, ask,
                                     tell,        exchange};
const cde_part cde_flow_part = {"evolution", sizeof(evolution), create_flow, reshape, begin, ask,
                                tell,        exchange};
