/* Each item gets the evaluations that are left, and returns whether it has given a lane the turn.
 */
#include "algorithms/auto/agenda.h"

#include "algorithms/auto/choices.h"
#include "algorithms/auto/known.h"
#include "algorithms/auto/long_run.h"
#include "algorithms/auto/shares.h"
#include "algorithms/auto/survey.h"
#include "engine/closing.h"

static bool begin(cde_plan *plan, cde_search *search, size_t id, double allowance) {
    cde_plan_begin(plan, search, id, allowance, cde_choose_size(plan, search, id, allowance));
    return true;
}

static void limit_turn(cde_plan *plan, double most) {
    plan->turn_end = cde_min(plan->turn_end, plan->lanes[plan->running].episode.spent + most);
    plan->next_look = cde_min(plan->next_look, plan->turn_end);
}

/* A box of integers that is small beside the budget is searched whole, which is proof. */
static bool verdict_possible(const cde_plan *plan, const cde_search *search) {
    return cde_box_points(search) >
               cde_min(PLATEAU_EFFORT * cde_plan_budget(plan), MOST_POINTS_TO_EXHAUST) &&
           cde_plan_budget(plan) > LEAST_BUDGET_FOR_A_VERDICT * (double)search->dim &&
           search->noise != CDE_NOISY;
}

static bool plateau_searched(const cde_plan *plan, const cde_search *search) {
    return (double)search->evaluations >= PLATEAU_EFFORT * plan->end;
}

static bool all_failed(const cde_plan *plan) {
    const cde_point *best = &plan->findings.best;
    return best->violation > 0 ? isinf(best->violation) : !isfinite(best->value);
}

bool cde_nothing_to_follow(const cde_plan *plan, const cde_search *search) {
    return all_failed(plan) || (plan->findings.range == 0 && cde_constraint_count(search) == 0 &&
                                search->noise != CDE_NOISY);
}

static bool sample_on(cde_plan *plan, cde_search *search, double left) {
    (void)left;
    if (!cde_nothing_to_follow(plan, search))
        return false;
    /* A later sample must show it: the members of a loaded run may merely have converged. */
    plan->converged = plan->findings.plateau && !all_failed(plan) && plateau_searched(plan, search);
    cde_plan_refresh(plan, search);
    return true;
}

/* The first survey only looks for noise: the first descent is about to leave its point. */
static bool survey_best(cde_plan *plan, cde_search *search, double left) {
    cde_lane *survey = &plan->lanes[CDE_SURVEY], *finish = &plan->lanes[CDE_FINISH];
    bool first = survey->episodes == 0, thorough = !first && verdict_possible(plan, search);
    (void)left;
    if (!survey->due || (!first && finish->due && finish->usable) ||
        !cde_survey_wanted(search, &plan->findings, thorough))
        return false;
    cde_plan_survey(plan, search, &plan->findings.best, thorough);
    survey->due = first;
    return true;
}

static bool survey_candidate(cde_plan *plan, cde_search *search, double left) {
    (void)left;
    if (plan->candidate_lane == CDE_NO_LANE)
        return false;
    plan->surveyed = plan->candidate_lane, plan->settled = plan->candidate_settled;
    plan->candidate_lane = CDE_NO_LANE;
    cde_plan_survey(plan, search, &plan->candidate, false);
    return true;
}

/* Under noise the last stretch averages it out at the best point. */
static bool average_out_noise(cde_plan *plan, cde_search *search, double left) {
    const cde_lane *finish = &plan->lanes[CDE_FINISH];
    double share = cde_verdict_likely(&plan->verdict) ? LONGEST_AVERAGING : SHORTEST_AVERAGING;
    if (search->noise != CDE_NOISY || (finish->usable && finish->spent == 0) ||
        left > share * cde_plan_budget(plan) || !plan->lanes[CDE_POLISH].usable)
        return false;
    double generations =
        AVERAGING_GENERATIONS + AVERAGING_GENERATIONS_PER_VARIABLE * (double)search->dim;
    cde_plan_begin(plan, search, CDE_POLISH, INFINITY,
                   cde_max(cde_max(left / generations, AVERAGING_WIDTH * search->width),
                           cde_usual_cma_size(search)));
    return true;
}

static bool follow_hint(cde_plan *plan, cde_search *search, double left) {
    if (cde_plan_budget(plan) <= LEAST_DESCENT_BUDGET * (double)search->dim &&
        !search->shape.residuals)
        plan->lanes[CDE_FINISH].due = false;
    if (!cde_hint_follow(&plan->hint, search, &plan->lanes[CDE_FINISH], left))
        return false;
    cde_plan_resume(plan, search, CDE_FINISH);
    return true;
}

