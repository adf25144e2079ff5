/* What the episodes have found out about the problem, for each other's use. */
#ifndef CDE_AUTO_FINDINGS_H
#define CDE_AUTO_FINDINGS_H

#include "algorithms/auto/numbers.h"

typedef struct {
    cde_point best;  /* under noise, its value is the mean of `proof` */
    cde_tally proof; /* of its repeats */
    double range;    /* a typical difference between values far apart */
    double noise;    /* the standard deviation of a value near the best point; 0 without noise */
    size_t repeats;  /* points that gave the same value twice */

    bool smooth; /* a descent has converged on it */

    double lines, dips; /* the lines that sweeps have searched, and the local minima on those */

    /* As of the last survey of the best point. */
    double resolution; /* values this close to it are as good */
    bool plateau;      /* points around it have its value */

    /* The shape that was learnt at the best point: see cma.c and handover.h. */
    double *scale, **axes;
    bool shaped;

    double **heights; /* of each unordered choice's values: see choices.h */
} cde_findings;

void cde_findings_create(cde_findings *findings, cde_search *search);
/* From the first population, and the best point seen. */
void cde_findings_start(cde_findings *findings, const cde_search *search);
/* Takes the range from these random points, if it is not known yet. */
void cde_findings_widen(cde_findings *findings, const cde_population *points);
/* The same for a later sample, which may also show that all points have one value. */
void cde_findings_note_sample(cde_findings *findings, const cde_population *points);
void cde_findings_exchange(cde_findings *findings, const cde_search *search, cde_store *store);

/* Whether a point is the best one's optimum, as far as a search can tell. */
bool cde_same_optimum(const cde_findings *findings, const cde_search *search,
                      const cde_point *point);

#endif
