/* Tests of the core alone, for builds that have no Python: sanitizers and other processors. It
 * prints the instruction sets that it tested, then a digest of runs of every algorithm, which must
 * be the same on every machine. */
#include <inttypes.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "algorithms/algorithms.h"
#include "engine/maths.h"
#include "engine/report.h"
#include "kernels/kernels.h"
#include "operators/compare.h"
#include "operators/sort.h"
#include "reference_maths.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition);                        \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

/* The outputs of the authors' reference programs, from states 1234567 and {1, 2, 3, 4}. */
static void test_generators_give_known_answers(const cde_kernels *kernels) {
    CHECK(cde_splitmix(1234567, 0) == UINT64_C(6457827717110365317));
    CHECK(cde_splitmix(1234567, 1) == UINT64_C(3203168211198807973));
    static const uint64_t expected[] = {41943041, 58720359, 3588806011781223, 3591011842654386};
    cde_rng rng = {.single = {1, 2, 3, 4}};
    for (size_t k = 0; k < COUNT(expected); k++)
        CHECK(cde_rng_word(&rng) == expected[k]);

    /* Each bulk stream is the same generator. */
    cde_rng_seed(&rng, 7);
    for (size_t word = 0; word < 4; word++)
        rng.single[word] = rng.bulk[word][5];
    _Alignas(64) double bulk[80];
    kernels->uniforms(&rng, bulk, COUNT(bulk));
    for (size_t line = 0; line < COUNT(bulk) / 8; line++)
        CHECK(bulk[8 * line + 5] == (double)(cde_rng_word(&rng) >> 12) * 0x1p-52);
}

