/* The default method: a series of episodes, each run by one of the parts in auto/. This file
 * decides which comes next, where it starts and how long it may last. docs/auto.md has the plan. */
#include "algorithms/algorithms.h"
#include "algorithms/auto/descent.h"
#include "algorithms/auto/evolution.h"
#include "algorithms/auto/sqp.h"
#include "algorithms/auto/strategy.h"
#include "algorithms/auto/sweep.h"
#include "algorithms/auto/verdict.h"
#include "engine/maths.h"
#include "operators/compare.h"

/* The kinds of episode. The first RESTART_KINDS compete for the budget that the plan leaves. */
enum {
    DESCENT,   /* from a random point */
    SMALL,     /* the strategy from a random point, with few trials and a random radius */
    LARGE,     /* the strategy from a random point, with more trials each time */
    NEAR,      /* the strategy from the best point, to reach a neighbouring basin */
    EVOLUTION, /* from a new sample */
    FINISH,    /* descent from the best point */
    POLISH,    /* the strategy from the best point, with a small radius */
    SWEEP,     /* through the best point */
    KINDS,
    RESTART_KINDS = EVOLUTION + 1,
};

#define FINISHERS (1u << FINISH | 1u << POLISH | 1u << SWEEP)
#define STRATEGIES (1u << SMALL | 1u << LARGE | 1u << NEAR | 1u << POLISH)

/* The long evolution ends at this fraction of the budget. */
#define EVOLUTION_END 0.93

typedef struct {
    cde_descent descent;
    cde_sqp sqp;
    cde_strategy strategy;
    cde_sweep sweep;
    cde_evolution evolution;

    /* Sets of kinds, a bit for each. */
    size_t usable;
    size_t due;     /* planned, and not yet run */
    size_t leading; /* those that have reached the best point */

    size_t kind;
    cde_episode episode;
    cde_verdict verdict;
    double spent[KINDS], last_cost[KINDS];
    double large_size;
    double cycle_start, cycle_end; /* past its budget, a run goes through the plan again */
    double generation_cost;        /* evaluations since the last whole generation */
    bool checking;                 /* this evolution is the last check of the verdict */
} auto_state;

static bool has(size_t set, size_t kind) {
    return set >> kind & 1;
}

static void copy_point(cde_point *to, const cde_point *from, const cde_search *search) {
    memcpy(to->x, from->x, search->dim * sizeof(double));
    to->value = from->value, to->violation = from->violation;
}

static bool improves(const cde_point *point, const cde_point *other) {
    return cde_better(point->value, point->violation, other->value, other->violation);
}

static cde_point best_of(const cde_population *points) {
    size_t i = cde_best_index(points);
    return (cde_point){points->rows[i], points->values[i], points->violations[i]};
}

static const cde_part *running_part(auto_state *self, const cde_search *search, void **part_state) {
    if (has(STRATEGIES, self->kind))
        return *part_state = &self->strategy, &cde_strategy_part;
    if (self->kind == EVOLUTION)
        return *part_state = &self->evolution, &cde_evolution_part;
    if (self->kind == SWEEP)
        return *part_state = &self->sweep, &cde_sweep_part;
    if (cde_constraint_count(search) > 0)
        return *part_state = &self->sqp, &cde_sqp_part;
    return *part_state = &self->descent, &cde_descent_part;
}

/* In evaluations. Under a limit on time or generations, `length` is an estimate. */
typedef struct {
    double length, left;
} plan;

static plan plan_of(auto_state *self, const cde_search *search) {
    double used = (double)search->evaluations;
    if (search->progress < 1)
        self->cycle_end = search->progress > 0 ? used / search->progress : (double)search->budget;
    if (!(used < self->cycle_end)) {
        self->cycle_start = used, self->cycle_end = 3 * used;
        self->due |= 1u << EVOLUTION;
    }
    return (plan){self->cycle_end - self->cycle_start, self->cycle_end - used};
}

/* A number between `high` and `high * ratio`, uniform on a log scale. */
static double draw_scale(cde_search *search, double high, double ratio) {
    return high * cde_pow(ratio, cde_rng_uniform(&search->rng));
}

