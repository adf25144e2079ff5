#include "kernels/declarations.h"
#include "problems/formulas.h"

/* Applies the shift, rotation, scale and centre to z, and returns where the result lies. */
INLINE vec *transform(const cde_problem *problem, vec *z, vec *spare) {
    const size_t dim = problem->dim;
    if (problem->shift)
        for (size_t j = 0; j < dim; j++)
            z[j] -= problem->shift[j];
    if (problem->rotation) {
        for (size_t i = 0; i < dim; i++) {
            vec sum = {0};
            for (size_t j = 0; j < dim; j++)
                sum += problem->rotation[i * dim + j] * z[j];
            spare[i] = sum;
        }
        z = spare;
    }
    if (problem->scale)
        for (size_t j = 0; j < dim; j++)
            z[j] *= problem->scale[j];
    if (problem->centre != 0)
        for (size_t j = 0; j < dim; j++)
            z[j] += problem->centre;
    return z;
}

/* Moves z inside the wall, and returns the squared distance moved. */
INLINE vec confine(vec *z, size_t dim, double wall) {
    vec penalty = {0};
    for (size_t j = 0; j < dim; j++) {
        vec inside = clamp(z[j], splat(-wall), splat(wall));
        penalty += square(z[j] - inside);
        z[j] = inside;
    }
    return penalty;
}

#define CASE(name)                                                                                 \
    case cde_formula_##name:                                                                       \
        return name(z, dim);

INLINE vec apply(int formula, const vec *z, size_t dim) {
    switch (formula) { CDE_FORMULA_LIST(CASE) }
    return splat(NAN);
}

void KERNEL(formula)(const cde_problem *given, const double *const *rows, size_t count,
                     double *values, void *scratch) {
    const cde_problem problem = *given;
    vec *columns = scratch, *spare = columns + cde_padded(problem.dim);
    for (size_t i = 0; i < count; i += LANES) {
        /* A last, short group repeats its last point. */
        const double *group[LANES];
        for (size_t k = 0; k < LANES; k++)
            group[k] = rows[i + k < count ? i + k : count - 1];
        for (size_t j = 0; j < problem.dim; j += 4)
            load_columns(group, j, columns + j);

        vec *z = transform(&problem, columns, spare);
        vec penalty = problem.wall != 0 ? confine(z, problem.dim, problem.wall) : splat(0);
        vec value = apply(problem.formula, z, problem.dim) + penalty;
        if (i + LANES <= count)
            store(values + i, value);
        else
            for (size_t k = 0; i + k < count; k++)
                values[i + k] = value[k];
    }
}
