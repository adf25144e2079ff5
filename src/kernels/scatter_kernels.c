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
INLINE void list_and_redraw(cde_search *search, double *const *rows, size_t count, size_t vectors) {
    const double *lower = search->lower, *upper = search->upper;
    const unsigned last_lanes = first_lanes(search->dim - (vectors - 1) * LANES);
    stray strays[LISTED_STRAYS], *end = strays;
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0, j = 0; k < vectors; k++, j += LANES) {
            vec v = load(rows[i] + j);
            unsigned lanes = lane_bits(unequal(v, clamp(v, load(lower + j), load(upper + j))));
            lanes = k + 1 < vectors ? lanes : lanes & last_lanes;
            *end = (stray){rows[i], j, lanes};
            end += lanes != 0;
            if (end == strays + LISTED_STRAYS) {
                redraw(search, strays, LISTED_STRAYS);
                end = strays;
            }
        }
    redraw(search, strays, (size_t)(end - strays));
}

void KERNEL(redraw_outside)(cde_search *search, double *const *rows, size_t count) {
    if (search->dim <= LANES) /* as a constant, this does away with the inner loop */
        list_and_redraw(search, rows, count, 1);
    else
        list_and_redraw(search, rows, count, (search->dim + LANES - 1) / LANES);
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
