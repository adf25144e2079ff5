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

/* The loops take LANES points at a time, of at least as many. The last group overlaps the one
 * before it. */
INLINE size_t group_start(size_t next, size_t count) {
    return next + LANES < count ? next : count - LANES;
}

static void through_scratch(const cde_problem *given, const double *const *rows, size_t count,
                            double *values, vec *columns) {
    const cde_problem problem = *given;
    vec *spare = columns + cde_padded(problem.dim);
    for (size_t next = 0; next < count; next += LANES) {
        const size_t i = group_start(next, count);
        const double *const *group = rows + i;
        for (size_t j = 0; j < problem.dim; j += COLUMNS)
            load_columns(group, j, columns + j);

        vec *z = transform(&problem, columns, spare);
        vec penalty = problem.wall != 0 ? confine(z, problem.dim, problem.wall) : splat(0);
        store(values + i, apply(problem.formula, z, problem.dim) + penalty);
    }
}

/* Takes in up to COLUMNS coordinates from j on, of which `left` remain. */
INLINE void step_columns(const cde_problem *problem, int formula, bool shifted, running *so_far,
                         const double *const *group, size_t j, size_t left, bool first) {
    vec z[COLUMNS];
    load_columns(group, j, z);
#pragma GCC unroll 4
    for (size_t c = 0; c < COLUMNS; c++) {
        if (c == left)
            break;
        if (shifted)
            z[c] -= problem->shift[j + c];
        if (shifted && formula == cde_formula_rosenbrock)
            z[c] += problem->centre;
        step(formula, so_far, z[c], first && c == 0);
    }
}

/* Callers give `formula` and `shifted` as constants. */
INLINE void in_registers(cde_problem problem, int formula, bool shifted, const double *const *rows,
                         size_t count, double *values) {
    const size_t dim = problem.dim;
    for (size_t next = 0; next < count; next += LANES) {
        const size_t i = group_start(next, count);
        const double *const *group = rows + i;
        running so_far = {0};
        step_columns(&problem, formula, shifted, &so_far, group, 0, dim, true);
        size_t j = COLUMNS;
        for (; j + COLUMNS <= dim; j += COLUMNS)
            step_columns(&problem, formula, shifted, &so_far, group, j, COLUMNS, false);
        if (j < dim)
            step_columns(&problem, formula, shifted, &so_far, group, j, dim - j, false);
        store(values + i, total(formula, so_far));
    }
}

#define STEPPED_CASE(name)                                                                         \
    case cde_formula_##name:                                                                       \
        if (problem->shift)                                                                        \
            in_registers(*problem, cde_formula_##name, true, rows, count, values);                 \
        else                                                                                       \
            in_registers(*problem, cde_formula_##name, false, rows, count, values);                \
        return;

static void whole_groups(const cde_problem *problem, const double *const *rows, size_t count,
                         double *values, void *scratch) {
    /* Of the stepped formulas, only a shifted Rosenbrock is given a centre. */
    bool centre_fits =
        problem->centre == 0 || (problem->shift && problem->formula == cde_formula_rosenbrock);
    if (centre_fits && !problem->rotation && !problem->scale && problem->wall == 0)
        switch (problem->formula) { CDE_STEPPED_FORMULA_LIST(STEPPED_CASE) }
    through_scratch(problem, rows, count, values, scratch);
}

void KERNEL(formula)(const cde_problem *problem, const double *const *rows, size_t count,
                     double *values, void *scratch) {
    if (count >= LANES) {
        whole_groups(problem, rows, count, values, scratch);
    } else if (count > 0) {
        const double *group[LANES];
        double found[LANES];
        for (size_t k = 0; k < LANES; k++)
            group[k] = rows[k < count ? k : 0];
        whole_groups(problem, group, LANES, found, scratch);
        for (size_t k = 0; k < count; k++)
            values[k] = found[k];
    }
}
