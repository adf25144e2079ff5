#include "engine/best.h"

#include <math.h>
#include <string.h>

#include "engine/space.h"
#include "kernels/kernels.h"
#include "operators/compare.h"

/* Some hundreds of rounding errors, relative to the sizes of an equality's terms. */
#define EXACT_TOLERANCE 1e-13

static double tolerance_of(const cde_search *search, const double *x, size_t equality) {
    if (equality >= search->linear.count || !search->exact[equality])
        return search->tolerance;
    const cde_space *space = search->space;
    const double *coefficients = search->linear.coefficients + equality * space->dim;
    double size = fabs(search->linear.targets[equality]);
    for (size_t j = 0; j < space->dim; j++)
        size += fabs(coefficients[j] * x[j]);
    /* A variable that is near 0 still carries the rounding of the steps that took it there. */
    for (size_t k = 0; k < space->free_count; k++) {
        const cde_axis *axis = &space->axes[k];
        size += fabs(coefficients[axis->variable]) * fmin(axis->upper - axis->lower, 1);
    }
    return fmin(EXACT_TOLERANCE * size, search->tolerance);
}

double cde_violation(const cde_search *search, const double *x, const double *outputs,
                     double *largest) {
    size_t inequalities = search->shape.inequalities, count = cde_constraint_count(search);
    double sum = 0, most = 0;
    for (size_t k = 0; k < count; k++) {
        double excess = k < inequalities
                            ? outputs[k]
                            : fabs(outputs[k]) - tolerance_of(search, x, k - inequalities);
        excess = excess != excess ? INFINITY : excess > 0 ? excess : 0;
        sum += excess;
        most = excess > most ? excess : most;
    }
    *largest = most;
    return sum;
}

static size_t lowest_of_few(const double *values, size_t count, double bound) {
    size_t found = count;
    for (size_t i = 0; i < count; i++)
        if (values[i] < bound)
            found = i, bound = values[i];
    return found;
}

/* The usual case: no constraints, a number to beat, and no earlier id among the new points. */
static size_t find_lower(cde_best *best, const cde_search *search, const cde_slice *slice) {
    size_t found = slice->count < CDE_PAD
                       ? lowest_of_few(slice->values, slice->count, best->value)
                       : search->kernels->lowest_below(slice->values, slice->count, best->value);
    if (found < slice->count)
        best->value = slice->values[found];
    return found;
}

static size_t find_better(cde_best *best, const cde_search *search, const cde_slice *slice,
                          double *violations) {
    size_t found = slice->count, width = cde_output_count(&search->shape);
    for (size_t i = 0; i < slice->count; i++) {
        double largest = 0, value = slice->values[i];
        double violation = violations[i] =
            width ? cde_violation(search, slice->rows[i], slice->outputs + i * width, &largest) : 0;
        uint64_t id = slice->first_index + i;
        bool wins = id < best->id ? !cde_better(best->value, best->violation, value, violation)
                                  : cde_better(value, violation, best->value, best->violation);
        if (wins || !best->found) {
            *best = (cde_best){best->x, value, violation, largest, id, true};
            found = i;
        }
    }
    return found;
}

bool cde_best_update(cde_best *best, const cde_search *search, const cde_slice *slice,
                     double *violations) {
    size_t found;
    if (cde_constraint_count(search) == 0 && best->violation == 0 && best->value == best->value &&
        best->id < slice->first_index) {
        memset(violations, 0, slice->count * sizeof *violations);
        found = find_lower(best, search, slice);
    } else {
        found = find_better(best, search, slice, violations);
    }
    if (found == slice->count)
        return false;
    best->id = slice->first_index + found;
    memcpy(best->x, slice->rows[found], slice->dim * sizeof *best->x);
    return true;
}
