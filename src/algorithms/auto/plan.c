#include "algorithms/auto/plan.h"

#include "algorithms/auto/agenda.h"
#include "algorithms/auto/handover.h"
#include "algorithms/auto/judge.h"
#include "algorithms/auto/widening.h"

/* The descent from the best point may also have the few gradients a variable that it usually needs.
 */
static double turn_of(const cde_plan *self, const cde_search *search, const cde_lane *lane) {
    double turn = lane->kind->turn * cde_plan_budget(self);
    double dim = (double)search->dim, needed = FINISH_GRADIENTS * dim * (dim + FINISH_GRADIENTS);
    /* In a wide pipeline a turn is a share of the rounds, of which it fills only a part. */
    if (lane->kind->priority > 0 && lane->kind->turn < 1 && search->width > LEAD_WIDTH * dim)
        turn *= LEAD_WIDTH * dim / search->width;
    return lane == &self->lanes[CDE_FINISH] ? cde_max(turn, needed) : turn;
}

void cde_plan_resume(cde_plan *self, const cde_search *search, size_t id) {
    const cde_lane *lane = &self->lanes[id];
    double turn = turn_of(self, search, lane);
    self->running = id;
    self->idle = false;
    self->turn_began = (double)search->evaluations;
    self->turn_end = lane->episode.spent + turn;
    self->next_look = lane->episode.spent + turn / LOOKS_PER_TURN;
    self->looked_value = self->last_gain = NAN;
}

/* A first descent from a random point gives way to CMA-ES if it finds ripples. */
static bool is_scout(const cde_plan *self, const cde_search *search, size_t id) {
    return id == CDE_FINISH && self->lanes[id].episodes == 0 && search->given == 0 &&
           !search->shape.residuals && (double)search->dim >= LEAST_SCOUTING_VARIABLES &&
           !cde_delegates(search);
}

static void begin(cde_plan *self, cde_search *search, size_t id, double allowance, double size,
                  bool taking_over) {
    cde_lane *lane = &self->lanes[id];
    lane->episode.taking_over = taking_over;
    lane->episode.thorough = lane->kind->thorough;
    lane->episode.may_rest =
        lane->kind->share > 0 && search->noise != CDE_NOISY && !cde_verdict_likely(&self->verdict);
    lane->episode.scouting = is_scout(self, search, id);
    cde_lane_begin(lane, search, &self->findings.best, allowance, size);
    cde_plan_resume(self, search, id);
}

void cde_plan_begin(cde_plan *self, cde_search *search, size_t id, double allowance, double size) {
    begin(self, search, id, allowance, size, false);
}

void cde_plan_survey(cde_plan *self, cde_search *search, const cde_point *point, bool thorough) {
    cde_lane *lane = &self->lanes[CDE_SURVEY];
    double repeats = cde_clamp(REPEAT_SHARE * cde_plan_budget(self), LEAST_REPEATS, MOST_REPEATS);
    lane->episode.thorough = thorough;
    cde_lane_begin(lane, search, point, INFINITY, floor(repeats));
    cde_plan_resume(self, search, CDE_SURVEY);
}

void cde_plan_refresh(cde_plan *self, cde_search *search) {
    cde_plan_begin(self, search, CDE_SAMPLE, 0, cde_generation_size(search));
}

/* In a wide pipeline a turn that is short in evaluations can be long in time. Meanwhile no point of
 * the crew's would be refined or, under noise, surveyed. */
static bool holds_up_others(const cde_plan *self, const cde_search *search) {
    const cde_lane *lane = &self->lanes[self->running];
    double share = ((double)search->evaluations - self->turn_began) / cde_plan_budget(self);
    if (!cde_delegates(search) || lane->kind->share == 0 || lane->kind->priority == 0)
        return false;
    if (search->noise == CDE_NOISY)
        return share > LONGEST_NOISY_LEAD;
    return share > LONGEST_LEAD && cde_improves(&self->findings.best, &lane->episode.best);
}

/* An episode keeps its turn beyond the usual length while it is about to overtake the best point
 * or, as the leader, to converge. One that only creeps on must wait for the others. */
