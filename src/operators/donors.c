#include "operators/donors.h"

#include <math.h>
#include <string.h>

#include "kernels/kernels.h"

void cde_donors_init(cde_donors *donors, cde_arena *arena, size_t capacity, size_t most_picks) {
    donors->self = CDE_TAKE(arena, uint32_t, capacity);
    donors->ring = CDE_TAKE(arena, uint32_t, capacity + most_picks);
    donors->picks = CDE_TAKE(arena, uint32_t *, most_picks);
    for (size_t k = 0; k < most_picks && !arena->failed; k++)
        donors->picks[k] = CDE_TAKE(arena, uint32_t, capacity);
    for (uint32_t i = 0; !arena->failed && i < capacity; i++)
        donors->self[i] = i;
}

/* Each pick counts among the indices that the earlier ones left, so none needs rejecting. */
static void spread_picks(cde_donors *donors, const cde_search *search, size_t size, size_t count) {
    search->kernels->spread_picks(donors->picks, count, donors->self, size);
}

void cde_pick_uniform(cde_donors *donors, cde_search *search, size_t count) {
    size_t size = search->members.size;
    for (size_t k = 0; k < count; k++)
        search->kernels->below(&search->rng, donors->picks[k], size, size - 1 - k);
    spread_picks(donors, search, size, count);
}

void cde_pick_with_archive(cde_donors *donors, cde_search *search, size_t size, size_t archived) {
    search->kernels->below(&search->rng, donors->picks[0], size, size - 1);
    search->kernels->below(&search->rng, donors->picks[1], size, size + archived - 2);
    spread_picks(donors, search, size, 2);
}

void cde_pick_ring(cde_donors *donors, cde_search *search, size_t count) {
    size_t size = search->members.size;
    uint32_t *ring = donors->ring, **picks = donors->picks;
    memcpy(ring, donors->self, size * sizeof *ring);
    cde_shuffle(&search->rng, ring, size);
    memcpy(ring + size, ring, count * sizeof *ring);
    /* Three picks at a time, which is the usual number, share their loads. */
    size_t k = 0;
    for (; k + 3 <= count; k += 3) {
        uint32_t *first = picks[k], *second = picks[k + 1], *third = picks[k + 2];
        uint32_t one_on = ring[k + 1], two_on = ring[k + 2];
#pragma GCC unroll 4
        for (size_t place = 0; place < size; place++) {
            uint32_t member = ring[place], three_on = ring[place + k + 3];
            first[member] = one_on, second[member] = two_on, third[member] = three_on;
            one_on = two_on, two_on = three_on;
        }
    }
    for (; k < count; k++)
        for (size_t place = 0; place < size; place++)
            picks[k][ring[place]] = ring[place + k + 1];
}

void cde_pick_ranked(cde_donors *donors, cde_search *search, size_t count, double pressure) {
    size_t size = search->members.size;
    for (size_t k = 0; k < count; k++) {
        size_t left = size - 1 - k;
        for (size_t i = 0; i < size; i++) {
            /* Solves u = p r - (p - 1) r^2 for the relative rank r. */
            double u = cde_rng_uniform(&search->rng);
            double root = sqrt(fabs(pressure * pressure - 4 * (pressure - 1) * u));
            size_t rank = (size_t)(2 * u / (pressure + root) * (double)left);
            donors->picks[k][i] = (uint32_t)(rank < left ? rank : left - 1);
        }
    }
    spread_picks(donors, search, size, count);
}

void cde_favour_better_pick(cde_donors *donors, cde_search *search, size_t size) {
    uint32_t **picks = donors->picks, *rivals = picks[2];
    search->kernels->below(&search->rng, rivals, size, size);
    for (size_t i = 0; i < size; i++)
        if (rivals[i] < picks[0][i] && rivals[i] != i && rivals[i] != picks[1][i])
            picks[0][i] = rivals[i];
}

void cde_fill_indices(uint32_t *indices, size_t count, size_t value) {
    for (size_t i = 0; i < count; i++)
        indices[i] = (uint32_t)value;
}

void cde_fill_weights(double *weights, size_t count, double value) {
    for (size_t i = 0; i < count; i++)
        weights[i] = value;
}

void cde_shuffle(cde_rng *rng, uint32_t *indices, size_t count) {
    for (size_t i = 1; i < count; i++) {
        uint32_t other = cde_rng_below(rng, i + 1), moved = indices[other];
        indices[other] = indices[i];
        indices[i] = moved;
    }
}
