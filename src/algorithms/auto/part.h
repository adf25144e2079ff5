/* The default method is a number of searches, its episodes, each run by one part. This is what a
 * part is. It owns its memory and touches neither the search's members nor its trials, so any
 * number of episodes can be under way at once. */
#ifndef CDE_AUTO_PART_H
#define CDE_AUTO_PART_H

#include "algorithms/auto/findings.h"

/* What stands in for the result of a point that a pipeline has not brought back. */
typedef enum {
    CDE_ABSENCE_FAILS,      /* NaN, and only after a long wait */
    CDE_ABSENCE_LOSES,      /* NaN, which does no harm */
    CDE_ABSENCE_IS_AVERAGE, /* the median of the others */
} cde_absence;

/* A part's points, and then their results. Rows may change owner by swapping pointers. */
typedef struct {
    cde_population points;
    const double *outputs; /* a row a point */
    size_t room;           /* the most points that it takes; at least CDE_LEAST_ROOM */
    size_t breadth;        /* so many points cost no more time than one; 0 outside a pipeline */

    /* Set by `ask`. Without them, a point may be moved onto the linear equalities, and may get the
     * result that it had before. */
    bool in_place;        /* the points must stay where they are */
    bool repeated;        /* each must be evaluated, also if it has been before */
    const double *F, *CR; /* of each point, where it has them */
    bool fresh;           /* any point that has been evaluated may give way to one that has not */
    cde_absence absence;
} cde_batch;

enum { CDE_LEAST_ROOM = 32 };

typedef struct {
    double *const *rows;
    size_t size;
} cde_cloud;

typedef struct {
    cde_findings *findings;  /* of the other episodes */
    cde_point best;          /* at first the starting point, with a NaN value if not evaluated */
    double spent, allowance; /* evaluations; `spent` and `best` include the batch being told */
    double radius;           /* how widely to start, as a fraction of the box */
    double size;             /* trials a generation, where the part leaves that to the plan */
    bool local;              /* it starts from the best point, and can use what is known there */
    bool thorough;           /* it goes on to the last digits or, under noise, to its allowance */

    bool voting;    /* it matters whether it has found an optimum, also if that is not the best */
    bool by_ratios; /* a descent begins so, in the variables that are small at the best point */
    bool may_rest;
    bool scouting;    /* it should give up early if the landscape proves not to suit it */
    bool taking_over; /* from an evolution: see handover.h */

    /* Set by the part. */
    double *average; /* under noise, a better answer than `best`, once `averaged` */
    bool averaged;
    const cde_population *shown; /* for the user to see, after a tell */
    cde_cloud cloud; /* after an evolution's tell, its points if it may hand over: see handover.h */
} cde_episode;

typedef enum {
    CDE_GOING,
    CDE_SETTLED, /* at a local optimum */
    CDE_GAVE_UP,
    CDE_RESTING, /* it leads, and has only digits left to gain; it can go on later */
} cde_outcome;

/* The rules of cde_algorithm apply. `create` and the optional `reshape` take all the memory, and
 * `begin` starts an episode. `ask` finds an empty batch, and adds points. */
typedef struct {
    const char *name;
    size_t state_size;
    void (*create)(void *self, cde_search *search);
    void (*reshape)(void *self, cde_search *search);
    void (*begin)(void *self, cde_search *search, cde_episode *episode);
    void (*ask)(void *self, cde_search *search, const cde_episode *episode, cde_batch *batch);
    cde_outcome (*tell)(void *self, cde_search *search, cde_episode *episode, cde_batch *batch);
    void (*exchange)(void *self, cde_search *search, cde_store *store);
} cde_part;

extern const cde_part cde_cma_part, cde_descent_part, cde_evolution_part, cde_flow_part,
    cde_neighbours_part, cde_sample_part, cde_sieve_part, cde_survey_part, cde_sweep_part;

/* The trials in a generation of CMA-ES that suit a landscape with one basin (Hansen 2016). */
static inline double cde_usual_cma_size(const cde_search *search) {
    return cde_max(floor(4 + 3 * cde_log((double)search->dim)), 6);
}

/* Whether the pipeline is so wide that the plan's own episodes would leave most of it empty. */
static inline bool cde_delegates(const cde_search *search) {
    return search->width > DELEGATING_WIDTH * cde_usual_cma_size(search);
}

/* Appends a copy of x to the batch, and returns it. */
static inline double *cde_add_point(cde_batch *batch, const cde_search *search, const double *x) {
    return memcpy(batch->points.rows[batch->points.size++], x, search->dim * sizeof *x);
}

static inline cde_point cde_point_of(const cde_population *points, size_t i) {
    return (cde_point){points->rows[i], points->values[i], points->violations[i]};
}

/* Constraint k of point i; after the last constraint, its value. */
static inline double cde_level(const cde_batch *batch, const cde_search *search, size_t i,
                               size_t k) {
    return k < cde_constraint_count(search)
               ? batch->outputs[i * cde_output_count(&search->shape) + k]
               : batch->points.values[i];
}

/* How far a value is behind the best of the other episodes; 0 if that is not feasible. */
static inline double cde_gap(const cde_episode *episode, double value) {
    const cde_point *rival = &episode->findings->best;
    return rival->violation == 0 ? cde_max(value - rival->value, 0) : 0;
}

#endif
