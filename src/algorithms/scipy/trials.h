/* SciPy's mutation, crossover and repair, with its order of draws and of arithmetic. */
#ifndef CDE_SCIPY_TRIALS_H
#define CDE_SCIPY_TRIALS_H

#include "algorithms/scipy.h"

enum { CDE_SCIPY_MOST_DONORS = 5 };

typedef struct {
    uint32_t donors[CDE_SCIPY_MOST_DONORS];
    uint32_t forced; /* the coordinate that crossover always takes from the mutant */
} cde_scipy_picks;

typedef struct {
    const cde_scipy_plan *plan;
    double F;
    cde_deck order;         /* of the members; shuffled again for each trial */
    cde_scipy_picks *picks; /* one a trial */
    double *uniforms, *mutant;
} cde_scipy_breeder;

size_t cde_scipy_donor_count(cde_scipy_mutation mutation);

void cde_scipy_breeder_init(cde_scipy_breeder *breeder, const cde_scipy_plan *plan,
                            cde_search *search);

/* Writes trials.size trials, for the targets from `first` on. False if a hook failed. */
bool cde_scipy_breed(cde_scipy_breeder *breeder, cde_search *search, size_t first);

#endif
