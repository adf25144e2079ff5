/* Each kind of episode has a lane: its part's state, the episode under way, and its record. */
#ifndef CDE_AUTO_LANES_H
#define CDE_AUTO_LANES_H

#include "algorithms/auto/kinds.h"

typedef struct {
    const cde_kind *kind;
    void *state;
    cde_episode episode;
    bool usable;
    bool open; /* its episode is under way, or waits for another turn */
    bool due;  /* the best point calls for it */

    double spent, last_cost, episodes;
    double agreements;                     /* episodes that settled at the best point */
    double record_value, record_violation; /* of its best episode */
    double least_radius;                   /* where it is above its kind's */
    double credit; /* a fading count of the new best points that it has found */
} cde_lane;

void cde_lane_create(cde_lane *lane, const cde_kind *kind, cde_search *search,
                     cde_findings *findings);
/* `without` lists, between commas, the names of parts and kinds that are not to run. */
void cde_lanes_create(cde_lane *lanes, cde_search *search, cde_findings *findings,
                      const char *without);
void cde_lanes_reshape(cde_lane *lanes, cde_search *search);
void cde_lane_clear(cde_lane *lane);

/* Starts an episode of the lane's kind from `best`, or from where the kind says. */
void cde_lane_begin(cde_lane *lane, cde_search *search, const cde_point *best, double allowance,
                    double size);

/* An episode hears of a batch in two steps: its best point is noted, and then its part is told. */
void cde_lane_note_best(cde_lane *lane, const cde_search *search, const cde_population *points);
cde_outcome cde_lane_tell(cde_lane *lane, cde_search *search, cde_batch *batch, size_t spent);

void cde_lane_exchange(cde_lane *lane, cde_search *search, cde_store *store);

#endif
