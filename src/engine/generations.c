/* Feeds an algorithm that goes by generations. Its trials are sent one by one, and if they run out
 * before the generation ends, more are bred from the members as they then are.
 *
 * A trial of differential evolution has a slot, and meets that slot's occupant when it returns. The
 * beaten parent is kept. Once as many trials have returned as there are members, each parent is put
 * back and the algorithm is told of the trial that beat it, so that it adapts as it always does.
 * Results that come in the order of their points, a generation at a time, thus give the bits of a
 * run in lockstep. Trials without slots are simply gathered until they make a batch. The algorithm
 * gets values and violations, but not the single constraints. */
#include <math.h>
#include <string.h>

#include "engine/feed.h"
#include "operators/compare.h"

enum { EMPTY, TRIAL, PARENT };

typedef struct {
    uint64_t batch; /* how many the algorithm has been told */
    size_t next;    /* of the search's trials, the first that is unsent */
    bool stale;     /* those were bred before a stranger joined the members */
    size_t returned;
    /* What the algorithm is yet to be told: in each place a trial, or the parent that one beat. */
    cde_population kept;
    size_t *contents;
    cde_ticket *tickets;
} generations;

static bool has_slots(const cde_fed *fed) {
    return !fed->algorithm->takes_any_trials &&
           fed->search->trials.size == fed->search->members.size;
}

static void create(void *state, cde_fed *fed) {
    generations *self = state;
    cde_arena *arena = &fed->search->arena;
    size_t capacity = fed->search->capacity;
    self->kept =
        (cde_population){cde_arena_rows(arena, capacity, fed->search->stride),
                         CDE_TAKE(arena, double, capacity), CDE_TAKE(arena, double, capacity), 0};
    self->contents = CDE_TAKE(arena, size_t, capacity);
    self->tickets = CDE_TAKE(arena, cde_ticket, capacity);
}

/* Slots take turns across generations, so that each gets as many trials as any other. */
static void breed(void *state, cde_fed *fed) {
    generations *self = state;
    fed->algorithm->ask(fed->state, fed->search);
    if (!has_slots(fed) || self->next >= fed->search->trials.size)
        self->next = 0;
    self->stale = false;
}

static cde_ticket ticket_of(const generations *self, const cde_notes *notes, size_t trial) {
    cde_ticket ticket = {self->batch, trial, notes->labels ? notes->labels[trial] : 0, {0}};
    for (size_t k = 0; k < CDE_NOTED_NUMBERS; k++)
        ticket.numbers[k] = notes->numbers[k] ? notes->numbers[k][trial] : 0;
    return ticket;
}

static void restore_notes(const cde_notes *notes, size_t trial, const cde_ticket *ticket) {
    if (notes->labels)
        notes->labels[trial] = (uint32_t)(ticket->label % notes->label_count);
    for (size_t k = 0; k < CDE_NOTED_NUMBERS; k++)
        if (notes->numbers[k])
            notes->numbers[k][trial] = ticket->numbers[k];
}

static void send(void *state, cde_fed *fed, double *row, cde_ticket *ticket) {
    generations *self = state;
    const cde_search *search = fed->search;
    if (self->stale || self->next == search->trials.size)
        breed(self, fed);
    *ticket = ticket_of(self, &search->notes, self->next);
    memcpy(row, search->trials.rows[self->next++], search->dim * sizeof *row);
}

static void put(cde_population *points, size_t i, const cde_point *point, size_t dim) {
    memcpy(points->rows[i], point->x, dim * sizeof(double));
    points->values[i] = point->value, points->violations[i] = point->violation;
}

static size_t worst_member(const cde_population *members) {
    size_t worst = 0;
    for (size_t i = 1; i < members->size; i++)
        worst = cde_beats(members, worst, members, i) ? i : worst;
    return worst;
}

static bool loses(const cde_point *point, const cde_population *members, size_t slot) {
    return cde_better(members->values[slot], members->violations[slot], point->value,
                      point->violation);
}

/* A stranger meets the worst member, and is no part of a generation. */
static void meet_slot(generations *self, cde_search *search, const cde_arrival *arrival) {
    cde_population *members = &search->members;
    const cde_ticket *ticket = arrival->ticket;
    size_t slot = ticket ? (size_t)(ticket->place % members->size) : worst_member(members);
    bool lost = loses(&arrival->point, members, slot);
    self->returned += ticket != NULL;
    if (lost && (!ticket || self->contents[slot] == PARENT))
        return;
    self->tickets[slot] = ticket ? *ticket : ticket_of(self, &search->notes, slot);
    if (!lost && self->contents[slot] != PARENT)
        cde_swap_points(&self->kept, slot, members, slot);
    put(lost ? &self->kept : members, slot, &arrival->point, search->dim);
    self->contents[slot] = lost ? TRIAL : PARENT;
    self->stale |= !ticket;
}

