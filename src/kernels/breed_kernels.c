/* Mutation, crossover and repair in one pass, with a copy of the loop for each usual case. */
#include "engine/team.h"
#include "kernels/declarations.h"

/* Members of up to a megabyte are read sooner without prefetching. Beyond that, the start of each
 * row is asked for, at least some coordinates ahead. */
enum { CACHED_COORDINATES = 131072, PREFETCHED_COORDINATES = 128, LEAD_COORDINATES = 32 };
enum { NARROW_VECTORS = 4, TRIAL_ROWS = 5 };

INLINE vec repaired(vec v, vec target, vec lower, vec upper, int repair) {
    vec nearest = clamp(v, lower, upper);
    switch (repair) {
    case CDE_REPAIR_MIDPOINT:
        return choose(unequal(v, nearest), (nearest + target) * 0.5, v);
    case CDE_REPAIR_CLIP:
        return nearest;
    case CDE_REPAIR_REFLECT:
        return clamp(nearest + (nearest - v), lower, upper);
    default:
        return v;
    }
}

/* The processor cannot guess the random rows of a population that outgrows its cache, so those of
 * a later trial are asked for, a line for each line that is bred. Returns how many coordinates. */
INLINE size_t rows_ahead(const cde_mutation *mutation, const cde_difference *last,
                         const cde_crossing *crossing, size_t i, const double **rows) {
    if (i >= crossing->trials->size)
        return 0;
    rows[0] = mutation->pool[mutation->base[i]];
    rows[1] = mutation->pool[last->plus[i]], rows[2] = mutation->pool[last->minus[i]];
    rows[3] = crossing->targets[i], rows[4] = crossing->trials->rows[i];
    return PREFETCHED_COORDINATES;
}

/* The mutations that have a pass of their own, all with an unscaled base. PULLED has two
 * differences, of which the first pulls the base toward another member. */
typedef enum { ONE_DIFFERENCE, TWO_DIFFERENCES, PULLED } shape;

/* A pass does one of the repairs, or hopes that none is needed, which halves its arithmetic. It
 * then stops at the first trial that leaves the box. */
enum { HOPEFUL = CDE_REPAIR_NONE + 1 };

INLINE mask within(vec v, vec lower, vec upper) {
    return at_least(v, lower) & at_most(v, upper);
}

/* Where a trial's rows have been read up to. */
typedef struct {
    const double *base, *target, *plus[2], *minus[2], *lower, *upper;
    double *trial;
    const int16_t *coins;
    int16_t limit;
    tosses line;
    vec weight[2];
} trial_rows;

enum { STRIP = 4 * LANES };

/* Hides the sum from the compiler, which would otherwise give the rows a common index. On Intel's
 * processors an indexed operand costs an instruction more. */
#define MOVE_ON(pointer)                                                                           \
    do {                                                                                           \
        pointer += STRIP;                                                                          \
        __asm__("" : "+r"(pointer));                                                               \
    } while (0)

INLINE void move_on(trial_rows *rows, shape form) {
    MOVE_ON(rows->base);
    MOVE_ON(rows->target);
    MOVE_ON(rows->lower);
    MOVE_ON(rows->upper);
    MOVE_ON(rows->trial);
    MOVE_ON(rows->coins);
    for (size_t k = 0; k < (form == ONE_DIFFERENCE ? 1 : 2); k++) {
        MOVE_ON(rows->plus[k]);
        if (form == PULLED && k == 0)
            rows->minus[k] = rows->base;
        else
            MOVE_ON(rows->minus[k]);
    }
}

INLINE void prefetch_rows(const double *const *rows, size_t j) {
    for (size_t k = 0; k + 1 < TRIAL_ROWS; k++)
        __builtin_prefetch(rows[k] + j);
    cde_prefetch_to_write(rows[TRIAL_ROWS - 1] + j);
}

/* Returns the lanes in which a hope has held. */
INLINE mask breed_vector(trial_rows *rows, size_t j, size_t terms, int repair) {
    if (j % CDE_PAD == 0)
        rows->line = toss_line(rows->coins + j, rows->limit);
    const vec x = load(rows->target + j);
    const vec lower = load(rows->lower + j), upper = load(rows->upper + j);
    vec v = load(rows->base + j);
    for (size_t k = 0; k < terms; k++)
        v += rows->weight[k] * (load(rows->plus[k] + j) - load(rows->minus[k] + j));
    v = choose(failed(rows->line, j % CDE_PAD / LANES), x, repaired(v, x, lower, upper, repair));
    store(rows->trial + j, v);
    return repair == HOPEFUL ? within(v, lower, upper) : EVERY_LANE;
}

