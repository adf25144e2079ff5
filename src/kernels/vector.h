/* The vector type of the instruction set being compiled, and the few operations that need
 * intrinsics. Each is exact or correctly rounded lane by lane, so all sets give the same bits. */
#ifndef CDE_VECTOR_H
#define CDE_VECTOR_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#if defined(CDE_ISA_AVX512)
#define LANES 8
#define KERNEL(name) cde_avx512_##name
#elif defined(CDE_ISA_AVX2)
#define LANES 4
#define KERNEL(name) cde_avx2_##name
#else
#define LANES 2
#define KERNEL(name) cde_scalar_##name
#endif

#if LANES > 2
#include <immintrin.h>
#elif defined(__SSE2__)
#include <emmintrin.h>
#endif

#define COLUMNS 4
#define PER_LINE (8 / LANES) /* vectors in a 64-byte line */
#define INLINE static inline __attribute__((always_inline))

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef uint64_t uvec __attribute__((vector_size(8 * LANES)));

INLINE vec load(const void *source) {
    vec v;
    memcpy(&v, source, sizeof v);
    return v;
}

INLINE void store(void *destination, vec v) {
    memcpy(destination, &v, sizeof v);
}

INLINE vec splat(double x) {
    return x - (vec){0};
}

INLINE vec vec_abs(vec v) {
    return (vec)((uvec)v & (UINT64_MAX >> 1));
}

/* A `mask` holds one truth a lane and combines with &, | and ~; `lane_bits` gives lane k's as bit
 * k. vec_min and vec_max return their second argument if either is NaN. `load_columns` transposes:
 * lane k of columns[c] is rows[k][j + c], for each c < COLUMNS. `toss_line` compares the eight
 * coins of a 64-byte line of coordinates with a limit, and `failed` holds where they were above it,
 * for each vector of that line. */
#if LANES == 8

typedef __mmask8 mask;
#define less(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ)
#define at_most(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ)
#define at_least(a, b) _mm512_cmp_pd_mask(a, b, _CMP_GE_OQ)
#define equal(a, b) _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ)
#define unequal(a, b) _mm512_cmp_pd_mask(a, b, _CMP_NEQ_UQ)
#define choose(where, a, b) _mm512_mask_blend_pd(where, b, a)
#define lane_bits(where) ((unsigned)(mask)(where))
#define vec_min _mm512_min_pd
#define vec_max _mm512_max_pd
#define vec_sqrt _mm512_sqrt_pd

typedef mask tosses;

INLINE tosses toss_line(const int16_t *coins, int16_t limit) {
    return _mm_cmpgt_epi16_mask(_mm_loadu_si128((const void *)coins), _mm_set1_epi16(limit));
}

INLINE mask failed(tosses line, size_t part) {
    (void)part;
    return line;
}

INLINE vec load_halves(const double *low, const double *high) {
    return _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(low)), _mm256_loadu_pd(high),
                              1);
}

INLINE void load_columns(const double *const *rows, size_t j, vec *columns) {
    vec a = load_halves(rows[0] + j, rows[2] + j), b = load_halves(rows[1] + j, rows[3] + j);
    vec c = load_halves(rows[4] + j, rows[6] + j), d = load_halves(rows[5] + j, rows[7] + j);
    vec even_ab = _mm512_unpacklo_pd(a, b), odd_ab = _mm512_unpackhi_pd(a, b);
    vec even_cd = _mm512_unpacklo_pd(c, d), odd_cd = _mm512_unpackhi_pd(c, d);
    columns[0] = _mm512_shuffle_f64x2(even_ab, even_cd, 0x88);
    columns[1] = _mm512_shuffle_f64x2(odd_ab, odd_cd, 0x88);
    columns[2] = _mm512_shuffle_f64x2(even_ab, even_cd, 0xDD);
    columns[3] = _mm512_shuffle_f64x2(odd_ab, odd_cd, 0xDD);
}

#else

typedef uvec mask;
#define less(a, b) ((mask)((a) < (b)))
#define at_most(a, b) ((mask)((a) <= (b)))
#define at_least(a, b) ((mask)((a) >= (b)))
#define equal(a, b) ((mask)((a) == (b)))
#define unequal(a, b) ((mask)((a) != (b)))

#endif
#if LANES == 4

