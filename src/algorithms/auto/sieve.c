/* A search among assignments, which are values for all the integers. It keeps a pool of the best
 * ones, each with the best real variables known for it, and draws new ones in two ways:
 *
 * - A step changes a few integers of a good member by 1.
 * - A leap adds the difference of two members to a third. In a narrow valley that runs askew to the
 *   axes, such differences are the only moves that stay in it.
 *
 * It alternates between a batch of new assignments and a descent on the real variables of one.
 * While it pays, a batch is the few that a forecast favours among many draws. */
#include "algorithms/auto/choices.h"
#include "algorithms/auto/forecast.h"
#include "algorithms/auto/inner.h"
#include "operators/sort.h"

enum { LEAST_ELITE = 4, MOST_ELITE = 128, MOST_SOLVED = 1024, FORECAST_BATCH = 16 };
/* Draws for one new assignment. A small pool has few leaps, so the last draws are all steps. */
enum { DRAWS = 60, DRAWS_WITH_LEAPS = 40 };

typedef struct {
    size_t *integers, integer_count;
    cde_population pool;    /* best first */
    size_t elite, capacity; /* moves are made of the first; the rest serve only the forecast */
    uint64_t *keys;         /* of the pool's assignments */
    uint64_t solved[MOST_SOLVED]; /* a ring: those that have had their descent */
    size_t solved_count;
    double last_cost; /* of a descent */
    double stalled;   /* rounds since one last brought the elite a member */

    cde_forecast forecast;
    bool has_forecast, forecasting; /* the latter is of the next batch */
    double pause, next_forecast;    /* in the episode's evaluations */

    bool descending;
    cde_inner inner;
} sieve;

static void create(void *state, cde_search *search) {
    sieve *self = state;
    cde_arena *arena = &search->arena;
    self->integers = CDE_TAKE(arena, size_t, search->dim);
    for (size_t j = 0; self->integers && j < search->dim; j++)
        if (search->integer[j])
            self->integers[self->integer_count++] = j;
    self->elite = (size_t)cde_clamp(SIEVE_ELITE_PER_INTEGER * (double)self->integer_count,
                                    LEAST_ELITE, MOST_ELITE);
    size_t wanted = cde_forecast_points(search);
    size_t capacity = self->capacity = wanted > self->elite ? wanted : self->elite;
    self->keys = CDE_TAKE(arena, uint64_t, capacity);
    if ((self->has_forecast = wanted > 0))
        cde_forecast_create(&self->forecast, search);
    self->pool =
        (cde_population){cde_arena_rows(arena, capacity, search->stride),
                         CDE_TAKE(arena, double, capacity), CDE_TAKE(arena, double, capacity), 0};
    cde_inner_create(&self->inner, search);
}

static void reshape(void *state, cde_search *search) {
    sieve *self = state;
    self->has_forecast &= cde_forecast_points(search) > 0;
    cde_inner_reshape(&self->inner, search);
}

static size_t elite_size(const sieve *self) {
    return self->pool.size < self->elite ? self->pool.size : self->elite;
}

static uint64_t key_of(const sieve *self, const cde_search *search, const double *x) {
    uint64_t key = 0;
    for (size_t k = 0; k < self->integer_count; k++) {
        size_t j = self->integers[k];
        cde_mix_key(&key, cde_axis_decode(&search->space->axes[j], x[j]));
    }
    return key;
}

static size_t solved_held(const sieve *self) {
    return self->solved_count < MOST_SOLVED ? self->solved_count : MOST_SOLVED;
}

/* The key's place, or `count` if it is not there. */
static size_t find_key(const uint64_t *keys, size_t count, uint64_t key) {
    size_t i = 0;
    while (i < count && keys[i] != key)
        i++;
    return i;
}

static bool is_solved(const sieve *self, uint64_t key) {
    return find_key(self->solved, solved_held(self), key) < solved_held(self);
}

/* A point competes with the member that has its assignment, or else with the worst. Returns whether
 * it has entered the elite. */
static bool admit(sieve *self, const cde_search *search, const cde_point *point) {
    cde_population *pool = &self->pool;
    uint64_t key = key_of(self, search, point->x);
    size_t i = find_key(self->keys, pool->size, key);
    if (i == pool->size && i < self->capacity) {
        pool->size++;
    } else {
        i -= i == pool->size;
        cde_point rival = cde_point_of(pool, i);
        if (!cde_improves(point, &rival))
            return false;
    }
    memcpy(pool->rows[i], point->x, search->dim * sizeof(double));
    for (size_t k = 0; k < self->integer_count; k++) {
        size_t j = self->integers[k];
        pool->rows[i][j] = cde_step_integer(search, j, point->x[j], 0);
    }
    pool->values[i] = point->value, pool->violations[i] = point->violation;
    for (; i > 0 && cde_beats(pool, i, pool, i - 1); i--) {
        cde_swap_points(pool, i, pool, i - 1);
        self->keys[i] = self->keys[i - 1];
    }
    self->keys[i] = key;
    return i < self->elite;
}