/* Callers give the last three as constants, so that no copy has a branch in its inner loop. Returns
 * the first trial that it has not made. */
INLINE size_t wide_pass(const cde_search *search, cde_mutation mutation, cde_crossing crossing,
                        size_t first, size_t last, bool cached, shape form, int repair) {
    const double *lower = search->lower, *upper = search->upper;
    double *const *trials = crossing.trials->rows;
    const size_t dim = search->dim, terms = form == ONE_DIFFERENCE ? 1 : 2;
    cde_difference differences[2];
    for (size_t k = 0; k < terms; k++)
        differences[k] = mutation.differences[k];

    const size_t lead = cached ? 0 : 1 + LEAD_COORDINATES / dim;
    const int16_t *coins = crossing.coins;
    for (size_t i = first; i < last; i++, coins += crossing.coin_pitch) {
        trial_rows rows = {.base = mutation.pool[mutation.base[i]],
                           .target = crossing.targets[i],
                           .lower = lower,
                           .upper = upper,
                           .trial = trials[i],
                           .coins = coins,
                           .limit = crossing.limits[i]};
        for (size_t k = 0; k < terms; k++) {
            rows.plus[k] = mutation.pool[differences[k].plus[i]];
            rows.minus[k] =
                form == PULLED && k == 0 ? rows.base : mutation.pool[differences[k].minus[i]];
            rows.weight[k] = splat(differences[k].weight[i]);
        }
        const double *ahead[TRIAL_ROWS] = {0};
        const size_t prefetched =
            cached ? 0 : rows_ahead(&mutation, &differences[terms - 1], &crossing, i + lead, ahead);
        mask inside = EVERY_LANE;
        size_t j = 0;
        for (; j + STRIP <= dim; j += STRIP) {
#pragma GCC unroll 4
            for (size_t k = 0; k < STRIP; k += LANES) {
                if (k % CDE_PAD == 0 && j + k < prefetched)
                    prefetch_rows(ahead, j + k);
                inside &= breed_vector(&rows, k, terms, repair);
            }
            move_on(&rows, form);
        }
#pragma GCC unroll 4
        for (size_t k = 0; k < STRIP; k += LANES) {
            if (j + k >= dim)
                break;
            if (k % CDE_PAD == 0 && j + k < prefetched)
                prefetch_rows(ahead, j + k);
            inside &= breed_vector(&rows, k, terms, repair);
        }
        if (!all(inside))
            return i;
    }
    return last;
}

/* The same for one difference and rows of a few vectors, whose number is a constant too. Such a
 * trial costs little more than finding its five rows, so each is read whole, in turn, and the
 * processor's registers suffice. */
INLINE size_t narrow_pass(const cde_search *search, cde_mutation mutation, cde_crossing crossing,
                          size_t first, size_t last, size_t vectors, int repair) {
    double *const *trials = crossing.trials->rows;
    const cde_difference difference = mutation.differences[0];
    vec lower[NARROW_VECTORS], upper[NARROW_VECTORS], v[NARROW_VECTORS];
    for (size_t k = 0; k < vectors; k++)
        lower[k] = load(search->lower + k * LANES), upper[k] = load(search->upper + k * LANES);
    const int16_t *coins = crossing.coins;
    for (size_t i = first; i < last; i++, coins += crossing.coin_pitch) {
        const double *plus = mutation.pool[difference.plus[i]];
        for (size_t k = 0; k < vectors; k++)
            v[k] = load(plus + k * LANES);
        const double *minus = mutation.pool[difference.minus[i]];
        for (size_t k = 0; k < vectors; k++)
            v[k] = difference.weight[i] * (v[k] - load(minus + k * LANES));
        const double *base = mutation.pool[mutation.base[i]], *target = crossing.targets[i];
        mask inside = EVERY_LANE;
        for (size_t k = 0; k < vectors; k++) {
            const tosses line = toss_line(coins + k / PER_LINE * CDE_PAD, crossing.limits[i]);
            vec x = load(target + k * LANES), donor = load(base + k * LANES) + v[k];
            v[k] = choose(failed(line, k % PER_LINE), x,
                          repaired(donor, x, lower[k], upper[k], repair));
            if (repair == HOPEFUL)
                inside &= within(v[k], lower[k], upper[k]);
        }
        double *trial = trials[i];
        for (size_t k = 0; k < vectors; k++)
            store(trial + k * LANES, v[k]);
        if (!all(inside))
            return i;
    }
    return last;
}

