#include "algorithms/auto/handover.h"

#include "algorithms/auto/fold.h"
#include "algorithms/auto/rows.h"

/* Moves the points into the space that CMA-ES searches, and writes their mean. */
static void unfold_cloud(const cde_search *search, cde_cloud cloud, double *mean) {
    for (size_t j = 0; j < search->dim; j++) {
        mean[j] = 0;
        for (size_t i = 0; i < cloud.size; i++) {
            cloud.rows[i][j] = cde_unfold(search, j, cloud.rows[i][j]);
            mean[j] += cloud.rows[i][j] / (double)cloud.size;
        }
    }
}

/* The scales become the points' deviations, and the axes the Cholesky factor of their correlations.
 * Those are drawn toward zero, since few points make thin directions seem thinner still. */
static void take_shape(cde_episode *episode, const cde_search *search) {
    const size_t dim = search->dim;
    const cde_cloud cloud = episode->cloud;
    double **axes = episode->findings->axes, *scale = episode->findings->scale;
    double *mean = episode->average, *spread = cloud.rows[0];
    for (size_t j = 0; j < dim; j++)
        scale[j] = cde_max(cde_reach(search, episode->best.x, j), DBL_MIN);
    unfold_cloud(search, cloud, mean);
    cde_moments(axes, dim, cloud.rows, cloud.size, mean, scale, spread);
    for (size_t j = 0; j < dim; j++) {
        spread[j] = cde_max(sqrt(axes[j][j]), LEAST_SPREAD);
        scale[j] *= spread[j];
        for (size_t k = 0; k < j; k++)
            axes[j][k] *= (1 - HANDOVER_SHRINKAGE) / (spread[j] * spread[k]);
        axes[j][j] = 1;
    }
    cde_factor(axes, dim);
    for (size_t j = 0; j < dim; j++)
        for (size_t k = 0; k < j; k++)
            axes[k][j] = axes[j][k], axes[j][k] = 0;
}

bool cde_hand_over(cde_episode *episode, const cde_search *search) {
    cde_findings *findings = episode->findings;
    if (episode->cloud.size <= search->dim || episode->spent < HANDOVER * episode->allowance ||
        !cde_improves(&episode->best, &findings->best))
        return false;
    take_shape(episode, search);
    return findings->shaped = true;
}
