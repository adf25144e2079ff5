/* The default method's linear algebra. Each lane is another coordinate, and every sum runs over the
 * rows in their order, so the bits depend neither on the vector width nor on the blocks. */
#include "kernels/declarations.h"

/* A block of sums is some 64-byte lines of several outputs: as many as the registers can hold. */
enum { MOST_OUTPUTS = LANES == 2 ? 3 : 6, MOST_LINES = LANES == 8 ? 4 : 1 };

/* Callers give `outputs` and `vectors` as constants. */
INLINE void multiply_block(const cde_product *p, size_t first, size_t j, size_t outputs,
                           size_t vectors) {
    vec sums[MOST_OUTPUTS][MOST_LINES * PER_LINE] = {{{0}}};
    const double *factors = p->factors + first * p->factor_pitch;
    for (size_t k = 0; k < p->row_count; k++, factors += p->factor_step) {
        const double *row = p->rows[k] + j;
#pragma GCC unroll 6
        for (size_t i = 0; i < outputs; i++)
#pragma GCC unroll 4
            for (size_t v = 0; v < vectors; v++)
                sums[i][v] += factors[i * p->factor_pitch] * load(row + v * LANES);
    }
#pragma GCC unroll 6
    for (size_t i = 0; i < outputs; i++)
#pragma GCC unroll 4
        for (size_t v = 0; v < vectors; v++) {
            double *out = p->out + (first + i) * p->out_pitch + j + v * LANES;
            store(out, p->kept ? sums[i][v] + *p->kept * load(out) : sums[i][v]);
        }
}

#define BLOCK_OF(outputs)                                                                          \
    case outputs:                                                                                  \
        if (outputs <= MOST_OUTPUTS)                                                               \
            multiply_block(p, first, j, outputs, vectors);                                         \
        break;

/* All the outputs' lines from j on, while those of the rows stay in the cache. The last two blocks
 * are of even sizes, since a small one would wait for its own additions. */
INLINE void multiply_strip(const cde_product *p, size_t j, size_t vectors) {
    for (size_t first = 0, outputs; first < p->out_count; first += outputs) {
        size_t left = p->out_count - first;
        outputs = left <= MOST_OUTPUTS ? left : left < 2 * MOST_OUTPUTS ? left / 2 : MOST_OUTPUTS;
        switch (outputs) { BLOCK_OF(1) BLOCK_OF(2) BLOCK_OF(3) BLOCK_OF(4) BLOCK_OF(5) BLOCK_OF(6) }
    }
}

void KERNEL(multiply)(const cde_product *product) {
    const cde_product p = *product;
    size_t j = 0;
    for (; MOST_LINES > 1 && j + MOST_LINES * CDE_PAD <= p.length; j += MOST_LINES * CDE_PAD)
        multiply_strip(&p, j, MOST_LINES * PER_LINE);
    for (; j < p.length; j += CDE_PAD)
        multiply_strip(&p, j, PER_LINE);
}

void KERNEL(scale_row)(double *out, double factor, const double *row, size_t length) {
    for (size_t j = 0; j < length; j += LANES)
        store(out + j, factor * load(row + j));
}

/* A sum waits for its own additions, so several go side by side. */
enum { ABREAST = 4 };

INLINE void sum_squares(double *out, double *const *rows, size_t count, size_t j, size_t vectors) {
    vec sums[ABREAST] = {{0}};
    for (size_t k = 0; k < count; k++)
        for (size_t v = 0; v < vectors; v++)
            sums[v] += load(rows[k] + j + v * LANES) * load(rows[k] + j + v * LANES);
    for (size_t v = 0; v < vectors; v++)
        store(out + j + v * LANES, sums[v]);
}

void KERNEL(sum_squares)(double *out, double *const *rows, size_t count, size_t length) {
    size_t j = 0;
    for (; j + ABREAST * LANES <= length; j += ABREAST * LANES)
        sum_squares(out, rows, count, j, ABREAST);
    for (; j < length; j += LANES)
        sum_squares(out, rows, count, j, 1);
}

/* The four running sums of cde_dot in algorithms/auto/rows.h. */
INLINE void dots(double *out, double *const *rows, const double *other, size_t length,
                 size_t count) {
    double sums[ABREAST][4] __attribute__((aligned(32))) = {{0}};
    typedef double part __attribute__((vector_size(LANES < 4 ? 16 : 32), may_alias, aligned(8)));
    enum { WIDTH = sizeof(part) / sizeof(double) };
    for (size_t j = 0; j < length; j += 4)
        for (size_t k = 0; k < count; k++)
            for (size_t lane = 0; lane < 4; lane += WIDTH)
                *(part *)(sums[k] + lane) += *(const part *)(rows[k] + j + lane) *
                                             *(const part *)((other ? other : rows[k]) + j + lane);
    for (size_t k = 0; k < count; k++)
        out[k] = (sums[k][0] + sums[k][2]) + (sums[k][1] + sums[k][3]);
}

void KERNEL(dots)(double *out, double *const *rows, size_t count, const double *other,
                  size_t length) {
    size_t k = 0;
    for (; k + ABREAST <= count; k += ABREAST)
        dots(out + k, rows + k, other, length, ABREAST);
    for (; k < count; k++)
        dots(out + k, rows + k, other, length, 1);
}

/* The two steps of cde_fold in algorithms/auto/fold.h: into [first, last], and round the bends. */
INLINE vec mirrored(vec x, vec first, vec last, mask real) {
    vec period = 2 * (last - first), offset = vec_abs(x - first);
    if (any(at_most(period, offset) & real))
        for (int k = 0; k < LANES; k++)
            offset[k] -= period[k] * floor(offset[k] / period[k]);
    return choose(less(x, first) | less(last, x), first + vec_min(offset, period - offset), x);
}

INLINE vec bent(vec x, vec low, vec high, vec below, vec above) {
    mask lower_bend = less(x, low + below), upper_bend = less(high - above, x);
    vec depth = choose(lower_bend, x - (low - below), (high + above) - x);
    vec bend = depth / choose(lower_bend, 4 * below, 4 * above) * depth;
    return clamp(choose(lower_bend, low + bend, choose(upper_bend, high - bend, x)), low, high);
}

/* The steps have loops of their own, so that the processor can overlap several points. */
void KERNEL(fold)(const cde_search *search, const cde_folding *folding, double *const *steps,
                  double *const *points, size_t count) {
    for (size_t j = 0; j < search->dim; j += LANES) {
        vec low = load(search->lower + j), high = load(search->upper + j);
        vec below = load(folding->below + j), above = load(folding->above + j);
        vec margin = folding->margin * (high - low), first = low - below, last = high + above;
        vec centre = load(folding->centre + j), spread = folding->size * load(folding->scale + j);
        mask all_inner = EVERY_LANE, all_near = EVERY_LANE;
        for (size_t i = 0; i < count; i++) {
            vec x = centre + spread * load(steps[i] + j);
            all_inner &= at_least(x, low + margin) & at_most(x, high - margin);
            all_near &= at_least(x, first) & at_most(x, last);
            store(points[i] + j, x);
        }
        for (size_t i = 0; !all(all_near) && i < count; i++)
            store(points[i] + j, mirrored(load(points[i] + j), first, last, less(low, high)));
        for (size_t i = 0; !all(all_inner) && i < count; i++)
            store(points[i] + j, bent(load(points[i] + j), low, high, below, above));
    }
}