/* Each has a function of its own, or the compiler would share out the registers among them all. */
#define PASS(name, pass, ...)                                                                      \
    static void name(const cde_search *search, const cde_mutation *mutation,                       \
                     const cde_crossing *given, size_t first, size_t last) {                       \
        cde_crossing crossing = *given;                                                            \
        if (crossing.repair == CDE_REPAIR_MIDPOINT) {                                              \
            size_t next = pass(search, *mutation, crossing, first, last, __VA_ARGS__, HOPEFUL);    \
            crossing.coins += (next - first) * crossing.coin_pitch;                                \
            pass(search, *mutation, crossing, next, last, __VA_ARGS__, CDE_REPAIR_MIDPOINT);       \
        } else if (crossing.repair == CDE_REPAIR_CLIP) {                                           \
            pass(search, *mutation, crossing, first, last, __VA_ARGS__, CDE_REPAIR_CLIP);          \
        } else if (crossing.repair == CDE_REPAIR_REFLECT) {                                        \
            pass(search, *mutation, crossing, first, last, __VA_ARGS__, CDE_REPAIR_REFLECT);       \
        } else {                                                                                   \
            pass(search, *mutation, crossing, first, last, __VA_ARGS__, CDE_REPAIR_NONE);          \
        }                                                                                          \
    }
PASS(one_vector, narrow_pass, 1)
PASS(two_vectors, narrow_pass, 2)
PASS(three_vectors, narrow_pass, 3)
PASS(four_vectors, narrow_pass, 4)
PASS(one_difference, wide_pass, true, ONE_DIFFERENCE)
PASS(two_differences, wide_pass, true, TWO_DIFFERENCES)
PASS(pulled, wide_pass, true, PULLED)
PASS(one_difference_ahead, wide_pass, false, ONE_DIFFERENCE)
PASS(two_differences_ahead, wide_pass, false, TWO_DIFFERENCES)
PASS(pulled_ahead, wide_pass, false, PULLED)

typedef void pass_function(const cde_search *, const cde_mutation *, const cde_crossing *, size_t,
                           size_t);

static void general_pass(const cde_search *search, const cde_mutation *given_mutation,
                         const cde_crossing *given_crossing, size_t first, size_t last) {
    const cde_mutation mutation = *given_mutation;
    const cde_crossing crossing = *given_crossing;
    const double *lower = search->lower, *upper = search->upper;
    const size_t dim = search->dim;
    const int16_t *coins = crossing.coins;
    for (size_t i = first; i < last; i++, coins += crossing.coin_pitch) {
        const double *base = mutation.pool[mutation.base[i]], *target = crossing.targets[i];
        double *trial = crossing.trials->rows[i];
        for (size_t line = 0; line < dim; line += CDE_PAD) {
            vec donor[PER_LINE];
            for (size_t part = 0; part < PER_LINE; part++)
                donor[part] = mutation.base_scale * load(base + line + part * LANES);
            for (size_t k = 0; k < mutation.difference_count; k++) {
                const cde_difference *term = &mutation.differences[k];
                const double *plus = mutation.pool[term->plus[i]] + line;
                const double *minus = mutation.pool[term->minus[i]] + line;
                for (size_t part = 0; part < PER_LINE; part++)
                    donor[part] +=
                        term->weight[i] * (load(plus + part * LANES) - load(minus + part * LANES));
            }
            const tosses coins_of_line = toss_line(coins + line, crossing.limits[i]);
#pragma GCC unroll 4
            for (size_t part = 0; part < PER_LINE; part++) {
                size_t j = line + part * LANES;
                vec x = load(target + j);
                vec v = repaired(donor[part], x, load(lower + j), load(upper + j), crossing.repair);
                store(trial + j, choose(failed(coins_of_line, part), x, v));
            }
        }
    }
}

static pass_function *fastest_pass(const cde_search *search, const cde_mutation *mutation) {
    static pass_function *const narrow[NARROW_VECTORS] = {one_vector, two_vectors, three_vectors,
                                                          four_vectors};
    const bool cached = search->members.size * search->stride <= CACHED_COORDINATES;
    if (mutation->base_scale != 1 || mutation->difference_count < 1 ||
        mutation->difference_count > 2)
        return general_pass;
    if (mutation->difference_count == 1 && cached && search->dim <= NARROW_VECTORS * LANES)
        return narrow[(search->dim - 1) / LANES];
    if (mutation->difference_count == 1)
        return cached ? one_difference : one_difference_ahead;
    if (mutation->base == mutation->differences[0].minus)
        return cached ? pulled : pulled_ahead;
    return cached ? two_differences : two_differences_ahead;
}

void KERNEL(breed)(const cde_search *search, const cde_mutation *mutation,
                   const cde_crossing *crossing, size_t first, size_t last) {
    fastest_pass(search, mutation)(search, mutation, crossing, first, last);
}