static void begin_strategy(auto_state *self, cde_search *search, plan budget) {
    double base = (double)cde_strategy_base_size(search), size = base, radius = 1e-3;
    cde_episode *episode = &self->episode;
    if (self->kind == SMALL) {
        radius = draw_scale(search, 0.2, 0.01);
    } else if (self->kind == NEAR) {
        radius = draw_scale(search, 0.12, 0.03);
        size = draw_scale(search, 0.7 * self->large_size, base / self->large_size);
    } else if (self->kind == LARGE) {
        /* It grows as far as is likely to converge within the allowance. */
        double room = episode->allowance / self->last_cost[LARGE];
        size = self->spent[LARGE] > 0
                   ? self->large_size * cde_clamp(room, 0.5, 2.5)
                   : 1.5 * base * sqrt(budget.length / (1000 * (double)search->dim));
        size = self->large_size = cde_clamp(size, base, (double)search->capacity);
        radius = 0.12;
        episode->allowance = budget.left;
    }
    bool near = self->kind == NEAR || self->kind == POLISH;
    cde_strategy_begin(&self->strategy, search, near ? episode->rival.x : episode->best.x, radius,
                       (size_t)cde_clamp(size, base, (double)search->capacity));
}

static void begin(auto_state *self, cde_search *search, plan budget, size_t kind,
                  double allowance) {
    cde_episode *episode = &self->episode;
    self->kind = kind;
    if (allowance > 0)
        self->due &= ~((size_t)1 << kind);
    episode->spent = 0, episode->allowance = allowance;
    if (has(FINISHERS, kind)) {
        copy_point(&episode->best, &episode->rival, search);
    } else {
        cde_search_sample(search, episode->best.x);
        episode->best.value = NAN, episode->best.violation = INFINITY;
    }
    if (has(STRATEGIES, kind))
        begin_strategy(self, search, budget);
    else if (kind == EVOLUTION)
        cde_evolution_begin(&self->evolution, search, allowance);
    else if (kind == SWEEP)
        cde_sweep_begin(&self->sweep, search, &episode->best, cde_max(1e-4 * budget.length, 2));
    else if (cde_constraint_count(search) > 0)
        cde_sqp_begin(&self->sqp, search, episode->best.x);
    else
        cde_descent_begin(&self->descent, search, &episode->best);
}

/* The kind that is furthest behind its share. Those that reached the best point get more; and while
 * nearly all episodes agree, the cheapest of them is the quickest way to a verdict. */
static size_t choose_restart(const auto_state *self, const cde_search *search) {
    const double shares[RESTART_KINDS] = {0.4, 0.15, 1, 0.7, 1};
    bool unanimous = self->verdict.agreed > 1 + 2 * self->verdict.others;
    size_t chosen = EVOLUTION;
    double lowest = INFINITY;
    for (size_t kind = 0; kind < RESTART_KINDS; kind++) {
        bool left_out =
            kind == EVOLUTION && (has(self->due, kind) || cde_constraint_count(search) == 0);
        double cost = self->spent[kind] + (kind == LARGE ? self->last_cost[kind] : 0);
        cost /= shares[kind] * (has(self->leading, kind) ? 4 : 1);
        if (unanimous && has(self->leading, kind) && kind != NEAR && kind != EVOLUTION)
            cost = -1 / self->last_cost[kind];
        if (has(self->usable, kind) && !left_out && cost < lowest)
            lowest = cost, chosen = kind;
    }
    return chosen;
}

static double evolution_share(const cde_search *search, plan budget) {
    if (cde_constraint_count(search) > 0)
        return 0.6;
    return budget.length < 2000 * (double)search->dim ? 0 : 0.5;
}