static bool keeps_turn(cde_plan *self, const cde_search *search) {
    const cde_lane *lane = &self->lanes[self->running];
    const cde_episode *episode = &lane->episode;
    if (episode->spent < self->next_look)
        return true;
    double gain = self->looked_value - episode->best.value;
    double gap = cde_gap(episode, episode->best.value), budget = cde_plan_budget(self);
    bool gaining = gap > 0 ? gain > gap : gain > 0 && gain < CONVERGING * self->last_gain;
    self->looked_value = episode->best.value, self->last_gain = gain;
    self->next_look = episode->spent + turn_of(self, search, lane) / LOOKS_PER_TURN;
    return episode->spent < self->turn_end || (gaining && episode->spent < LONGEST_TURN * budget);
}

bool cde_plan_joins(const cde_plan *self, const cde_search *search, cde_lane *lane) {
    const cde_point *best = &self->findings.best;
    cde_point *own = &lane->episode.best;
    bool joins = lane->kind->votes > 0 && self->verdict.agreed > 0 && self->findings.smooth &&
                 !cde_improves(own, best) && cde_within(search, own->x, best->x, JOINED);
    if (joins)
        cde_copy_point(own, best, search);
    return joins;
}

/* Under noise an episode's best value is partly luck, so a point that might be the best is repeated
 * before it is judged. Returns whether this episode has such a point. */
static bool has_candidate(const cde_plan *self, const cde_search *search,
                          const cde_episode *episode, cde_point *candidate) {
    *candidate = episode->best;
    candidate->value -= self->findings.resolution;
    candidate->x = episode->averaged ? episode->average : candidate->x;
    return search->noise == CDE_NOISY && !cde_improves(&self->findings.best, candidate);
}

/* Returns whether a survey has begun. */
static bool survey_candidate(cde_plan *self, cde_search *search, bool settled) {
    cde_point candidate;
    if (!has_candidate(self, search, &self->lanes[self->running].episode, &candidate))
        return false;
    self->surveyed = self->running, self->settled = settled;
    cde_plan_survey(self, search, &candidate, false);
    return true;
}

void cde_plan_hear(cde_plan *self, cde_search *search, size_t id, const cde_episode *episode,
                   bool settled) {
    cde_point candidate;
    cde_hint_compare(&self->hint, search, &episode->best);
    if (has_candidate(self, search, episode, &candidate)) {
        if (self->candidate_lane == CDE_NO_LANE || cde_improves(&candidate, &self->candidate)) {
            cde_copy_point(&self->candidate, &candidate, search);
            self->candidate_lane = id, self->candidate_settled = settled;
        }
        return;
    }
    /* The last check of a verdict is the plan's own episode, and holds while the verdict does. */
    bool checking = self->checking, converged = self->converged;
    self->checking = false;
    cde_judge_episode(self, search, id, &episode->best, settled ? CDE_SETTLED : CDE_GAVE_UP);
    self->checking = checking && cde_verdict_reached(&self->verdict);
    self->converged = converged && cde_verdict_reached(&self->verdict);
}

/* Returns whether the next turn is still to be chosen. */
static bool end_turn(cde_plan *self, cde_search *search, cde_outcome outcome) {
    cde_lane *lane = &self->lanes[self->running];
    /* A kind that is only called for does not come back to an episode. */
    lane->open = (outcome == CDE_GOING || outcome == CDE_RESTING) && lane->kind->share > 0;
    lane->episodes += !lane->open;
    lane->last_cost = lane->episode.spent;
    cde_hint_note(&self->hint, search, lane);
    if (self->running == CDE_SURVEY)
        cde_judge_survey(self, search);
    else if (survey_candidate(self, search, outcome == CDE_SETTLED))
        return false;
    else
        cde_judge_episode(self, search, self->running, &lane->episode.best, outcome);
    return true;
}

/* Returns whether CMA-ES has taken over from the running episode. */
static bool hand_over(cde_plan *self, cde_search *search) {
    cde_lane *lane = &self->lanes[self->running];
    cde_episode *episode = &lane->episode;
    if (lane->kind->sizing != CDE_PLANNED || !self->lanes[CDE_POLISH].usable ||
        !cde_hand_over(episode, search))
        return false;
    double rest = episode->allowance - episode->spent;
    double spare = cde_evaluations_ahead(self, search) - HANDOVER_RESERVE * cde_plan_budget(self);
    end_turn(self, search, CDE_GAVE_UP);
    begin(self, search, CDE_POLISH, cde_min(HANDOVER_EFFORT * rest, cde_max(spare, rest)),
          HANDOVER_POPULATION * cde_usual_cma_size(search), true);
    return true;
}

