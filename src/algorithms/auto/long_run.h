/* An evolution shrinks over its allowance, so it must be planned: it gains most from one long run,
 * which must start while most of the budget is left. This decides its form, length and time. */
#ifndef CDE_AUTO_LONG_RUN_H
#define CDE_AUTO_LONG_RUN_H

#include "algorithms/auto/plan.h"

/* The evaluations in which an evolution converges, if the variables are real and unconstrained. */
static inline double cde_plain_evolution_needs(const cde_search *search) {
    double dim = (double)search->dim;
    return EVOLUTION_NEEDS * dim * cde_min(dim, EVOLUTION_NEEDS_UP_TO);
}

/* Whether the budget is enough for an evolution to be worth its share. */
bool cde_evolution_pays(const cde_plan *plan, const cde_search *search);

/* Whether the lane is the form of evolution that is not used, where both could be. */
bool cde_stands_aside(const cde_plan *plan, const cde_search *search, const cde_lane *lane);

/* The lane's next run, when its weight entitles it to `owed`; 0 if it should not run. */
double cde_evolution_allowance(const cde_plan *plan, const cde_search *search, const cde_lane *lane,
                               double owed, double left);

/* What is set aside for a long run that no trial comes before; 0 if there is to be none. */
double cde_long_run_reserve(const cde_plan *plan, const cde_search *search);

/* What is left to spend before a long run that may hand over must start; infinite if no such run
 * is next. */
double cde_spare_before_long_run(const cde_plan *plan, const cde_search *search, double left);

/* Whether that run is the lane's, and must start now. */
bool cde_long_run_is_due(const cde_plan *plan, const cde_search *search, const cde_lane *lane,
                         double left);

#endif
