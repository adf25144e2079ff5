#include "operators/sort.h"

#include <string.h>

#include "kernels/kernels.h"
#include "operators/compare.h"

void cde_sorter_init(cde_sorter *sorter, cde_arena *arena, size_t capacity) {
    sorter->order = CDE_TAKE(arena, uint32_t, capacity);
    sorter->spare_order = CDE_TAKE(arena, uint32_t, capacity);
    sorter->spare.rows = CDE_TAKE(arena, double *, capacity);
    sorter->spare.values = CDE_TAKE(arena, double, capacity);
    sorter->spare.violations = CDE_TAKE(arena, double, capacity);
}

static bool precedes(const cde_population *points, uint32_t a, uint32_t b) {
    return cde_beats(points, a, points, b) || (a < b && !cde_beats(points, b, points, a));
}

/* A rough order by value, made exact by insertion, which then has almost nothing to move. Among
 * infeasible points the value misleads, but the old order is nearly right, so it starts from that.
 */
static void rank_block(const cde_search *search, const cde_population *points, size_t first,
                       size_t count, bool feasible, uint32_t *order) {
    const double *values = points->values + first;
    if (feasible)
        search->kernels->rough_order(values, count, order);
    else
        for (uint32_t k = 0; k < count; k++)
            order[k] = k;
    const cde_population block = {NULL, points->values + first, points->violations + first, count};
    for (size_t k = 1; k < count; k++) {
        uint32_t moving = order[k];
        if (feasible && values[order[k - 1]] < values[moving])
            continue;
        size_t place = k;
        for (; place > 0 && precedes(&block, moving, order[place - 1]); place--)
            order[place] = order[place - 1];
        order[place] = moving;
    }
    for (size_t k = 0; first && k < count; k++)
        order[k] += (uint32_t)first;
}

static void merge(const cde_population *points, const uint32_t *from, uint32_t *to, size_t first,
                  size_t middle, size_t last) {
    size_t left = first, right = middle, out = first;
    while (left < middle && right < last) {
        bool take_right = cde_beats(points, from[right], points, from[left]);
        to[out++] = take_right ? from[right] : from[left];
        right += take_right;
        left += !take_right;
    }
    memcpy(to + out, from + left, (middle - left) * sizeof *to);
    memcpy(to + out + (middle - left), from + right, (last - right) * sizeof *to);
}

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

const uint32_t *cde_rank(cde_sorter *sorter, const cde_search *search,
                         const cde_population *population) {
    size_t size = population->size;
    bool feasible = true;
    for (size_t i = 0; cde_constraint_count(search) > 0 && feasible && i < size; i++)
        feasible = population->violations[i] == 0;
    size_t width = feasible ? CDE_RANK_BLOCK : 16;
    uint32_t *from = sorter->order, *to = sorter->spare_order;
    for (size_t first = 0; first < size; first += width)
        rank_block(search, population, first, smaller(width, size - first), feasible, from + first);
    for (; width < size; width *= 2) {
        for (size_t first = 0; first < size; first += 2 * width)
            merge(population, from, to, first, smaller(first + width, size),
                  smaller(first + 2 * width, size));
        uint32_t *merged = to;
        to = from;
        from = merged;
    }
    return from;
}

void cde_sort(cde_sorter *sorter, const cde_search *search, cde_population *population) {
    const cde_population points = *population, spare = sorter->spare;
    /* A population that has stalled is still in order. */
    size_t sorted = 1;
    while (sorted < points.size && points.values[sorted - 1] <= points.values[sorted] &&
           points.violations[sorted - 1] <= points.violations[sorted])
        sorted++;
    if (sorted >= points.size)
        return;

    const uint32_t *order = cde_rank(sorter, search, population);
    memcpy(spare.rows, points.rows, points.size * sizeof *points.rows);
    memcpy(spare.values, points.values, points.size * sizeof(double));
    for (size_t k = 0; k < points.size; k++) {
        points.rows[k] = spare.rows[order[k]];
        points.values[k] = spare.values[order[k]];
    }
    if (cde_constraint_count(search) > 0) {
        memcpy(spare.violations, points.violations, points.size * sizeof(double));
        for (size_t k = 0; k < points.size; k++)
            points.violations[k] = spare.violations[order[k]];
    }
}

size_t cde_best_index(const cde_population *population) {
    size_t best = 0;
    double value = population->values[0], violation = population->violations[0];
    for (size_t i = 1; i < population->size; i++) {
        if (population->values[i] >= value && population->violations[i] >= violation)
            continue;
        if (cde_better(population->values[i], population->violations[i], value, violation)) {
            best = i;
            value = population->values[i];
            violation = population->violations[i];
        }
    }
    return best;
}
