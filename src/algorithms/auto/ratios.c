#include "algorithms/auto/ratios.h"

static double sign_of(const cde_search *search, size_t j) {
    return search->lower[j] >= 0 ? 1 : -1;
}

static double nearer_bound(const cde_search *search, size_t j) {
    return cde_min(fabs(search->lower[j]), fabs(search->upper[j]));
}

static double further_bound(const cde_search *search, size_t j) {
    return cde_max(fabs(search->lower[j]), fabs(search->upper[j]));
}

/* Constraints that are linear in x would be curved in its logarithm, and a fit has its own model.
 */
static bool suits_ratios(const cde_search *search, size_t j) {
    const cde_axis *axis = &search->space->axes[j];
    if (cde_constraint_count(search) > 0 || search->shape.residuals ||
        search->dim > MOST_VARIABLES_FOR_BFGS || search->integer[j] || axis->logarithmic ||
        axis->open_below || axis->open_above)
        return false;
    return (search->lower[j] >= 0 || search->upper[j] <= 0) &&
           nearer_bound(search, j) <= NEAR_ZERO * further_bound(search, j);
}

bool cde_is_small(const cde_search *search, const double *x, size_t j) {
    double size = fabs(x[j]), share = size / further_bound(search, j);
    return share < SMALL_SHARE_OF_BOUND && share > NEGLIGIBLE_SHARE_OF_BOUND &&
           size > nearer_bound(search, j) && suits_ratios(search, j);
}

bool cde_has_small(const cde_search *search, const double *x) {
    for (size_t j = 0; j < search->dim; j++)
        if (cde_is_small(search, x, j))
            return true;
    return false;
}

void cde_draw_small(cde_search *search, const double *best, double *x) {
    for (size_t j = 0; j < search->dim; j++) {
        if (!cde_is_small(search, best, j))
            continue;
        double least = cde_max(LEAST_START_RATIO * fabs(best[j]), nearer_bound(search, j));
        double size = cde_draw_between(search, cde_max(least, DBL_MIN), further_bound(search, j));
        x[j] = cde_inside(search, j, sign_of(search, j) * size);
    }
}

double cde_ratio_end(const cde_search *search, size_t j, double x, double offset, double length) {
    double shifted = x + sign_of(search, j) * offset;
    return x + shifted * (cde_exp(length / shifted) - 1);
}

double cde_ratio_length(const cde_search *search, size_t j, double x, double offset, double end) {
    double shift = sign_of(search, j) * offset;
    return (x + shift) * cde_log((end + shift) / (x + shift));
}
