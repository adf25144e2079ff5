#include "kernels/declarations.h"

_Static_assert(sizeof(double *) == sizeof(double), "row pointers are swapped in lanes of doubles");

/* NaN is higher than every number. */
INLINE mask lower(vec value, vec other) {
    return equal(value, value) & (mask)~at_most(other, value);
}

/* cde_better, for a vector of points. */
INLINE mask better(vec value, vec violation, vec other_value, vec other_violation) {
    return less(violation, other_violation) |
           (equal(violation, other_violation) & lower(value, other_value));
}

INLINE void swap_where(mask where, void *a, void *b) {
    vec from_a = load(a), from_b = load(b);
    store(a, choose(where, from_b, from_a));
    store(b, choose(where, from_a, from_b));
}

void KERNEL(select)(cde_population *members, cde_population *trials, bool ties_win, double *gains) {
    const cde_population old = *members, new = *trials;
    vec remaining = splat((double)new.size);
    for (size_t i = 0; i < new.size; i += LANES, remaining -= LANES) {
        vec old_value = load(old.values + i), old_violation = load(old.violations + i);
        vec new_value = load(new.values + i), new_violation = load(new.violations + i);
        /* The usual case, which needs half of the work. */
        if (ties_win && !gains && i + LANES <= new.size &&
            !any(unequal(old_violation, new_violation))) {
            mask replaced = (mask)~lower(old_value, new_value);
            swap_where(replaced, old.rows + i, new.rows + i);
            swap_where(replaced, old.values + i, new.values + i);
            continue;
        }
        mask improves = better(new_value, new_violation, old_value, old_violation);
        mask wins =
            ties_win ? (mask)~better(old_value, old_violation, new_value, new_violation) : improves;
        wins &= less(lane_numbers(), remaining);
        if (gains) {
            vec fall = choose(less(new_violation, old_violation), old_violation - new_violation,
                              old_value - new_value);
            vec gain = choose(improves, clamp(fall, splat(CDE_LEAST_GAIN), splat(CDE_MOST_GAIN)),
                              splat(0));
            store(gains + i, choose(wins, gain, splat(-1)));
        }
        swap_where(wins, old.rows + i, new.rows + i);
        swap_where(wins, old.values + i, new.values + i);
        swap_where(wins, old.violations + i, new.violations + i);
    }
}

size_t KERNEL(lowest_below)(const double *values, size_t count, double bound) {
    /* Few batches beat the bound, so the lowest value is found first, and its place only then. */
    vec lows = splat(bound), others = vec_min(load(values + count - LANES), lows);
    size_t i = 0;
    for (; i + 2 * LANES < count; i += 2 * LANES) {
        lows = vec_min(load(values + i), lows);
        others = vec_min(load(values + i + LANES), others);
    }
    if (i + LANES < count)
        lows = vec_min(load(values + i), lows);
    lows = vec_min(others, lows);
    if (!any(less(lows, splat(bound))))
        return count;
    double lowest = bound;
    for (size_t k = 0; k < LANES; k++)
        lowest = lows[k] < lowest ? lows[k] : lowest;
    for (i = 0; i + LANES <= count && !any(equal(load(values + i), splat(lowest)));)
        i += LANES;
    while (values[i] != lowest)
        i++;
    return i;
}

/* Counts, for each key, the keys below it. That is quadratic, but has no branch to mispredict and
 * compares a vector of 32-bit keys at a time, so it beats a comparison sort on a block. */
void KERNEL(rough_order)(const double *values, size_t count, uint32_t *order) {
    typedef int32_t keyvec __attribute__((vector_size(sizeof(vec))));
    enum { WIDTH = 2 * LANES, GROUP = 4, INDEX_BITS = 8, KEY_BITS = 31 - INDEX_BITS };
    if (count == 0 || count > CDE_RANK_BLOCK)
        return;

    /* The bits of a double, with the magnitude flipped if negative, are in the numbers' order. */
    uint64_t bits[CDE_RANK_BLOCK], lowest = UINT64_MAX, highest = 0;
    memcpy(bits, values, count * sizeof *bits);
    for (size_t i = 0; i < count; i++) {
        bits[i] ^= -(bits[i] >> 63) | UINT64_C(1) << 63;
        lowest = bits[i] < lowest ? bits[i] : lowest;
        highest = bits[i] > highest ? bits[i] : highest;
    }
    int range_bits = 64 - __builtin_clzll((highest - lowest) | 1);
    int dropped = range_bits > KEY_BITS ? range_bits - KEY_BITS : 0;

    /* The index in the low bits makes the keys distinct, so that the ranks are a permutation. */
    int32_t keys[CDE_RANK_BLOCK], ranks[CDE_RANK_BLOCK];
    memset(keys + (count - 1) / (GROUP * WIDTH) * (GROUP * WIDTH), 0, GROUP * sizeof(keyvec));
    for (uint32_t i = 0; i < (uint32_t)count; i++)
        keys[i] = (int32_t)((uint32_t)((bits[i] - lowest) >> dropped) << INDEX_BITS | i);

    for (size_t i = 0; i < count; i += GROUP * WIDTH) {
        keyvec own[GROUP], below[GROUP] = {{0}};
        for (size_t g = 0; g < GROUP; g++)
            own[g] = (keyvec)load(keys + i + g * WIDTH);
        for (size_t other = 0; other < count; other++)
            for (size_t g = 0; g < GROUP; g++)
#if LANES == 8
                below[g] = (keyvec)_mm512_mask_add_epi32(
                    (__m512i)below[g],
                    _mm512_cmpgt_epi32_mask((__m512i)own[g], _mm512_set1_epi32(keys[other])),
                    (__m512i)below[g], _mm512_set1_epi32(1));
#else
                below[g] -= own[g] > keys[other];
#endif
        for (size_t g = 0; g < GROUP; g++)
            store(ranks + i + g * WIDTH, (vec)below[g]);
    }
    for (uint32_t i = 0; i < (uint32_t)count; i++)
        order[ranks[i]] = i;
}