static void begin_next(auto_state *self, cde_search *search) {
    plan budget = plan_of(self, search);
    size_t due = self->due & self->usable;
    double reserve = (1 - EVOLUTION_END) * budget.length;
    double long_run = evolution_share(search, budget) * budget.length;
    bool waiting = has(due, EVOLUTION) && long_run > 0 && budget.left > 2 * reserve;
    double until_evolution = budget.left - (waiting ? reserve + long_run : 0);

    size_t kind;
    double allowance = budget.left;
    if (!isfinite(self->episode.rival.value) && cde_constraint_count(search) == 0) {
        kind = EVOLUTION, allowance = 0; /* nothing to follow yet: only a sample */
    } else if (has(due, FINISH)) {
        kind = FINISH, allowance = 0.6 * budget.length;
    } else if (has(due, LARGE)) {
        kind = LARGE;
    } else if (has(due, SWEEP)) {
        kind = SWEEP, allowance = budget.left / 2;
    } else if (cde_verdict_reached(&self->verdict)) {
        kind = EVOLUTION, allowance = cde_min(1000 * (double)search->dim, budget.left);
        self->checking = true;
    } else if (waiting && until_evolution < 0.03 * budget.length) {
        kind = EVOLUTION, allowance = budget.left - reserve;
    } else if (has(due, POLISH) && !waiting && budget.left < 0.3 * budget.length) {
        kind = POLISH;
    } else {
        kind = choose_restart(self, search);
        allowance = kind == DESCENT ? 0.1 * budget.length
                    : kind == LARGE ? until_evolution + (waiting ? 0.1 * budget.length : 0)
                                    : budget.left;
    }
    begin(self, search, budget, kind, allowance);
}

/* Takes stock of the episode, and plans the work that a new best point calls for. */
static void conclude(auto_state *self, cde_search *search, cde_outcome outcome) {
    cde_episode *episode = &self->episode;
    size_t kind = self->kind, self_bit = (size_t)1 << kind;
    size_t credited = kind == FINISH && self->spent[FINISH] == 0 ? DESCENT : kind;
    self->spent[kind] += episode->spent;
    self->last_cost[credited] = episode->spent;
    bool independent = credited < RESTART_KINDS && kind != NEAR;
    bool same = cde_same_optimum(&self->verdict, search, &episode->best, &episode->rival);
    cde_verdict_count(&self->verdict, search, episode, independent && outcome == CDE_SETTLED);
    if (same && independent)
        self->leading |= (size_t)1 << credited;
    if (improves(&episode->best, &episode->rival)) {
        if (!same) {
            if (credited < RESTART_KINDS)
                self->leading = (size_t)1 << credited;
            if (kind == SWEEP || kind == EVOLUTION)
                self->due |= 1u << FINISH;
            if (kind == EVOLUTION || (kind == SWEEP && self->sweep.jumps > 0))
                self->due |= 1u << SWEEP;
            if (outcome != CDE_SETTLED || kind == EVOLUTION)
                self->due |= 1u << POLISH & ~self_bit;
        }
        copy_point(&episode->rival, &episode->best, search);
    }
    search->converged = self->checking && cde_verdict_reached(&self->verdict);
    self->checking = false;
}

static cde_status create(void *state, cde_search *search, cde_options *options) {
    auto_state *self = state;
    size_t all = ((size_t)1 << KINDS) - 1;
    self->usable = all & ~cde_option_size(options, "without", 0, all);
    double most = cde_clamp(10 * (double)search->dim, 20, 200);
    size_t usual = (size_t)cde_clamp((double)search->budget / 50, 6, most);
    search->min_members = 4;
    search->members.size = cde_population_option(options, usual, search->min_members);
    return cde_search_reserve(search, search->members.size);
}

/* Room for the largest generation that the budget can use, within about 4 MB a table. */
static size_t capacity_for(const cde_search *search) {
    double wanted = cde_max(64 + 40 * (double)search->dim, (double)search->budget / 200);
    double width = cde_max((double)search->stride, (double)cde_constraint_count(search));
    return (size_t)cde_clamp(cde_min(wanted, 0x1p19 / width), 32, 4096);
}

