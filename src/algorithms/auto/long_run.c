#include "algorithms/auto/long_run.h"

#include "algorithms/auto/handover.h"

static double needs(const cde_search *search) {
    double factor = cde_has_integers(search)           ? MIXED_EVOLUTION_NEEDS
                    : cde_constraint_count(search) > 0 ? CONSTRAINED_EVOLUTION_NEEDS
                                                       : 1;
    return factor * cde_plain_evolution_needs(search);
}

bool cde_evolution_pays(const cde_plan *plan, const cde_search *search) {
    return cde_plan_budget(plan) >= needs(search);
}

/* Whether a trial run is long enough to show what a long one would do. Under constraints it is not
 * made, since descents have already found whatever is easy. With enough variables for a flow, a
 * short run misjudges a long one, and the long one cannot spare the evaluations. */
static bool trials_tell(const cde_plan *plan, const cde_search *search) {
    return cde_constraint_count(search) == 0 && !plan->lanes[CDE_FLOW].usable &&
           TRIAL_RUN * cde_plan_budget(plan) >= TELLING_TRIAL * (double)search->dim;
}

bool cde_stands_aside(const cde_plan *plan, const cde_search *search, const cde_lane *lane) {
    const cde_lane *flow = &plan->lanes[CDE_FLOW], *evolution = &plan->lanes[CDE_EVOLUTION];
    if (lane->kind->sizing != CDE_PLANNED || !flow->usable || !evolution->usable)
        return false;
    bool ample = cde_plan_budget(plan) >= LEAST_FLOW_BUDGET * (double)search->dim;
    bool flowing = flow->spent > 0 || (evolution->spent == 0 && ample);
    return (lane == flow) != flowing;
}

static double within_use(const cde_plan *plan, const cde_search *search, double allowance) {
    double dim = (double)search->dim, longest = LONGEST_EVOLUTION * dim * dim;
    double budget = cde_plan_budget(plan);
    if (cde_constraint_count(search) > 0)
        return cde_min(allowance, cde_max(longest, LONGEST_CONSTRAINED_RUN * budget));
    longest *= cde_max(dim / LONGER_EVOLUTION_FROM, 1);
    return cde_min(allowance, cde_max(longest, TRIAL_RUN * budget));
}

static double untried_run(const cde_plan *plan, const cde_search *search) {
    double budget = cde_plan_budget(plan);
    if (cde_suits_handover(search))
        return cde_clamp(HANDOVER_NEEDS * needs(search), SHORTEST_UNTRIED_RUN * budget,
                         LONGEST_HANDOVER_RUN * budget);
    return cde_clamp(needs(search), SHORTEST_UNTRIED_RUN * budget, LONGEST_UNTRIED_RUN * budget);
}

double cde_evolution_allowance(const cde_plan *plan, const cde_search *search, const cde_lane *lane,
                               double owed, double left) {
    double budget = cde_plan_budget(plan);
    double wanted = lane->episodes == 0 ? untried_run(plan, search) : owed;
    if (trials_tell(plan, search) && lane->episodes <= 1)
        wanted = lane->episodes == 0 ? TRIAL_RUN * budget : OVERDRAFT_AFTER_TRIAL * owed;
    double allowance = cde_min(within_use(plan, search, wanted), left - RESERVE * budget);
    return allowance >= LEAST_PLANNED * budget ? allowance : 0;
}

/* With few variables and no constraints, the other kinds do too well to be set aside for it. */
static bool has_long_run(const cde_plan *plan, const cde_search *search) {
    return (plan->lanes[CDE_FLOW].usable || cde_constraint_count(search) > 0) &&
           cde_evolution_pays(plan, search) && search->noise != CDE_NOISY;
}

/* With integers, the sieve is a better use of the budget, so the evolution waits its turn. */
double cde_long_run_reserve(const cde_plan *plan, const cde_search *search) {
    return has_long_run(plan, search) && !cde_has_integers(search)
               ? within_use(plan, search, untried_run(plan, search))
               : 0;
}

double cde_spare_before_long_run(const cde_plan *plan, const cde_search *search, double left) {
    const cde_lane *lanes = plan->lanes;
    if (!cde_suits_handover(search) || lanes[CDE_LARGE].spent == 0 ||
        lanes[CDE_EVOLUTION].spent > 0 || cde_stands_aside(plan, search, &lanes[CDE_EVOLUTION]) ||
        !lanes[CDE_EVOLUTION].usable || !has_long_run(plan, search))
        return INFINITY;
    return left - cde_long_run_reserve(plan, search) - RESERVE * cde_plan_budget(plan);
}

bool cde_long_run_is_due(const cde_plan *plan, const cde_search *search, const cde_lane *lane,
                         double left) {
    const cde_lane *large = &plan->lanes[CDE_LARGE];
    if (lane->kind->sizing != CDE_PLANNED || lane->spent > 0 || lane->episodes > 0 ||
        !has_long_run(plan, search))
        return false;
    if (cde_constraint_count(search) > 0)
        return left < LATEST_EVOLUTION * cde_plan_budget(plan);
    return !cde_has_integers(search) && (large->spent > 0 || !large->usable);
}
