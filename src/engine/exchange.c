/* The saved state of a run. Released files hold these fields in this order, so a change here or in
 * an algorithm's `exchange` needs a new format version and a way to read the old one. */
#include "engine/run.h"

static void exchange_scores(cde_store *store, cde_population *population, size_t count) {
    cde_store_doubles(store, "values", population->values, count);
    cde_store_doubles(store, "violations", population->violations, count);
    for (size_t i = 0; i < count; i++)
        store->failed |= !(population->violations[i] >= 0);
}

static cde_status exchange_constraint_counts(cde_run *run, cde_store *store) {
    size_t inequalities = run->search.inequalities, equalities = run->search.equalities;
    cde_store_size(store, "inequalities", &inequalities, 0, CDE_MAX_CONSTRAINTS);
    cde_store_size(store, "equalities", &equalities, 0, CDE_MAX_CONSTRAINTS);
    return cde_run_constrain(run, inequalities, equalities);
}

static cde_status exchange_members(cde_run *run, cde_store *store) {
    cde_search *search = &run->search;
    const cde_algorithm *algorithm = run->algorithm;
    if (cde_store_loading(store) && algorithm->start) {
        cde_status status = algorithm->start(run->state, search);
        if (status != CDE_OK || search->arena.failed)
            return CDE_NO_MEMORY;
    }
    if (algorithm->exchange)
        algorithm->exchange(run->state, search, store);
    if (search->arena.failed)
        return CDE_NO_MEMORY;
    cde_population *members = &search->members;
    cde_store_size(store, "size", &members->size, search->min_members, search->capacity);
    if (store->failed)
        return CDE_DAMAGED;
    cde_store_rows(store, "members", members->rows, members->size, search->dim);
    exchange_scores(store, members, members->size);
    return CDE_OK;
}

static void exchange_progress(cde_run *run, cde_store *store) {
    cde_search *search = &run->search;
    cde_counters *counters = &run->counters;
    cde_store_words(store, "evaluations", &counters->evaluations, 1);
    cde_store_words(store, "told_evaluations", &search->evaluations, 1);
    cde_store_words(store, "generations", &counters->generations, 1);
    cde_store_words(store, "improved_evaluation", &counters->improved_evaluation, 1);
    cde_store_words(store, "improved_generation", &counters->improved_generation, 1);
    cde_store_flag(store, "number_seen", &counters->number_seen);
    cde_store_flag(store, "converged", &counters->converged);
    cde_store_doubles(store, "progress", &search->progress, 1);
    store->failed |= !(search->progress >= 0 && search->progress <= 1);
    search->generation = counters->generations;

    cde_store_doubles(store, "best_x", run->best.x, run->space.dim);
    cde_store_doubles(store, "best_value", &run->best.value, 1);
    cde_store_doubles(store, "best_violation", &run->best.violation, 1);
    cde_store_doubles(store, "best_max_violation", &run->best.max_violation, 1);
}

/* The points of an open batch are not stored: asking again from the same generator gives them. */
static cde_status exchange_batch(cde_run *run, cde_store *store) {
    cde_search *search = &run->search;
    bool asked = run->asked;
    cde_rng *rng = asked ? &run->rng_before_ask : &search->rng;
    cde_store_words(store, "single_stream", rng->single, 4);
    for (size_t word = 0; word < 4; word++)
        cde_store_words(store, "bulk_streams", rng->bulk[word], CDE_RNG_STREAMS);
    cde_store_flag(store, "asked", &asked);
    if (store->failed || !asked)
        return CDE_OK;

    cde_slice slice;
    cde_status status = cde_run_ask(run, &slice);
    if (status != CDE_OK)
        return status;
    cde_store_size(store, "evaluated", &run->evaluated, 0, search->trials.size - 1);
    exchange_scores(store, &search->trials, run->evaluated);
    cde_store_doubles(store, "constraints", run->constraints,
                      run->evaluated * cde_constraint_count(search));
    return CDE_OK;
}

cde_status cde_run_exchange(cde_run *run, cde_store *store) {
    bool loading = cde_store_loading(store);
    if (loading && (run->started || run->asked))
        return CDE_INVALID;
    cde_status status = exchange_constraint_counts(run, store);
    cde_store_flag(store, "started", &run->started);
    if (status == CDE_OK && run->started && !store->failed)
        status = exchange_members(run, store);
    if (status != CDE_OK)
        return status;
    exchange_progress(run, store);
    status = cde_history_exchange(&run->history, store);
    if (status == CDE_OK)
        status = exchange_batch(run, store);
    if (status == CDE_OK && (store->failed || (loading && store->position != store->size)))
        status = CDE_DAMAGED;
    return status;
}
