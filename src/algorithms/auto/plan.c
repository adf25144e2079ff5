#include "algorithms/auto/plan.h"

/* Fractions of the budget. */
#define FINISH_SHARE 0.6    /* at most, for a descent from the best point */
#define DESCENT_SHARE 0.1   /* at most, for one from a random point */
#define EVOLUTION_SHARE 0.6 /* for the long evolution */
#define RESERVE 0.07        /* left after it, for finishing */
#define LEEWAY 0.03         /* too short a gap to fill with a restart */
#define OVERRUN 0.06        /* by which a large restart may delay the long evolution */
#define LAST_STRETCH 0.2    /* in which a new best point is polished */
#define WITNESS_END 0.45    /* left, when a likely verdict no longer delays the long evolution */
#define LEAST_EFFORT 0.15   /* before a verdict, since a rare optimum may need many restarts */

/* Evaluations for each variable. */
#define AMPLE_EFFORT 3000 /* enough for a verdict, whatever the budget */
#define CHECK_EFFORT 1000

#define LEADER_BOOST 4 /* multiplies the share of the restarts that reached the best point */

void cde_plan_start(cde_plan *self, double first_value) {
    self->verdict = (cde_verdict){.other_value = NAN, .first_value = first_value};
    self->due =
        CDE_KIND(CDE_FINISH) | CDE_KIND(CDE_LARGE) | CDE_KIND(CDE_SWEEP) | CDE_KIND(CDE_EVOLUTION);
}

/* How much independent evidence it gives. A descent keeps the integers that it drew. */
static double votes_of(const cde_plan *self, size_t kind) {
    if (kind == CDE_LARGE || kind == CDE_EVOLUTION)
        return 3;
    return kind == CDE_SMALL || (kind == CDE_DESCENT && !self->mixed);
}

/* While nearly all episodes agree, the kind that agrees at least cost is the way to a verdict.
 * Otherwise CDE_KINDS. */
static size_t choose_witness(const cde_plan *self) {
    size_t chosen = CDE_KINDS;
    double most = 0;
    bool likely = self->verdict.agreed > 3 + 3 * self->verdict.others;
    for (size_t kind = 0; likely && kind < CDE_NEAR; kind++) {
        double yield = self->agreements[kind] / (self->spent[kind] + self->last_cost[kind]);
        if (cde_has(self->usable, kind) && yield > most)
            most = yield, chosen = kind;
    }
    return chosen;
}

/* The kind that is furthest behind its share, where those that reached the best point get more. */
static size_t choose_restart(const cde_plan *self, const cde_search *search) {
    /* Under constraints there is no strategy: descents and more evolutions stand in for it. */
    bool constrained = cde_constraint_count(search) > 0;
    const double shares[] = {[CDE_DESCENT] = self->mixed && !constrained ? 0.05 : 0.5,
                             [CDE_SMALL] = 0.25,
                             [CDE_LARGE] = 1,
                             [CDE_NEAR] = 0.6,
                             [CDE_EVOLUTION] = 1};
    bool evolutions = constrained && !cde_has(self->due, CDE_EVOLUTION);
    size_t chosen = CDE_EVOLUTION;
    double lowest = INFINITY;
    for (size_t kind = 0; kind < CDE_EVOLUTION + (size_t)evolutions; kind++) {
        double cost = self->spent[kind] + (kind == CDE_LARGE ? self->last_cost[kind] : 0);
        cost /= shares[kind] * (cde_has(self->leading, kind) ? LEADER_BOOST : 1);
        if (cde_has(self->usable, kind) && cost < lowest)
            lowest = cost, chosen = kind;
    }
    return chosen;
}

static void update_end(cde_plan *self, const cde_search *search) {
    double used = (double)search->evaluations;
    if (search->progress < 1)
        self->end = search->progress > 0 ? used / search->progress : (double)search->budget;
    if (!(used < self->end)) {
        self->start = used, self->end = 3 * used;
        self->due |= CDE_KIND(CDE_EVOLUTION);
    }
}

static double choose(cde_plan *self, size_t kind, double allowance) {
    self->kind = kind;
    self->due &= ~CDE_KIND(kind);
    return allowance;
}

