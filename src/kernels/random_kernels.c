#include "kernels/declarations.h"
#include "kernels/vector_maths.h"

INLINE uvec rotate(uvec x, int bits) {
    return x << bits | x >> (64 - bits);
}

/* cde_rng_word, for a vector of streams. */
INLINE uvec next_words(uvec *s) {
    uvec words = rotate(s[0] + s[3], 23) + s[0], shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = rotate(s[3], 45);
    return words;
}

/* Writes whole 64-byte lines, each with one word from every stream, passed through `shape`. Without
 * a shape it only moves the streams on. */
INLINE void fill(cde_rng *rng, void *out, size_t bytes, uvec (*shape)(uvec, uint64_t),
                 uint64_t argument) {
    /* A step waits for the one before it, so two vectors of streams go side by side. */
    enum { ABREAST = LANES < CDE_RNG_STREAMS ? 2 : 1 };
    for (size_t lane = 0; lane < CDE_RNG_STREAMS; lane += ABREAST * LANES) {
        uvec state[ABREAST][4];
        for (size_t k = 0; k < ABREAST; k++)
            for (size_t word = 0; word < 4; word++)
                state[k][word] = (uvec)load(rng->bulk[word] + lane + k * LANES);
        for (size_t line = 0; line < bytes; line += 64)
#pragma GCC unroll 2
            for (size_t k = 0; k < ABREAST; k++) {
                uvec words = next_words(state[k]);
                if (shape)
                    store((char *)out + line + 8 * (lane + k * LANES), (vec)shape(words, argument));
            }
        for (size_t k = 0; k < ABREAST; k++)
            for (size_t word = 0; word < 4; word++)
                store(rng->bulk[word] + lane + k * LANES, (vec)state[k][word]);
    }
}

INLINE uvec masked(uvec word, uint64_t bits) {
    return word & bits;
}

/* The products of each lane's low 32 bits with n. */
INLINE uvec widening_product(uvec word, uint64_t n) {
#if LANES == 8
    return (uvec)_mm512_mul_epu32((__m512i)word, _mm512_set1_epi64((int64_t)n));
#elif LANES == 4
    return (uvec)_mm256_mul_epu32((__m256i)word, _mm256_set1_epi64x((int64_t)n));
#elif defined(__SSE2__)
    return (uvec)_mm_mul_epu32((__m128i)word, _mm_set1_epi64x((int64_t)n));
#else
    return (word & UINT32_MAX) * n;
#endif
}

INLINE uvec two_below(uvec word, uint64_t n) {
    return widening_product(word, n) >> 32 |
           (widening_product(word >> 32, n) & (uint64_t)UINT32_MAX << 32);
}

/* The top 52 bits as a fraction in [0, 1). */
INLINE vec fraction(uvec word) {
    return (vec)(word >> 12 | (uvec)splat(1)) - 1;
}

INLINE uvec uniform(uvec word, uint64_t unused) {
    (void)unused;
    return (uvec)fraction(word);
}

/* tan(pi r) for r uniform in (-1/2, 1/2). */
INLINE uvec cauchy(uvec word, uint64_t unused) {
    (void)unused;
    vec r = fraction(word) - (0.5 - 0x1p-53);
    return (uvec)(sinpi_reduced(r) / sinpi_reduced(0.5 - vec_abs(r)));
}

void KERNEL(coins)(cde_rng *rng, int16_t *out, size_t count) {
    fill(rng, out, count * sizeof *out, masked, CDE_COIN_MAX * UINT64_C(0x0001000100010001));
}

void KERNEL(skip_coins)(cde_rng *rng, size_t count) {
    fill(rng, NULL, count * sizeof(int16_t), NULL, 0);
}

void KERNEL(below)(cde_rng *rng, uint32_t *out, size_t count, size_t n) {
    fill(rng, out, count * sizeof *out, two_below, n);
}

void KERNEL(uniforms)(cde_rng *rng, double *out, size_t count) {
    fill(rng, out, count * sizeof *out, uniform, 0);
}

/* Box and Muller (1958), with a word's top 40 bits for the radius and the next 23 for a half turn,
 * in units of pi. */
INLINE vec normal_radius(uvec word) {
    return vec_sqrt(-2 * vec_log(1 - fraction(word >> 24 << 24)));
}

INLINE vec normal_angle(uvec word) {
    return fraction(word >> 1 << 41) - (0.5 - 0x1p-24);
}

/* A radius is one long chain of operations. Those of a block have a loop to themselves, in which
 * the processor can overlap several. */
enum { BLOCK = 64 };

void KERNEL(add_noise)(uint64_t key, const cde_slice *slice, double size) {
    for (size_t first = 0; first < slice->count; first += BLOCK) {
        size_t count = slice->count - first < BLOCK ? slice->count - first : BLOCK;
        size_t padded = (count + LANES - 1) / LANES * LANES;
        uint64_t words[BLOCK];
        double factors[BLOCK], *values = slice->values + first;
        for (size_t i = 0; i < padded; i++) {
            words[i] = slice->first_index + first + i;
            CDE_SPLITMIX(words[i], key);
        }
        for (size_t i = 0; i < count; i += LANES)
            store(factors + i, normal_radius((uvec)load(words + i)));
        for (size_t i = 0; i < count; i += LANES) {
            vec sine = sinpi_reduced(normal_angle((uvec)load(words + i)));
            store(factors + i, 1 + size * vec_abs(load(factors + i) * sine));
        }
        for (size_t i = 0; i < count; i++)
            values[i] *= factors[i];
    }
}

