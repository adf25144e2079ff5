#include "algorithms/auto/verdict.h"

bool cde_same_optimum(const cde_verdict *self, const cde_search *search, const cde_point *a,
                      const cde_point *b) {
    /* Values are the same within the rounding of a long sum, or of the way down to them. */
    double descent = cde_min(self->first_value - a->value, self->first_value - b->value);
    double resolution = 1024 * cde_rounding(a->value) + 1e-13 * fabs(descent);
    if (a->violation == 0 && b->violation == 0 && isfinite(resolution) &&
        fabs(a->value - b->value) <= resolution)
        return true;
    for (size_t j = 0; j < search->dim; j++)
        if (!(fabs(a->x[j] - b->x[j]) <= 1e-7 * cde_width(search, j)))
            return false;
    return true;
}

void cde_verdict_count(cde_verdict *self, const cde_search *search, const cde_episode *episode,
                       double votes) {
    const cde_point *found = &episode->best, *rival = &episode->rival;
    if (!isfinite(self->first_value))
        self->first_value = found->value;
    if (cde_same_optimum(self, search, found, rival)) {
        self->agreed += votes;
    } else if (cde_improves(found, rival)) {
        if (self->agreed > 0)
            self->others++, self->other_value = rival->value;
        self->agreed = votes;
    } else if (votes > 0) {
        /* Episodes that are behind stop early, so their values are rough. */
        self->others +=
            !(fabs(found->value - self->other_value) < 0.02 * (found->value - rival->value));
        self->other_value = found->value;
    }
}

bool cde_verdict_reached(const cde_verdict *self, const cde_search *search) {
    double points = 1;
    for (size_t j = 0; j < search->dim; j++)
        points *= cde_unit_steps(search, j) ? cde_width(search, j) : INFINITY;
    bool exhausted = (double)search->evaluations >= 100 * points; /* a box of a few integers */
    return exhausted || self->agreed >= 14 + 5 * self->others;
}
