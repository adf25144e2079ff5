/* What a run shows of itself, in the user's coordinates and sign. */
#include <string.h>

#include "engine/run.h"
#include "operators/compare.h"
#include "operators/sort.h"

double cde_run_best_value(const cde_run *run) {
    return run->sign * run->best.value;
}

size_t cde_run_population_size(const cde_run *run) {
    return run->started ? run->search.members.size : run->evaluated;
}

void cde_run_population(const cde_run *run, double *points, double *values) {
    cde_population shown = run->started ? run->search.members : run->search.trials;
    shown.size = cde_run_population_size(run);
    if (shown.size == 0)
        return;
    size_t dim = run->space.dim, worst = 0;
    for (size_t i = 0; i < shown.size; i++) {
        cde_space_decode(&run->space, shown.rows[i], points + i * dim);
        values[i] = run->sign * shown.values[i];
        if (cde_beats(&shown, worst, &shown, i))
            worst = i;
    }
    size_t best = cde_best_index(&shown);
    if (cde_better(run->best.value, run->best.violation, shown.values[best],
                   shown.violations[best])) {
        memcpy(points + worst * dim, run->best.x, dim * sizeof *points);
        values[worst] = cde_run_best_value(run);
    }
}
