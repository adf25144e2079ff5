/* The default method's linear algebra. Each lane is another coordinate, and every sum runs over the
 * rows in their order, so the bits depend neither on the vector width nor on the blocks. */
#include "kernels/declarations.h"

/* A block of sums is a 64-byte line of several outputs: as many as the registers can hold. */
enum { MOST_OUTPUTS = LANES == 2 ? 3 : 6 };

/* Callers give `outputs` as a constant. */
INLINE void multiply_block(const cde_product *product, size_t first, size_t outputs) {
    const cde_product p = *product;
    for (size_t j = 0; j < p.length; j += CDE_PAD) {
        vec sums[MOST_OUTPUTS][PER_LINE] = {{{0}}};
        const double *factors = p.factors + first * p.factor_pitch;
#pragma GCC unroll 2
        for (size_t k = 0; k < p.row_count; k++, factors += p.factor_step) {
            const double *row = p.rows[k] + j;
#pragma GCC unroll 6
            for (size_t i = 0; i < outputs; i++)
#pragma GCC unroll 4
                for (size_t v = 0; v < PER_LINE; v++)
                    sums[i][v] += factors[i * p.factor_pitch] * load(row + v * LANES);
        }
#pragma GCC unroll 6
        for (size_t i = 0; i < outputs; i++)
#pragma GCC unroll 4
            for (size_t v = 0; v < PER_LINE; v++) {
                double *out = p.out + (first + i) * p.out_pitch + j + v * LANES;
                store(out, p.kept ? sums[i][v] + *p.kept * load(out) : sums[i][v]);
            }
    }
}

#define BLOCK_OF(outputs)                                                                          \
    case outputs:                                                                                  \
        if (outputs <= MOST_OUTPUTS)                                                               \
            multiply_block(product, first, outputs);                                               \
        break;

void KERNEL(multiply)(const cde_product *product) {
    /* The blocks are of even sizes, since a small one would wait for its own additions. */
    size_t blocks = (product->out_count + MOST_OUTPUTS - 1) / MOST_OUTPUTS;
    for (size_t first = 0, outputs; blocks > 0; first += outputs, blocks--) {
        outputs = (product->out_count - first + blocks - 1) / blocks;
        switch (outputs) { BLOCK_OF(1) BLOCK_OF(2) BLOCK_OF(3) BLOCK_OF(4) BLOCK_OF(5) BLOCK_OF(6) }
    }
}

void KERNEL(scale_row)(double *out, double factor, const double *row, size_t length) {
    for (size_t j = 0; j < length; j += LANES)
        store(out + j, factor * load(row + j));
}

void KERNEL(sum_squares)(double *out, double *const *rows, size_t count, size_t length) {
    for (size_t j = 0; j < length; j += CDE_PAD) {
        vec sums[PER_LINE] = {{0}};
        for (size_t k = 0; k < count; k++)
            for (size_t v = 0; v < PER_LINE; v++)
                sums[v] += load(rows[k] + j + v * LANES) * load(rows[k] + j + v * LANES);
        for (size_t v = 0; v < PER_LINE; v++)
            store(out + j + v * LANES, sums[v]);
    }
}

/* cde_fold of algorithms/auto/fold.h, for an x that is near a bound. */
INLINE vec folded(vec x, vec low, vec high, vec below, vec above) {
    vec first = low - below, last = high + above;
    vec period = 2 * (last - first), offset = vec_abs(x - first);
    if (any(at_most(period, offset) & less(low, high)))
        for (int k = 0; k < LANES; k++)
            offset[k] -= period[k] * floor(offset[k] / period[k]);
    x = choose(less(x, first) | less(last, x), first + vec_min(offset, period - offset), x);
    mask lower_bend = less(x, low + below), upper_bend = less(high - above, x);
    vec depth = choose(lower_bend, x - first, last - x);
    vec bend = depth / (4 * choose(lower_bend, below, above)) * depth;
    return clamp(choose(lower_bend, low + bend, choose(upper_bend, high - bend, x)), low, high);
}

void KERNEL(fold)(const cde_search *search, const cde_folding *folding, double *const *steps,
                  double *const *points, size_t count) {
    for (size_t j = 0; j < search->dim; j += LANES) {
        vec low = load(search->lower + j), high = load(search->upper + j);
        vec margin = folding->margin * (high - low), from = low + margin, to = high - margin;
        vec centre = load(folding->centre + j), spread = folding->size * load(folding->scale + j);
        mask all_inner = EVERY_LANE;
        for (size_t i = 0; i < count; i++) {
            vec x = centre + spread * load(steps[i] + j);
            all_inner &= at_most(from, x) & at_most(x, to);
            store(points[i] + j, x);
        }
        if (all(all_inner))
            continue;
        vec below = load(folding->below + j), above = load(folding->above + j);
        for (size_t i = 0; i < count; i++) {
            vec x = load(points[i] + j);
            store(points[i] + j,
                  choose(at_most(from, x) & at_most(x, to), x, folded(x, low, high, below, above)));
        }
    }
}
