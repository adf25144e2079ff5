/* The kinds of episode. One table says all that the plan knows of each, in no order that matters.
 */
#ifndef CDE_AUTO_KINDS_H
#define CDE_AUTO_KINDS_H

#include "algorithms/auto/part.h"

typedef enum {
    CDE_SURVEY,
    CDE_SAMPLE,
    CDE_CHOICES,
    CDE_FINISH,
    CDE_WIDENING,
    CDE_SWITCH,
    CDE_NEIGHBOURS,
    CDE_SWEEP,
    CDE_POLISH,
    CDE_DESCENT,
    CDE_HOP,
    CDE_SMALL,
    CDE_NEAR,
    CDE_LARGE,
    CDE_EVOLUTION,
    CDE_FLOW,
    CDE_SIEVE,
    CDE_KINDS,
} cde_kind_id;

typedef enum {
    CDE_AT_RANDOM,
    CDE_AT_BEST,
    CDE_BESIDE_BEST, /* a random step of its radius away */
    CDE_SWITCHED,    /* the best point, with another value of one choice */
} cde_origin;

/* How its episodes' sizes are chosen. */
typedef enum {
    CDE_USUAL_SIZE,
    CDE_RANDOM_SIZE,  /* between the usual and the latest growing one */
    CDE_GROWING_SIZE, /* larger each time, as far as is likely to converge */
    CDE_PLANNED,      /* it must know its allowance: see long_run.h */
    CDE_LINE_SIZE,
} cde_sizing;

typedef struct {
    const char *name; /* saved runs hold it */
    const cde_part *part;
    bool (*fits)(const cde_search *search); /* NULL if it suits every problem */
    cde_origin origin;
    double least_radius, most_radius;
    cde_sizing sizing;
    bool thorough;

    double share;    /* of the evaluations, relative to the others; 0 if it runs only when called */
    double priority; /* among those that a new best point calls for; 0 if it is never called */
    double turn;     /* the most of the budget that it gets at a stretch */
    double votes;    /* how much independent evidence it gives, by settling at the best point */
    bool solitary;   /* a second episode beside the first would only go the same way */
    bool tries_integers; /* a best point that it finds does not call for the neighbours */
    bool rough;          /* a best point that it finds calls for a descent and a sweep */
} cde_kind;

extern const cde_kind cde_kinds[CDE_KINDS];

/* Whether no best point calls for it, so that any number of its episodes can run side by side. */
static inline bool cde_is_restart(const cde_kind *kind) {
    return kind->priority == 0 && (kind->share > 0 || kind->origin == CDE_AT_RANDOM);
}

#endif
