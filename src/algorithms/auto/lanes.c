#include "algorithms/auto/lanes.h"

#include "algorithms/auto/choices.h"
#include "algorithms/auto/ratios.h"
#include "algorithms/auto/widening.h"
#include "operators/sort.h"

static bool listed(const char *list, const char *name) {
    size_t length = strlen(name);
    for (const char *at = list; (at = strstr(at, name)); at++)
        if ((at == list || at[-1] == ',') && (at[length] == ',' || at[length] == '\0'))
            return true;
    return false;
}

static bool fits(const cde_kind *kind, const cde_search *search) {
    return !kind->fits || kind->fits(search);
}

void cde_lane_create(cde_lane *lane, const cde_kind *kind, cde_search *search,
                     cde_findings *findings) {
    lane->kind = kind;
    lane->usable = true;
    lane->episode.findings = findings;
    CDE_TAKE_ROWS(search, &lane->episode.best.x, &lane->episode.average);
    lane->state = cde_arena_take(&search->arena, 1, kind->part->state_size);
    if (lane->state && kind->part->create)
        kind->part->create(lane->state, search);
}

void cde_lanes_create(cde_lane *lanes, cde_search *search, cde_findings *findings,
                      const char *without) {
    for (size_t id = 0; id < CDE_KINDS; id++) {
        const cde_kind *kind = lanes[id].kind = &cde_kinds[id];
        bool needed = id == CDE_SAMPLE || id == CDE_SURVEY;
        if (needed || (fits(kind, search) && !listed(without, kind->name) &&
                       !listed(without, kind->part->name)))
            cde_lane_create(&lanes[id], kind, search, findings);
    }
}

void cde_lanes_reshape(cde_lane *lanes, cde_search *search) {
    for (cde_lane *lane = lanes; lane < lanes + CDE_KINDS; lane++) {
        lane->usable &= fits(lane->kind, search);
        if (lane->usable && lane->kind->part->reshape)
            lane->kind->part->reshape(lane->state, search);
    }
}

void cde_lane_clear(cde_lane *lane) {
    *lane = (cde_lane){lane->kind,   lane->state,         lane->episode,
                       lane->usable, .record_value = NAN, .record_violation = INFINITY};
}

/* Moves a random share of the variables, and at least one. */
static void step_aside(cde_search *search, const cde_findings *findings, double *x, double radius) {
    double share = cde_draw_between(search, cde_min(HOP_VARIABLES / (double)search->dim, 1), 1);
    size_t surely = cde_rng_below(&search->rng, search->dim);
    for (size_t j = 0; j < search->dim; j++) {
        if (j != surely && cde_rng_uniform(&search->rng) >= share)
            continue;
        double deviation = radius / sqrt(share) * cde_reach(search, x, j);
        if (cde_unit_steps(search, j))
            deviation = cde_max(deviation, HOP_INTEGER_DEVIATION);
        x[j] = cde_unordered(search, j)
                   ? cde_other_value(findings, search, j, x[j])
                   : cde_inside(search, j, x[j] + deviation * cde_rng_normal(&search->rng));
    }
}

/* A part sees its episode, but not the kind. */
static void show_kind(cde_episode *episode, const cde_kind *kind) {
    episode->local = kind->origin != CDE_AT_RANDOM;
    episode->voting = kind->votes > 0;
}

void cde_lane_begin(cde_lane *lane, cde_search *search, const cde_point *best, double allowance,
                    double size) {
    const cde_kind *kind = lane->kind;
    cde_episode *episode = &lane->episode;
    episode->spent = 0, episode->allowance = allowance;
    episode->radius = cde_draw_between(search, cde_max(lane->least_radius, kind->least_radius),
                                       kind->most_radius);
    episode->size = size;
    show_kind(episode, kind);
    episode->averaged = false;
    cde_copy_point(&episode->best, best, search);
    if (kind->origin == CDE_AT_RANDOM)
        cde_search_sample(search, episode->best.x);
    else if (kind->origin == CDE_BESIDE_BEST)
        step_aside(search, episode->findings, episode->best.x, episode->radius);
    else if (kind->origin == CDE_SWITCHED)
        cde_switch_choice(episode->findings, search, episode->best.x);
    if (kind->origin == CDE_AT_RANDOM && kind->sizing == CDE_USUAL_SIZE)
        cde_venture(search, episode->best.x, false);
    episode->by_ratios = kind->part == &cde_descent_part && kind->origin == CDE_AT_RANDOM &&
                         cde_has_small(search, best->x) &&
                         cde_rng_uniform(&search->rng) < RATIO_SHARE;
    if (episode->by_ratios)
        cde_draw_small(search, best->x, episode->best.x);
    /* A restart that held the best point's value could never be found to be behind it. */
    if (kind->origin != CDE_AT_BEST || kind->sizing == CDE_RANDOM_SIZE)
        episode->best.value = NAN, episode->best.violation = INFINITY;
    lane->open = true, lane->due = false;
    if (kind->part->begin)
        kind->part->begin(lane->state, search, episode);
}

void cde_lane_note_best(cde_lane *lane, const cde_search *search, const cde_population *points) {
    cde_point best = cde_point_of(points, cde_best_index(points));
    if (cde_improves(&best, &lane->episode.best))
        cde_copy_point(&lane->episode.best, &best, search);
}

cde_outcome cde_lane_tell(cde_lane *lane, cde_search *search, cde_batch *batch, size_t spent) {
    lane->episode.spent += (double)spent;
    lane->episode.shown = NULL;
    return lane->kind->part->tell(lane->state, search, &lane->episode, batch);
}

void cde_lane_exchange(cde_lane *lane, cde_search *search, cde_store *store) {
    cde_episode *episode = &lane->episode;
    CDE_STORE_NUMBERS(store, lane->kind->name, &lane->spent, &lane->last_cost, &lane->episodes,
                      &lane->agreements, &lane->record_value, &lane->record_violation,
                      &lane->credit, &lane->least_radius, &episode->size);
    cde_store_flag(store, "due", &lane->due);
    cde_store_flag(store, "open", &lane->open);
    store->failed |= lane->open && !lane->usable;
    if (!lane->open || store->failed)
        return;
    show_kind(episode, lane->kind);
    cde_point_exchange(&episode->best, search, store, "episode.best");
    cde_store_doubles(store, "episode.average", episode->average, search->dim);
    CDE_STORE_NUMBERS(store, "episode.numbers", &episode->spent, &episode->allowance,
                      &episode->radius);
    cde_store_flag(store, "episode.thorough", &episode->thorough);
    cde_store_flag(store, "episode.may_rest", &episode->may_rest);
    cde_store_flag(store, "episode.scouting", &episode->scouting);
    cde_store_flag(store, "episode.taking_over", &episode->taking_over);
    cde_store_flag(store, "episode.averaged", &episode->averaged);
    if (lane->kind->part->exchange)
        lane->kind->part->exchange(lane->state, search, store);
}
