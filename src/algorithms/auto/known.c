#include "algorithms/auto/known.h"

enum { VALUE, VIOLATION, OUTPUTS };
#define ABSENT SIZE_MAX

double cde_box_points(const cde_search *search) {
    return cde_real_count(search) > 0 ? INFINITY : cde_integer_combinations(search);
}

static size_t slots_for(size_t capacity) {
    size_t slots = 2;
    while (slots < 2 * capacity)
        slots *= 2;
    return slots;
}

static void create_table(cde_key_table *table, cde_arena *arena, size_t capacity) {
    *table =
        (cde_key_table){CDE_TAKE(arena, uint64_t, capacity),
                        CDE_TAKE(arena, uint32_t, slots_for(capacity)), 0, slots_for(capacity) - 1};
}

static void clear(cde_key_table *table) {
    if (table->count > 0)
        memset(table->slots, 0, (table->mask + 1) * sizeof *table->slots);
    table->count = 0;
}

static uint32_t *slot_of(const cde_key_table *table, uint64_t key) {
    size_t at = key & table->mask;
    while (table->slots[at] && table->keys[table->slots[at] - 1] != key)
        at = (at + 1) & table->mask;
    return &table->slots[at];
}

static size_t find(const cde_key_table *table, uint64_t key) {
    return (size_t)*slot_of(table, key) - 1; /* 0 becomes ABSENT */
}

static void append(cde_key_table *table, uint64_t key) {
    uint32_t *slot = slot_of(table, key);
    table->keys[table->count++] = key;
    *slot = (uint32_t)table->count;
}

void cde_known_create(cde_known *self, cde_search *search) {
    cde_arena *arena = &search->arena;
    size_t outputs = cde_output_count(&search->shape);
    self->box_points = cde_box_points(search);
    self->width = OUTPUTS + outputs;
    double numbers = isinf(self->box_points) ? KNOWN_NUMBERS_WITH_REALS : KNOWN_NUMBERS;
    self->capacity = (size_t)cde_max(cde_min(self->box_points, numbers / (double)self->width), 2);
    create_table(&self->table, arena, self->capacity);
    self->most_points = search->capacity;
    create_table(&self->wanted, arena, search->capacity);
    self->results = cde_arena_take(arena, self->capacity, self->width * sizeof(double));
    self->batch_keys = CDE_TAKE(arena, uint64_t, search->capacity);
    self->outputs = cde_arena_take(arena, search->most_trials, outputs * sizeof(double));
}

/* Two of a million points share a key with a chance of 3 in 10^8. The search would then be misled
 * about one point, but never the result, which comes from evaluations alone. */
uint64_t cde_known_key(const cde_search *search, const double *row) {
    uint64_t key = 0;
    for (size_t j = 0; j < search->dim; j++)
        cde_mix_key(&key,
                    search->integer[j] ? cde_axis_decode(&search->space->axes[j], row[j]) : row[j]);
    return key;
}

bool cde_known_holds(const cde_known *self, const cde_search *search, const double *row) {
    return find(&self->table, cde_known_key(search, row)) != ABSENT;
}

static bool is_new(const cde_known *self, uint64_t key) {
    return find(&self->table, key) == ABSENT && find(&self->wanted, key) == ABSENT;
}

/* The next point of the box, as on an odometer. */
static void count_on(const cde_search *search, double *row) {
    for (size_t j = 0; j < search->dim; j++) {
        const cde_axis *axis = &search->space->axes[j];
        double next = cde_step_integer(search, j, row[j], 1);
        row[j] = isnan(next) ? cde_axis_encode(axis, axis->lower) : next;
        if (!isnan(next))
            return;
    }
}

/* Random draws find a new point quickly while there are many, and counting on finds the last. */
static bool renew(const cde_known *self, cde_search *search, double *row, uint64_t *key) {
    size_t taken = self->table.count + self->wanted.count;
    if ((double)taken >= self->box_points)
        return false;
    for (size_t tries = 0; !is_new(self, *key); tries++) {
        if (tries > taken + RANDOM_RENEWALS ||
            (tries == RANDOM_RENEWALS && isinf(self->box_points)))
            return false;
        if (tries < RANDOM_RENEWALS)
            cde_search_sample(search, row);
        else
            count_on(search, row);
        *key = cde_known_key(search, row);
    }
    return true;
}