double cde_plan_next(cde_plan *self, const cde_search *search, const cde_point *best) {
    update_end(self, search);
    bool constrained = cde_constraint_count(search) > 0;
    if (!isfinite(best->value) && !constrained) {
        self->kind = CDE_EVOLUTION; /* nothing to follow yet, so only its sample is drawn */
        return 0;
    }
    size_t due = self->due & self->usable;
    double dim = (double)search->dim, used = (double)search->evaluations;
    double budget = self->end - self->start, left = self->end - used;
    if (cde_has(due, CDE_FINISH) && budget > 3 * dim) /* enough for a slope and a step */
        return choose(self, CDE_FINISH, FINISH_SHARE * budget);
    if (cde_has(due, CDE_LARGE))
        return choose(self, CDE_LARGE, left);
    if (cde_has(due, CDE_SWEEP))
        return choose(self, CDE_SWEEP, left / 2);

    /* With a smaller budget, the strategy makes better use of the long evolution's share. */
    bool affordable = constrained || budget >= 150 * dim * cde_min(dim, 12);
    /* `waiting` is for the long evolution, which starts after `gap` more evaluations. */
    bool waiting = cde_has(due, CDE_EVOLUTION) && affordable && left > 2 * RESERVE * budget;
    bool closing = cde_verdict_reached(&self->verdict, search) &&
                   used >= cde_min(LEAST_EFFORT * budget, AMPLE_EFFORT * dim);
    if (cde_has(due, CDE_POLISH) && (closing || (!waiting && left < LAST_STRETCH * budget)))
        return choose(self, CDE_POLISH, left);
    if (closing) {
        self->checking = true;
        self->kind = CDE_EVOLUTION;
        return cde_min(CHECK_EFFORT * dim, left);
    }
    double gap = waiting ? left - (EVOLUTION_SHARE + RESERVE) * budget : left;
    size_t kind = choose_witness(self);
    if (waiting && gap < LEEWAY * budget && (kind == CDE_KINDS || left < WITNESS_END * budget))
        return choose(self, CDE_EVOLUTION, left - RESERVE * budget);
    if (kind == CDE_KINDS)
        kind = choose_restart(self, search);
    return choose(self, kind,
                  kind == CDE_DESCENT ? DESCENT_SHARE * budget
                  : kind == CDE_LARGE ? cde_min(gap + OVERRUN * budget, left)
                                      : left);
}

/* The work that a new best point calls for, by the kind of episode that found it. */
static size_t follow_up(size_t kind) {
    bool by_variable = kind == CDE_SWEEP || kind == CDE_EVOLUTION;
    return (by_variable ? CDE_KIND(CDE_FINISH) | CDE_KIND(CDE_SWEEP) : 0) |
           (kind == CDE_POLISH ? 0 : CDE_KIND(CDE_POLISH));
}

static bool far_apart(const cde_search *search, const double *a, const double *b) {
    for (size_t j = 0; j < search->dim; j++)
        if (fabs(a[j] - b[j]) > CDE_JUMP * cde_width(search, j))
            return true;
    return false;
}

bool cde_plan_conclude(cde_plan *self, const cde_search *search, const cde_episode *episode,
                       cde_outcome outcome) {
    /* The first descent starts from the first sample, so it counts as a restart. */
    size_t kind =
        self->kind == CDE_FINISH && self->spent[CDE_FINISH] == 0 ? CDE_DESCENT : self->kind;
    self->spent[self->kind] += episode->spent;
    self->last_cost[kind] = episode->spent;

    const cde_point *found = &episode->best, *rival = &episode->rival;
    bool checked = self->checking;
    double votes = outcome == CDE_SETTLED && !checked ? votes_of(self, kind) : 0;
    if (cde_same_optimum(&self->verdict, search, found, rival)) {
        self->leading |= votes > 0 ? CDE_KIND(kind) : 0;
        self->agreements[kind] += votes > 0;
    } else if (cde_improves(found, rival)) {
        self->leading = kind <= CDE_EVOLUTION ? CDE_KIND(kind) : self->leading;
        for (size_t k = 0; k < CDE_KINDS; k++)
            self->agreements[k] = k == kind && votes > 0;
        bool swept_there = !far_apart(search, found->x, rival->x);
        self->due |= follow_up(kind) & ~(swept_there ? CDE_KIND(CDE_SWEEP) : 0);
    }
    self->checking = false;
    cde_verdict_count(&self->verdict, search, episode, votes);
    return checked && cde_verdict_reached(&self->verdict, search);
}

void cde_plan_exchange(cde_plan *self, cde_store *store) {
    cde_store_size(store, "kind", &self->kind, 0, CDE_KINDS - 1);
    store->failed |= !cde_has(self->usable, self->kind) && self->kind != CDE_EVOLUTION;
    cde_store_size(store, "due", &self->due, 0, CDE_ALL_KINDS);
    cde_store_size(store, "leading", &self->leading, 0, CDE_ALL_KINDS);
    cde_store_flag(store, "checking", &self->checking);
    CDE_STORE_ROWS(store, "kinds", CDE_KINDS, self->spent, self->last_cost, self->agreements);
    cde_verdict *verdict = &self->verdict;
    CDE_STORE_NUMBERS(store, "plan", &self->start, &self->end, &verdict->agreed, &verdict->others,
                      &verdict->other_value, &verdict->first_value);
}
