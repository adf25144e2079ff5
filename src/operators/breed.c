#include "operators/breed.h"

#include "engine/team.h"

const char *const cde_repair_names[] = {"midpoint", "clip", "reflect", "random", "none", NULL};

enum { COINS_PER_CHUNK = 2048, COINS_PER_LINE = 32, ALWAYS = -1 };

void cde_breeder_init(cde_breeder *breeder, cde_search *search, size_t capacity,
                      cde_crossover crossover, cde_repair repair) {
    cde_arena *arena = &search->arena;
    size_t chunk = COINS_PER_CHUNK / search->dim + 1;
    size_t held = chunk < capacity ? chunk : capacity;
    *breeder = (cde_breeder){.kernels = search->kernels,
                             .crossover = crossover,
                             .repair = repair,
                             .chunk = chunk,
                             .coins = CDE_TAKE(arena, int16_t, held * search->dim + CDE_PAD),
                             .limits = CDE_TAKE(arena, int16_t, capacity),
                             .no_limits = CDE_TAKE(arena, int16_t, capacity),
                             .forced = CDE_TAKE(arena, uint32_t, capacity),
                             .own = CDE_TAKE(arena, uint32_t, capacity)};
    for (uint32_t i = 0; !arena->failed && i < capacity; i++) {
        breeder->no_limits[i] = CDE_COIN_MAX;
        breeder->own[i] = i;
    }
}

void cde_set_rates(cde_breeder *breeder, size_t count, const double *rates) {
    breeder->kernels->coin_limits(rates, breeder->limits, count);
}

void cde_set_rate(cde_breeder *breeder, size_t count, double rate) {
    const double rates[CDE_PAD] = {rate};
    cde_set_rates(breeder, 1, rates);
    const int16_t limit = breeder->limits[0];
    for (size_t i = 0; i < count; i++)
        breeder->limits[i] = limit;
}

/* Keeps the run of coins that starts at `forced`, wrapping, and ends before the first to fail. With
 * a limit that no coin fails, the run is the whole row. */
static void keep_one_run(int16_t *coins, size_t dim, size_t forced, int16_t limit) {
    size_t j = forced, left = dim;
    for (; left > 0 && coins[j] <= limit; left--)
        j = j + 1 < dim ? j + 1 : 0;
    size_t to_end = left < dim - j ? left : dim - j;
    for (size_t k = 0; k < to_end; k++)
        coins[j + k] = CDE_COIN_MAX;
    for (size_t k = 0; k < left - to_end; k++)
        coins[k] = CDE_COIN_MAX;
}

/* What the chunks of one batch have in common. Without crossover, `coin_pitch` is 0. */
typedef struct {
    const cde_breeder *breeder;
    const cde_search *search;
    const cde_mutation *mutation;
    cde_crossing crossing;
    cde_rng *after; /* for a team: gets the generator as the last chunk leaves it */
} brood;

static void breed_chunk(const brood *self, size_t first, cde_rng *rng, int16_t *coins) {
    const cde_breeder *breeder = self->breeder;
    const size_t dim = self->search->dim, count = self->crossing.trials->size;
    const size_t last = count - first > breeder->chunk ? first + breeder->chunk : count;
    cde_crossing crossing = self->crossing;
    crossing.coins = coins;
    if (crossing.coin_pitch > 0) {
        const uint32_t *forced = breeder->forced;
        breeder->kernels->coins(rng, coins, (last - first) * dim);
        int16_t *row = coins;
#pragma GCC unroll 4
        for (size_t i = first; i < last; i++, row += dim)
            row[forced[i]] = ALWAYS;
        for (size_t i = first; breeder->crossover == CDE_EXPONENTIAL && i < last; i++)
            keep_one_run(coins + (i - first) * dim, dim, forced[i], breeder->limits[i]);
    }
    breeder->kernels->breed(self->search, self->mutation, &crossing, first, last);
}