/* Only as many slots as the batch needs, since they are cleared each time. */
static void expect(cde_known *self, size_t count) {
    clear(&self->wanted);
    self->wanted.mask = slots_for(count) - 1;
}

void cde_known_spread(cde_known *self, cde_search *search, cde_population *points, size_t first) {
    expect(self, points->size);
    for (size_t i = 0; i < points->size; i++) {
        uint64_t key = cde_known_key(search, points->rows[i]);
        if (i < first ? is_new(self, key) : renew(self, search, points->rows[i], &key))
            append(&self->wanted, key);
    }
}

void cde_known_sift(cde_known *self, cde_search *search, cde_batch *batch) {
    cde_population *points = &batch->points, *trials = &search->trials;
    if (batch->fresh)
        cde_known_spread(self, search, points, 0);
    expect(self, points->size);
    trials->size = 0;
    for (size_t i = 0; i < points->size; i++) {
        uint64_t key = self->batch_keys[i] = cde_known_key(search, points->rows[i]);
        if (!batch->repeated && !is_new(self, key))
            continue;
        append(&self->wanted, key);
        memcpy(trials->rows[trials->size++], points->rows[i], search->dim * sizeof(double));
    }
}

static void keep_latest(cde_known *self, size_t first, size_t count) {
    memmove(self->results, self->results + first * self->width,
            count * self->width * sizeof(double));
    clear(&self->table);
    for (size_t k = 0; k < count; k++)
        append(&self->table, self->table.keys[first + k]);
}

void cde_known_keep(cde_known *self, uint64_t key, const cde_point *point, const double *outputs) {
    if (find(&self->table, key) != ABSENT)
        return;
    if (self->table.count == self->capacity)
        keep_latest(self, self->capacity - self->capacity / 2, self->capacity / 2);
    double *result = self->results + self->table.count * self->width;
    result[VALUE] = point->value, result[VIOLATION] = point->violation;
    for (size_t k = OUTPUTS; k < self->width; k++)
        result[k] = outputs[k - OUTPUTS];
    append(&self->table, key);
}

bool cde_known_recall(const cde_known *self, uint64_t key, cde_point *point,
                      const double **outputs) {
    size_t place = find(&self->table, key);
    if (place == ABSENT)
        return false;
    const double *result = self->results + place * self->width;
    point->value = result[VALUE], point->violation = result[VIOLATION];
    *outputs = result + OUTPUTS;
    return true;
}

void cde_known_add(cde_known *self, const cde_search *search, const cde_population *points) {
    for (size_t i = 0; i < points->size; i++) {
        cde_point point = cde_point_of(points, i);
        cde_known_keep(self, cde_known_key(search, point.x), &point,
                       self->width > OUTPUTS ? cde_outputs_of(search, i) : NULL);
    }
}

void cde_known_fill(cde_known *self, const cde_search *search, cde_batch *batch) {
    const cde_population *trials = &search->trials;
    cde_population *points = &batch->points;
    size_t width = self->width - OUTPUTS;
    for (size_t i = 0; i < points->size; i++) {
        size_t trial = batch->repeated ? i : find(&self->wanted, self->batch_keys[i]);
        const double *old =
            trial != ABSENT ? NULL
                            : self->results + self->width * find(&self->table, self->batch_keys[i]);
        points->values[i] = old ? old[VALUE] : trials->values[trial];
        points->violations[i] = old ? old[VIOLATION] : trials->violations[trial];
        if (width)
            memcpy(self->outputs + i * width, old ? old + OUTPUTS : cde_outputs_of(search, trial),
                   width * sizeof(double));
    }
    batch->outputs = self->outputs;
    cde_known_add(self, search, trials);
}

void cde_known_exchange(cde_known *self, cde_store *store) {
    size_t count = self->table.count;
    cde_store_size(store, "known.count", &count, 0, self->capacity);
    cde_store_words(store, "known.keys", self->table.keys, count);
    cde_store_doubles(store, "known.results", self->results, count * self->width);
    for (size_t k = 0; k < count; k++)
        store->failed |= !(self->results[k * self->width + VIOLATION] >= 0);
    if (cde_store_loading(store) && !store->failed)
        keep_latest(self, 0, count);
}
