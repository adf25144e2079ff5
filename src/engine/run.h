/* The one loop: ask, evaluate, tell, record, check the stop rules. */
#ifndef CDE_RUN_H
#define CDE_RUN_H

#include "engine/evaluator.h"
#include "engine/history.h"
#include "engine/search.h"
#include "engine/space.h"
#include "engine/stop.h"

typedef struct {
    cde_variables variables;
    const double *x0; /* x0_count points, one after another, that replace the first members; any
                         beyond the number of members are left out */
    size_t x0_count;
    uint64_t seed, budget;
    cde_limits limits;
    double tolerance; /* of equality constraints */
    bool maximize, keep_history;
    const struct cde_kernels *kernels;
} cde_settings;

typedef struct {
    double *x; /* in the user's coordinates */
    double value, violation;
    double max_violation; /* of any one constraint */
} cde_best;

typedef struct {
    cde_search search;
    const cde_algorithm *algorithm;
    void *state;
    cde_space space;
    double sign; /* -1 when maximising: the core sees sign * f */
    double *x0;
    size_t x0_count;

    /* The batch in hand. Its first `evaluated` points have their values. */
    bool started, asked;
    size_t evaluated;
    cde_rng rng_before_ask;
    double **decoded; /* the batch in the user's coordinates, unless they are the search's */
    double *constraints;
    size_t decoded_capacity, constraints_capacity;

    cde_best best;
    cde_limits limits;
    cde_counters counters;
    cde_stop stop;
    cde_history history;
    size_t slice_size;
    uint64_t completed; /* generations and first populations, for pausing after one */
} cde_run;

/* On failure `*run` is NULL; with CDE_INVALID, options->refused may name the cause. */
cde_status cde_run_create(cde_run **run, const cde_algorithm *algorithm, cde_options *options,
                          const cde_settings *settings);
void cde_run_destroy(cde_run *run);

/* Declares the constraints, before the first tell. Slices from an earlier ask become stale. */
cde_status cde_run_constrain(cde_run *run, size_t inequalities, size_t equalities);

/* The points of the current batch that still need values, as far as the budget allows. It starts
 * a batch if none is in hand, so asking twice gives the same points. */
cde_status cde_run_ask(cde_run *run, cde_slice *slice);

/* Reports that the first `count` points of the last slice have their results. The algorithm is
 * told when its batch is whole; a run that stops in mid-batch can go on under wider limits. */
cde_status cde_run_tell(cde_run *run, size_t count);

/* Loops until the run stops, about `seconds` have passed or, with `one_generation`, a generation
 * (or the first population) is complete. */
cde_status cde_run_advance(cde_run *run, const cde_evaluator *evaluator, double seconds,
                           bool one_generation);

/* The best value seen, in the user's sign; NaN before any. */
double cde_run_best_value(const cde_run *run);

/* Replaces the limits and decides anew whether the run has stopped. */
void cde_run_set_limits(cde_run *run, const cde_limits *limits);

/* The members in the user's coordinates and sign, one after another. They include the best point
 * seen, in place of the worst member if the algorithm does not hold it. */
size_t cde_run_population_size(const cde_run *run);
void cde_run_population(const cde_run *run, double *points, double *values);

/* Measures, saves or loads the whole state. Load only into a new run with the same settings, and
 * discard that run on failure. */
cde_status cde_run_exchange(cde_run *run, cde_store *store);

#endif
