/* The search of scipy.optimize.differential_evolution, as SciPy 1.17 does it. Its box is the unit
 * cube, its first members are the run's x0, and its best member is row 0. A run of it cannot be
 * saved, since its generator belongs to the caller. */
#ifndef CDE_SCIPY_H
#define CDE_SCIPY_H

#include "algorithms/scipy/stream.h"
#include "engine/search.h"

typedef enum {
    CDE_SCIPY_BEST1,
    CDE_SCIPY_RAND1,
    CDE_SCIPY_RAND_TO_BEST1,
    CDE_SCIPY_CURRENT_TO_BEST1,
    CDE_SCIPY_BEST2,
    CDE_SCIPY_RAND2,
} cde_scipy_mutation;

/* Calls into the caller. Each may be NULL, and returns false if it failed. */
typedef struct {
    void *self;
    /* Around each series of draws from the stream. */
    bool (*lock)(void *self);
    bool (*unlock)(void *self);
    /* Every few milliseconds of a long series. */
    bool (*poll)(void *self);
    /* In place of mutation and crossover: writes the trials, for the targets from `first` on. */
    bool (*propose)(void *self, size_t first);
} cde_scipy_hooks;

/* The option "plan" points to one of these, which must outlive the run. */
typedef struct {
    size_t size;
    cde_scipy_mutation mutation;
    bool exponential, deferred;
    bool dither; /* F is drawn from [F_low, F_high) once a generation; otherwise it is F_low */
    double F_low, F_high;
    const double *CR; /* one a variable */
    double tol, atol;
    uint64_t nan_limit; /* how many values may be NaN before one is a number */
    /* Without a source, the run's own generator serves, and picks donors in constant time. */
    cde_stream stream;
    cde_scipy_hooks hooks;

    /* Set by the algorithm. */
    bool failed;   /* a hook failed, so the trials in hand must not be evaluated */
    bool hopeless; /* nan_limit was reached */
    double spread; /* std / (|mean| + eps) of the values; infinite unless all are finite */
} cde_scipy_plan;

extern const cde_algorithm cde_scipy;

#endif
