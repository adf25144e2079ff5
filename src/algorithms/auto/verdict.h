/* When more search is useless: many independent episodes have ended at the best point, and few
 * anywhere else. Each other optimum suggests that more remain unseen, so it raises the bar, as in
 * the Bayesian rules of Boender and Rinnooy Kan (1987). */
#ifndef CDE_AUTO_VERDICT_H
#define CDE_AUTO_VERDICT_H

#include "algorithms/auto/part.h"

typedef struct {
    double agreed, others; /* votes for the best point; other optima seen */
    double other_value;    /* of the latest other optimum */
    double first_value;    /* the best of the first sample */
} cde_verdict;

/* Whether two points are one optimum, as far as a search can tell. */
bool cde_same_optimum(const cde_verdict *verdict, const cde_search *search, const cde_point *a,
                      const cde_point *b);

/* Counts a finished episode. It has `votes` only if it settled, from a start of its own. */
void cde_verdict_count(cde_verdict *verdict, const cde_search *search, const cde_episode *episode,
                       double votes);

bool cde_verdict_reached(const cde_verdict *verdict, const cde_search *search);

#endif
