/* A local search over the integers. A move changes one of them by 1, or raises one and lowers
 * another, which keeps a count. It first tries the moves as they are. If none gains, it tries them
 * again, best first, with the real variables solved anew by a descent. The neighbours of an
 * unordered choice are the values that have done best. */
#include "algorithms/auto/choices.h"
#include "algorithms/auto/inner.h"
#include "operators/sort.h"

enum { MOST_MOVES = 256, NONE = 0 };
/* An unordered choice is listed up to this many times, and each entry stands for two values. */
enum { MOST_ENTRIES = 3 };

typedef struct {
    cde_point centre;
    size_t *integers, integer_count;
    const cde_findings *findings; /* scratch */

    size_t moves[MOST_MOVES][2], count; /* each is two steps, of which the second may be NONE */
    double values[MOST_MOVES], violations[MOST_MOVES];
    size_t screened, solved; /* moves tried as they are, and with a descent */

    cde_inner inner;
    cde_sorter sorter;
} neighbours;

static void create(void *state, cde_search *search) {
    neighbours *self = state;
    CDE_TAKE_ROWS(search, &self->centre.x);
    self->integers = CDE_TAKE(&search->arena, size_t, MOST_ENTRIES * search->dim);
    for (size_t j = 0; self->integers && j < search->dim; j++) {
        size_t entries =
            cde_unordered(search, j) ? cde_value_count(search, j) / 2 : search->integer[j];
        for (size_t k = 0; k < entries && k < MOST_ENTRIES; k++)
            self->integers[self->integer_count++] = j;
    }
    cde_sorter_init(&self->sorter, &search->arena, MOST_MOVES);
    cde_inner_create(&self->inner, search);
}

static void reshape(void *state, cde_search *search) {
    cde_inner_reshape(&((neighbours *)state)->inner, search);
}

static size_t step_of(size_t entry, bool down) {
    return 1 + 2 * entry + down;
}

/* Returns false if the integer is on that bound already. */
static bool shift(const neighbours *self, const cde_search *search, size_t step, double *x) {
    if (step == NONE)
        return true;
    size_t entry = (step - 1) / 2, j = self->integers[entry];
    bool down = (step - 1) % 2;
    size_t rank = down && search->space->axes[j].upper > 1;
    for (size_t k = entry; k > 0 && self->integers[k - 1] == j; k--)
        rank += 2;
    double next = cde_unordered(search, j)
                      ? cde_ranked_value(self->findings, search, j, self->centre.x[j], rank)
                      : cde_step_integer(search, j, self->centre.x[j], down ? -1 : 1);
    if (x && !isnan(next))
        x[j] = next;
    return !isnan(next);
}

static void write_move(const neighbours *self, const cde_search *search, size_t move, double *x) {
    memcpy(x, self->centre.x, search->dim * sizeof *x);
    for (size_t k = 0; k < 2; k++)
        shift(self, search, self->moves[move][k], x);
}

static void offer(neighbours *self, const cde_search *search, size_t first, size_t second) {
    if (self->count == MOST_MOVES || !shift(self, search, first, NULL) ||
        !shift(self, search, second, NULL))
        return;
    self->moves[self->count][0] = first;
    self->moves[self->count++][1] = second;
}

/* All the pairs or, where they are too many, some drawn at random. */
static void offer_pairs(neighbours *self, cde_search *search, size_t first) {
    size_t count = self->integer_count, pairs = count * count;
    size_t tries = pairs < 4 * MOST_MOVES ? pairs : 4 * MOST_MOVES;
    for (size_t k = 0; k < tries; k++) {
        size_t a = tries < pairs ? cde_rng_below(&search->rng, count) : (first + k / count) % count;
        size_t b = tries < pairs ? cde_rng_below(&search->rng, count) : k % count;
        if (self->integers[a] != self->integers[b])
            offer(self, search, step_of(a, false), step_of(b, true));
    }
}

static void list_moves(neighbours *self, cde_search *search) {
    size_t count = self->integer_count, first = cde_rng_below(&search->rng, count);
    self->count = self->screened = self->solved = 0;
    for (size_t k = 0; k < 2 * count && self->count < MOST_MOVES / 2; k++)
        offer(self, search, step_of((first + k / 2) % count, k % 2), NONE);
    offer_pairs(self, search, first);
}