/* The first half of a row's lines get a word each, and the second half get their cosines. A word's
 * lowest bit picks the half of the circle. */
INLINE void store_pair(double *row, size_t j, size_t half, size_t padded, uvec word, vec radius) {
    vec angle = normal_angle(word);
    store(row + j, radius * sinpi_reduced(angle));
    if (half + j < padded)
        store(row + half + j,
              (vec)((uvec)(radius * sinpi_reduced(0.5 - vec_abs(angle))) ^ word << 63));
}

void KERNEL(normals)(cde_rng *rng, double *out, size_t count) {
    const size_t padded = cde_padded(count), half = cde_padded(padded / 2);
    fill(rng, out, half * sizeof *out, masked, UINT64_MAX);
    for (size_t first = 0; first < half; first += BLOCK) {
        const size_t last = half - first < BLOCK ? half : first + BLOCK;
        double radii[BLOCK];
        for (size_t i = first; i < last; i += LANES)
            store(radii + (i - first), normal_radius((uvec)load(out + i)));
        for (size_t i = first; i < last; i += LANES)
            store_pair(out, i, half, padded, (uvec)load(out + i), load(radii + (i - first)));
    }
}

/* A row of under one line draws a whole line of words. Those that it uses are moved together, so
 * that no lane works on the others. */
static void short_normal_rows(cde_rng *rng, double *out, size_t pitch, size_t rows, size_t count) {
    enum { BLOCK_ROWS = 16 };
    for (size_t first = 0; first < rows; first += BLOCK_ROWS) {
        const size_t held = rows - first < BLOCK_ROWS ? rows - first : BLOCK_ROWS;
        _Alignas(64) double words[BLOCK_ROWS * CDE_PAD], radii[BLOCK_ROWS * CDE_PAD];
        fill(rng, words, held * CDE_PAD * sizeof *words, masked, UINT64_MAX);
        for (size_t row = 1; row < held; row++)
            for (size_t j = 0; j < count; j += LANES)
                store(words + row * count + j, load(words + row * CDE_PAD + j));
        for (size_t i = 0; i < held * count; i += LANES)
            store(radii + i, normal_radius((uvec)load(words + i)));
        for (size_t i = 0; i < held * count; i += LANES)
            store(words + i, load(radii + i) * sinpi_reduced(normal_angle((uvec)load(words + i))));
        for (size_t row = 0; row < held; row++)
            for (size_t j = 0; j < CDE_PAD; j += LANES)
                store(out + (first + row) * pitch + j,
                      keep_first(j < count ? count - j : 0, load(words + row * count + j)));
    }
}

/* The same words and numbers, but the radii of several short rows overlap too. */
void KERNEL(normal_rows)(cde_rng *rng, double *out, size_t pitch, size_t rows, size_t count) {
    if (count < CDE_PAD) {
        short_normal_rows(rng, out, pitch, rows, count);
        return;
    }
    const size_t padded = cde_padded(count), half = cde_padded(padded / 2);
    const size_t block_rows = BLOCK / half;
    for (size_t row = 0; block_rows == 0 && row < rows; row++)
        KERNEL(normals)(rng, out + row * pitch, count);
    for (size_t first = 0; block_rows > 0 && first < rows; first += block_rows) {
        const size_t held = rows - first < block_rows ? rows - first : block_rows;
        _Alignas(64) double words[BLOCK], radii[BLOCK];
        fill(rng, words, held * half * sizeof *words, masked, UINT64_MAX);
        for (size_t i = 0; i < held * half; i += LANES)
            store(radii + i, normal_radius((uvec)load(words + i)));
        for (size_t row = 0; row < held; row++)
            for (size_t j = 0, i = row * half; j < half; j += LANES, i += LANES)
                store_pair(out + (first + row) * pitch, j, half, padded, (uvec)load(words + i),
                           load(radii + i));
    }
    for (size_t row = 0; row < rows; row++)
        for (size_t j = padded - CDE_PAD; j < padded; j += LANES) {
            double *end = out + row * pitch + j;
            store(end, keep_first(j < count ? count - j : 0, load(end)));
        }
}

void KERNEL(cauchys)(cde_rng *rng, double *out, size_t count) {
    fill(rng, out, count * sizeof *out, cauchy, 0);
}

typedef int32_t indices __attribute__((vector_size(sizeof(vec))));

/* Maps picks from [0, n - 1) to [0, n) without those taken. True is -1. */
INLINE indices step_over(indices picks, indices taken) {
    return picks - (picks >= taken);
}

/* Each pick steps over the codes of the earlier ones, from the latest back to `taken`. */
INLINE void decode_picks(uint32_t *const *picks, size_t rows, const uint32_t *taken, size_t count) {
    for (size_t i = 0; i < count; i += 2 * LANES)
        for (size_t k = rows; k-- > 0;) {
            indices pick = (indices)load(picks[k] + i);
            for (size_t earlier = k; earlier-- > 0;)
                pick = step_over(pick, (indices)load(picks[earlier] + i));
            store(picks[k] + i, (vec)step_over(pick, (indices)load(taken + i)));
        }
}

void KERNEL(spread_picks)(uint32_t *const *picks, size_t rows, const uint32_t *taken,
                          size_t count) {
    if (rows == 3) /* the usual number, whose loops then unroll */
        decode_picks((uint32_t *[]){picks[0], picks[1], picks[2]}, 3, taken, count);
    else
        decode_picks(picks, rows, taken, count);
}