static void begin(void *state, cde_search *search, cde_episode *episode) {
    sieve *self = state;
    self->pool.size = self->solved_count = 0;
    self->descending = self->forecasting = false;
    self->last_cost = self->stalled = self->pause = self->next_forecast = 0;
    admit(self, search, &episode->best);
}

/* A greed of 1 draws evenly, and a higher one favours the best. */
static const double *draw_member(const sieve *self, cde_search *search, double greed) {
    double size = (double)elite_size(self);
    double rank = cde_pow(cde_rng_uniform(&search->rng), greed) * size;
    return self->pool.rows[(size_t)cde_min(rank, size - 1)]; /* the power may round up to 1 */
}

/* These two move x, and return false if that leaves the box. */
static bool draw_step(const sieve *self, cde_search *search, const cde_findings *findings,
                      double *x) {
    do {
        size_t j = self->integers[cde_rng_below(&search->rng, self->integer_count)];
        x[j] = cde_unordered(search, j)
                   ? cde_other_value(findings, search, j, x[j])
                   : cde_step_integer(search, j, x[j], cde_rng_below(&search->rng, 2) ? 1 : -1);
        if (isnan(x[j]))
            return false;
    } while (cde_rng_uniform(&search->rng) < ANOTHER_STEP);
    return true;
}

static bool draw_leap(const sieve *self, cde_search *search, double *x) {
    const double *to = draw_member(self, search, 1);
    const double *from = draw_member(self, search, 1);
    for (size_t j = 0; j < search->dim; j++) {
        double place = !cde_unordered(search, j) ? x[j] + (to[j] - from[j])
                       : x[j] == from[j]         ? to[j]
                                                 : x[j];
        x[j] = cde_inside(search, j, place);
        if (search->integer[j] && x[j] != place)
            return false;
    }
    return true;
}

/* Moves from `base` or, without one, from a good member. */
static bool draw_new(const sieve *self, cde_search *search, const cde_findings *findings,
                     const double *base, double *x) {
    for (size_t draw = 0; draw < DRAWS; draw++) {
        memcpy(x, base ? base : draw_member(self, search, SIEVE_GREED), search->dim * sizeof *x);
        bool leap = draw < DRAWS_WITH_LEAPS && cde_rng_uniform(&search->rng) < LEAP_SHARE;
        if (!(leap ? draw_leap(self, search, x) : draw_step(self, search, findings, x)))
            continue;
        uint64_t key = key_of(self, search, x);
        if (find_key(self->keys, elite_size(self), key) == elite_size(self) &&
            !is_solved(self, key))
            return true;
    }
    return false;
}

/* Keeps the lowest forecasts among many draws. The row after the batch's last takes each draw. */
static void draw_favoured(sieve *self, cde_search *search, const cde_findings *findings,
                          cde_population *points) {
    double heights[FORECAST_BATCH];
    uint64_t keys[FORECAST_BATCH];
    double *x = points->rows[FORECAST_BATCH];
    for (double draw = 0; draw < FORECAST_DRAWS; draw++) {
        bool onward =
            points->size == FORECAST_BATCH && cde_rng_uniform(&search->rng) < ONWARD_SHARE;
        const double *base =
            onward ? points->rows[cde_rng_below(&search->rng, FORECAST_BATCH)] : NULL;
        if (!draw_new(self, search, findings, base, x))
            break;
        uint64_t key = key_of(self, search, x);
        if (find_key(keys, points->size, key) < points->size)
            continue;
        double height = cde_forecast_settle(&self->forecast, search, x);
        size_t place = points->size;
        if (place == FORECAST_BATCH) {
            place = 0;
            for (size_t i = 1; i < FORECAST_BATCH; i++)
                place = heights[i] > heights[place] ? i : place;
            if (!(height < heights[place]))
                continue;
        }
        points->size += place == points->size;
        heights[place] = height, keys[place] = key;
        memcpy(points->rows[place], x, search->dim * sizeof *x);
    }
}

static cde_outer outer_of(const sieve *self, const cde_episode *episode) {
    return (cde_outer){episode->findings, cde_point_of(&self->pool, 0)};
}

