#include "engine/history.h"

#include <math.h>
#include <stdlib.h>

#include "operators/sort.h"

static double mean(const double *values, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += values[i];
    return sum / (double)count;
}

void cde_record_trials(cde_record *record, const cde_search *search) {
    size_t best = cde_best_index(&search->trials), count = search->trials.size;
    record->mean_F = search->trial_F ? mean(search->trial_F, count) : NAN;
    record->mean_CR = search->trial_CR ? mean(search->trial_CR, count) : NAN;
    record->best_F = search->trial_F ? search->trial_F[best] : NAN;
    record->best_CR = search->trial_CR ? search->trial_CR[best] : NAN;
}

void cde_record_members(cde_record *record, const cde_population *members, double sign) {
    /* Welford (1962): a plain sum of squares cancels once the population has converged. */
    double count = 0, average = 0, squares = 0;
    for (size_t i = 0; i < members->size; i++)
        if (isfinite(members->values[i])) {
            double step = members->values[i] - average;
            average += step / ++count;
            squares += step * (members->values[i] - average);
        }
    record->mean = count > 0 ? sign * average : NAN;
    record->spread = count > 0 ? sqrt(squares / count) : NAN;
}

static cde_status reserve(cde_history *history, size_t count) {
    if (count <= history->capacity)
        return CDE_OK;
    size_t capacity = count + count / 2 + 64;
    cde_record *records = realloc(history->records, capacity * sizeof *records);
    if (!records)
        return CDE_NO_MEMORY;
    history->records = records;
    history->capacity = capacity;
    return CDE_OK;
}

cde_status cde_history_append(cde_history *history, const cde_record *record) {
    cde_status status = reserve(history, history->count + 1);
    if (status == CDE_OK)
        history->records[history->count++] = *record;
    return status;
}

cde_status cde_history_exchange(cde_history *history, cde_store *store) {
    size_t count = history->count;
    size_t most = cde_store_loading(store) ? store->size / sizeof(cde_record) : count;
    cde_store_size(store, "history_count", &count, 0, most);
    cde_status status = reserve(history, count);
    if (status == CDE_OK) {
        cde_store_doubles(store, "history", (double *)history->records, count * CDE_RECORD_FIELDS);
        history->count = store->failed ? 0 : count;
    }
    return status;
}

void cde_history_free(cde_history *history) {
    free(history->records);
    *history = (cde_history){0};
}
