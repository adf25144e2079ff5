#include "algorithms/auto/screen.h"

void cde_screen_create(cde_screen *self, cde_search *search) {
    cde_arena *arena = &search->arena;
    cde_surface_create(&self->surface, search);
    self->values = CDE_TAKE(arena, double, search->most_trials);
    self->known = CDE_TAKE(arena, double, search->most_trials);
    self->guesses = CDE_TAKE(arena, double, search->most_trials);
    self->chosen = CDE_TAKE(arena, uint32_t, search->most_trials);
    CDE_TAKE_ROWS(search, &self->x);
}

void cde_screen_begin(cde_screen *self) {
    self->surface.points.size = self->surface.fit.terms = self->evaluated = 0;
    self->quota = CDE_MAX_MEMBERS;
}

static const double *place_of(cde_screen *self, const cde_search *search,
                              const cde_gaussian *gaussian, size_t sample) {
    for (size_t j = 0; j < search->dim; j++)
        self->x[j] = cde_gaussian_place(gaussian, sample, j);
    return self->x;
}

static void guess(cde_screen *self, const cde_search *search, const cde_gaussian *gaussian) {
    for (size_t i = 0; i < gaussian->size; i++)
        self->guesses[i] =
            cde_surface_at(&self->surface, search, place_of(self, search, gaussian, i));
}

size_t cde_screen_choose(cde_screen *self, cde_search *search, cde_gaussian *gaussian,
                         size_t least) {
    if (self->evaluated == 0) {
        cde_gaussian_sample(gaussian, search);
        cde_surface_inject(&self->surface, search, gaussian);
        memset(self->known, 0, gaussian->size * sizeof *self->known);
    }
    guess(self, search, gaussian);
    size_t count = 0;
    for (uint32_t i = 0; i < gaussian->size; i++) {
        if (self->known[i] != 0)
            continue;
        size_t place = count++;
        for (; place > 0 && self->guesses[i] < self->guesses[self->chosen[place - 1]]; place--)
            self->chosen[place] = self->chosen[place - 1];
        self->chosen[place] = i;
    }
    size_t quota = self->quota > least ? self->quota : least;
    return count < quota ? count : quota;
}

/* The surface's values, level with the true ones at the best of those. A failure stays one. */
static void rank_by_surface(cde_screen *self, const cde_search *search,
                            const cde_gaussian *gaussian) {
    guess(self, search, gaussian);
    double best = INFINITY, best_guess = INFINITY;
    for (size_t i = 0; i < gaussian->size; i++)
        if (self->known[i] != 0)
            best = cde_min(self->values[i], best),
            best_guess = cde_min(self->guesses[i], best_guess);
    for (size_t i = 0; i < gaussian->size; i++)
        if (self->known[i] == 0 || isfinite(self->values[i]))
            self->values[i] = best + (self->guesses[i] - best_guess);
}

bool cde_screen_take(cde_screen *self, const cde_search *search, const cde_gaussian *gaussian,
                     const cde_population *batch) {
    bool failed = false;
    for (size_t k = batch->size; k-- > 0;) {
        size_t i = self->chosen[k];
        self->values[i] = batch->values[k], self->known[i] = 1;
        failed |= !isfinite(batch->values[k]);
        cde_surface_add(&self->surface, search, place_of(self, search, gaussian, i),
                        batch->values[k]);
    }
    self->evaluated += batch->size;
    cde_surface_fit(&self->surface, search, gaussian);
    size_t judged = (size_t)cde_max((double)self->evaluated, AGREEMENT_POINTS);
    bool trusted =
        !failed && cde_surface_agreement(&self->surface, search, judged) >= TRUSTED_AGREEMENT;
    if (!trusted && self->evaluated < gaussian->size) {
        self->quota = (self->evaluated + 1) / 2;
        return false;
    }
    if (self->evaluated < gaussian->size)
        rank_by_surface(self, search, gaussian);
    /* A surface that has just failed gets a large batch at once, which saves fitting it in vain. */
    self->quota =
        trusted ? (size_t)cde_max(LEAST_QUOTA * (double)gaussian->size, 1) : gaussian->size / 2;
    self->evaluated = 0;
    return true;
}

void cde_screen_exchange(cde_screen *self, const cde_search *search, cde_gaussian *gaussian,
                         cde_store *store) {
    cde_surface_exchange(&self->surface, search, store);
    cde_store_size(store, "screen.quota", &self->quota, 1, CDE_MAX_MEMBERS);
    cde_store_size(store, "screen.evaluated", &self->evaluated, 0, gaussian->size - 1);
    if (self->evaluated == 0 || store->failed)
        return;
    CDE_STORE_ROWS(store, "screen.samples", gaussian->size, self->values, self->known);
    cde_store_rows(store, "screen.z", gaussian->z, gaussian->size, search->dim);
    cde_store_rows(store, "screen.y", gaussian->y, gaussian->size, search->dim);
    size_t known = 0;
    for (size_t i = 0; i < gaussian->size; i++)
        known += self->known[i] != 0;
    store->failed |= known != self->evaluated;
}
