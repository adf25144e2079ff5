#include "algorithms/auto/judge.h"

#include "algorithms/auto/refit.h"
#include "algorithms/auto/survey.h"
#include "algorithms/auto/widening.h"

static bool is_descent(const cde_lane *lane) {
    return lane->kind->part == &cde_descent_part;
}

static bool far_apart(const cde_search *search, const double *a, const double *b) {
    for (size_t j = 0; j < search->dim; j++)
        if (fabs(a[j] - b[j]) > JUMP * cde_reach(search, b, j))
            return true;
    return false;
}

static void call_follow_ups(cde_plan *plan, const cde_search *search, size_t id,
                            const cde_point *found, bool settled) {
    cde_lane *lanes = plan->lanes;
    bool rough = lanes[id].kind->rough, noisy = search->noise == CDE_NOISY;
    bool moved = far_apart(search, found->x, plan->findings.best.x);
    bool unfinished = rough || !settled || cde_constraint_count(search) > 0;
    double gain = plan->findings.best.value - found->value;
    double gained = plan->verdict.first_value - found->value;
    bool sweep_stalled = id == CDE_SWEEP && isfinite(gained) && gain < SWEEP_AGAIN * gained;
    lanes[CDE_SURVEY].due = !noisy;
    lanes[CDE_FINISH].due |= unfinished && !is_descent(&lanes[id]) && id != CDE_POLISH && !noisy;
    lanes[CDE_FINISH].due |= id == CDE_SWITCH && !settled;
    lanes[CDE_SWEEP].due |= rough && moved && !sweep_stalled;
    lanes[CDE_CHOICES].due |= id != CDE_CHOICES && moved;
    lanes[CDE_WIDENING].due |=
        id != CDE_WIDENING && (moved || cde_at_region_edge(search, found->x));
    lanes[CDE_NEIGHBOURS].due |= !lanes[id].kind->tries_integers && moved;
    lanes[CDE_POLISH].due = id != CDE_POLISH;
}

static void drop_resting(cde_plan *plan) {
    if (plan->resting != CDE_NO_LANE) {
        plan->lanes[plan->resting].open = false;
        plan->lanes[plan->resting].episodes++;
    }
    plan->resting = CDE_NO_LANE;
}

/* A descent keeps the integers that it drew, so its agreement says nothing of the others. */
static double votes_of(const cde_plan *plan, const cde_search *search, const cde_lane *lane) {
    bool keeps_integers = is_descent(lane) && cde_has_integers(search);
    if (plan->checking || keeps_integers)
        return 0;
    double weight = is_descent(lane) && cde_constraint_count(search) > 0 ? CONSTRAINED_VOTE : 1;
    return lane->kind->votes * cde_min(weight, cde_weight_of_votes(search));
}

static void count_votes(cde_plan *plan, const cde_search *search, size_t id, const cde_point *found,
                        cde_standing standing, bool settled) {
    /* The first descent starts from the first sample, so it counts as a restart. */
    bool first_descent = id == CDE_FINISH && plan->lanes[id].episodes == 1;
    cde_lane *voter = &plan->lanes[first_descent ? CDE_DESCENT : id];
    if (cde_better(found->value, found->violation, voter->record_value, voter->record_violation))
        voter->record_value = found->value, voter->record_violation = found->violation;
    for (size_t other = 0; standing == CDE_BETTER && other < CDE_KINDS; other++)
        plan->lanes[other].agreements = 0;
    double votes = settled ? votes_of(plan, search, voter) : 0;
    voter->agreements += standing != CDE_WORSE && votes > 0;
    cde_verdict_count(&plan->verdict, standing, found->value, plan->findings.best.value, votes);
    cde_refit_judge(search, &plan->verdict);
    plan->converged = plan->checking && cde_verdict_reached(&plan->verdict);
    plan->checking = false;
}

/* A restart from the best point that came back to it began too near, so later ones begin further
 * out, until the best point moves. */
