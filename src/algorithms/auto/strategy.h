/* An evolution strategy that learns the shape of the landscape: CMA-ES (Hansen 2016) with negative
 * weights, in the form that adapts a square root of the covariance and so needs no decomposition
 * (MA-ES, Beyer and Sendhoff 2017). With many variables it learns only a scale for each. */
#ifndef CDE_AUTO_STRATEGY_H
#define CDE_AUTO_STRATEGY_H

#include "algorithms/auto/part.h"
#include "operators/sort.h"

/* A trial is fold(mean + sigma * scale * y), where y = sum_k z_k axes[k] and z is standard normal.
 */
typedef struct {
    size_t size;
    bool thorough;                /* it goes on to the last digits of the value */
    double *mean, *scale, **axes; /* no axes: y = z */
    double sigma;
    double *sigma_path, *shape_path; /* fading sums of the mean's steps, in terms of z */

    double variation; /* of the values in the last few generations */
    double last_value, best_median, stalled;

    /* These follow from the size. */
    double *weights;
    double mass, sigma_rate, damping, path_rate, rank_one_rate, rank_mu_rate, weight_sum;

    double **z, **y, **ranked, *rates, *factors, *step, *path_image; /* scratch */
    const uint32_t *order;
    cde_sorter sorter;
} cde_strategy;

extern const cde_part cde_strategy_part;

void cde_strategy_create(cde_strategy *strategy, cde_search *search);
/* The usual number of trials in a generation, which suits a landscape with one basin. */
size_t cde_strategy_base_size(const cde_search *search);
/* `radius` is the first standard deviation, as a fraction of the box. */
void cde_strategy_begin(cde_strategy *strategy, const cde_search *search, const double *start,
                        double radius, size_t size, bool thorough);

#endif
