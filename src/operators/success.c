#include "operators/success.h"

#include "kernels/kernels.h"

void cde_success_init(cde_success *memory, cde_arena *arena, size_t capacity, size_t slots,
                      double F, double CR) {
    *memory = (cde_success){.slots = slots,
                            .F = CDE_TAKE(arena, double, capacity),
                            .CR = CDE_TAKE(arena, double, capacity),
                            .gains = CDE_TAKE(arena, double, capacity),
                            .slot = CDE_TAKE(arena, uint32_t, capacity),
                            .successes = CDE_TAKE(arena, uint32_t, capacity + CDE_PAD)};
    for (size_t k = 0; k < slots; k++) {
        memory->mean_F[k] = F;
        memory->mean_CR[k] = CR;
    }
}

void cde_success_draw(cde_success *memory, cde_search *search, size_t count) {
    const cde_kernels *kernels = search->kernels;
    double *F = memory->F, *CR = memory->CR;
    const uint32_t *slot = memory->slot;
    kernels->below(&search->rng, memory->slot, count, memory->slots);
    kernels->normals(&search->rng, CR, count);
    kernels->cauchys(&search->rng, F, count);

    kernels->around_means(CR, slot, memory->mean_CR, count);
    kernels->around_means(F, slot, memory->mean_F, count);

    /* Half or more pass each round, so the cap binds only if the saved state was absurd. */
    uint32_t *redraw = memory->successes;
    size_t pending = kernels->list_signs(F, count, false, redraw);
    for (int round = 0; pending > 0 && round < 64; round++) {
        kernels->cauchys(&search->rng, memory->gains, pending);
        size_t again = 0;
        for (size_t k = 0; k < pending; k++) {
            uint32_t i = redraw[k];
            double scale = memory->mean_F[slot[i]] + 0.1 * memory->gains[k];
            F[i] = scale < 1 ? scale : 1;
            redraw[again] = i;
            again += scale <= 0;
        }
        pending = again;
    }
}

void cde_success_collect(cde_success *memory, const cde_search *search, size_t count) {
    memory->success_count =
        search->kernels->list_signs(memory->gains, count, true, memory->successes);
}

void cde_success_learn(cde_success *memory, double rate) {
    double sum_F = 0, squares_F = 0, sum_CR = 0, squares_CR = 0;
    for (size_t k = 0; k < memory->success_count; k++) {
        uint32_t i = memory->successes[k];
        double weighted_F = memory->gains[i] * memory->F[i];
        double weighted_CR = memory->gains[i] * memory->CR[i];
        sum_F += weighted_F;
        squares_F += weighted_F * memory->F[i];
        sum_CR += weighted_CR;
        squares_CR += weighted_CR * memory->CR[i];
    }
    if (!(sum_F > 0))
        return;
    double *F = &memory->mean_F[memory->next], *CR = &memory->mean_CR[memory->next];
    *F += rate * (squares_F / sum_F - *F);
    if (sum_CR > 0)
        *CR = *CR < 0 ? squares_CR / sum_CR : *CR + rate * (squares_CR / sum_CR - *CR);
    else
        *CR = -1; /* further below 0 than the normal draws reach */
    memory->next = memory->next + 1 < memory->slots ? memory->next + 1 : 0;
}

void cde_success_exchange(cde_success *memory, cde_store *store) {
    cde_store_size(store, "next_slot", &memory->next, 0, memory->slots - 1);
    cde_store_doubles(store, "mean_F", memory->mean_F, memory->slots);
    cde_store_doubles(store, "mean_CR", memory->mean_CR, memory->slots);
}