/* One descent may go astray, and a few more cost less than the CMA-ES that would come next. */
static bool ease_in_doubt(const cde_plan *plan, const cde_search *search) {
    const cde_lane *descent = &plan->lanes[CDE_DESCENT];
    if (descent->spent == 0 && descent->episodes == 0)
        return true;
    return descent->episodes < MOST_TESTS_FOR_EASE &&
           descent->spent < EASY_SHARE * cde_plan_budget(plan) &&
           plan->lanes[CDE_LARGE].spent == 0 && !cde_delegates(search) &&
           !cde_has_integers(search) && verdict_possible(plan, search) &&
           !cde_verdict_likely(&plan->verdict);
}

/* A descent that converged cheaply suggests an easy problem, and one that converged at the end of a
 * long valley a smooth one with few optima. More descents test either. */
static bool test_for_ease(cde_plan *plan, cde_search *search, double left) {
    const cde_lane *descent = &plan->lanes[CDE_DESCENT];
    double cost = plan->lanes[CDE_FINISH].spent, dim = (double)search->dim;
    bool cheap = verdict_possible(plan, search) && cost < EASY_SHARE * cde_plan_budget(plan);
    bool valley = cost > VALLEY_GRADIENTS * dim && cost < left && search->noise != CDE_NOISY;
    if (!descent->usable || descent->open || !plan->findings.smooth || !(cheap || valley) ||
        !ease_in_doubt(plan, search))
        return false;
    begin(plan, search, CDE_DESCENT, left);
    plan->turn_end = cde_max(plan->turn_end, VALLEY_TURN * cost);
    return true;
}

/* From a poor point a sweep gains along any line, and learns nothing by it. So where the budget
 * allows, it waits for CMA-ES. */
static bool must_wait(const cde_plan *plan, const cde_search *search, size_t id) {
    const cde_lane *large = &plan->lanes[CDE_LARGE];
    double budget = cde_plan_budget(plan), dim = (double)search->dim;
    if (id != CDE_FINISH && plan->lanes[id].spent > MOST_CALLED_SHARE * budget)
        return true;
    if (id == CDE_SWEEP && search->noise == CDE_NOISY && cde_delegates(search))
        return true;
    return id == CDE_SWEEP && (budget <= LEAST_SWEEP_BUDGET * dim ||
                               (budget > SWEEP_LAST_BUDGET * dim && large->usable &&
                                large->spent == 0 && !cde_verdict_likely(&plan->verdict)));
}

/* A descent can wait until after a long evolution, and gives way where that is short of room. */
static bool answer_call(cde_plan *plan, cde_search *search, double left) {
    plan->lanes[CDE_SWITCH].due = cde_switch_wanted(&plan->findings, search);
    size_t chosen = CDE_NO_LANE;
    double highest = 0, spare = cde_spare_before_long_run(plan, search, left);
    for (size_t id = 0; id < CDE_KINDS; id++) {
        const cde_lane *lane = &plan->lanes[id];
        if (lane->usable && lane->due && lane->kind->priority > highest &&
            !must_wait(plan, search, id) && (id != CDE_FINISH || spare > 0))
            highest = lane->kind->priority, chosen = id;
    }
    if (chosen == CDE_NO_LANE)
        return false;
    begin(plan, search, chosen, left);
    if (chosen == CDE_FINISH)
        limit_turn(plan, spare);
    return true;
}

/* What the others may spend before the resting episode must go on, if it is to finish. */
static double left_before_waking(const cde_plan *plan, double left) {
    return plan->resting == CDE_NO_LANE ? left : left - plan->lanes[plan->resting].episode.spent;
}

static bool wake_resting(cde_plan *plan, cde_search *search, double left) {
    if (plan->resting == CDE_NO_LANE ||
        (left_before_waking(plan, left) > 0 && plan->verdict.agreed == 0))
        return false;
    plan->lanes[plan->resting].episode.may_rest = false;
    cde_plan_resume(plan, search, plan->resting);
    plan->resting = CDE_NO_LANE;
    return true;
}

static bool closing(const cde_plan *plan, const cde_search *search) {
    return cde_verdict_reached(&plan->verdict) && verdict_possible(plan, search) &&
           (!plan->findings.plateau || plateau_searched(plan, search));
}

static bool polish(cde_plan *plan, cde_search *search, double left) {
    const cde_lane *lane = &plan->lanes[CDE_POLISH];
    bool ending = left < LAST_STRETCH * cde_plan_budget(plan);
    return lane->due && lane->usable &&
           (ending || (closing(plan, search) && !plan->findings.smooth)) &&
           begin(plan, search, CDE_POLISH, left);
}

