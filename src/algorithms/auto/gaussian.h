/* The distribution that CMA-ES samples from, and how it learns from ranked samples (Hansen 2016),
 * with negative weights, in the form that adapts a square root of the covariance and so needs no
 * decomposition (MA-ES, Beyer and Sendhoff 2017). With many variables it learns only a scale for
 * each. */
#ifndef CDE_AUTO_GAUSSIAN_H
#define CDE_AUTO_GAUSSIAN_H

#include "algorithms/auto/numbers.h"

/* Sample i is mean + sigma * scale * y[i], where y[i] = sum_k z[i][k] axes[k] and z[i] is standard
 * normal. The rows of each matrix lie one after another. */
typedef struct {
    size_t size, capacity;        /* samples a generation, and the most */
    double *mean, *scale, **axes; /* no axes: y = z */
    double sigma;
    double *sigma_path, *shape_path; /* fading sums of the mean's steps, in terms of z */
    double **z, **y;

    /* These follow from the size. */
    double *weights;
    double mass, sigma_rate, damping, path_rate, rank_one_rate, rank_mu_rate, weight_sum;

    double **ranked, *rates, *by_sample, *factors, *step, *path_image; /* scratch */
} cde_gaussian;

enum { CDE_LEAST_SAMPLES = 6 };

void cde_gaussian_create(cde_gaussian *gaussian, cde_search *search, size_t capacity);
/* Forgets the paths, and makes the axes those of the variables. */
void cde_gaussian_reset(cde_gaussian *gaussian, const cde_search *search);
void cde_gaussian_resize(cde_gaussian *gaussian, const cde_search *search, double size);

void cde_gaussian_sample(cde_gaussian *gaussian, cde_search *search);
static inline double cde_gaussian_place(const cde_gaussian *gaussian, size_t i, size_t j) {
    return gaussian->mean[j] + gaussian->sigma * gaussian->scale[j] * gaussian->y[i][j];
}

/* Fills the points with the chosen samples, or with NULL the first, folded into the box. */
void cde_gaussian_fold(cde_gaussian *gaussian, const cde_search *search, const uint32_t *chosen,
                       const cde_population *points);

/* Works out y[i] from z[i]. */
void cde_gaussian_map(cde_gaussian *gaussian, const cde_search *search, size_t i);
/* `order` lists the samples, best first. */
void cde_gaussian_learn(cde_gaussian *gaussian, const cde_search *search, const uint32_t *order);

/* The standard deviation of each variable. It lasts until the next call of any kind. */
const double *cde_gaussian_deviations(cde_gaussian *gaussian, const cde_search *search);

void cde_gaussian_exchange(cde_gaussian *gaussian, const cde_search *search, cde_store *store);

#endif
