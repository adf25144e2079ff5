#include "algorithms/auto/shares.h"

#include "algorithms/auto/fit_tuning.h"
#include "algorithms/auto/long_run.h"
#include "algorithms/auto/widening.h"

static bool beats(const cde_lane *lane, const cde_lane *other, const cde_findings *findings) {
    double margin = findings->resolution + LONG_SUM_ROUNDING * cde_rounding(lane->record_value);
    return cde_better(lane->record_value + cde_max(margin, 0), lane->record_violation,
                      other->record_value, other->record_violation);
}

/* A smooth landscape with few minima along a line has basins so broad that it is quickest to try
 * them one by one. On a plateau that would only find other points of it, and fits and integers have
 * better restarts of their own. With an open end, the lines are too coarse to tell. */
static bool has_broad_basins(const cde_findings *findings, const cde_search *search) {
    return findings->smooth && findings->dips < FEW_DIPS * findings->lines && !findings->plateau &&
           !search->shape.residuals && !cde_has_integers(search) && !cde_has_open_end(search);
}

static double descent_suitability(const cde_plan *plan, const cde_search *search, bool random) {
    double factor = cde_constraint_count(search) > 0 ? CONSTRAINED_DESCENT : 1;
    if (search->shape.residuals)
        factor *= random ? FIT_DESCENT : FIT_HOP;
    if (cde_has_integers(search))
        factor *= random ? MIXED_DESCENT : MIXED_HOP;
    if (random && has_broad_basins(&plan->findings, search))
        factor *= BROAD_BASINS_DESCENT;
    return factor * (search->noise == CDE_NOISY ? NOISY_DESCENT : 1);
}

/* How well the kind suits the problem, from what is known without running it. */
static double suitability(const cde_plan *plan, const cde_search *search, const cde_kind *kind) {
    bool noisy = search->noise == CDE_NOISY;
    if (kind->part == &cde_descent_part)
        return descent_suitability(plan, search, kind->origin == CDE_AT_RANDOM);
    if (kind->part == &cde_cma_part)
        return (cde_constraint_count(search) > 0 ? CONSTRAINED_CMA : 1) *
               (has_broad_basins(&plan->findings, search) ? BROAD_BASINS_CMA : 1);
    if (kind->part == &cde_sieve_part)
        return !noisy; /* its pool would fill with lucky values */
    if (kind->sizing != CDE_PLANNED)
        return plan->lanes[CDE_SWEEP].spent > 0;
    if (!cde_evolution_pays(plan, search))
        return LAST_RESORT;
    return noisy ? NOISY_EVOLUTION : 1;
}

/* The random descents' record begins with the first descent of all, which another lane pays for. */
static bool has_record(const cde_lane *lane) {
    return lane->spent > 0 || lane->record_violation == 0;
}

/* How well it has done. A kind that starts at random is ranked by its record. One that starts from
 * the best point always has a good record, so it is judged by how often it has improved on that. */
static double merit(const cde_plan *plan, const cde_lane *lane) {
    /* Until CMA-ES has had its say, being first means nothing. */
    const cde_lane *large = &plan->lanes[CDE_LARGE];
    if (!has_record(lane) || (large->usable && large->spent == 0))
        return 1;
    if (lane->kind->origin != CDE_AT_RANDOM)
        return 1 + CREDIT_BOOST * cde_min(lane->credit, 1);
    size_t ahead = 0;
    for (const cde_lane *other = plan->lanes; other < plan->lanes + CDE_KINDS; other++)
        ahead += other->kind->origin == CDE_AT_RANDOM && other->kind->share > 0 &&
                 has_record(other) && beats(other, lane, &plan->findings);
    if (lane->kind->sizing == CDE_PLANNED && lane->episodes > 1 && ahead > 0)
        return BEATEN_EVOLUTION;
    return ahead == 0 ? FIRST_BOOST : ahead == 1 ? SECOND_BOOST : 1;
}

static double weight_of(const cde_plan *plan, const cde_search *search, const cde_lane *lane) {
    if (!lane->usable || (size_t)(lane - plan->lanes) == plan->resting ||
        cde_stands_aside(plan, search, lane))
        return 0;
    /* A descent from the best point only goes on, and only while that is still its own. */
    if (lane == &plan->lanes[CDE_FINISH] &&
        !(lane->open && !cde_improves(&plan->findings.best, &lane->episode.best)))
        return 0;
    return lane->kind->share * suitability(plan, search, lane->kind) * merit(plan, lane);
}

