/* A built-in problem: a formula inside its wrappers, or one of CEC 2006. */
#ifndef CDE_PROBLEM_H
#define CDE_PROBLEM_H

#include "engine/evaluator.h"
#include "engine/status.h"
#include "problems/cec2006.h"

// clang-format off
#define CDE_FORMULA_LIST(X)                                                                        \
    X(sphere) X(ellipsoid) X(schwefel_1_2) X(rosenbrock) X(rastrigin) X(sinc) X(ackley)            \
    X(salomon) X(griewank) X(whitley) X(schwefel) X(rana)
// clang-format on

#define CDE_FORMULA_NUMBER(name) cde_formula_##name,
enum { CDE_FORMULA_LIST(CDE_FORMULA_NUMBER) };

/* f(x) = formula(z) (1 + noise |N(0, 1)|) + bias, with z = scale * rotation (x - shift) + centre.
 */
typedef struct {
    int formula;
    size_t dim;
    const double *shift, *rotation, *scale; /* each may be NULL; the rotation is row-major */
    double centre, noise, bias;
    /* Unless 0, z is held within [-wall, wall], and its squared distance from there is added: some
     * formulas fall below their optimum outside a box that a rotation takes off the axes. */
    double wall;
    uint64_t noise_seed;
    const cde_cec2006_problem *constrained; /* if set, it replaces all of the above but `dim` */
    const struct cde_kernels *kernels;
} cde_problem;

/* -1 if there is no such formula. */
int cde_formula_find(const char *name);

/* A cde_evaluator's function, safe on several threads. It fails only for want of memory. */
size_t cde_problem_evaluate(void *problem, const cde_slice *slice);

/* Instances drawn from a seed, on streams apart from a run's with the same seed: numbers uniform
 * in [0, 1), and an orthogonal matrix from the uniform (Haar) distribution. */
void cde_draw_fractions(uint64_t seed, double *out, size_t count);
void cde_draw_rotation(uint64_t seed, double *matrix, size_t dim);

#endif
