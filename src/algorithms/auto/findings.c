#include "algorithms/auto/findings.h"

#include "algorithms/auto/choices.h"

void cde_findings_create(cde_findings *self, cde_search *search) {
    CDE_TAKE_ROWS(search, &self->best.x, &self->scale);
    cde_heights_create(self, search);
    if (search->dim <= MOST_VARIABLES_WITH_AXES)
        self->axes = cde_arena_rows(&search->arena, search->dim, search->stride);
}

/* The harmonic mean of the members' heights above the best, which a few huge values cannot sway.
 * It is 0 if none has another finite value. */
static double typical_height(const cde_population *members, double best) {
    double count = 0, sum = 0;
    for (size_t i = 0; i < members->size; i++) {
        double height = fabs(members->values[i] - best);
        if (height > cde_rounding(best) && isfinite(height))
            count++, sum += 1 / height;
    }
    return count > 0 ? count / sum : 0;
}

void cde_findings_widen(cde_findings *self, const cde_population *points) {
    double level = self->best.value;
    for (size_t i = 0; !isfinite(level) && i < points->size; i++) /* all before have failed */
        level = points->values[i];
    if (!(self->range > 0))
        self->range = typical_height(points, level);
}

void cde_findings_note_sample(cde_findings *self, const cde_population *points) {
    cde_findings_widen(self, points);
    /* Among failures, a lone number has no range either, but is no sign of a plateau. */
    for (size_t i = 0; self->range == 0 && i < points->size; i++)
        self->plateau |= isfinite(points->values[i]) && isfinite(self->best.value);
}

void cde_findings_start(cde_findings *self, const cde_search *search) {
    *self = (cde_findings){
        .best.x = self->best.x, .scale = self->scale, .axes = self->axes, .heights = self->heights};
    cde_copy_point(&self->best, &search->best, search);
    cde_keep_inside(search, self->best.x);
    cde_findings_widen(self, &search->members);
}

bool cde_same_optimum(const cde_findings *self, const cde_search *search, const cde_point *point) {
    const cde_point *best = &self->best;
    double resolution = LONG_SUM_ROUNDING * cde_rounding(best->value) + self->resolution;
    if (point->violation == 0 && best->violation == 0 && isfinite(resolution) &&
        fabs(point->value - best->value) <= resolution)
        return true;
    return cde_within(search, point->x, best->x, SAME_PLACE) &&
           (point->violation == 0 || best->violation > 0);
}

void cde_findings_exchange(cde_findings *self, const cde_search *search, cde_store *store) {
    cde_point_exchange(&self->best, search, store, "findings.best");
    cde_tally_exchange(&self->proof, store, "findings.proof");
    CDE_STORE_NUMBERS(store, "findings.numbers", &self->range, &self->noise, &self->resolution,
                      &self->lines, &self->dips);
    cde_store_size(store, "findings.repeats", &self->repeats, 0, SIZE_MAX);
    cde_store_flag(store, "findings.smooth", &self->smooth);
    cde_store_flag(store, "findings.plateau", &self->plateau);
    cde_heights_exchange(self, search, store);
    cde_store_flag(store, "findings.shaped", &self->shaped);
    if (self->shaped)
        cde_store_doubles(store, "findings.scale", self->scale, search->dim);
    if (self->shaped && self->axes)
        cde_store_rows(store, "findings.axes", self->axes, search->dim, search->dim);
}
