#include "algorithms/auto/seat.h"

#include "engine/exchange.h"
#include "operators/sort.h"

/* Saved runs hold these numbers. */
enum { UNSENT = 0, OUT = 1, BACK = 2 };

void cde_seat_create(cde_seat *self, cde_search *search) {
    cde_arena *arena = &search->arena;
    size_t room = search->most_trials;
    self->batch.points =
        (cde_population){cde_arena_rows(arena, room, search->stride), CDE_TAKE(arena, double, room),
                         CDE_TAKE(arena, double, room), 0};
    self->states = CDE_TAKE(arena, size_t, room);
    self->keys = CDE_TAKE(arena, uint64_t, room);
    self->outputs = cde_arena_take(arena, room, cde_output_count(&search->shape) * sizeof(double));
}

static void ask(cde_seat *self, cde_search *search, cde_lane *lane, size_t breadth) {
    cde_batch *batch = &self->batch;
    *batch =
        (cde_batch){batch->points, self->outputs, .room = search->most_trials, .breadth = breadth};
    batch->points.size = 0;
    lane->kind->part->ask(lane->state, search, &lane->episode, batch);
}

static void make_keys(cde_seat *self, const cde_auto_state *method, const cde_search *search) {
    for (size_t i = 0; method->has_integers && i < self->batch.points.size; i++)
        self->keys[i] = cde_known_key(search, self->batch.points.rows[i]);
}

static void clear_result(cde_seat *self, const cde_search *search, size_t i) {
    size_t width = cde_output_count(&search->shape);
    self->batch.points.values[i] = NAN;
    self->batch.points.violations[i] = INFINITY;
    for (size_t k = 0; k < width; k++)
        self->outputs[i * width + k] = NAN;
}

void cde_seat_fill(cde_seat *self, cde_auto_state *method, cde_search *search, cde_lane *lane,
                   uint64_t serial, size_t breadth) {
    cde_batch *batch = &self->batch;
    self->rng_before = search->rng;
    ask(self, search, lane, breadth);
    if (!batch->in_place)
        cde_auto_project(method, search, &batch->points, 0);
    if (batch->fresh && cde_auto_remembers(method, search))
        cde_known_spread(&method->known, search, &batch->points, 0);
    make_keys(self, method, search);
    self->serial = serial;
    self->next = self->evaluated = 0;
    self->missing = batch->points.size;
    for (size_t i = 0; i < batch->points.size; i++)
        self->states[i] = UNSENT;
}

static void note(cde_seat *self, const cde_search *search, size_t i, const cde_point *result,
                 const double *outputs) {
    size_t width = cde_output_count(&search->shape);
    self->batch.points.values[i] = result->value;
    self->batch.points.violations[i] = result->violation;
    if (width)
        memcpy(self->outputs + i * width, outputs, width * sizeof *outputs);
}

const double *cde_seat_peek(cde_seat *self, const cde_auto_state *method,
                            const cde_search *search) {
    bool recalls = cde_auto_remembers(method, search) && !self->batch.repeated;
    for (; self->next < self->batch.points.size; self->next++) {
        cde_point result;
        const double *outputs;
        if (self->states[self->next] != UNSENT)
            continue;
        if (!recalls ||
            !cde_known_recall(&method->known, self->keys[self->next], &result, &outputs))
            return self->batch.points.rows[self->next];
        note(self, search, self->next, &result, outputs);
        self->states[self->next] = BACK, self->missing--;
    }
    return NULL;
}

size_t cde_seat_take(cde_seat *self, double now) {
    self->states[self->next] = OUT;
    self->last_sent = now;
    return self->next++;
}

bool cde_seat_has_out(const cde_seat *self, uint64_t key) {
    for (size_t i = 0; self->serial && i < self->next; i++)
        if (self->keys[i] == key && self->states[i] == OUT)
            return true;
    return false;
}

bool cde_seat_receive(cde_seat *self, const cde_search *search, size_t place,
                      const cde_arrival *arrival) {
    if (place >= self->batch.points.size || self->states[place] != OUT)
        return false;
    note(self, search, place, &arrival->point, arrival->outputs);
    self->states[place] = BACK, self->missing--;
    return true;
}

void cde_seat_share(cde_seat *self, const cde_search *search, uint64_t key,
                    const cde_arrival *arrival) {
    for (size_t i = 0; self->serial && !self->batch.repeated && i < self->next; i++)
        if (self->keys[i] == key)
            cde_seat_receive(self, search, i, arrival);
}

bool cde_seat_due(const cde_seat *self, const cde_search *search, double now) {
    double size = (double)self->batch.points.size, waited = now - self->last_sent;
    if (!self->serial || self->missing == 0)
        return self->serial != 0;
    /* A generation of CMA-ES does without the last points rather than take another round. */
    size_t unsent = self->batch.points.size - self->next;
    if (unsent > 0)
        return search->in_batches && self->batch.absence == CDE_ABSENCE_IS_AVERAGE &&
               self->missing == unsent && (double)self->next >= LEAST_SENT * size;
    bool quorum = self->batch.absence != CDE_ABSENCE_FAILS &&
                  (double)self->missing <= (1 - QUORUM) * size &&
                  waited > STRAGGLER_ROUNDS * search->width;
    return (quorum && !search->in_batches) || waited > search->patience;
}

