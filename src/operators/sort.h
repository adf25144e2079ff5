/* Ranking a population, best first. The order is stable, so it is the same on every path. */
#ifndef CDE_SORT_H
#define CDE_SORT_H

#include "engine/search.h"

typedef struct {
    uint32_t *order, *spare_order;
    cde_population spare;
} cde_sorter;

void cde_sorter_init(cde_sorter *sorter, cde_arena *arena, size_t capacity);

/* The indices of the points in order. They last until the sorter's next use. */
const uint32_t *cde_rank(cde_sorter *sorter, const cde_search *search,
                         const cde_population *population);

/* Puts the points themselves in order. */
void cde_sort(cde_sorter *sorter, const cde_search *search, cde_population *population);

/* The first of the best points. */
size_t cde_best_index(const cde_population *population);

#endif
