/* Random changes to trials that have been bred. */
#include "kernels/declarations.h"

bool KERNEL(outside)(const cde_search *search, const double *row) {
    mask found = {0};
    for (size_t j = 0; j < search->dim; j += LANES) {
        vec v = load(row + j);
        found |= unequal(v, clamp(v, load(search->lower + j), load(search->upper + j)));
    }
    return any(found);
}

/* A vector of a row, with a bit for each lane that is still to be drawn. */
typedef struct {
    double *row;
    size_t j;
    unsigned lanes;
} stray;

enum { LISTED_STRAYS = 128 };

static void redraw(cde_search *search, stray *strays, size_t count) {
    for (stray *next = strays; next < strays + count;) {
        unsigned lanes = next->lanes;
        size_t j = next->j + (size_t)__builtin_ctz(lanes);
        next->row[j] = cde_search_coordinate(search, j, cde_rng_uniform(&search->rng));
        next->lanes = lanes &= lanes - 1;
        next += lanes == 0;
    }
}

/* No predictor can guess which coordinates stray, so they are listed and drawn without a branch. */
void KERNEL(redraw_outside)(cde_search *search, double *const *rows, size_t count) {
    const double *lower = search->lower, *upper = search->upper;
    const size_t dim = search->dim;
    stray strays[LISTED_STRAYS];
    size_t listed = 0;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < dim; j += LANES) {
            vec v = load(rows[i] + j);
            unsigned lanes = lane_bits(unequal(v, clamp(v, load(lower + j), load(upper + j))));
            strays[listed] = (stray){rows[i], j, lanes & first_lanes(dim - j)};
            listed += strays[listed].lanes != 0;
            if (listed == LISTED_STRAYS) {
                redraw(search, strays, listed);
                listed = 0;
            }
        }
    redraw(search, strays, listed);
}

void KERNEL(scatter)(const cde_search *search, const cde_scattering *given) {
    const cde_scattering job = *given;
    const size_t dim = search->dim;
    for (size_t k = 0; k < job.count; k++) {
        const size_t i = job.chosen[k];
        const double *plus = search->members.rows[job.difference->plus[i]];
        const double *minus = search->members.rows[job.difference->minus[i]];
        const double *normals = job.normals + k * search->stride;
        double *trial = search->trials.rows[i], squares = 0;
        if (!job.additive) {
            for (size_t j = 0; j < dim; j += LANES)
                store(trial + j, load(trial + j) + job.sigma * load(normals + j) *
                                                       (load(plus + j) - load(minus + j)));
            continue;
        }
        for (size_t j = 0; j < dim; j++)
            squares += (plus[j] - minus[j]) * (plus[j] - minus[j]);
        const double deviation = job.sigma * sqrt(squares / (double)dim);
        for (size_t j = 0; j < dim; j += LANES) /* an infinite deviation must spare the padding */
            store(trial + j, load(trial + j) + keep_first(dim - j, deviation * load(normals + j)));
    }
}
