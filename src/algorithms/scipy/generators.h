/* The state of NumPy's two usual bit generators, as NumPy lays it out. A shuffle takes hundreds of
 * words, and a call for each would cost more than the word does. The layouts are not part of
 * NumPy's interface, so the binding checks them before it names one. */
#ifndef CDE_SCIPY_GENERATORS_H
#define CDE_SCIPY_GENERATORS_H

#include <stdint.h>

typedef enum { CDE_OPAQUE_SOURCE, CDE_PCG64_SOURCE, CDE_MT19937_SOURCE } cde_source_kind;

/* PCG XSL RR 128/64 (O'Neill 2014). An output serves as two words, of which the high one waits. */
typedef struct {
    uint64_t low, high;
} cde_halves;

typedef struct {
    cde_halves state, increment;
} cde_pcg64_numbers;

typedef struct {
    cde_pcg64_numbers *numbers;
    int has_waiting;
    uint32_t waiting;
} cde_pcg64;

/* state = state * multiplier + increment. The high half waits for only one product and one sum of
 * its own, since all that comes from the low half is added up first. */
static inline uint64_t cde_pcg64_next(cde_pcg64_numbers *numbers) {
    const cde_halves multiplier = {0x4385df649fccf645, 0x2360ed051fc65da4};
    const cde_halves state = numbers->state;
    __uint128_t increment = (__uint128_t)numbers->increment.high << 64 | numbers->increment.low;
    __uint128_t sum = (__uint128_t)state.low * multiplier.low + increment;
    uint64_t low = (uint64_t)sum, from_low = (uint64_t)(sum >> 64) + state.low * multiplier.high;
    __asm__("" : "+r"(from_low)); /* keeps the compiler from regrouping the sum */
    uint64_t high = state.high * multiplier.low + from_low;
    numbers->state = (cde_halves){low, high};
    uint64_t mixed = high ^ low;
    unsigned turn = (unsigned)(high >> 58);
    return mixed >> turn | mixed << (-turn & 63);
}

/* The Mersenne Twister (Matsumoto and Nishimura 1998). Its next words are those of the key from
 * `position` on, tempered. */
enum { CDE_MT19937_WORDS = 624 };

typedef struct {
    uint32_t key[CDE_MT19937_WORDS];
    int position;
} cde_mt19937;

static inline uint32_t cde_mt19937_temper(uint32_t word) {
    word ^= word >> 11;
    word ^= word << 7 & 0x9d2c5680;
    word ^= word << 15 & 0xefc60000;
    return word ^ word >> 18;
}

static inline uint32_t cde_mt19937_twist(uint32_t word, uint32_t next, uint32_t distant) {
    uint32_t joined = (word & 0x80000000) | (next & 0x7fffffff);
    return distant ^ joined >> 1 ^ (-(joined & 1) & 0x9908b0df);
}

/* Makes sure of a next word. The key's recurrence is split where its indices wrap, so that the
 * compiler can use vectors. */
static inline void cde_mt19937_supply(cde_mt19937 *source) {
    enum { WORDS = CDE_MT19937_WORDS, DISTANCE = 397 };
    if (__builtin_expect((unsigned)source->position < WORDS, 1))
        return;
    uint32_t *key = source->key;
    for (int i = 0; i < WORDS - DISTANCE; i++)
        key[i] = cde_mt19937_twist(key[i], key[i + 1], key[i + DISTANCE]);
    for (int i = WORDS - DISTANCE; i < WORDS - 1; i++)
        key[i] = cde_mt19937_twist(key[i], key[i + 1], key[i + DISTANCE - WORDS]);
    key[WORDS - 1] = cde_mt19937_twist(key[WORDS - 1], key[0], key[DISTANCE - 1]);
    source->position = 0;
}

#endif
