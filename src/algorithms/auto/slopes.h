/* The slopes of the objective and the constraints along each real variable, by differences.
 *
 * Forward differences cost one point a variable and take a step of its own size times the root of
 * the precision. Central ones cost two and also show the curvature, from which each variable's step
 * is fitted to the noise (Gill, Murray, Saunders and Wright 1983; More and Wild 2012). A point that
 * fails is tried again on the other side, or nearer. */
#ifndef CDE_AUTO_SLOPES_H
#define CDE_AUTO_SLOPES_H

#include "algorithms/auto/part.h"
#include "algorithms/auto/ratios.h"

/* The point at which slopes are taken. */
typedef struct {
    double *x;
    double *levels; /* its constraints, then its value */
    double *unit;   /* slopes and steps are in these units of each variable */
    double noise;   /* of the value, as measured; 0 until it has been */
    double *offset; /* of a variable that moves by ratios, as in ratios.h; 0 for any other */
} cde_station;

typedef struct {
    double **rows;     /* the slopes of each constraint, then of the objective */
    double *curvature; /* of the objective; 0 until a central difference has shown it */
    double *spacing; /* of a central difference, and at most of a forward one; its sign is the side
                        to try first */
    double *tries;   /* that each variable has left; 0 once it has its slopes */
    bool central;
    double unmoved; /* variables whose difference left the value exactly as it was */
} cde_slopes;

void cde_slopes_create(cde_slopes *slopes, cde_search *search);
void cde_slopes_reshape(cde_slopes *slopes, cde_search *search);

/* Forgets all that is known of the function. */
void cde_slopes_reset(cde_slopes *slopes, const cde_search *search);
/* Sets the steps of central differences to a fraction of each unit, or with 0 to the usual. */
void cde_slopes_space(cde_slopes *slopes, const cde_search *search, const cde_station *at,
                      double spacing);
/* Makes every step much shorter than it is. */
void cde_slopes_shorten(cde_slopes *slopes, const cde_search *search, const cde_station *at);
/* Starts a measurement, which may take several batches. */
void cde_slopes_begin(cde_slopes *slopes, const cde_search *search, bool central);
/* The length of variable j's step, in the present kind of difference. */
double cde_slopes_step(const cde_slopes *slopes, const cde_search *search, const cde_station *at,
                       size_t j);
void cde_slopes_ask(const cde_slopes *slopes, const cde_search *search, const cde_station *at,
                    cde_batch *batch);
/* Adds the points of a whole measurement of the present kind, which has yet to begin. */
void cde_slopes_ask_ahead(const cde_slopes *slopes, const cde_search *search, const cde_station *at,
                          cde_batch *batch);
/* Returns whether the measurement is complete. */
bool cde_slopes_tell(cde_slopes *slopes, const cde_search *search, const cde_station *at,
                     const cde_batch *batch);

/* The step, in units, that takes variable j to `end`. */
static inline double cde_step_to(const cde_search *search, const cde_station *at, size_t j,
                                 double end) {
    double offset = at->offset[j], x = at->x[j];
    return (offset > 0 ? cde_ratio_length(search, j, x, offset, end) : end - x) / at->unit[j];
}

/* Without constraints: whether variable j has no slope, or one that leads out of the box. */
static inline bool cde_held(const cde_search *search, const cde_station *at,
                            const cde_slopes *slopes, size_t j) {
    double slope = slopes->rows[0][j];
    return !((slope > 0 && at->x[j] > search->lower[j]) ||
             (slope < 0 && at->x[j] < search->upper[j]));
}

/* The uncertainty of a value: its measured noise, its rounding and that of x. */
double cde_slopes_uncertainty(const cde_slopes *slopes, const cde_search *search,
                              const cde_station *at);

void cde_slopes_exchange(cde_slopes *slopes, const cde_search *search, cde_store *store);

#endif