#define choose(where, a, b) _mm256_blendv_pd(b, a, (vec)(where))
#define lane_bits(where) ((unsigned)_mm256_movemask_pd((vec)(where)))
#define vec_min _mm256_min_pd
#define vec_max _mm256_max_pd
#define vec_sqrt _mm256_sqrt_pd

typedef __m256i tosses; /* twice over, since bytes are shuffled only within each half */

INLINE tosses toss_line(const int16_t *coins, int16_t limit) {
    __m256i twice = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)coins));
    return _mm256_cmpgt_epi16(twice, _mm256_set1_epi16(limit));
}

INLINE mask failed(tosses line, size_t part) {
    uvec bytes = ((uvec){0, 2, 4, 6} + 8 * part) * UINT64_C(0x0101010101010101);
    return (mask)_mm256_shuffle_epi8(line, (__m256i)bytes);
}

INLINE vec load_halves(const double *low, const double *high) {
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(low)), _mm_loadu_pd(high), 1);
}

INLINE void load_columns(const double *const *rows, size_t j, vec *columns) {
    for (size_t c = 0; c < COLUMNS; c += 2) {
        vec a = load_halves(rows[0] + j + c, rows[2] + j + c);
        vec b = load_halves(rows[1] + j + c, rows[3] + j + c);
        columns[c] = _mm256_unpacklo_pd(a, b);
        columns[c + 1] = _mm256_unpackhi_pd(a, b);
    }
}

#elif LANES == 2

INLINE vec choose(mask where, vec a, vec b) {
    return (vec)((where & (uvec)a) | (~where & (uvec)b));
}

INLINE void load_columns(const double *const *rows, size_t j, vec *columns) {
    for (size_t c = 0; c < COLUMNS; c += 2) {
        vec a = load(rows[0] + j + c), b = load(rows[1] + j + c);
        columns[c] = (vec){a[0], b[0]};
        columns[c + 1] = (vec){a[1], b[1]};
    }
}

#ifdef __SSE2__

#define lane_bits(where) ((unsigned)_mm_movemask_pd((vec)(where)))
#define vec_min _mm_min_pd
#define vec_max _mm_max_pd
#define vec_sqrt _mm_sqrt_pd

typedef __m128i tosses;

INLINE tosses toss_line(const int16_t *coins, int16_t limit) {
    return _mm_cmpgt_epi16(_mm_loadu_si128((const void *)coins), _mm_set1_epi16(limit));
}

INLINE mask failed(tosses line, size_t part) {
    __m128i half = part < 2 ? _mm_unpacklo_epi16(line, line) : _mm_unpackhi_epi16(line, line);
    return (mask)(part % 2 ? _mm_shuffle_epi32(half, 0xFA) : _mm_shuffle_epi32(half, 0x50));
}

#else

INLINE unsigned lane_bits(mask where) {
    return (unsigned)((where[0] & 1) | (where[1] & 2));
}

INLINE vec vec_min(vec a, vec b) {
    return choose(less(a, b), a, b);
}

INLINE vec vec_max(vec a, vec b) {
    return choose(less(b, a), a, b);
}

INLINE vec vec_sqrt(vec v) {
    return (vec){sqrt(v[0]), sqrt(v[1])};
}

typedef int16_t tosses __attribute__((vector_size(16)));

INLINE tosses toss_line(const int16_t *coins, int16_t limit) {
    tosses line;
    memcpy(&line, coins, sizeof line);
    return line > limit;
}

INLINE mask failed(tosses line, size_t part) {
    return (mask){(uint64_t)line[2 * part], (uint64_t)line[2 * part + 1]};
}

#endif
#endif

#define EVERY_LANE ((mask) ~(mask){0})
#define any(where) (lane_bits(where) != 0)
#define all(where) (lane_bits(where) == (1u << LANES) - 1)

/* The bits of the first `count` lanes, or of all if there are fewer. */
INLINE unsigned first_lanes(size_t count) {
    return (1u << (count < LANES ? count : LANES)) - 1;
}

INLINE vec lane_numbers(void) {
    static const double numbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
    return load(numbers);
}

/* Zeroes the lanes from `count` on. */
INLINE vec keep_first(size_t count, vec v) {
    return choose(less(lane_numbers(), splat((double)(int64_t)count)), v, splat(0));
}

/* NaN becomes `lower`. */
INLINE vec clamp(vec v, vec lower, vec upper) {
    return vec_min(vec_max(v, lower), upper);
}

#endif
