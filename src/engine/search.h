/* What the driver shares with an algorithm, and the table of functions that an algorithm is. */
#ifndef CDE_SEARCH_H
#define CDE_SEARCH_H

#include "engine/arena.h"
#include "engine/options.h"
#include "engine/rng.h"
#include "engine/status.h"
#include "engine/store.h"

/* Rows are aligned and hold `stride` doubles, of which those past `dim` stay zero. Rows change
 * owner by swapping pointers. Values are to be minimised and may be NaN or infinite; a violation
 * is 0 for a feasible point and never NaN. */
typedef struct {
    double **rows;
    double *values, *violations;
    size_t size;
} cde_population;

typedef struct {
    /* The box of the free variables, in search coordinates: pinned variables are left out,
     * log-scaled ones are logarithms, and integers are reals that the driver rounds. */
    size_t dim, stride;
    const double *lower, *upper;
    const bool *integer;

    cde_population members, trials;
    size_t capacity;     /* of both populations */
    size_t min_members;  /* saved state with fewer members is refused */
    double *spare_block; /* the rows that the trials started with */
    size_t spare_rows;

    /* Known from `start` on. Row i of `constraints` holds trial i's inequalities (g <= 0), then
     * its equalities (|h| <= tolerance). A violation is the sum of the excesses. */
    size_t inequalities, equalities;
    double tolerance;
    const double *constraints;

    /* As of the last whole batch. `budget` is the number of evaluations to plan for: a run may
     * stop before it or go on past it. `progress` rises from 0 to 1 toward the nearest limit. */
    uint64_t evaluations, generation, budget;
    double progress;

    /* Set by the algorithm where F and CR adapt: one entry a trial, for the history. */
    const double *trial_F, *trial_CR;
    /* Set by `tell`, and cleared before each call to it. */
    bool mid_generation; /* this batch did not end a generation */
    bool converged;      /* more search is useless: stop the run */

    cde_rng rng;
    const struct cde_kernels *kernels;
    cde_arena arena; /* an algorithm takes all its memory from here */
} cde_search;

typedef struct {
    const char *name;
    size_t state_size; /* the driver allocates the state, zeroed */

    /* Reads the options, calls cde_search_reserve and sets members.size and min_members. The driver
     * checks options->refused and arena.failed afterwards, then samples and evaluates the members.
     */
    cde_status (*create)(void *state, cde_search *search, cde_options *options);
    /* Optional. Called once, when the first members have their values (`constraints` then has a
     * row a member). Also called before `exchange` loads a started run, on placeholder members. */
    cde_status (*start)(void *state, cde_search *search);
    /* Writes trials.rows and trials.size >= 1. It may change only the generator and scratch
     * memory, because a run saved in mid-batch is restored by asking again. */
    void (*ask)(void *state, cde_search *search);
    /* Takes the values and violations of all the trials. */
    cde_status (*tell)(void *state, cde_search *search);
    /* Optional. Lists the state that lasts from a tell to the next ask, apart from the members and
     * the generator, which the driver stores after it. */
    void (*exchange)(void *state, cde_search *search, cde_store *store);
} cde_algorithm;

static inline size_t cde_constraint_count(const cde_search *search) {
    return search->inequalities + search->equalities;
}

/* Makes room for `capacity` members and as many trials, keeping both. `create`, `start`, `tell` and
 * `exchange` may call it; it replaces the populations' arrays, so grow in few steps. */
cde_status cde_search_reserve(cde_search *search, size_t capacity);

/* Reserves and sets a population whose size never changes. */
cde_status cde_search_fix_size(cde_search *search, size_t size);

/* Frees half of the populations' rows, after which only the members may be read. */
void cde_search_shed_trials(cde_search *search);

/* The point at `fraction` of the way from coordinate j's lower bound to its upper. */
double cde_search_coordinate(const cde_search *search, size_t j, double fraction);

/* Fills a row with a point drawn uniformly from the box. */
void cde_search_sample(cde_search *search, double *row);

#endif