/* The votes may all have come from searches of one sort, so an evolution has the last word. */
static bool check_verdict(cde_plan *plan, cde_search *search, double left) {
    const cde_lane *evolution = &plan->lanes[CDE_EVOLUTION];
    if (!closing(plan, search))
        return false;
    if (evolution->agreements > 0 || !evolution->usable) {
        plan->converged = true;
        cde_plan_refresh(plan, search);
        return true;
    }
    plan->checking = true;
    double effort =
        cde_max(CHECK_EFFORT * (double)search->dim, CHECK_SHARE * (double)search->evaluations);
    return begin(plan, search, CDE_EVOLUTION, cde_min(effort, left));
}

/* While nearly all episodes agree, the kind that agrees at least cost is the way to a verdict. */
static bool call_witness(cde_plan *plan, cde_search *search, double left) {
    if (!verdict_possible(plan, search) || !cde_verdict_likely(&plan->verdict) ||
        cde_verdict_reached(&plan->verdict) ||
        (double)search->evaluations - plan->start >= WITNESS_END * cde_plan_budget(plan))
        return false;
    size_t chosen = CDE_NO_LANE;
    double most = 0;
    for (size_t id = 0; id < CDE_KINDS; id++) {
        const cde_lane *lane = &plan->lanes[id];
        double yield = lane->agreements / (lane->spent + lane->last_cost);
        if (lane->usable && id != plan->resting && lane->kind->sizing != CDE_PLANNED &&
            yield > most)
            most = yield, chosen = id;
    }
    if (chosen != CDE_NO_LANE && plan->lanes[chosen].open)
        cde_plan_resume(plan, search, chosen);
    else if (chosen != CDE_NO_LANE)
        cde_plan_begin(plan, search, chosen, left, cde_usual_cma_size(search));
    return chosen != CDE_NO_LANE;
}

/* In a wide pipeline the plan only goes on with a descent from the best point, within a share. */
static bool delegate(cde_plan *plan, cde_search *search, double left) {
    const cde_lane *finish = &plan->lanes[CDE_FINISH];
    (void)left;
    if (!cde_delegates(search))
        return false;
    if (finish->open && !cde_improves(&plan->findings.best, &finish->episode.best) &&
        finish->spent < LEAD_SHARE * ((double)search->evaluations - plan->start)) {
        cde_plan_resume(plan, search, CDE_FINISH);
    } else if (!plan->idle) {
        cde_plan_refresh(plan, search);
        plan->idle = true;
    }
    return true;
}

static bool restart(cde_plan *plan, cde_search *search, double left) {
    cde_choice choice = cde_choose_restart(plan, search, left, NULL);
    const cde_lane *lane = &plan->lanes[choice.lane];
    if (lane->open)
        cde_plan_resume(plan, search, choice.lane);
    else if (lane->kind->sizing == CDE_PLANNED)
        return begin(plan, search, choice.lane,
                     cde_min(choice.allowance,
                             cde_max(left_before_waking(plan, left), choice.allowance / 2)));
    else
        cde_plan_begin(plan, search, choice.lane, left,
                       cde_choose_size(plan, search, choice.lane, choice.allowance));
    limit_turn(plan, left_before_waking(plan, left));
    return true;
}

double cde_evaluations_ahead(cde_plan *plan, const cde_search *search) {
    double used = (double)search->evaluations;
    double left = cde_min(search->outlook.evaluations,
                          search->outlook.generations * cde_generation_size(search));
    if (left > 0 && isfinite(left)) {
        plan->end = used + left;
    } else if (!(used < plan->end)) {
        plan->start = used, plan->end = cde_max(NEXT_PLAN * used, used + 1);
        for (cde_lane *lane = plan->lanes; lane < plan->lanes + CDE_KINDS; lane++)
            lane->spent = 0;
    }
    double reserved =
        search->noise == CDE_NOISY ? (double)cde_closing_cost(search, search->evaluations) : 0;
    return cde_max(plan->end - used - reserved, 1);
}

void cde_follow_agenda(cde_plan *plan, cde_search *search) {
    static bool (*const items[])(cde_plan *, cde_search *, double) = {
        sample_on,   survey_best,  survey_candidate, average_out_noise, follow_hint,  test_for_ease,
        answer_call, wake_resting, polish,           check_verdict,     call_witness, delegate,
        restart};
    double left = cde_evaluations_ahead(plan, search);
    for (size_t k = 0; !items[k](plan, search, left); k++)
        continue;
}