/* Each hand has a copy of the generator, and takes it past the chunks that others breed. */
static void breed_piece(void *context, size_t chunk, size_t hand) {
    const brood *self = context;
    const cde_breeder *breeder = self->breeder;
    cde_breeder_hand *own = &breeder->hands[hand];
    if (chunk < own->next_chunk)
        own->rng = self->search->rng, own->next_chunk = 0;
    size_t lines =
        (breeder->chunk * self->crossing.coin_pitch + COINS_PER_LINE - 1) / COINS_PER_LINE;
    breeder->kernels->skip_coins(&own->rng, (chunk - own->next_chunk) * lines * COINS_PER_LINE);
    breed_chunk(self, chunk * breeder->chunk, &own->rng, own->coins);
    own->next_chunk = chunk + 1;
    if (own->next_chunk * breeder->chunk >= self->crossing.trials->size)
        *self->after = own->rng;
}

/* A search learns of its team only after its algorithm was created. */
static bool equip_hands(cde_breeder *breeder, cde_search *search) {
    size_t count = cde_team_size(search->team);
    if (breeder->hand_count < count) {
        breeder->hands = CDE_TAKE(&search->arena, cde_breeder_hand, count);
        for (size_t hand = 0; breeder->hands && hand < count; hand++)
            breeder->hands[hand].coins =
                CDE_TAKE(&search->arena, int16_t, breeder->chunk * search->dim + CDE_PAD);
        breeder->hand_count = count;
    }
    for (size_t hand = 0; !search->arena.failed && hand < count; hand++)
        breeder->hands[hand].next_chunk = SIZE_MAX;
    return !search->arena.failed;
}

static void breed_all(cde_breeder *breeder, cde_search *search, const cde_mutation *mutation,
                      cde_crossing crossing) {
    const size_t count = crossing.trials->size;
    cde_rng after;
    brood all = {breeder, search, mutation, crossing, &after};
    if (search->team && count * search->dim >= CDE_LEAST_SHARED_COORDINATES &&
        equip_hands(breeder, search)) {
        cde_team_share(search->team, breed_piece, &all, (count - 1) / breeder->chunk + 1);
        search->rng = after;
        return;
    }
    for (size_t first = 0; first < count; first += breeder->chunk)
        breed_chunk(&all, first, &search->rng, breeder->coins);
}

static void breed_uncrossed(cde_breeder *breeder, cde_search *search, const cde_mutation *mutation,
                            double *const *targets, cde_repair repair,
                            const cde_population *trials) {
    breed_all(breeder, search, mutation,
              (cde_crossing){targets, NULL, breeder->no_limits, 0, repair, trials});
}

void cde_breed_into(cde_breeder *breeder, cde_search *search, const cde_mutation *mutation,
                    double *const *targets, const cde_population *trials) {
    const size_t count = trials->size;
    if (breeder->crossover == CDE_NO_CROSSOVER) {
        breed_uncrossed(breeder, search, mutation, targets, breeder->repair, trials);
    } else {
        search->kernels->below(&search->rng, breeder->forced, count, search->dim);
        breed_all(
            breeder, search, mutation,
            (cde_crossing){targets, NULL, breeder->limits, search->dim, breeder->repair, trials});
    }
    if (breeder->repair == CDE_REPAIR_RANDOM)
        search->kernels->redraw_outside(search, trials->rows, count);
}

void cde_breed(cde_breeder *breeder, cde_search *search, const cde_mutation *mutation,
               double *const *targets) {
    cde_breed_into(breeder, search, mutation, targets, &search->trials);
}

void cde_write_donors(cde_breeder *breeder, cde_search *search, const cde_mutation *mutation) {
    breed_uncrossed(breeder, search, mutation, search->trials.rows, CDE_REPAIR_NONE,
                    &search->trials);
}

void cde_cross_donors(cde_breeder *breeder, cde_search *search, double *const *targets) {
    cde_mutation as_written = {.pool = search->trials.rows, .base = breeder->own, .base_scale = 1};
    const bool uncrossed = breeder->crossover == CDE_NO_CROSSOVER;
    if (uncrossed && breeder->repair == CDE_REPAIR_RANDOM)
        search->kernels->redraw_outside(search, search->trials.rows, search->trials.size);
    else if (!uncrossed || breeder->repair != CDE_REPAIR_NONE)
        cde_breed(breeder, search, &as_written, targets);
}
