/* DE with local selection (Ronkkonen and Lampinen 2007, Algorithm 2): every member competes with
 * its own mutant, made by a short local step or, with probability PX, a full-length global one. */
#include <math.h>

#include "algorithms/algorithms.h"
#include "operators/breed.h"
#include "operators/donors.h"

enum { DITHER, JITTER, ADDITIVE_JITTER };
static const char *const variant_names[] = {"dither", "jitter", "ajitter", NULL};

enum { SCATTERED_AT_ONCE = 16 }; /* trials, so that their normals stay in the cache */

typedef struct {
    int variant;
    double PX, sigma;
    cde_donors donors;
    cde_breeder breeder;
    double *F, *tosses, *normals;
    uint32_t *global; /* the trials that take a global step */
} dels_state;

static cde_status create(void *state, cde_search *search, cde_options *options) {
    dels_state *dels = state;
    dels->variant = cde_option_choice(options, "variant", variant_names);
    dels->PX = cde_option_number(options, "PX", 0, 1);
    dels->sigma = cde_option_number(options, "sigma", 0, 1e3);
    cde_repair repair = cde_option_choice(options, "repair", cde_repair_names);
    size_t size = cde_population_option(options, 9 * search->dim, 3);
    cde_status status = cde_search_fix_size(search, size);
    if (status != CDE_OK)
        return status;
    cde_donors_init(&dels->donors, &search->arena, size, 2);
    cde_breeder_init(&dels->breeder, search, size, CDE_NO_CROSSOVER, repair);
    dels->F = CDE_TAKE(&search->arena, double, size);
    dels->tosses = CDE_TAKE(&search->arena, double, size);
    size_t held = size < SCATTERED_AT_ONCE ? size : SCATTERED_AT_ONCE;
    dels->normals = CDE_TAKE(&search->arena, double, held * search->stride);
    dels->global = CDE_TAKE(&search->arena, uint32_t, size);
    return CDE_OK;
}

/* Turns each global step's x + d into x + B d with B ~ N(1, sigma) in each coordinate (eq. 6), or
 * into x + d + C with C ~ N(0, |d| sigma / sqrt(D)) (eqs. 7 and 8). */
static void scatter(dels_state *dels, cde_search *search, const cde_difference *difference) {
    size_t count = 0;
    for (size_t i = 0; i < search->trials.size; i++) {
        dels->global[count] = (uint32_t)i;
        count += dels->tosses[i] < dels->PX;
    }
    cde_scattering job = {.difference = difference,
                          .normals = dels->normals,
                          .sigma = dels->sigma,
                          .additive = dels->variant == ADDITIVE_JITTER};
    for (size_t first = 0; first < count; first += SCATTERED_AT_ONCE) {
        job.chosen = dels->global + first;
        job.count = count - first < SCATTERED_AT_ONCE ? count - first : SCATTERED_AT_ONCE;
        search->kernels->normal_rows(&search->rng, dels->normals, search->stride, job.count,
                                     search->dim);
        search->kernels->scatter(search, &job);
    }
}

static void ask(void *state, cde_search *search) {
    dels_state *dels = state;
    const cde_kernels *kernels = search->kernels;
    const size_t size = search->trials.size = search->members.size;
    double *const *members = search->members.rows;

    /* The two differ from each other, but either may be the target. */
    uint32_t *plus = dels->donors.picks[0], *minus = dels->donors.picks[1];
    kernels->below(&search->rng, plus, size, size);
    kernels->below(&search->rng, minus, size, size - 1);
    kernels->spread_picks(&minus, 1, plus, size);

    kernels->uniforms(&search->rng, dels->tosses, size);
    if (dels->variant == DITHER)
        kernels->normals(&search->rng, dels->F, size);
    double local_F = 1.3 / sqrt((double)search->dim); /* eq. 4 */
    for (size_t i = 0; i < size; i++) {
        double global_F = dels->variant == DITHER ? 1 + dels->sigma * dels->F[i] : 1; /* eq. 5 */
        dels->F[i] = dels->tosses[i] < dels->PX ? global_F : local_F;
    }

    cde_difference difference = {plus, minus, dels->F};
    cde_mutation mutation = {members, dels->donors.self, 1, &difference, 1};
    if (dels->variant == DITHER) {
        cde_breed(&dels->breeder, search, &mutation, members);
        return;
    }
    cde_write_donors(&dels->breeder, search, &mutation);
    scatter(dels, search, &difference);
    cde_cross_donors(&dels->breeder, search, members);
}

static cde_status tell(void *state, cde_search *search) {
    (void)state;
    search->kernels->select(&search->members, &search->trials, true, NULL);
    return CDE_OK;
}

const cde_algorithm cde_dels = {.name = "dels",
                                .state_size = sizeof(dels_state),
                                .create = create,
                                .ask = ask,
                                .tell = tell,
                                .version = 1};
