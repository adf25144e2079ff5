/* The hot loops. Each file named *_kernels.c is compiled once for each instruction set, and one
 * table of them is chosen at run time. Arrays must be padded as the arena pads them: a kernel may
 * read and write up to the end of the last 64-byte line. */
#ifndef CDE_KERNELS_H
#define CDE_KERNELS_H

#include "engine/search.h"
#include "problems/problem.h"

/* A crossover coin is uniform in [0, CDE_COIN_MAX]. */
#define CDE_COIN_MAX 32767
/* A success's gain lies between these, so that sums of gains are neither 0 nor infinite. */
#define CDE_LEAST_GAIN 1e-300
#define CDE_MOST_GAIN 1e290
/* The most keys that the `rough_order` kernel takes. */
#define CDE_RANK_BLOCK 256

typedef enum {
    CDE_REPAIR_MIDPOINT, /* halfway between the target and the bound */
    CDE_REPAIR_CLIP,
    CDE_REPAIR_REFLECT, /* and clip, if that crosses the other bound */
    CDE_REPAIR_RANDOM,  /* left to the caller of the kernel */
    CDE_REPAIR_NONE,
} cde_repair;

/* The term weight[i] * (pool[plus[i]] - pool[minus[i]]) of donor i. */
typedef struct {
    const uint32_t *plus, *minus;
    const double *weight;
} cde_difference;

/* Donor i is base_scale * pool[base[i]] plus the differences, added in order. */
typedef struct {
    double *const *pool;
    const uint32_t *base;
    double base_scale;
    const cde_difference *differences;
    size_t difference_count;
} cde_mutation;

/* Trial i takes the donor's coordinate j where coins[(i - first) * coin_pitch + j] <= limits[i],
 * and the target's elsewhere. */
typedef struct {
    double *const *targets;
    const int16_t *coins, *limits;
    size_t coin_pitch;
    cde_repair repair;
    const cde_population *trials; /* where they go */
} cde_crossing;

/* Each chosen trial, whose members differ by d, gets a row of the normals: times sigma d, or if
 * `additive` times sigma |d| / sqrt(D). */
typedef struct {
    const uint32_t *chosen;
    size_t count;
    const cde_difference *difference;
    const double *normals;
    double sigma;
    bool additive;
} cde_scattering;

/* A product of matrices. Output i is the sum, in order, of factor (i, k) times rows[k]; and then,
 * if `kept` is set, of that times the output's old self. A lone output may be one of the rows. */
typedef struct {
    double *out; /* output i starts at out[i * out_pitch] */
    size_t out_count, out_pitch;
    double *const *rows;
    size_t row_count, length; /* the length is a multiple of CDE_PAD */
    const double *factors;    /* factor (i, k) is factors[i * factor_pitch + k * factor_step] */
    size_t factor_pitch, factor_step;
    const double *kept;
} cde_product;

/* A step leads to centre + size * scale * step. Within `margin` of the box's width from a bound, or
 * beyond it, a coordinate is folded back, through a bend as wide as `below` or `above`. */
typedef struct {
    const double *centre, *scale, *below, *above;
    double size, margin;
} cde_folding;

