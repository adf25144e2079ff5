/* What generated code calls for work on whole arrays, so that it need not compile a loop for it.
 * Every array holds doubles, and none is padded or aligned. */
#ifndef CDE_JIT_RUNTIME_H
#define CDE_JIT_RUNTIME_H

#include <stddef.h>
#include <stdint.h>

typedef void cde_array_function(double *out, const double *x, size_t count);

/* Each is within a few units in the last place, and has the same bits on every instruction set.
 * Unusual arguments go to the C library, which raises the floating-point flags for them. */
typedef struct {
    cde_array_function *exp, *log, *sin, *cos;
} cde_array_maths;

/* For the instruction set of the kernels with this name. */
const cde_array_maths *cde_array_maths_for(const char *name);

cde_array_function cde_array_copy;

/* Pairwise, in blocks of eight partial sums, as NumPy adds. */
double cde_array_sum(const double *x, size_t count);

/* Rearranges x so that the places in [first, end) are as a sort would leave them, if it has no NaN.
 */
void cde_array_sort(double *x, size_t count, size_t first, size_t end);

/* Sorts x, and gives the indices that do so. Returns whether they are the only ones: no tie, and no
 * NaN. */
intptr_t cde_array_order(double *order, double *x, size_t count);

/* The inner loop of a NumPy ufunc. */
typedef void cde_ufunc_loop(char **arrays, const intptr_t *sizes, const intptr_t *strides,
                            void *data);

/* Calls it on arrays in `memory`. `plan` holds their offsets, then the loop's sizes and then its
 * strides, all in doubles. */
void cde_call_ufunc(cde_ufunc_loop *loop, void *data, double *memory, const double *plan,
                    size_t arrays, size_t sizes, size_t strides);

#endif
