/* What the driver shares with an algorithm, and the table of functions that an algorithm is. */
#ifndef CDE_SEARCH_H
#define CDE_SEARCH_H

#include "engine/arena.h"
#include "engine/options.h"
#include "engine/rng.h"
#include "engine/shape.h"
#include "engine/status.h"
#include "engine/stop.h"
#include "engine/store.h"
#include "engine/tally.h"

/* Rows are aligned and hold `stride` doubles, of which those past `dim` stay zero. Rows change
 * owner by swapping pointers. Values are to be minimised and may be NaN or infinite; a violation
 * is 0 for a feasible point and never NaN. */
typedef struct {
    double **rows;
    double *values, *violations;
    size_t size;
} cde_population;

typedef struct {
    double *x;
    double value, violation;
} cde_point;

/* The first `count` equalities are known to be coefficients[k] . x - targets[k], in the user's
 * coordinates. The coefficients lie row after row. */
typedef struct {
    size_t count;
    const double *coefficients, *targets;
} cde_linear;

/* Whether a point's value varies from call to call. Saved runs hold these numbers. */
typedef enum { CDE_NOISE_UNKNOWN = 0, CDE_NOISELESS = 1, CDE_NOISY = 2 } cde_noise;

/* What an algorithm that allows for noise offers as the run's answer. Each may be NULL. */
typedef struct {
    const double *average; /* of good points; it need not have been evaluated */
    const double *proven;  /* the best of the points that it has repeated */
    const cde_tally *proof;
} cde_advice;

/* What `tell` needs to know of each trial besides its result, such as its F and CR. Each array has
 * an entry a trial, or is NULL. A pipeline (see pipeline.h) keeps these with a point while it is
 * out.
 */
enum { CDE_NOTED_NUMBERS = 3 };
typedef struct {
    double *numbers[CDE_NOTED_NUMBERS]; /* once loaded, they can hold anything */
    uint32_t *labels;                   /* each is below `label_count` */
    size_t label_count;
} cde_notes;

typedef struct {
    /* The box of the free variables, in search coordinates: pinned variables are left out,
     * log-scaled ones are logarithms, and integers are reals that the driver rounds. */
    size_t dim, stride;
    const double *lower, *upper;
    /* Where random points are drawn: the box itself, unless it has an open end (see region.h). */
    double *region_low, *region_high;
    const bool *integer;
    const struct cde_space *space;

    cde_population members, trials;
    size_t capacity;     /* of both populations */
    size_t most_trials;  /* in a batch: the capacity, unless the algorithm sets it lower */
    size_t given;        /* how many of the first members the user supplies */
    size_t min_members;  /* saved state with fewer members is refused */
    double *spare_block; /* the rows that the trials started with */
    size_t spare_rows;

    /* The shape is known from `start` on, and `outputs` has a row for each trial. A violation is
     * the sum of the excesses of g over 0 and of |h| over the tolerance. */
    cde_shape shape;
    const double *outputs;
    double tolerance;
    cde_linear linear;
    bool *exact; /* `create` may mark linear equalities, whose tolerance is then only rounding */

    cde_noise noise; /* an algorithm that finds out may set it */
    cde_advice advice;
    const double *expected[2]; /* NULL, or answers that a fit from x0 prefers if they are as good */
    uint64_t nan_patience;     /* `create` may set it, in place of the limit on NaN */
    bool restarted;            /* `start` is being called again */
    cde_point best;            /* of all the points seen; it holds only during `start` */

    /* As of the last whole batch. `budget` is the number of evaluations to plan for: a run may
     * stop before it or go on past it. `progress` rises from 0 to 1 toward the nearest limit. */
    uint64_t evaluations, generation, budget;
    double progress;
    cde_outlook outlook; /* kept up only for a portfolio */

    /* In a pipeline (see pipeline.h), and else 0: about how many points are out at a time, and
     * after how many other results one of them is unlikely to come back. */
    double width, patience;
    bool in_batches; /* that many are always sent together, and come back together */

    /* Set by the algorithm where F and CR adapt: one entry a trial, for the history. */
    const double *trial_F, *trial_CR;
    cde_notes notes; /* set by `create` */
    /* Set by `tell`, and cleared before each call to it. */
    bool mid_generation; /* this batch did not end a generation */
    bool converged;      /* more search is useless: stop the run */
    size_t next_size;    /* the most trials in the next batch, if that is not the members' number */

    cde_rng rng;
    const struct cde_kernels *kernels;
    struct cde_team *team; /* NULL, or threads that can share a large batch's work (see team.h) */
    cde_arena arena;       /* an algorithm takes all its memory from here */
} cde_search;

