/* The default method for several objectives. A population spreads along the front, bred by moves
 * that are chosen by their success. Scouts, which are searches for one point each, run ahead of it:
 * first to the ends, and then wherever they pay. Every point that none dominates is hoarded. */
#include "algorithms/algorithms.h"
#include "algorithms/auto/known.h"
#include "algorithms/pareto/scouting.h"
#include "algorithms/pareto/tuning.h"
#include "engine/feed.h"

/* A ticket's label is a move, or CDE_MOVES for none, or a scout's. */
enum { FIRST_SCOUT = CDE_MOVES + 1, LABELS = FIRST_SCOUT + CDE_SCOUTS };

typedef struct {
    cde_members members;
    cde_hoard hoard;
    cde_survival survival;
    cde_moves moves;
    cde_scouting scouting;
    size_t *made_by; /* the move of each newcomer */
    size_t in_generation;
    double full_size, usual_brood;
    bool has_integers;
    cde_known known; /* only then, since only then do points repeat */

    cde_ticket *tickets; /* scratch: of each trial */
    double *score;
} pareto;

static size_t population_size(const pareto *self, const cde_search *search) {
    double shrinking = 1 - search->progress / SHRUNK_AT;
    double growing = (search->progress - GROWING_AT) / (GROWN_AT - GROWING_AT);
    double share = SHRUNK_SHARE + (1 - SHRUNK_SHARE) * cde_clamp(cde_max(shrinking, growing), 0, 1);
    return (size_t)cde_max(share * self->full_size, LEAST_POPULATION);
}

static size_t newcomers(const pareto *self) {
    return self->members.scores.count - self->survival.settled;
}

static size_t brood_size(const pareto *self) {
    const double members = (double)self->survival.settled;
    const double size = self->survival.placed.width != 2
                            ? BROOD_SHARE * members
                            : cde_clamp(self->usual_brood, LEAST_BROOD_SHARE_OF_TWO * members,
                                        MOST_BROOD_SHARE_OF_TWO * members);
    return (size_t)cde_clamp(size, LEAST_BROOD, MOST_BROOD);
}

static cde_stock stock_of(const pareto *self, cde_search *search) {
    return (cde_stock){search, &self->members, &self->survival};
}

static void select_members(pareto *self, cde_search *search) {
    const size_t count = newcomers(self);
    cde_survive(&self->survival, &self->members, search, population_size(self, search));
    cde_moves_learn(&self->moves, &self->survival, self->made_by, count);
}

/* From members that have their scores. */
static void begin(pareto *self, cde_search *search) {
    for (size_t i = 0; i < search->members.size; i++)
        self->made_by[i] = CDE_MOVES;
    cde_moves_begin(&self->moves);
    cde_scouting_begin(&self->scouting);
    self->survival.settled = 0;
    select_members(self, search);
}

static void reshape(void *state, cde_search *search) {
    pareto *self = state;
    cde_members_reshape(&self->members, search);
    cde_hoard_create(&self->hoard, search, self->members.size);
    cde_survival_create(&self->survival, search);
    cde_scouting_reshape(&self->scouting, search);
    self->score = CDE_TAKE(&search->arena, double, self->members.scores.width);
    if (self->has_integers)
        cde_known_create(&self->known, search);
    if (self->members.scores.count > 0 && !search->arena.failed)
        begin(self, search);
}

static cde_status create(void *state, cde_search *search, cde_options *options) {
    pareto *self = state;
    cde_members_read_options(&self->members, search, options);
    self->members.hoard = &self->hoard;
    double wanted =
        USUAL_POPULATION * cde_pow((double)search->budget / USUAL_BUDGET, POPULATION_POWER);
    self->full_size = cde_clamp(floor(wanted), LEAST_FULL_POPULATION, MOST_POPULATION);
    self->usual_brood =
        cde_min(EVALUATIONS_A_GENERATION, (double)search->budget / LEAST_BROODS_A_RUN);
    const double given = (double)search->given;
    search->members.size = (size_t)cde_max(cde_min(self->full_size, cde_box_points(search)), given);
    search->min_members = 1;
    const size_t most_trials = MOST_BROOD + CDE_SCOUTS * CDE_LEAST_ROOM;
    cde_status status =
        cde_members_reserve(search, (size_t)cde_max(self->full_size, given) + most_trials);
    if (status != CDE_OK)
        return status;
    self->made_by = CDE_TAKE(&search->arena, size_t, search->capacity);
    self->tickets = CDE_TAKE(&search->arena, cde_ticket, most_trials);
    self->has_integers = cde_real_count(search) < search->dim;
    cde_plane_create(&self->scouting.plane, search);
    reshape(self, search);
    return CDE_OK;
}

