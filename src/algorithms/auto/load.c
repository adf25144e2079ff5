#include "algorithms/auto/load.h"

#include "algorithms/auto/long_run.h"

cde_load cde_load_start(const cde_search *search, double left) {
    return (cde_load){.rounds = left / search->width / (search->in_batches ? 1 : STRAGGLING)};
}

static double expected_rest(const cde_load *self, const cde_search *search, const cde_lane *lane) {
    const cde_episode *episode = &lane->episode;
    double dim = (double)search->dim;
    if (lane->kind->sizing == CDE_PLANNED)
        return episode->allowance - episode->spent;
    if (lane->kind->part != &cde_cma_part)
        return DESCENT_COST * dim / 2;
    double generations = cde_max(CMA_ROUNDS * dim - episode->spent / episode->size, dim);
    return episode->size * cde_min(generations, self->rounds);
}

void cde_load_add(cde_load *self, const cde_search *search, const cde_lane *lane) {
    size_t id = (size_t)(lane->kind - cde_kinds);
    self->running[id]++;
    self->committed[id] += expected_rest(self, search, lane);
}

/* The most that an evolution can spend in the rounds that are left. */
static double longest_evolution(const cde_load *self, const cde_search *search) {
    double root = self->rounds / EVOLUTION_ROUNDS;
    return (double)search->dim * root * root;
}

/* In a narrow pipeline the crew gets only odd places, so it takes on nothing large. */
double cde_load_factor(const cde_load *self, const cde_search *search, size_t id) {
    const cde_kind *kind = &cde_kinds[id];
    double dim = (double)search->dim;
    if (!cde_is_restart(kind) || (!cde_delegates(search) && kind->sizing != CDE_USUAL_SIZE))
        return 0;
    switch (kind->sizing) {
    case CDE_PLANNED:
        return self->running[id] == 0 &&
               longest_evolution(self, search) >=
                   WIDE_EVOLUTION_NEEDS * cde_plain_evolution_needs(search);
    case CDE_GROWING_SIZE:
        return self->rounds >= LEAST_LARGE_ROUNDS * dim ? 1 : LAST_RESORT;
    case CDE_RANDOM_SIZE:
        return WIDE_NEAR;
    default:
        return !kind->solitary || self->running[id] == 0;
    }
}

double cde_load_allowance(const cde_load *self, const cde_search *search, size_t id, double usual) {
    return cde_kinds[id].sizing == CDE_PLANNED ? cde_min(usual, longest_evolution(self, search))
                                               : usual;
}

double cde_load_size(const cde_load *self, const cde_search *search, size_t id, double usual) {
    if (id == CDE_SAMPLE)
        return search->width;
    if (cde_kinds[id].sizing != CDE_GROWING_SIZE)
        return usual;
    double converging = self->rounds * search->width / (CMA_ROUNDS * (double)search->dim);
    return cde_max(cde_min(usual, converging), LARGE_WIDTH * search->width);
}
