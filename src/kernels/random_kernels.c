#include "kernels/declarations.h"
#include "kernels/vector_maths.h"

INLINE uvec rotate(uvec x, int bits) {
    return x << bits | x >> (64 - bits);
}

/* Writes whole 64-byte lines, each with one word from every stream, passed through `shape`. */
INLINE void fill(cde_rng *rng, void *out, size_t bytes, uvec (*shape)(uvec, uint64_t),
                 uint64_t argument) {
    for (size_t lane = 0; lane < CDE_RNG_STREAMS; lane += LANES) {
        uvec a = (uvec)load(rng->bulk[0] + lane), b = (uvec)load(rng->bulk[1] + lane);
        uvec c = (uvec)load(rng->bulk[2] + lane), d = (uvec)load(rng->bulk[3] + lane);
        for (size_t line = 0; line < bytes; line += 64) {
            store((char *)out + line + 8 * lane, (vec)shape(rotate(a + d, 23) + a, argument));
            uvec shifted = b << 17;
            c ^= a;
            d ^= b;
            b ^= c;
            a ^= d;
            c ^= shifted;
            d = rotate(d, 45);
        }
        store(rng->bulk[0] + lane, (vec)a);
        store(rng->bulk[1] + lane, (vec)b);
        store(rng->bulk[2] + lane, (vec)c);
        store(rng->bulk[3] + lane, (vec)d);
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

void KERNEL(add_noise)(uint64_t key, const cde_slice *slice, double size) {
    for (size_t i = 0; i < slice->count; i += LANES) {
        uvec word = {0};
        for (size_t k = 0; k < LANES; k++)
            word[k] = k;
        word += slice->first_index + i;
        CDE_SPLITMIX(word, key);
        vec factor = 1 + size * vec_abs(normal_radius(word) * sinpi_reduced(normal_angle(word)));
        if (i + LANES <= slice->count)
            store(slice->values + i, load(slice->values + i) * factor);
        else
            for (size_t k = 0; i + k < slice->count; k++)
                slice->values[i + k] *= factor[k];
    }
}

/* The lowest bit picks the half of the circle. The first half of the lines get a word each, and the
 * second half get their cosines. */
void KERNEL(normals)(cde_rng *rng, double *out, size_t count) {
    const size_t padded = cde_padded(count), half = cde_padded(padded / 2);
    fill(rng, out, half * sizeof *out, masked, UINT64_MAX);
    for (size_t i = 0; i < half; i += LANES) {
        uvec word = (uvec)load(out + i);
        vec radius = normal_radius(word), angle = normal_angle(word);
        store(out + i, radius * sinpi_reduced(angle));
        if (half + i < padded)
            store(out + half + i,
                  (vec)((uvec)(radius * sinpi_reduced(0.5 - vec_abs(angle))) ^ word << 63));
    }
}

void KERNEL(cauchys)(cde_rng *rng, double *out, size_t count) {
    fill(rng, out, count * sizeof *out, cauchy, 0);
}

void KERNEL(step_over)(uint32_t *picks, const uint32_t *taken, size_t count) {
    typedef int32_t indices __attribute__((vector_size(sizeof(vec))));
    for (size_t i = 0; i < count; i += 2 * LANES) {
        indices pick = (indices)load(picks + i);
        store(picks + i, (vec)(pick - (pick >= (indices)load(taken + i)))); /* true is -1 */
    }
}