static cde_status start(void *state, cde_search *search) {
    auto_state *self = state;
    cde_status status = cde_search_reserve(search, capacity_for(search));
    if (status != CDE_OK)
        return status;
    size_t reals = 0;
    for (size_t j = 0; j < search->dim; j++)
        reals += !search->integer[j];
    bool constrained = cde_constraint_count(search) > 0;
    if (reals == 0 || (constrained && 2 * search->dim + 1 > search->capacity))
        self->usable &= ~(size_t)(1u << DESCENT | 1u << FINISH);
    if (constrained) {
        self->usable &= ~(size_t)(STRATEGIES | 1u << SWEEP);
        if (has(self->usable, DESCENT) || has(self->usable, FINISH))
            cde_sqp_create(&self->sqp, search);
    } else {
        cde_descent_create(&self->descent, search);
        cde_strategy_create(&self->strategy, search);
    }
    cde_evolution_create(&self->evolution, search);
    self->episode.best.x = CDE_TAKE(&search->arena, double, search->stride);
    self->episode.rival.x = CDE_TAKE(&search->arena, double, search->stride);
    if (search->arena.failed)
        return CDE_NO_MEMORY;

    cde_point best = best_of(&search->members);
    copy_point(&self->episode.rival, &best, search);
    self->verdict = (cde_verdict){.other_value = NAN, .first_value = best.value};
    self->large_size = (double)cde_strategy_base_size(search);
    self->due = 1u << FINISH | 1u << LARGE | 1u << SWEEP | 1u << EVOLUTION;
    begin_next(self, search);
    return CDE_OK;
}

static void ask(void *state, cde_search *search) {
    auto_state *self = state;
    void *part_state;
    const cde_part *part = running_part(self, search, &part_state);
    search->trials.size = 0;
    part->ask(part_state, search, &self->episode);
}

static cde_status tell(void *state, cde_search *search) {
    auto_state *self = state;
    cde_episode *episode = &self->episode;
    episode->spent += (double)search->trials.size;
    self->generation_cost += (double)search->trials.size;
    cde_point best = best_of(&search->trials);
    bool record = improves(&best, &episode->best) && improves(&best, &episode->rival);
    if (improves(&best, &episode->best))
        copy_point(&episode->best, &best, search);

    void *part_state;
    const cde_part *part = running_part(self, search, &part_state);
    cde_outcome outcome = part->tell(part_state, search, episode);
    if (outcome != CDE_GOING) {
        conclude(self, search, outcome);
        begin_next(self, search);
    }
    /* Batches vary in size. So that limits on generations mean something, small ones are pooled
     * until one brings a new best point. */
    search->mid_generation = !search->converged && !record &&
                             self->generation_cost < cde_clamp(10 * (double)search->dim, 20, 200);
    if (!search->mid_generation)
        self->generation_cost = 0;
    return CDE_OK;
}

static void exchange(void *state, cde_search *search, cde_store *store) {
    auto_state *self = state;
    cde_episode *episode = &self->episode;
    cde_verdict *verdict = &self->verdict;
    size_t all = ((size_t)1 << KINDS) - 1;
    cde_store_size(store, "kind", &self->kind, 0, KINDS - 1);
    cde_store_size(store, "due", &self->due, 0, all);
    cde_store_size(store, "leading", &self->leading, 0, all);
    cde_store_flag(store, "checking", &self->checking);
    cde_store_doubles(store, "spent", self->spent, KINDS);
    cde_store_doubles(store, "last_cost", self->last_cost, KINDS);
    double *numbers[] = {&self->large_size,         &self->cycle_start,       &self->cycle_end,
                         &self->generation_cost,    &episode->spent,          &episode->allowance,
                         &episode->best.value,      &episode->best.violation, &episode->rival.value,
                         &episode->rival.violation, &verdict->agreed,         &verdict->others,
                         &verdict->other_value,     &verdict->first_value};
    cde_store_rows(store, "numbers", numbers, sizeof numbers / sizeof *numbers, 1);
    double *points[] = {episode->best.x, episode->rival.x};
    cde_store_rows(store, "points", points, 2, search->dim);
    cde_keep_inside(search, episode->best.x);
    cde_keep_inside(search, episode->rival.x);

    /* A part that is not usable may have no memory. Evolution is the last resort, so it has. */
    store->failed |= !has(self->usable, self->kind) && self->kind != EVOLUTION;
    if (!store->failed) {
        void *part_state;
        const cde_part *part = running_part(self, search, &part_state);
        part->exchange(part_state, search, store);
    }
}

const cde_algorithm cde_auto = {"auto", sizeof(auto_state), create, start, ask, tell, exchange};
