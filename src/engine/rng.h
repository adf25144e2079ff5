/* The run's generator: xoshiro256++ (Blackman and Vigna 2021), as one stream for single draws and
 * eight interleaved streams that the kernels use to fill arrays. */
#ifndef CDE_RNG_H
#define CDE_RNG_H

#include <stddef.h>
#include <stdint.h>

#define CDE_RNG_STREAMS 8

typedef struct {
    uint64_t single[4];
    uint64_t bulk[4][CDE_RNG_STREAMS];
} cde_rng;

void cde_rng_seed(cde_rng *rng, uint64_t seed);

/* The `index`-th output of SplitMix64 (Steele, Lea and Flood 2014) started at `seed`. */
uint64_t cde_splitmix(uint64_t seed, uint64_t index);

/* The same in place, on one index or a vector of them. */
#define CDE_SPLITMIX(z, seed)                                                                      \
    do {                                                                                           \
        z = (seed) + (z + 1) * UINT64_C(0x9e3779b97f4a7c15);                                       \
        z = (z ^ z >> 30) * UINT64_C(0xbf58476d1ce4e5b9);                                          \
        z = (z ^ z >> 27) * UINT64_C(0x94d049bb133111eb);                                          \
        z ^= z >> 31;                                                                              \
    } while (0)

/* A standard normal number. For many at a time, the `normals` kernel is several times faster. */
double cde_rng_normal(cde_rng *rng);

static inline uint64_t cde_rng_word(cde_rng *rng) {
    uint64_t *s = rng->single;
    uint64_t sum = s[0] + s[3], shifted = s[1] << 17;
    uint64_t word = (sum << 23 | sum >> 41) + s[0];
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = s[3] << 45 | s[3] >> 19;
    return word;
}

/* Uniform in [0, 1). */
static inline double cde_rng_uniform(cde_rng *rng) {
    return (double)(int64_t)(cde_rng_word(rng) >> 11) * 0x1p-53;
}

/* Uniform in [0, n) for n < 2^32, by multiplication: the bias is below n / 2^32. */
static inline uint32_t cde_rng_below(cde_rng *rng, size_t n) {
    return (uint32_t)((cde_rng_word(rng) >> 32) * (uint64_t)n >> 32);
}

#endif
