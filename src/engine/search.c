#include "engine/search.h"

#include <string.h>

#include "kernels/kernels.h"

static void grow(cde_search *search, cde_population *population, size_t capacity) {
    size_t held = search->capacity;
    double **fresh = cde_arena_rows(&search->arena, capacity - held, search->stride);
    cde_population grown = {.rows = held ? CDE_TAKE(&search->arena, double *, capacity) : fresh,
                            .values = CDE_TAKE(&search->arena, double, capacity),
                            .violations = CDE_TAKE(&search->arena, double, capacity),
                            .size = population->size};
    if (search->arena.failed)
        return;
    if (held) {
        memcpy(grown.rows, population->rows, held * sizeof *fresh);
        memcpy(grown.rows + held, fresh, (capacity - held) * sizeof *fresh);
        memcpy(grown.values, population->values, held * sizeof(double));
        memcpy(grown.violations, population->violations, held * sizeof(double));
    }
    *population = grown;
}

cde_status cde_search_reserve(cde_search *search, size_t capacity) {
    if (capacity <= search->capacity)
        return CDE_OK;
    if (capacity > CDE_MAX_MEMBERS)
        return CDE_NO_MEMORY;
    grow(search, &search->members, capacity);
    grow(search, &search->trials, capacity);
    if (search->arena.failed)
        return CDE_NO_MEMORY;
    search->capacity = capacity;
    return CDE_OK;
}

cde_status cde_search_fix_size(cde_search *search, size_t size) {
    search->members.size = search->min_members = size;
    return cde_search_reserve(search, size);
}

double cde_search_coordinate(const cde_search *search, size_t j, double fraction) {
    double x = search->lower[j] + fraction * (search->upper[j] - search->lower[j]);
    return x < search->upper[j] ? x : search->upper[j];
}

void cde_search_sample(cde_search *search, double *row) {
    search->kernels->uniforms(&search->rng, row, search->stride);
    for (size_t j = 0; j < search->stride; j++)
        row[j] = cde_search_coordinate(search, j, row[j]);
}
