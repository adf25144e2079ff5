/* The order of points: lower violation first, then lower value, with NaN below every number. */
#ifndef CDE_COMPARE_H
#define CDE_COMPARE_H

#include "engine/search.h"

static inline bool cde_better(double value, double violation, double other_value,
                              double other_violation) {
    bool lower = (value < other_value) | ((other_value != other_value) & (value == value));
    return (violation < other_violation) | ((violation == other_violation) & lower);
}

/* Whether point i of `a` is strictly better than point j of `b`. */
static inline bool cde_beats(const cde_population *a, size_t i, const cde_population *b, size_t j) {
    return cde_better(a->values[i], a->violations[i], b->values[j], b->violations[j]);
}

static inline void cde_swap_points(cde_population *a, size_t i, cde_population *b, size_t j) {
    double *row = a->rows[i], value = a->values[i], violation = a->violations[i];
    a->rows[i] = b->rows[j], a->values[i] = b->values[j], a->violations[i] = b->violations[j];
    b->rows[j] = row, b->values[j] = value, b->violations[j] = violation;
}

#endif