/* What the lane's next turn is expected to cost. */
static double next_cost(const cde_plan *plan, const cde_search *search, const cde_lane *lane,
                        double allowance) {
    if (lane->open)
        return 0;
    if (lane->kind->sizing == CDE_PLANNED)
        return PLANNED_LOOKAHEAD * allowance;
    /* Its first episode goes before any other restart, but under constraints descents are likelier.
     */
    if (lane->kind->sizing == CDE_GROWING_SIZE &&
        (lane->episodes > 0 || cde_constraint_count(search) == 0))
        return LARGE_LOOKAHEAD * lane->last_cost;
    if (lane->episodes > 0)
        return lane->spent / lane->episodes;
    const cde_lane *finish = &plan->lanes[CDE_FINISH];
    double dim = (double)search->dim;
    if (lane->kind->part == &cde_descent_part && cde_constraint_count(search) == 0)
        return cde_max(finish->spent / cde_max(finish->episodes, 1), DESCENT_COST * dim);
    return (lane->kind->part == &cde_cma_part ? CMA_COST : DESCENT_COST) * dim;
}

/* `owed` is what the lane's weight still entitles it to. Returns 0 if it should not run. */
static double allowance_of(const cde_plan *plan, const cde_search *search, const cde_lane *lane,
                           double owed, double left) {
    if (lane->kind->sizing == CDE_GROWING_SIZE)
        return cde_clamp(LARGE_OVERDRAFT * owed, LEAST_PLANNED * cde_plan_budget(plan), left);
    return lane->kind->sizing == CDE_PLANNED
               ? cde_evolution_allowance(plan, search, lane, owed, left)
               : left;
}

/* Weighted fair queueing (Demers, Keshav and Shenker 1989), with evaluations in place of time. */
cde_choice cde_choose_restart(const cde_plan *plan, const cde_search *search, double left,
                              const cde_load *load) {
    double weights[CDE_KINDS], total = 0, pool = left;
    for (size_t id = 0; id < CDE_KINDS; id++) {
        total += weights[id] = weight_of(plan, search, &plan->lanes[id]) *
                               (load ? cde_load_factor(load, search, id) : 1);
        pool += weights[id] > 0 ? plan->lanes[id].spent : 0;
    }
    cde_choice choice = {CDE_SAMPLE, left};
    double earliest = INFINITY;
    for (size_t id = 0; id < CDE_KINDS; id++) {
        const cde_lane *lane = &plan->lanes[id];
        if (!(weights[id] > 0))
            continue;
        double allowance =
            allowance_of(plan, search, lane, weights[id] / total * pool - lane->spent, left);
        if (load)
            allowance = cde_load_allowance(load, search, id, allowance);
        double finish = (lane->spent + (load ? load->committed[id] : 0) +
                         next_cost(plan, search, lane, allowance)) /
                        weights[id];
        finish = cde_long_run_is_due(plan, search, lane, left) ? -1 : finish;
        if (allowance > 0 && finish < earliest)
            earliest = finish, choice = (cde_choice){id, allowance};
    }
    return choice;
}

/* It starts from the budget, and then grows as far as is likely to converge in the allowance. */
static double next_growing_size(const cde_plan *plan, const cde_search *search,
                                const cde_lane *lane, double allowance) {
    double usual = cde_usual_cma_size(search), size;
    double budget = cde_plan_budget(plan) - cde_long_run_reserve(plan, search);
    if (lane->episodes == 0)
        size = usual *
               cde_min(sqrt(budget / (FIRST_LARGE_BUDGET * (double)search->dim)), MOST_FIRST_LARGE);
    else
        size = lane->episode.size *
               cde_clamp(allowance / lane->last_cost, 1 / LARGE_GROWTH, LARGE_GROWTH);
    return cde_clamp(size, usual, (double)search->most_trials);
}

double cde_choose_size(const cde_plan *plan, cde_search *search, size_t id, double allowance) {
    const cde_lane *lane = &plan->lanes[id];
    double usual = cde_usual_cma_size(search);
    switch (lane->kind->sizing) {
    case CDE_RANDOM_SIZE: {
        double large = cde_max(plan->lanes[CDE_LARGE].episode.size, usual);
        return cde_max(NEAR_SIZE * cde_draw_between(search, usual, large), usual);
    }
    case CDE_GROWING_SIZE:
        return next_growing_size(plan, search, lane, allowance);
    case CDE_LINE_SIZE:
        return cde_clamp(SWEEP_LINE_SHARE * cde_plan_budget(plan) / (double)search->dim,
                         LEAST_SWEEP_LINE, MOST_SWEEP_LINE);
    default:
        return usual;
    }
}
