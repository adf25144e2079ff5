#include "engine/rng.h"

#include <math.h>

#include "engine/maths.h"

uint64_t cde_splitmix(uint64_t seed, uint64_t index) {
    CDE_SPLITMIX(index, seed);
    return index;
}

void cde_rng_seed(cde_rng *rng, uint64_t seed) {
    for (size_t word = 0; word < 4; word++) {
        rng->single[word] = cde_splitmix(seed, word);
        for (size_t stream = 0; stream < CDE_RNG_STREAMS; stream++)
            rng->bulk[word][stream] = cde_splitmix(seed, 4 * (stream + 1) + word);
    }
}

/* Box and Muller (1958). */
double cde_rng_normal(cde_rng *rng) {
    double radius = sqrt(-2 * cde_log(1 - cde_rng_uniform(rng)));
    return radius * cde_sin(2 * CDE_PI * cde_rng_uniform(rng));
}