static void set_least_radii(cde_plan *plan, const cde_search *search, size_t id,
                            const cde_point *found, cde_standing standing, bool settled) {
    cde_lane *lanes = plan->lanes, *lane = &lanes[id];
    if (standing == CDE_SAME && settled && (id == CDE_NEAR || id == CDE_HOP))
        lane->least_radius = cde_min(RADIUS_AFTER_RETURN * lane->episode.radius,
                                     HIGHEST_LEAST_RADIUS * lane->kind->most_radius);
    if (standing == CDE_BETTER && far_apart(search, found->x, plan->findings.best.x))
        lanes[CDE_NEAR].least_radius = lanes[CDE_HOP].least_radius = 0;
}

/* If the first descent met ripples, one from an unfinished episode's point would end in the next.
 */
static bool scout_gave_up(const cde_plan *plan, const cde_search *search) {
    return plan->lanes[CDE_FINISH].spent < SCOUT_COST * (double)search->dim;
}

void cde_judge_episode(cde_plan *plan, const cde_search *search, size_t id, const cde_point *found,
                       cde_outcome outcome) {
    cde_findings *findings = &plan->findings;
    cde_lane *lane = &plan->lanes[id];
    bool settled = outcome == CDE_SETTLED, converged = settled && is_descent(lane);
    cde_standing standing = cde_same_optimum(findings, search, found) ? CDE_SAME
                            : cde_improves(found, &findings->best)    ? CDE_BETTER
                                                                      : CDE_WORSE;
    lane->credit = CREDIT_MEMORY * lane->credit + (standing == CDE_BETTER);
    count_votes(plan, search, id, found, standing, settled);
    set_least_radii(plan, search, id, found, standing, settled);
    if (standing == CDE_BETTER)
        call_follow_ups(plan, search, id, found, settled);
    if (outcome == CDE_RESTING && scout_gave_up(plan, search))
        plan->lanes[CDE_FINISH].due = false;
    if (standing != CDE_WORSE)
        findings->smooth = converged || (standing == CDE_SAME && findings->smooth);
    /* A descent or a sweep that only nudges the resting episode's point has not replaced it. */
    bool nudged = (id == CDE_FINISH && !converged) || id == CDE_SWEEP;
    if ((standing == CDE_BETTER && !nudged) || outcome == CDE_RESTING)
        drop_resting(plan);
    plan->resting = outcome == CDE_RESTING ? id : plan->resting;
    if (cde_improves(found, &findings->best))
        cde_copy_point(&findings->best, found, search);
}

void cde_judge_survey(cde_plan *plan, const cde_search *search) {
    const cde_survey *survey = plan->lanes[CDE_SURVEY].state;
    cde_findings *findings = &plan->findings;
    if (search->noise != CDE_NOISY) {
        findings->resolution = survey->rise;
        findings->plateau = survey->plateau;
        return;
    }
    plan->lanes[CDE_SURVEY].due = false;
    const cde_tally *tally = &survey->tally;
    cde_point repeated = {survey->point.x, cde_tally_mean(tally), tally->violation};
    bool first = findings->proof.count == 0;
    bool wins = first || cde_improves(&repeated, &findings->best);
    if (plan->surveyed != CDE_NO_LANE)
        cde_judge_episode(plan, search, plan->surveyed, &repeated,
                          plan->settled ? CDE_SETTLED : CDE_GAVE_UP);
    plan->surveyed = CDE_NO_LANE;
    if (!wins || tally->count == 0)
        return;
    cde_copy_point(&findings->best, &repeated, search);
    findings->proof = *tally;
    /* Noise often falls with the value, so the earlier estimate counts for half. */
    double deviation = cde_max(cde_tally_deviation(tally), 0);
    findings->noise = first ? deviation : (findings->noise + deviation) / 2;
    findings->resolution = SAME_WITHIN_ERRORS * findings->noise / sqrt(tally->count);
}
