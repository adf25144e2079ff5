#include "algorithms/auto/inner.h"

#include "operators/sort.h"

/* Beside its slopes, a step takes about two points on its line. */
enum { LINE_POINTS = 2 };

void cde_inner_create(cde_inner *self, cde_search *search) {
    CDE_TAKE_ROWS(search, &self->episode.best.x, &self->episode.average);
    cde_descent_part.create(&self->descent, search);
}

void cde_inner_reshape(cde_inner *self, cde_search *search) {
    cde_descent_part.reshape(&self->descent, search);
}

static cde_episode *episode_within(cde_inner *self, cde_outer outer) {
    self->findings = *outer.findings;
    self->findings.best = outer.rival;
    self->episode.findings = &self->findings;
    return &self->episode;
}

void cde_inner_begin(cde_inner *self, cde_search *search, cde_outer outer, double steps) {
    self->episode.spent = 0;
    self->episode.allowance = steps * (double)(cde_real_count(search) + LINE_POINTS);
    cde_descent_part.begin(&self->descent, search, episode_within(self, outer));
}

void cde_inner_ask(cde_inner *self, cde_search *search, cde_outer outer, cde_batch *batch) {
    cde_descent_part.ask(&self->descent, search, episode_within(self, outer), batch);
}

bool cde_inner_tell(cde_inner *self, cde_search *search, cde_outer outer, cde_batch *batch) {
    cde_episode *episode = episode_within(self, outer);
    cde_point best = cde_point_of(&batch->points, cde_best_index(&batch->points));
    episode->spent += (double)batch->points.size;
    if (cde_improves(&best, &episode->best))
        cde_copy_point(&episode->best, &best, search);
    return cde_descent_part.tell(&self->descent, search, episode, batch) == CDE_GOING;
}

void cde_inner_exchange(cde_inner *self, cde_search *search, cde_store *store) {
    cde_point_exchange(&self->episode.best, search, store, "inner.best");
    CDE_STORE_NUMBERS(store, "inner.numbers", &self->episode.spent, &self->episode.allowance);
    cde_descent_part.exchange(&self->descent, search, store);
}