typedef struct {
    const char *name;
    size_t state_size; /* the driver allocates the state, zeroed */

    /* Reads the options, calls cde_search_reserve and sets members.size and min_members. The driver
     * checks options->refused and arena.failed afterwards, then samples and evaluates the members.
     */
    cde_status (*create)(void *state, cde_search *search, cde_options *options);
    /* Optional. Called when the first members have their values (`outputs` then has a row a
     * member). It is called again, on the members as they are, when a loaded run's state or batch
     * is of no use to the algorithm. */
    cde_status (*start)(void *state, cde_search *search);
    /* Writes trials.rows and trials.size >= 1. It may change only the generator and scratch
     * memory, because a loaded run asks again to restore what `tell` needs to know of each trial.
     */
    void (*ask)(void *state, cde_search *search);
    /* Takes the values and violations of all the trials. */
    cde_status (*tell)(void *state, cde_search *search);
    /* Optional. Lists the state that lasts from a tell to the next ask, apart from the members and
     * the generator, which the driver stores. */
    void (*exchange)(void *state, cde_search *search, cde_store *store);
    /* Of that list. Raise it with any change: state of a lower version is then passed over. */
    size_t version;

    /* Optional. Takes the memory that depends on the shape, if that is more than one value. */
    void (*reshape)(void *state, cde_search *search);
    /* Optional. May move the first population's random points, which follow the given ones.
     * The rule of `ask` applies. */
    void (*refine_sample)(void *state, cde_search *search);
    /* It runs several searches. Its members only show one of them, so they may be of any number;
     * `exchange` lists all its state; and its generations are merely groups of batches. */
    bool portfolio;
    /* Trial i is no rival of member i in particular. `ask` may then be called again before a tell,
     * and `tell` gets trials from any asks, with their notes but no outputs, as many as the last
     * ask made. A point that no ask made has NaN for its noted numbers, and the label 0. */
    bool takes_any_trials;
    /* A point's outputs may end in further objectives. Their number may change, with a `reshape`,
     * for as long as every value has been NaN; so it needs a `feed` of its own. */
    bool several_objectives;
    /* Optional. How it runs in a pipeline, if neither it takes any trials nor trial i is a rival of
     * member i. `version` covers the feed's state too. */
    const struct cde_feed *feed;
    bool lockstep_only; /* it cannot run in one */
    /* Then no copy of the generator is kept, which would show beside a batch of one point. */
    bool never_saved;
} cde_algorithm;

static inline size_t cde_constraint_count(const cde_search *search) {
    return search->shape.inequalities + search->shape.equalities;
}

static inline const double *cde_outputs_of(const cde_search *search, size_t trial) {
    return search->outputs + trial * cde_output_count(&search->shape);
}

/* Makes room for `capacity` members and as many trials, keeping both. Only `create` may call it,
 * so that a run that is too large fails before it evaluates anything. */
cde_status cde_search_reserve(cde_search *search, size_t capacity);

/* Reserves and sets a population whose size never changes. */
cde_status cde_search_fix_size(cde_search *search, size_t size);

/* Frees half of the populations' rows, after which only the members may be read. */
void cde_search_shed_trials(cde_search *search);

/* The point at `fraction` of the way across the region along coordinate j. */
static inline double cde_search_coordinate(const cde_search *search, size_t j, double fraction) {
    double low = search->region_low[j], high = search->region_high[j];
    double x = low + fraction * (high - low);
    return x < high ? x : high;
}

/* Fills a row with a point drawn uniformly from the region. */
void cde_search_sample(cde_search *search, double *row);

#endif
