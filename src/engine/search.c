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
    if (search->capacity == 0) {
        search->spare_block = search->trials.rows[0];
        search->spare_rows = capacity;
    }
    search->capacity = capacity;
    return CDE_OK;
}

cde_status cde_search_fix_size(cde_search *search, size_t size) {
    search->members.size = search->min_members = size;
    return cde_search_reserve(search, size);
}

static bool in_block(const double *row, const double *block, size_t bytes) {
    return (uintptr_t)row - (uintptr_t)block < bytes;
}

/* Selection has mixed the rows, so members first move out of the block into trials' rows. */
void cde_search_shed_trials(cde_search *search) {
    const double *block = search->spare_block;
    const size_t row_bytes = search->stride * sizeof(double),
                 bytes = search->spare_rows * row_bytes;
    double **members = search->members.rows, **trials = search->trials.rows;
    for (size_t i = 0, vacant = 0; i < search->members.size; i++) {
        if (!in_block(members[i], block, bytes))
            continue;
        while (vacant < search->capacity && in_block(trials[vacant], block, bytes))
            vacant++;
        if (vacant == search->capacity)
            return; /* the other rows are in an archive */
        members[i] = memcpy(trials[vacant++], members[i], row_bytes);
    }
    cde_arena_give_back(&search->arena, search->spare_block, bytes);
}

void cde_search_sample(cde_search *search, double *row) {
    search->kernels->uniforms(&search->rng, row, search->stride);
    for (size_t j = 0; j < search->stride; j++)
        row[j] = cde_search_coordinate(search, j, row[j]);
}