static void project(pareto *self, const cde_search *search, double *row) {
    if (self->scouting.plane.count > 0)
        cde_plane_project(&self->scouting.plane, search, row);
}

static void refine_sample(void *state, cde_search *search) {
    pareto *self = state;
    if (self->has_integers)
        cde_known_spread(&self->known, search, &search->trials, search->given);
    for (size_t i = search->given; i < search->trials.size; i++)
        project(self, search, search->trials.rows[i]);
}

static void look_ahead(pareto *self, cde_search *search) {
    const cde_stock stock = stock_of(self, search);
    cde_scouting_plan(&self->scouting, &stock);
    search->converged = self->has_integers && cde_known_whole_box(&self->known);
}

static cde_status start(void *state, cde_search *search) {
    pareto *self = state;
    cde_members_start(&self->members, search);
    if (self->has_integers && !search->restarted)
        cde_known_add(&self->known, search, &search->members);
    begin(self, search);
    look_ahead(self, search);
    return CDE_OK;
}

static cde_move breed(pareto *self, cde_search *search, double *row) {
    const cde_stock stock = stock_of(self, search);
    for (size_t tries = 1;; tries++) {
        cde_move move = cde_make_trial(&self->moves, &stock, row);
        project(self, search, row);
        if (!self->has_integers || tries == MOST_BREEDINGS ||
            !cde_known_holds(&self->known, search, row))
            return move;
    }
}

/* Among integers alone, trials that are still repeats give way to any points that are new. */
static void avoid_repeats(pareto *self, cde_search *search, cde_population *trials) {
    if (self->has_integers && isfinite(self->known.box_points))
        cde_known_spread(&self->known, search, trials, 0);
}

static cde_ticket copy_scout_point(const pareto *self, const cde_search *search, size_t k,
                                   size_t place, double *row) {
    const cde_scout *scout = &self->scouting.scouts[k];
    memcpy(row, scout->batch.points.rows[place], search->dim * sizeof *row);
    return (cde_ticket){.batch = scout->serial, .place = place, .label = FIRST_SCOUT + k};
}

static void ask(void *state, cde_search *search) {
    pareto *self = state;
    cde_population *trials = &search->trials;
    size_t count = 0;
    for (size_t k = 0; k < CDE_SCOUTS; k++) {
        const cde_scout *scout = &self->scouting.scouts[k];
        for (size_t i = 0; scout->out && i < scout->batch.points.size; i++, count++)
            self->tickets[count] = copy_scout_point(self, search, k, i, trials->rows[count]);
    }
    const size_t size = cde_scouting_hurries(&self->scouting, search)
                            ? LEAST_BATCH
                            : count + brood_size(self) - newcomers(self);
    for (; count < size; count++)
        self->tickets[count].label = breed(self, search, trials->rows[count]);
    if (self->has_integers) /* the last of a small box */
        count = (size_t)cde_clamp(self->known.box_points - (double)self->known.table.count, 1,
                                  (double)count);
    trials->size = count;
    avoid_repeats(self, search, trials);
}

static void admit(pareto *self, cde_search *search, const double *x, const double *score,
                  size_t move) {
    self->made_by[newcomers(self)] = move;
    cde_members_admit(&self->members, search, x, score);
}

/* Only a scout's best point joins the members, whom its other points would merely crowd. */
static void welcome_scout(pareto *self, cde_search *search, size_t k) {
    const cde_scout *scout = &self->scouting.scouts[k];
    double gain = cde_gain(&self->survival, &self->members, scout->best_score);
    cde_scouting_judge(&self->scouting, k, gain, self->moves.yield);
    if (scout->episode.best.violation < INFINITY) /* else it may never have been evaluated */
        admit(self, search, scout->episode.best.x, scout->best_score, CDE_MOVES);
    select_members(self, search);
}

