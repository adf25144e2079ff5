/* Loops over each trial's F and CR. */
#include "kernels/declarations.h"

INLINE vec look_up(const double *table, const uint32_t *index) {
#if LANES == 8
    return _mm512_permutexvar_pd(_mm512_cvtepu32_epi64(_mm256_loadu_si256((const void *)index)),
                                 load(table));
#else
    vec found = {0};
    for (int k = 0; k < LANES; k++)
        found[k] = table[index[k] % 8];
    return found;
#endif
}

void KERNEL(around_means)(double *values, const uint32_t *slot, const double *means, size_t count) {
    for (size_t i = 0; i < count; i += LANES)
        store(values + i,
              clamp(look_up(means, slot + i) + 0.1 * load(values + i), splat(0), splat(1)));
}

size_t KERNEL(list_signs)(const double *values, size_t count, bool positive, uint32_t *list) {
    size_t found = 0, i = 0;
#if LANES == 8
    __m256i index = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    for (; i < count; i += LANES, index = _mm256_add_epi32(index, _mm256_set1_epi32(LANES))) {
        mask wanted = (less(splat(0), load(values + i)) ^ (positive ? 0 : 0xFF)) &
                      _mm256_cmplt_epu32_mask(index, _mm256_set1_epi32((int)count));
        _mm256_storeu_si256((void *)(list + found), _mm256_maskz_compress_epi32(wanted, index));
        found += (size_t)__builtin_popcount(wanted);
    }
#endif
    for (; i < count; i++) {
        list[found] = (uint32_t)i;
        found += (values[i] > 0) == positive;
    }
    return found;
}

void KERNEL(coin_limits)(const double *rates, int16_t *limits, size_t count) {
    typedef int32_t wide __attribute__((vector_size(4 * LANES)));
    typedef int16_t narrow __attribute__((vector_size(2 * LANES)));
    for (size_t i = 0; i < count; i += LANES) {
        vec scaled = clamp(load(rates + i), splat(0), splat(1)) * (CDE_COIN_MAX + 1) + 0.5;
        narrow limit = __builtin_convertvector(__builtin_convertvector(scaled, wide) - 1, narrow);
        memcpy(limits + i, &limit, sizeof limit);
    }
}