// clang-format off
#define CDE_KERNEL_LIST(X)                                                                         \
    /* Fill `out` with random numbers: coins, integers in [0, n), uniform in [0, 1), standard      \
     * normal (within 7.5 deviations) and standard Cauchy. */                                      \
    X(void, coins, (cde_rng *rng, int16_t *out, size_t count))                                     \
    X(void, below, (cde_rng *rng, uint32_t *out, size_t count, size_t n))                          \
    X(void, uniforms, (cde_rng *rng, double *out, size_t count))                                   \
    X(void, normals, (cde_rng *rng, double *out, size_t count))                                    \
    X(void, cauchys, (cde_rng *rng, double *out, size_t count))                                    \
    /* As `normals` for each of the rows, which start `pitch` apart. Their padding is zeroed. */   \
    X(void, normal_rows, (cde_rng *rng, double *out, size_t pitch, size_t rows, size_t count))     \
    /* Leaves the generator as `coins` would. */                                                   \
    X(void, skip_coins, (cde_rng *rng, size_t count))                                              \
    /* Multiplies values by 1 + size |N(0, 1)|, where each draw depends only on the key and the    \
     * evaluation's number, and so not on how the evaluations are shared out. */                   \
    X(void, add_noise, (uint64_t key, const cde_slice *slice, double size))                        \
    /* Decodes Lehmer codes: picks[k][i] counts among the indices that taken[i] and the earlier    \
     * rows' picks have left, and becomes the index itself. */                                     \
    X(void, spread_picks, (uint32_t *const *picks, size_t rows, const uint32_t *taken,             \
                           size_t count))                                                          \
    /* values[i] becomes means[slot[i]] + 0.1 values[i], within [0, 1]. There are 8 means. */      \
    X(void, around_means, (double *values, const uint32_t *slot, const double *means,              \
                           size_t count))                                                          \
    /* Lists the i where values[i] > 0, or with `positive` false the rest, and counts them.        \
     * `list` needs CDE_PAD spare entries. */                                                      \
    X(size_t, list_signs, (const double *values, size_t count, bool positive, uint32_t *list))     \
    /* The coin limits of crossover rates, which are rounded to multiples of 2^-15. */             \
    X(void, coin_limits, (const double *rates, int16_t *limits, size_t count))                     \
    /* Mutation, crossover and repair of trials [first, last) in one pass. */                      \
    X(void, breed, (const cde_search *search, const cde_mutation *mutation,                        \
                    const cde_crossing *crossing, size_t first, size_t last))                      \
    X(bool, outside, (const cde_search *search, const double *row))                                \
    /* Draws anew each coordinate that is outside the box, in order. */                            \
    X(void, redraw_outside, (cde_search *search, double *const *rows, size_t count))               \
    X(void, scatter, (const cde_search *search, const cde_scattering *scattering))                 \
    /* The first place of the lowest value, if that is below the bound, or else `count`. There     \
     * must be at least CDE_PAD values, but they need no padding. */                               \
    X(size_t, lowest_below, (const double *values, size_t count, double bound))                    \
    /* Swaps trial i with member i where it is better, or as good and `ties_win`. gains[i], unless \
     * NULL, is -1 for no swap, 0 for a tie, and otherwise the fall in violation or else in value, \
     * within the limits above. */                                                                 \
    X(void, select, (cde_population *members, cde_population *trials, bool ties_win,               \
                     double *gains))                                                               \
    /* order[k] is the index of roughly the k-th lowest value: values that are close, compared     \
     * with the range of all, keep their order. count <= CDE_RANK_BLOCK. */                        \
    X(void, rough_order, (const double *values, size_t count, uint32_t *order))                    \
    X(void, multiply, (const cde_product *product))                                                \
    X(void, scale_row, (double *out, double factor, const double *row, size_t length))             \
    /* out[j] is the sum of rows[k][j]^2. */                                                       \
    X(void, sum_squares, (double *out, double *const *rows, size_t count, size_t length))          \
    /* out[k] is the product of rows[k] with `other`, or if that is NULL with itself. */           \
    X(void, dots, (double *out, double *const *rows, size_t count, const double *other,            \
                   size_t length))                                                                 \
    /* Writes the points that the steps lead to. */                                                \
    X(void, fold, (const cde_search *search, const cde_folding *folding, double *const *steps,     \
                   double *const *points, size_t count))                                           \
    /* Values of a benchmark formula; `scratch` is aligned and holds 2 * CDE_PAD padded rows. */   \
    X(void, formula, (const cde_problem *problem, const double *const *rows, size_t count,         \
                      double *values, void *scratch))
// clang-format on

#define CDE_KERNEL_FIELD(type, name, parameters) type(*name) parameters;

typedef struct cde_kernels {
    const char *name;
    CDE_KERNEL_LIST(CDE_KERNEL_FIELD)
} cde_kernels;

/* The table called `name`, or with NULL the fastest. NULL if this processor cannot run it. */
const cde_kernels *cde_kernels_find(const char *name);

#endif
