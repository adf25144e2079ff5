/* Success-history adaptation of F and CR (Tanabe and Fukunaga 2013). */
#ifndef CDE_SUCCESS_H
#define CDE_SUCCESS_H

#include "engine/search.h"

#define CDE_MAX_SLOTS 8

typedef struct {
    size_t slots, next;
    double mean_F[CDE_MAX_SLOTS],
        mean_CR[CDE_MAX_SLOTS]; /* a negative CR is terminal: it gives 0 */
    /* One entry a trial. `gains` is for the select kernel; `successes` lists the trials that
     * gained. */
    double *F, *CR, *gains;
    uint32_t *slot, *successes;
    size_t success_count;
} cde_success;

void cde_success_init(cde_success *memory, cde_arena *arena, size_t capacity, size_t slots,
                      double F, double CR);

/* From a random slot for each trial: CR ~ N(mean, 0.1) within [0, 1], and F ~ Cauchy(mean, 0.1),
 * redrawn unless positive and capped at 1. */
void cde_success_draw(cde_success *memory, cde_search *search, size_t count);

/* Lists the successes among the first `count` gains. */
void cde_success_collect(cde_success *memory, const cde_search *search, size_t count);

/* Moves the next slot by `rate` toward the successes' Lehmer means, weighted by gain. */
void cde_success_learn(cde_success *memory, double rate);

void cde_success_exchange(cde_success *memory, cde_store *store);

#endif
