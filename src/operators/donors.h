/* Which members each donor is made of. picks[k][i] is the k-th member drawn for target i. The
 * members drawn for one target differ from each other and from it. */
#ifndef CDE_DONORS_H
#define CDE_DONORS_H

#include "engine/search.h"

typedef struct {
    uint32_t *self; /* self[i] is i */
    uint32_t **picks;
    uint32_t *ring;
} cde_donors;

void cde_donors_init(cde_donors *donors, cde_arena *arena, size_t capacity, size_t most_picks);

/* Each fills `count` picks, where count < members.size, for every member. */
void cde_pick_uniform(cde_donors *donors, cde_search *search, size_t count);
/* DET's way: the members stand in a shuffled ring, and each takes those that follow it. */
void cde_pick_ring(cde_donors *donors, cde_search *search, size_t count);
/* Linear ranking (Whitley 1989) of sorted members: the best is `pressure` >= 1 times as likely as
 * under uniform picks. */
void cde_pick_ranked(cde_donors *donors, cde_search *search, size_t count, double pressure);

/* JADE's two picks for each of `size` members: one of them, then one of them or of the `archived`
 * points that follow them in the pool. */
void cde_pick_with_archive(cde_donors *donors, cde_search *search, size_t size, size_t archived);
/* The first of those two becomes the better of two sorted members, which is linear ranking. It
 * needs room for a third pick. */
void cde_favour_better_pick(cde_donors *donors, cde_search *search, size_t size);

void cde_fill_indices(uint32_t *indices, size_t count, size_t value);
void cde_fill_weights(double *weights, size_t count, double value);

/* Fisher-Yates. */
void cde_shuffle(cde_rng *rng, uint32_t *indices, size_t count);

#endif
