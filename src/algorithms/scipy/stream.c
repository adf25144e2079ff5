#include "algorithms/scipy/stream.h"

#include <math.h>

/* The least 2^k - 1 that is at least `most` > 0. */
static uint32_t mask_for(uint32_t most) {
    return UINT32_MAX >> __builtin_clz(most);
}

uint32_t cde_stream_below(const cde_stream *stream, uint32_t n) {
    if (n <= 1)
        return 0;
    if (stream->legacy) {
        uint32_t mask = mask_for(n - 1), value;
        do
            value = stream->next_word(stream->source) & mask;
        while (value >= n);
        return value;
    }
    /* Lemire (2019): the high half of word * n, unless the low half is below 2^32 mod n. */
    uint64_t product;
    do
        product = (uint64_t)stream->next_word(stream->source) * n;
    while ((uint32_t)product < n && (uint32_t)product < -n % n);
    return (uint32_t)(product >> 32);
}

double cde_stream_stretch(const cde_stream *stream, double u, double low, double high) {
    return stream->fused ? fma(high - low, u, low) : low + (high - low) * u;
}

/* NumPy joins 27 bits of one word to 26 of the next. */
static void uniforms_by_mt19937(const cde_stream *stream, double *out, size_t count) {
    cde_mt19937 *source = stream->source;
    while (count > 0) {
        cde_mt19937_supply(source);
        const uint32_t *words = source->key + source->position;
        size_t pairs = (size_t)(CDE_MT19937_WORDS - source->position) / 2;
        pairs = pairs < count ? pairs : count;
        for (size_t i = 0; i < pairs; i++)
            out[i] = (int32_t)(cde_mt19937_temper(words[2 * i]) >> 5) * 0x1p-27 +
                     (int32_t)(cde_mt19937_temper(words[2 * i + 1]) >> 6) * 0x1p-53;
        source->position += 2 * (int)pairs;
        out += pairs, count -= pairs;
        if (pairs == 0) /* the two words lie in different keys */
            *out++ = stream->next_uniform(source), count--;
    }
}

void cde_stream_uniforms(const cde_stream *stream, double *out, size_t count) {
    if (stream->kind == CDE_MT19937_SOURCE) {
        uniforms_by_mt19937(stream, out, count);
        return;
    }
    if (stream->kind != CDE_PCG64_SOURCE) {
        for (size_t i = 0; i < count; i++)
            out[i] = stream->next_uniform(stream->source);
        return;
    }
    cde_pcg64_copy copy = cde_pcg64_read(stream->source);
    for (size_t i = 0; i < count; i++)
        out[i] = (double)(int64_t)(cde_pcg64_next(&copy) >> 11) * 0x1p-53;
    cde_pcg64_write(stream->source, copy);
}

/* The draws of a shuffle, from the top down: item `top` gets a partner in [0, top], from masked
 * words that are rejected when too large. The mask shrinks when `top` reaches `next_mask`. */
typedef struct {
    uint32_t *partners;
    size_t top, mask, next_mask;
} pairing;

/* Returns whether that word was the last. No predictor can guess a rejection, so every word is
 * written down, and a rejected one is overwritten. */
static inline bool offer(pairing *pairs, uint64_t word) {
    size_t partner = word & pairs->mask;
    pairs->partners[pairs->top] = (uint32_t)partner;
    pairs->top -= partner <= pairs->top;
    if (__builtin_expect(pairs->top != pairs->next_mask, 1))
        return false;
    pairs->mask = pairs->next_mask;
    pairs->next_mask >>= 1;
    return pairs->top == 0;
}

static void pair_by_pcg64(cde_pcg64 *source, pairing pairs) {
    bool had_waiting = source->has_waiting;
    source->has_waiting = false;
    if (had_waiting && offer(&pairs, source->waiting))
        return;
    cde_pcg64_copy copy = cde_pcg64_read(source);
    uint64_t words;
    do {
        words = cde_pcg64_next(&copy);
        if (offer(&pairs, words)) {
            source->has_waiting = true;
            break;
        }
    } while (!offer(&pairs, words >> 32));
    source->waiting = (uint32_t)(words >> 32);
    cde_pcg64_write(source, copy);
}

static void pair_by_mt19937(cde_mt19937 *source, pairing pairs) {
    enum { BLOCK = 32 }; /* words that are tempered together, in vectors */
    for (;;) {
        cde_mt19937_supply(source);
        size_t position = (size_t)source->position;
        size_t start = position < CDE_MT19937_WORDS - BLOCK ? position : CDE_MT19937_WORDS - BLOCK;
        uint32_t words[BLOCK];
        for (size_t i = 0; i < BLOCK; i++)
            words[i] = cde_mt19937_temper(source->key[start + i]);
        for (size_t i = position - start; i < BLOCK; i++)
            if (offer(&pairs, words[i])) {
                source->position = (int)(start + i + 1);
                return;
            }
        source->position = (int)(start + BLOCK);
    }
}

enum { SWAPS_IN_A_GROUP = 8 };

static inline void swap(uint32_t *a, uint32_t *b) {
    uint32_t item = *a;
    *a = *b;
    *b = item;
}

/* Fisher-Yates. */
void cde_stream_shuffle(const cde_stream *stream, uint32_t *items, uint32_t count,
                        uint32_t *partners) {
    if (count < 2)
        return;
    pairing pairs = {partners, count - 1, mask_for(count - 1), mask_for(count - 1) >> 1};
    if (stream->kind == CDE_PCG64_SOURCE)
        pair_by_pcg64(stream->source, pairs);
    else if (stream->kind == CDE_MT19937_SOURCE)
        pair_by_mt19937(stream->source, pairs);
    else
        while (!offer(&pairs, stream->next_word(stream->source)))
            continue;
    /* The partners of a group are read before any swap, so that no read waits for a store. */
    size_t top = count - 1;
    for (; top >= SWAPS_IN_A_GROUP; top -= SWAPS_IN_A_GROUP) {
        size_t group[SWAPS_IN_A_GROUP];
        for (size_t k = 0; k < SWAPS_IN_A_GROUP; k++)
            group[k] = partners[top - k];
#pragma GCC unroll 8
        for (size_t k = 0; k < SWAPS_IN_A_GROUP; k++)
            swap(items + group[k], items + top - k);
    }
    for (; top > 0; top--)
        swap(items + partners[top], items + top);
}
