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
    cde_pcg64 *source = stream->source;
    cde_pcg64_numbers copy = *source->numbers;
    for (size_t i = 0; i < count; i++)
        out[i] = (double)(int64_t)(cde_pcg64_next(&copy) >> 11) * 0x1p-53;
    source->numbers->state = copy.state;
}

cde_deck cde_deck_in_order(cde_arena *arena, uint32_t count) {
    size_t room = count > 1 ? (size_t)mask_for(count - 1) + 1 : 1;
    cde_deck deck = {CDE_TAKE(arena, uint32_t, room), CDE_TAKE(arena, uint32_t, room), count};
    for (uint32_t i = 0; deck.items && i < count; i++)
        deck.items[i] = i;
    return deck;
}

/* Fisher-Yates, from the top down: place `top` is dealt one of the items in [0, top], picked by
 * masked words that are rejected when too large. The mask shrinks at `next_mask`. */
typedef struct {
    uint32_t *left, *dealt;
    size_t top, mask, next_mask;
} dealing;

static inline dealing begin_dealing(const cde_deck *deck) {
    uint32_t top = deck->count - 1;
    return (dealing){deck->items, deck->spare, top, mask_for(top), mask_for(top) >> 1};
}

/* Returns whether that word was the last. No predictor can guess a rejection, so every word deals.
 * A rejected one spoils only a place above `top`, which is out of use, and is then dealt over. */
static inline bool deal(dealing *hand, uint64_t word) {
    size_t pick = word & hand->mask;
    uint32_t picked = hand->left[pick], topmost = hand->left[hand->top];
    hand->left[pick] = topmost;
    hand->dealt[hand->top] = picked;
    hand->top -= pick <= hand->top;
    if (__builtin_expect(hand->top != hand->next_mask, 1))
        return false;
    hand->mask = hand->next_mask;
    hand->next_mask >>= 1;
    return hand->top == 0;
}

/* These loops need every register, so they are kept out of line. */
static __attribute__((noinline)) void deal_by_pcg64(cde_pcg64 *source, const cde_deck *deck) {
    dealing hand = begin_dealing(deck);
    bool had_waiting = source->has_waiting;
    source->has_waiting = false;
    if (had_waiting && deal(&hand, source->waiting))
        return;
    cde_pcg64_numbers copy = *source->numbers;
    uint64_t words;
    do {
        words = cde_pcg64_next(&copy);
        if (deal(&hand, words)) {
            source->has_waiting = true;
            break;
        }
    } while (!deal(&hand, words >> 32));
    source->waiting = (uint32_t)(words >> 32);
    source->numbers->state = copy.state;
}

static __attribute__((noinline)) void deal_by_mt19937(cde_mt19937 *source, const cde_deck *deck) {
    enum { BLOCK = 32 }; /* words that are tempered together, in vectors */
    dealing hand = begin_dealing(deck);
    for (;;) {
        cde_mt19937_supply(source);
        size_t position = (size_t)source->position;
        size_t start = position < CDE_MT19937_WORDS - BLOCK ? position : CDE_MT19937_WORDS - BLOCK;
        uint32_t words[BLOCK];
        for (size_t i = 0; i < BLOCK; i++)
            words[i] = cde_mt19937_temper(source->key[start + i]);
        for (size_t i = position - start; i < BLOCK; i++)
            if (deal(&hand, words[i])) {
                source->position = (int)(start + i + 1);
                return;
            }
        source->position = (int)(start + BLOCK);
    }
}

void cde_stream_shuffle(const cde_stream *stream, cde_deck *deck) {
    if (deck->count < 2)
        return;
    if (stream->kind == CDE_PCG64_SOURCE)
        deal_by_pcg64(stream->source, deck);
    else if (stream->kind == CDE_MT19937_SOURCE)
        deal_by_mt19937(stream->source, deck);
    else
        for (dealing hand = begin_dealing(deck); !deal(&hand, stream->next_word(stream->source));)
            continue;
    uint32_t *left = deck->items, *dealt = deck->spare;
    dealt[0] = left[0];
    deck->items = dealt, deck->spare = left;
}