/* New assignments get as many evaluations as descents do. */
static void ask(void *state, cde_search *search, const cde_episode *episode, cde_batch *batch) {
    sieve *self = state;
    cde_population *points = &batch->points;
    if (self->descending) {
        cde_inner_ask(&self->inner, search, outer_of(self, episode), batch);
        return;
    }
    batch->absence = CDE_ABSENCE_LOSES;
    double count = cde_clamp(self->last_cost, LEAST_SIEVE_BATCH, (double)batch->room);
    if (self->forecasting)
        draw_favoured(self, search, episode->findings, points);
    for (double i = 0; !self->forecasting && i < count; i++)
        points->size += draw_new(self, search, episode->findings, NULL, points->rows[points->size]);
    if (points->size == 0)
        cde_search_sample(search, points->rows[points->size++]);
}

/* A good member that has had no descent; failing that, one of the new assignments. That is not
 * always the best, since one may look bad only because the real variables suit another. */
static cde_point next_to_solve(const sieve *self, cde_search *search, const cde_population *drawn) {
    for (size_t i = 0; (double)i < SOLVED_SHARE_OF_ELITE * (double)elite_size(self); i++)
        if (!is_solved(self, self->keys[i]))
            return cde_point_of(&self->pool, i);
    bool blind = cde_rng_uniform(&search->rng) < BLIND_SHARE;
    return cde_point_of(drawn, blind ? 0 : cde_best_index(drawn));
}

static cde_outcome end_round(sieve *self, const cde_search *search, const cde_episode *episode,
                             bool gained) {
    self->stalled = gained ? 0 : self->stalled + 1;
    admit(self, search, &episode->findings->best);
    self->forecasting = self->has_forecast && episode->spent >= self->next_forecast &&
                        cde_forecast_fit(&self->forecast, search, &self->pool);
    return self->stalled > SIEVE_PATIENCE ? CDE_GAVE_UP : CDE_GOING;
}

static cde_outcome tell(void *state, cde_search *search, cde_episode *episode, cde_batch *batch) {
    sieve *self = state;
    cde_episode *inner = &self->inner.episode;
    if (self->descending) {
        self->descending = cde_inner_tell(&self->inner, search, outer_of(self, episode), batch);
        if (self->descending)
            return CDE_GOING;
        self->last_cost = inner->spent;
        return end_round(self, search, episode, admit(self, search, &inner->best));
    }
    double entered = 0;
    for (size_t i = 0; i < batch->points.size; i++) {
        cde_point point = cde_point_of(&batch->points, i);
        entered += admit(self, search, &point);
    }
    bool foreseen = self->forecasting && entered >= FORECAST_HITS;
    if (self->forecasting) {
        self->pause =
            foreseen ? 0 : cde_min(2 * self->pause + FIRST_FORECAST_PAUSE, LONGEST_FORECAST_PAUSE);
        self->next_forecast = episode->spent + self->pause;
        self->forecasting = false;
    }
    if (foreseen || !cde_descent_fits(search))
        return end_round(self, search, episode, entered > 0);
    cde_point start = next_to_solve(self, search, &batch->points);
    cde_copy_point(&inner->best, &start, search);
    self->solved[self->solved_count++ % MOST_SOLVED] = key_of(self, search, start.x);
    cde_inner_begin(&self->inner, search, outer_of(self, episode), SIEVE_STEPS);
    self->descending = true;
    return CDE_GOING;
}

static void exchange(void *state, cde_search *search, cde_store *store) {
    sieve *self = state;
    cde_population *pool = &self->pool;
    cde_store_size(store, "sieve.pool", &pool->size, 1, self->capacity);
    for (size_t i = 0; i < pool->size && !store->failed; i++) {
        cde_point member = cde_point_of(pool, i);
        cde_point_exchange(&member, search, store, "member");
        pool->values[i] = member.value, pool->violations[i] = member.violation;
        self->keys[i] = key_of(self, search, member.x);
    }
    cde_store_size(store, "sieve.solved_count", &self->solved_count, 0, SIZE_MAX);
    cde_store_words(store, "sieve.solved", self->solved, solved_held(self));
    CDE_STORE_NUMBERS(store, "sieve.numbers", &self->last_cost, &self->stalled, &self->pause,
                      &self->next_forecast);
    cde_store_flag(store, "sieve.forecasting", &self->forecasting);
    if (self->forecasting && cde_store_loading(store) && !store->failed)
        store->failed = !self->has_forecast || !cde_forecast_fit(&self->forecast, search, pool);
    cde_store_flag(store, "sieve.descending", &self->descending);
    store->failed |= self->descending && !cde_descent_fits(search);
    if (self->descending && !store->failed)
        cde_inner_exchange(&self->inner, search, store);
}

const cde_part cde_sieve_part = {"sieve", sizeof(sieve), create, reshape,
                                 begin,   ask,           tell,   exchange};