static int by_value(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Kolmogorov-Smirnov, at a level of about one in a million. */
static void test_distributions(const cde_kernels *kernels) {
    enum { N = 200000 };
    static _Alignas(64) double normals[N], cauchys[N];
    cde_rng rng;
    cde_rng_seed(&rng, 1);
    kernels->normals(&rng, normals, N);
    kernels->cauchys(&rng, cauchys, N);
    double product = 0;
    for (size_t i = 0; i < N / 2; i++)
        product += normals[i] * normals[i + N / 2];
    CHECK(fabs(product) < 5 * sqrt(N / 2));
    qsort(normals, N, sizeof(double), by_value);
    qsort(cauchys, N, sizeof(double), by_value);
    for (size_t i = 0; i < N; i++) {
        CHECK(fabs(erfc(-normals[i] / sqrt(2)) / 2 - (double)i / N) < 2.7 / sqrt(N));
        CHECK(fabs(0.5 + atan(cauchys[i]) / CDE_PI - (double)i / N) < 2.7 / sqrt(N));
    }
}

static void test_rows_of_normals_are_those_drawn_singly(const cde_kernels *kernels) {
    enum { ROWS = 35, PITCH = 24 };
    static _Alignas(64) double rows[ROWS * PITCH], single[PITCH];
    for (size_t count = 1; count <= PITCH; count++) {
        cde_rng rng;
        cde_rng_seed(&rng, count);
        cde_rng twin = rng;
        kernels->normal_rows(&rng, rows, PITCH, ROWS, count);
        for (size_t row = 0; row < ROWS; row++) {
            kernels->normals(&twin, single, count);
            for (size_t j = 0; j < cde_padded(count); j++)
                CHECK(rows[row * PITCH + j] == (j < count ? single[j] : 0));
        }
        CHECK(memcmp(&rng, &twin, sizeof rng) == 0);
    }
}

static bool close_to(double value, double expected) {
    return fabs(value - expected) <= 1e-15 * fabs(expected);
}

/* The nearest doubles to the true values, from mpmath at 300 bits. */
static void test_reference_gives_known_answers(void) {
    CHECK(reference_exp(-700) == 9.85967654375977e-305);
    CHECK(reference_exp(345.678) == 1.3367429901634594e+150);
    CHECK(reference_log(1e-320) == -736.8272408909739);
    CHECK(reference_log(0.999) == -0.0010005003335835344);
    CHECK(reference_sin(355) == -3.014435335948845e-05);
    CHECK(reference_sin(1e12) == -0.6112387023768895);
    CHECK(reference_cos(11) == 0.004425697988050785);
    CHECK(reference_cos(-1e8) == -0.3633850893556905);
}

static void test_maths_against_the_reference(void) {
    static const double scales[] = {1e-3, 1e-2, 0.1, 1, 10, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8};
    cde_rng rng;
    cde_rng_seed(&rng, 2);
    for (size_t k = 0; k < 100000; k++) {
        double u = 2 * cde_rng_uniform(&rng) - 1, angle = u * scales[k % COUNT(scales)];
        double power = reference_exp(700 * u);
        CHECK(close_to(cde_exp(700 * u), power));
        CHECK(close_to(cde_log(power), reference_log(power)));
        CHECK(close_to(cde_log(1 + u / 2), reference_log(1 + u / 2)));
        CHECK(close_to(cde_sin(angle), reference_sin(angle)));
        CHECK(close_to(cde_cos(angle), reference_cos(angle)));
    }
    CHECK(cde_cos(0) == 1 && cde_exp(0) == 1 && cde_log(1) == 0);
    CHECK(close_to(cde_log(1e-320), reference_log(1e-320)));
    CHECK(cde_exp(1000) == INFINITY && cde_exp(-1000) == 0 && cde_log(0) == -INFINITY);
    CHECK(isnan(cde_exp(NAN)) && isnan(cde_log(-1)) && isnan(cde_cos(INFINITY)));
    CHECK(fabs(cde_sin(1e12) - reference_sin(1e12)) < 1e-4 && fabs(cde_sin(1e300)) <= 1);
}

static void test_ranking_is_ordered_and_stable(const cde_kernels *kernels) {
    static const double awkward[] = {NAN, -NAN, INFINITY, -INFINITY, 0.0, -0.0, 1, 1 + 0x1p-52};
    enum { MOST = 1200 };
    cde_search search = {.kernels = kernels, .shape.inequalities = 1};
    cde_rng_seed(&search.rng, 3);
    cde_sorter sorter;
    cde_sorter_init(&sorter, &search.arena, MOST);
    double values[MOST], violations[MOST];
    for (size_t round = 0; round < 300; round++) {
        cde_population points = {NULL, values, violations, 1 + cde_rng_below(&search.rng, MOST)};
        for (size_t i = 0; i < points.size; i++) {
            bool special = cde_rng_below(&search.rng, 4) < round % 3;
            values[i] = special ? awkward[cde_rng_below(&search.rng, COUNT(awkward))]
                                : cde_rng_normal(&search.rng);
            violations[i] = round % 2 ? cde_rng_below(&search.rng, 3) : 0;
        }
        const uint32_t *order = cde_rank(&sorter, &search, &points);
        CHECK(order[0] == cde_best_index(&points));
        for (size_t k = 1; k < points.size; k++) {
            CHECK(order[k] < points.size && !cde_beats(&points, order[k], &points, order[k - 1]));
            CHECK(order[k - 1] < order[k] || cde_beats(&points, order[k - 1], &points, order[k]));
        }
    }
    cde_arena_free(&search.arena);
}

static void test_arena_refuses_overflowing_sizes(void) {
    static const size_t counts[] = {SIZE_MAX, SIZE_MAX / 8 + 2, SIZE_MAX / 64, (size_t)1 << 50};
    for (size_t k = 0; k < COUNT(counts); k++) {
        cde_arena arena = {0};
        CHECK(!CDE_TAKE(&arena, double, counts[k]) && arena.failed);
        cde_arena_free(&arena);
    }
}

#define TEXT(name, text) {name, text, 0, NULL}
#define NUMBER(name, number) {name, NULL, number, NULL}

/* Enough for every algorithm; each reads those that it knows. */
static const cde_option all_options[] = {
    NUMBER("pop_size", 0),       TEXT("repair", "reflect"), TEXT("scheme", "best-to-next"),
    TEXT("sampling", "uniform"), TEXT("crossover", "bin"),  NUMBER("differences", 1),
    NUMBER("F_low", 0.5),        NUMBER("F_high", 0.8),     NUMBER("CR", 0.9),
    NUMBER("jitter", 0),         NUMBER("PF", 0.5),         NUMBER("pressure_start", 1),
    NUMBER("pressure_end", 1),   NUMBER("base_scale", 1),   NUMBER("gamma", 0.5),
    TEXT("variant", "ajitter"),  NUMBER("PX", 0.5),         NUMBER("sigma", 0.1),
    NUMBER("parents", 3),        NUMBER("offspring", 2),    NUMBER("replace", 1),
    TEXT("without", ""),
};

enum { DIM = 7 };

static double best_of_run(const char *algorithm, const cde_problem *problem) {
    double bounds[2 * DIM];
    for (size_t j = 0; j < DIM; j++)
        bounds[2 * j] = -4, bounds[2 * j + 1] = 5;
    cde_settings settings = {.variables = {.dim = DIM, .bounds = bounds},
                             .seed = 4,
                             .budget = 3000,
                             .limits = {3000, UINT64_MAX, UINT64_MAX, INFINITY, NAN, 1000},
                             .kernels = problem->kernels};
    cde_options options = {all_options, COUNT(all_options), NULL};
    cde_evaluator evaluator = {cde_problem_evaluate, (void *)problem, 8, 4096};
    cde_run *run;
    CHECK(cde_run_create(&run, cde_algorithm_find(algorithm), &options, &settings) == CDE_OK);
    CHECK(cde_run_tell(run, 0, 1) == CDE_INVALID);
    CHECK(cde_run_advance(run, &evaluator, INFINITY, false) == CDE_OK);
    CHECK(run->stop != CDE_RUNNING && run->counters.evaluations <= 3000);
    double best = cde_run_answer(run, NULL).value;
    cde_run_destroy(run);
    return best;
}

typedef struct {
    const cde_problem *problems;
    uint64_t digest;
} digest_job;

enum { PROBLEMS = cde_formula_rana + 1 };

static void *digest_runs(void *argument) {
    static const char *const algorithms[] = {"de",   "dels", "g3pcx",  "jde", "jde2",
                                             "sade", "jade", "lshade", "jso", "auto"};
    digest_job *job = argument;
    for (size_t a = 0; a < COUNT(algorithms); a++)
        for (size_t p = 0; p < PROBLEMS; p++) {
            double best = best_of_run(algorithms[a], &job->problems[p]);
            uint64_t bits;
            memcpy(&bits, &best, sizeof bits);
            job->digest = cde_splitmix(job->digest ^ bits, 0);
        }
    return NULL;
}

/* Two threads share the problems, as a study's do. */
static uint64_t digest_on_two_threads(const cde_kernels *kernels) {
    double rotation[DIM * DIM];
    cde_draw_rotation(5, rotation, DIM);
    cde_problem problems[PROBLEMS];
    for (int p = 0; p < PROBLEMS; p++)
        problems[p] = (cde_problem){.formula = p,
                                    .dim = DIM,
                                    .rotation = rotation,
                                    .noise = p % 2 * 0.1,
                                    .kernels = kernels};
    digest_job own = {problems, 0}, other = own;
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, digest_runs, &other) == 0);
    digest_runs(&own);
    CHECK(pthread_join(thread, NULL) == 0);
    CHECK(own.digest == other.digest);
    return own.digest;
}

#include "algebra_test.h"
#include "team_test.h"

int main(void) {
    test_reference_gives_known_answers();
    test_maths_against_the_reference();
    test_arena_refuses_overflowing_sizes();
    static const char *const paths[] = {"scalar", "avx2", "avx512"};
    uint64_t digest = 0;
    for (size_t k = 0; k < COUNT(paths); k++) {
        const cde_kernels *kernels = cde_kernels_find(paths[k]);
        if (!kernels)
            continue;
        test_generators_give_known_answers(kernels);
        test_distributions(kernels);
        test_rows_of_normals_are_those_drawn_singly(kernels);
        test_ranking_is_ordered_and_stable(kernels);
        test_products_add_in_order(kernels);
        test_folding_is_that_of_one_coordinate(kernels);
        test_a_team_changes_no_bit(kernels);
        uint64_t found = digest_on_two_threads(kernels);
        CHECK(k == 0 || found == digest);
        digest = found;
        printf("%s ", kernels->name);
    }
    printf("digest %016" PRIx64 "\n", digest);
    return 0;
}
