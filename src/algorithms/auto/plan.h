/* Which episode comes next, and how long it may last. */
#ifndef CDE_AUTO_PLAN_H
#define CDE_AUTO_PLAN_H

#include "algorithms/auto/verdict.h"

/* The kinds of episode. Those up to CDE_EVOLUTION are restarts, which fill the plan's gaps. Saved
 * runs and python/cde/_auto.py hold these numbers. */
enum {
    CDE_DESCENT,   /* from a random point */
    CDE_SMALL,     /* the strategy from a random point, with few trials and a random radius */
    CDE_LARGE,     /* the strategy from a random point, with more trials each time */
    CDE_NEAR,      /* the strategy from the best point, to reach a neighbouring basin */
    CDE_EVOLUTION, /* from a new sample */
    CDE_FINISH,    /* descent from the best point */
    CDE_POLISH,    /* the strategy from the best point, with a small radius */
    CDE_SWEEP,     /* through the best point */
    CDE_KINDS,
};

/* A set of kinds has a bit for each. */
#define CDE_KIND(kind) ((size_t)1 << (kind))
#define CDE_ALL_KINDS (CDE_KIND(CDE_KINDS) - 1)

static inline bool cde_has(size_t set, size_t kind) {
    return set >> kind & 1;
}

typedef struct {
    size_t usable; /* evolution is the last resort, whether it is in this set or not */
    bool mixed;    /* some variables are integers */

    size_t kind;    /* of the running episode */
    size_t due;     /* planned, and not yet run */
    size_t leading; /* the kinds that have reached the best point */
    double spent[CDE_KINDS], last_cost[CDE_KINDS];
    double agreements[CDE_KINDS]; /* episodes that settled at the best point */
    /* In evaluations. Under a limit on time or generations the end is an estimate, and past its
     * budget a run goes through a new plan. */
    double start, end;
    cde_verdict verdict;
    bool checking; /* this evolution is the last check of the verdict */
} cde_plan;

/* `first_value` is the best of the first sample. */
void cde_plan_start(cde_plan *plan, double first_value);

/* Sets plan->kind, and returns the episode's allowance. */
double cde_plan_next(cde_plan *plan, const cde_search *search, const cde_point *best);

/* Takes stock of a finished episode, and returns whether more search is useless. */
bool cde_plan_conclude(cde_plan *plan, const cde_search *search, const cde_episode *episode,
                       cde_outcome outcome);

void cde_plan_exchange(cde_plan *plan, cde_store *store);

#endif