static void take_in(pareto *self, cde_search *search, const cde_arrival *arrival) {
    cde_point point = arrival->point;
    const cde_ticket *ticket = arrival->ticket;
    const size_t label = ticket ? (size_t)(ticket->label % LABELS) : CDE_MOVES;
    cde_score(&self->members, search, point.value, point.violation, arrival->outputs, self->score);
    if (self->has_integers)
        cde_known_add(&self->known, search,
                      &(cde_population){&point.x, &point.value, &point.violation, 1});
    self->in_generation++;
    cde_scouting_count(&self->scouting, label - FIRST_SCOUT);
    if (label < FIRST_SCOUT) {
        admit(self, search, point.x, self->score, label);
        if (newcomers(self) >= brood_size(self))
            select_members(self, search);
        return;
    }
    cde_hoard_add(&self->hoard, search, point.x, self->score);
    cde_scout *scout = &self->scouting.scouts[label - FIRST_SCOUT];
    if (scout->out && ticket->batch == scout->serial &&
        cde_scout_receive(scout, search, &self->scouting.plane, ticket->place, &point, self->score,
                          arrival->outputs))
        welcome_scout(self, search, label - FIRST_SCOUT);
}

static void end_step(pareto *self, cde_search *search) {
    look_ahead(self, search);
    search->mid_generation = !search->converged && self->in_generation < EVALUATIONS_A_GENERATION;
    self->in_generation %= EVALUATIONS_A_GENERATION;
}

static cde_status tell(void *state, cde_search *search) {
    pareto *self = state;
    for (size_t i = 0; i < search->trials.size; i++)
        take_in(self, search,
                &(cde_arrival){cde_point_of(&search->trials, i), cde_outputs_of(search, i),
                               &self->tickets[i]});
    end_step(self, search);
    return CDE_OK;
}

static void exchange(void *state, cde_search *search, cde_store *store) {
    pareto *self = state;
    cde_members_exchange(&self->members, search, store);
    cde_survival_exchange(&self->survival, &self->members, store);
    store->failed |=
        (double)self->survival.settled > self->full_size || newcomers(self) >= brood_size(self);
    if (store->failed)
        return;
    for (size_t i = 0; i < newcomers(self); i++)
        cde_store_size(store, "made_by", &self->made_by[i], 0, CDE_MOVES);
    cde_store_size(store, "in_generation", &self->in_generation, 0, EVALUATIONS_A_GENERATION);
    cde_moves_exchange(&self->moves, store);
    cde_hoard_exchange(&self->hoard, search, store);
    cde_scouting_exchange(&self->scouting, search, store);
    if (self->has_integers)
        cde_known_exchange(&self->known, store);
}

/* In a pipeline the scouts' points go first, and trials fill the rest. */
static void send(void *unused, cde_fed *fed, double *row, cde_ticket *ticket) {
    pareto *self = fed->state;
    (void)unused;
    for (size_t k = 0, place; k < CDE_SCOUTS; k++)
        if (cde_scout_send(&self->scouting.scouts[k], fed->search, &place)) {
            *ticket = copy_scout_point(self, fed->search, k, place, row);
            return;
        }
    *ticket = (cde_ticket){.label = breed(self, fed->search, row)};
    avoid_repeats(self, fed->search, &(cde_population){.rows = &row, .size = 1});
}

static cde_status receive(void *unused, cde_fed *fed, const cde_arrival *arrival) {
    pareto *self = fed->state;
    (void)unused;
    for (size_t k = 0; k < CDE_SCOUTS; k++)
        self->scouting.scouts[k].waited++;
    take_in(self, fed->search, arrival);
    end_step(self, fed->search);
    return CDE_OK;
}

static const cde_feed feed = {.create = cde_feed_creates_nothing,
                              .send = send,
                              .receive = receive,
                              .exchange = cde_feed_saves_nothing};

const cde_algorithm cde_pareto = {.name = "pareto",
                                  .state_size = sizeof(pareto),
                                  .create = create,
                                  .start = start,
                                  .ask = ask,
                                  .tell = tell,
                                  .exchange = exchange,
                                  .version = 2,
                                  .reshape = reshape,
                                  .refine_sample = refine_sample,
                                  .several_objectives = true,
                                  .feed = &feed};