static void gather(generations *self, const cde_fed *fed, const cde_arrival *arrival) {
    size_t place = self->returned++;
    put(&self->kept, place, &arrival->point, fed->search->dim);
    self->contents[place] = TRIAL;
    self->tickets[place] = arrival->ticket ? *arrival->ticket : (cde_ticket){0};
    for (size_t k = 0; !arrival->ticket && k < CDE_NOTED_NUMBERS; k++)
        self->tickets[place].numbers[k] = NAN;
}

static cde_status tell(generations *self, cde_fed *fed) {
    cde_search *search = fed->search;
    cde_population *members = &search->members, *trials = &search->trials;
    if (!has_slots(fed))
        trials->size = self->returned;
    for (size_t i = 0; i < trials->size; i++) {
        if (self->contents[i] == EMPTY) { /* no trial came back for this slot */
            put(trials, i, &(cde_point){members->rows[i], NAN, INFINITY}, search->dim);
            continue;
        }
        if (self->contents[i] == PARENT)
            cde_swap_points(members, i, &self->kept, i);
        put(trials, i,
            &(cde_point){self->kept.rows[i], self->kept.values[i], self->kept.violations[i]},
            search->dim);
        restore_notes(&search->notes, i, &self->tickets[i]);
        self->contents[i] = EMPTY;
    }
    if (self->next >= trials->size)
        self->next = 0;
    fed->rates = cde_rates_of_trials(search);
    search->mid_generation = search->converged = false;
    cde_status status = fed->algorithm->tell(fed->state, search);
    search->generation += !search->mid_generation;
    self->batch++, self->returned = 0;
    breed(self, fed);
    return status;
}

static cde_status receive(void *state, cde_fed *fed, const cde_arrival *arrival) {
    generations *self = state;
    cde_search *search = fed->search;
    if (has_slots(fed)) {
        meet_slot(self, search, arrival);
    } else if (fed->algorithm->takes_any_trials ||
               (arrival->ticket && arrival->ticket->batch == self->batch)) {
        gather(self, fed, arrival);
    } else { /* a late trial, while jDE-2 waits for the points that renew its worst members */
        size_t slot = arrival->ticket ? (size_t)(arrival->ticket->place % search->members.size)
                                      : worst_member(&search->members);
        if (!loses(&arrival->point, &search->members, slot))
            put(&search->members, slot, &arrival->point, search->dim);
    }
    return self->returned >= search->trials.size ? tell(self, fed) : CDE_OK;
}

static void exchange_notes(cde_ticket *ticket, cde_store *store) {
    cde_store_words(store, "label", &ticket->label, 1);
    cde_store_doubles(store, "notes", ticket->numbers, CDE_NOTED_NUMBERS);
}

static void exchange(void *state, cde_fed *fed, cde_store *store) {
    generations *self = state;
    cde_search *search = fed->search;
    cde_population *trials = &search->trials, *kept = &self->kept;
    cde_store_words(store, "batch", &self->batch, 1);
    cde_store_flag(store, "stale", &self->stale);
    size_t size = trials->size;
    if (cde_store_loading(store)) { /* only the algorithm knows what size its batch must have */
        cde_rng before = search->rng;
        fed->algorithm->ask(fed->state, search);
        search->rng = before;
    }
    bool any_size = fed->algorithm->takes_any_trials;
    cde_store_size(store, "size", &size, any_size ? 1 : trials->size,
                   any_size ? search->capacity : trials->size);
    if (store->failed)
        return;
    trials->size = size;
    cde_store_size(store, "next", &self->next, 0, size);
    cde_store_size(store, "returned", &self->returned, 0, (any_size ? search->capacity : size) - 1);
    cde_store_rows(store, "trials", trials->rows, size, search->dim);
    for (size_t i = 0; i < size && !store->failed; i++) {
        cde_ticket ticket = ticket_of(self, &search->notes, i);
        exchange_notes(&ticket, store);
        restore_notes(&search->notes, i, &ticket);
    }
    bool slots = has_slots(fed);
    for (size_t i = 0; i < (slots ? size : self->returned) && !store->failed; i++) {
        cde_store_size(store, "contents", &self->contents[i], slots ? EMPTY : TRIAL,
                       slots ? PARENT : TRIAL);
        if (self->contents[i] == EMPTY)
            continue;
        cde_store_doubles(store, "kept", kept->rows[i], search->dim);
        CDE_STORE_NUMBERS(store, "score", &kept->values[i], &kept->violations[i]);
        store->failed |= !(kept->violations[i] >= 0);
        exchange_notes(&self->tickets[i], store);
    }
}

const cde_feed cde_generation_feed = {sizeof(generations), create, breed, send, receive, exchange};