static void begin(void *state, cde_search *search, cde_episode *episode) {
    neighbours *self = state;
    self->findings = episode->findings;
    cde_copy_point(&self->centre, &episode->best, search);
    list_moves(self, search);
}

static bool descending(const neighbours *self) {
    return self->screened == self->count && self->solved > 0;
}

static cde_outer outer_of(const neighbours *self, const cde_episode *episode) {
    return (cde_outer){episode->findings, self->centre};
}

static void ask(void *state, cde_search *search, const cde_episode *episode, cde_batch *batch) {
    neighbours *self = state;
    self->findings = episode->findings;
    if (descending(self)) {
        cde_inner_ask(&self->inner, search, outer_of(self, episode), batch);
        return;
    }
    size_t most = 2 * self->integer_count < batch->room ? 2 * self->integer_count : batch->room;
    for (size_t move = self->screened; move < self->count && batch->points.size < most; move++)
        write_move(self, search, move, batch->points.rows[batch->points.size++]);
    if (batch->points.size == 0)
        cde_add_point(batch, search, self->centre.x);
}

static cde_outcome descend_from_next(neighbours *self, cde_search *search, cde_episode *episode) {
    /* Under constraints a move's own result says little, since the reals may have to follow it. */
    double most = cde_constraint_count(search) ? MOST_MOVES : NEIGHBOURS_SOLVED;
    if (self->solved == self->count || (double)self->solved >= most || !cde_descent_fits(search))
        return CDE_SETTLED;
    cde_population moves = {NULL, self->values, self->violations, self->count};
    size_t move = cde_rank(&self->sorter, search, &moves)[self->solved++];
    cde_point *start = &self->inner.episode.best;
    write_move(self, search, move, start->x);
    start->value = self->values[move], start->violation = self->violations[move];
    cde_inner_begin(&self->inner, search, outer_of(self, episode), NEIGHBOUR_STEPS);
    return CDE_GOING;
}

static bool integers_differ(const neighbours *self, const cde_search *search, const double *x) {
    for (size_t k = 0; k < self->integer_count; k++) {
        size_t j = self->integers[k];
        if (cde_step_integer(search, j, x[j], 0) !=
            cde_step_integer(search, j, self->centre.x[j], 0))
            return true;
    }
    return false;
}

static cde_outcome tell(void *state, cde_search *search, cde_episode *episode, cde_batch *batch) {
    neighbours *self = state;
    self->findings = episode->findings;
    if (descending(self) && cde_inner_tell(&self->inner, search, outer_of(self, episode), batch))
        return CDE_GOING;
    for (size_t i = 0; i < batch->points.size && self->screened < self->count; i++) {
        self->values[self->screened] = batch->points.values[i];
        self->violations[self->screened++] = batch->points.violations[i];
    }
    if (episode->spent >= episode->allowance)
        return CDE_GAVE_UP;
    cde_point clearly = episode->best;
    clearly.value += episode->findings->noise + LONG_SUM_ROUNDING * cde_rounding(clearly.value);
    if (cde_improves(&clearly, &self->centre) && integers_differ(self, search, clearly.x)) {
        begin(self, search, episode);
        return CDE_GOING;
    }
    return self->screened < self->count ? CDE_GOING : descend_from_next(self, search, episode);
}

static void exchange(void *state, cde_search *search, cde_store *store) {
    neighbours *self = state;
    cde_point_exchange(&self->centre, search, store, "neighbours.centre");
    cde_store_size(store, "neighbours.count", &self->count, 0, MOST_MOVES);
    cde_store_size(store, "neighbours.screened", &self->screened, 0, self->count);
    cde_store_size(store, "neighbours.solved", &self->solved, 0,
                   cde_descent_fits(search) ? self->count : 0);
    for (size_t move = 0; move < self->count; move++) {
        for (size_t k = 0; k < 2; k++)
            cde_store_size(store, "step", &self->moves[move][k], NONE, 2 * self->integer_count);
    }
    CDE_STORE_ROWS(store, "neighbours.scores", self->screened, self->values, self->violations);
    for (size_t move = 0; move < self->screened; move++)
        store->failed |= !(self->violations[move] >= 0);
    if (descending(self))
        cde_inner_exchange(&self->inner, search, store);
}

const cde_part cde_neighbours_part = {
    "neighbours", sizeof(neighbours), create, reshape, begin, ask, tell, exchange};