/* A point with the median rank has no weight in CMA-ES, so an absent one borrows its result. */
static void rank_absent_in_the_middle(cde_seat *self, const cde_search *search) {
    const cde_population *points = &self->batch.points;
    size_t present = points->size - self->missing, median = 0, nearest = SIZE_MAX;
    for (size_t i = 0; i < points->size && nearest > 0; i++) {
        size_t better = 0;
        for (size_t k = 0; self->states[i] == BACK && k < points->size; k++)
            better += self->states[k] == BACK && cde_beats(points, k, points, i);
        size_t off = better > present / 2 ? better - present / 2 : present / 2 - better;
        if (self->states[i] == BACK && off < nearest)
            nearest = off, median = i;
    }
    cde_point result = cde_point_of(points, median);
    for (size_t i = 0; present > 0 && i < points->size; i++)
        if (self->states[i] != BACK)
            note(self, search, i, &result,
                 self->outputs + median * cde_output_count(&search->shape));
}

/* The last members of an evolution may be points that never came back. */
static void show(cde_search *search, cde_population points) {
    while (points.size > 0 && isnan(points.values[points.size - 1]))
        points.size--;
    if (points.size > 0)
        cde_auto_show(search, &points);
}

cde_outcome cde_seat_tell(cde_seat *self, cde_search *search, cde_lane *lane, double *cost) {
    cde_batch *batch = &self->batch;
    cde_episode *episode = &lane->episode;
    size_t size = batch->points.size;
    for (size_t i = 0; self->missing > 0 && i < size; i++)
        if (self->states[i] != BACK)
            clear_result(self, search, i);
    cde_lane_note_best(lane, search, &batch->points);
    if (self->missing > 0 && batch->absence == CDE_ABSENCE_IS_AVERAGE)
        rank_absent_in_the_middle(self, search);
    /* To a part, a point that is infeasible has a constraint to show for it. */
    for (size_t i = 0; self->missing > 0 && cde_constraint_count(search) == 0 && i < size; i++)
        batch->points.violations[i] = 0;

    *cost = (double)self->evaluated + KNOWN_COST * (double)(self->next - self->evaluated);
    cde_outcome outcome = cde_lane_tell(lane, search, batch, self->next);
    if (episode->shown && self->missing == 0)
        show(search, *episode->shown);
    self->serial = 0;
    return outcome;
}

/* The part's scratch memory comes back by asking again, with the generator as it then was. */
static bool ask_again(cde_seat *self, cde_search *search, cde_lane *lane, size_t breadth,
                      size_t size) {
    cde_rng now = search->rng;
    search->rng = self->rng_before;
    ask(self, search, lane, breadth);
    search->rng = now;
    bool same = self->batch.points.size == size;
    self->batch.points.size = size;
    return same;
}

static void exchange_points(cde_seat *self, const cde_search *search, cde_store *store) {
    cde_population *points = &self->batch.points;
    size_t width = cde_output_count(&search->shape);
    cde_store_rows(store, "seat.rows", points->rows, points->size, search->dim);
    self->missing = 0;
    for (size_t i = 0; i < points->size && !store->failed; i++) {
        cde_store_size(store, "state", &self->states[i], i < self->next ? OUT : UNSENT,
                       i < self->next ? BACK : UNSENT);
        self->missing += self->states[i] != BACK;
        if (cde_store_loading(store))
            cde_keep_inside(search, points->rows[i]);
        if (self->states[i] != BACK)
            continue;
        CDE_STORE_NUMBERS(store, "score", &points->values[i], &points->violations[i]);
        store->failed |= !(points->violations[i] >= 0);
        cde_store_doubles(store, "outputs", self->outputs + i * width, width);
    }
}

void cde_seat_exchange(cde_seat *self, cde_auto_state *method, cde_search *search, cde_lane *lane,
                       cde_store *store) {
    cde_store_words(store, "seat.serial", &self->serial, 1);
    if (!self->serial || store->failed)
        return;
    size_t size = self->batch.points.size, breadth = self->batch.breadth;
    cde_exchange_generator(&self->rng_before, store);
    cde_store_size(store, "seat.size", &size, 1, search->most_trials);
    cde_store_size(store, "seat.breadth", &breadth, 0, CDE_MAX_MEMBERS);
    cde_store_size(store, "seat.next", &self->next, 0, size);
    cde_store_size(store, "seat.evaluated", &self->evaluated, 0, size);
    cde_store_doubles(store, "seat.last_sent", &self->last_sent, 1);
    if (store->failed)
        return;
    bool same = !cde_store_loading(store) || ask_again(self, search, lane, breadth, size);
    exchange_points(self, search, store);
    make_keys(self, method, search);
    if (!same) /* its points that are out will come back as strangers */
        self->serial = 0;
}
