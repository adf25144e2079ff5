#include "algorithms/auto/handover.h"

#include "algorithms/auto/rows.h"

/* How far a point lies from the mean in variable j, in that variable's scale. */
static double deviation(const double *point, const double *mean, const double *scale, size_t j) {
    return (point[j] - mean[j]) / scale[j];
}

static double mean_product(cde_cloud cloud, const double *mean, const double *scale, size_t j,
                           size_t k) {
    double sum = 0;
    for (size_t i = 0; i < cloud.size; i++)
        sum += deviation(cloud.rows[i], mean, scale, j) * deviation(cloud.rows[i], mean, scale, k);
    return sum / (double)cloud.size;
}

/* The scales become the points' deviations, and the axes the Cholesky factor of their correlations.
 * Those are drawn toward zero, since few points make thin directions seem thinner still. */
static void take_shape(cde_findings *findings, const cde_search *search, cde_cloud cloud,
                       double *mean) {
    const size_t dim = search->dim;
    double **axes = findings->axes, *scale = findings->scale;
    for (size_t j = 0; j < dim; j++) {
        mean[j] = 0;
        for (size_t i = 0; i < cloud.size; i++)
            mean[j] += cloud.rows[i][j] / (double)cloud.size;
        scale[j] = cde_max(cde_reach(search, mean, j), DBL_MIN);
        scale[j] *= cde_max(sqrt(mean_product(cloud, mean, scale, j, j)), LEAST_SPREAD);
        for (size_t k = 0; k < j; k++)
            axes[j][k] = (1 - HANDOVER_SHRINKAGE) * mean_product(cloud, mean, scale, j, k);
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
    take_shape(findings, search, episode->cloud, episode->average);
    return findings->shaped = findings->sized = true;
}
