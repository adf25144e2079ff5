/* Differential evolution, x + F (pbest - x) + F (r1 - r2) with binomial crossover, in a population
 * that shrinks to nothing over the episode. It has two forms:
 *
 * - L-SHADE (Tanabe and Fukunaga 2014), where each trial competes with its parent. Under
 *   equality constraints, violations below a falling level are ignored (Takahama and Sakai 2006).
 * - For many variables, after L-SRTDE (Stanovov and Semenkin 2024): the parents are the latest
 *   successful trials, good or not, and the rate of success sets F and the share of pbests. */
#ifndef CDE_AUTO_EVOLUTION_H
#define CDE_AUTO_EVOLUTION_H

#include "algorithms/auto/part.h"
#include "operators/archive.h"
#include "operators/breed.h"
#include "operators/donors.h"
#include "operators/sort.h"
#include "operators/success.h"

/* The search's members are the best points, in order. */
typedef struct {
    bool flowing; /* the second form */
    bool sampled;
    size_t first_size;
    cde_success memory;
    double first_level, level; /* of ignored violations */

    cde_archive archive;   /* beaten parents; in the second form, the rows of `latest` */
    cde_population latest; /* a ring, with its oldest point at `oldest` */
    size_t oldest;
    double success_rate;

    cde_donors donors;
    cde_breeder breeder;
    cde_sorter sorter;
    uint32_t *pbest, *base;
    double *relaxed;
} cde_evolution;

extern const cde_part cde_evolution_part;

void cde_evolution_create(cde_evolution *evolution, cde_search *search);
void cde_evolution_begin(cde_evolution *evolution, const cde_search *search, double allowance);

#endif