void cde_plan_step(cde_plan *self, cde_search *search, cde_outcome outcome) {
    cde_lane *lane = &self->lanes[self->running];
    cde_episode *episode = &lane->episode;
    episode->may_rest &= self->end - (double)search->evaluations > RESTING_ROOM * episode->spent;
    if (cde_plan_joins(self, search, lane))
        outcome = CDE_SETTLED;
    bool outgrown =
        self->running != CDE_WIDENING && outcome == CDE_GOING && cde_outgrown(search, episode);
    if (outcome == CDE_GOING && !outgrown && hand_over(self, search))
        return;
    if (outcome == CDE_GOING && !outgrown && !holds_up_others(self, search) &&
        keeps_turn(self, search))
        return;
    if (!end_turn(self, search, outgrown ? CDE_GAVE_UP : outcome))
        return;
    self->lanes[CDE_FINISH].due |= outgrown;
    if (outgrown && self->lanes[CDE_WIDENING].usable)
        cde_plan_begin(self, search, CDE_WIDENING, INFINITY, 0);
    else
        cde_follow_agenda(self, search);
}

void cde_plan_start(cde_plan *self, cde_search *search) {
    cde_findings_start(&self->findings, search);
    cde_hint_start(&self->hint, search);
    self->verdict = cde_verdict_start(search);
    for (cde_lane *lane = self->lanes; lane < self->lanes + CDE_KINDS; lane++) {
        cde_lane_clear(lane);
        lane->due = lane->kind->priority > 0;
    }
    self->lanes[CDE_SURVEY].due = true;
    self->start = self->end = 0;
    self->surveyed = self->resting = self->candidate_lane = CDE_NO_LANE;
    self->checking = self->converged = false;
    cde_follow_agenda(self, search);
}

void cde_plan_exchange(cde_plan *self, cde_search *search, cde_store *store) {
    if (cde_store_loading(store))
        self->candidate_lane = CDE_NO_LANE;
    cde_region_exchange(search, store);
    cde_findings_exchange(&self->findings, search, store);
    cde_hint_exchange(&self->hint, search, store);
    cde_verdict *verdict = &self->verdict;
    CDE_STORE_NUMBERS(store, "plan.numbers", &self->next_look, &self->turn_end, &self->looked_value,
                      &self->last_gain, &self->start, &self->end, &verdict->agreed,
                      &verdict->others, &verdict->first_value);
    cde_store_doubles(store, "plan.others", verdict->other_values, CDE_REMEMBERED_OPTIMA);
    cde_store_size(store, "plan.running", &self->running, 0, CDE_KINDS - 1);
    cde_store_size(store, "plan.surveyed", &self->surveyed, 0, CDE_NO_LANE);
    cde_store_size(store, "plan.resting", &self->resting, 0, CDE_NO_LANE);
    cde_store_flag(store, "plan.settled", &self->settled);
    cde_store_flag(store, "plan.checking", &self->checking);
    cde_store_flag(store, "plan.converged", &self->converged);
    for (cde_lane *lane = self->lanes; lane < self->lanes + CDE_KINDS; lane++)
        cde_lane_exchange(lane, search, store);
    store->failed |= !self->lanes[self->running].open || self->resting == self->running ||
                     (self->resting != CDE_NO_LANE && !self->lanes[self->resting].open);
}

void cde_plan_exchange_wide(cde_plan *self, const cde_search *search, cde_store *store) {
    cde_store_doubles(store, "plan.turn_began", &self->turn_began, 1);
    cde_store_flag(store, "plan.idle", &self->idle);
    cde_store_size(store, "plan.candidate_lane", &self->candidate_lane, 0, CDE_NO_LANE);
    cde_store_flag(store, "plan.candidate_settled", &self->candidate_settled);
    cde_point_exchange(&self->candidate, search, store, "plan.candidate");
}
