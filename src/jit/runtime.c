#include "jit/runtime.h"

#include <fenv.h>
#include <string.h>

#define REPORTED_FLAGS (FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW | FE_UNDERFLOW)

enum { PARTIAL_SUMS = 8, SUM_BLOCK = 128, MOST_PLAN_ENTRIES = 16 };

extern const cde_array_maths cde_scalar_array_maths, cde_avx2_array_maths, cde_avx512_array_maths;

const cde_array_maths *cde_array_maths_for(const char *name) {
#ifdef CDE_X86_KERNELS
    if (strcmp(name, "avx512") == 0)
        return &cde_avx512_array_maths;
    if (strcmp(name, "avx2") == 0)
        return &cde_avx2_array_maths;
#endif
    (void)name;
    return &cde_scalar_array_maths;
}

void cde_array_copy(double *out, const double *x, size_t count) {
    memmove(out, x, count * sizeof *x);
}

double cde_array_sum(const double *x, size_t count) {
    if (count > SUM_BLOCK) {
        size_t half = count / 2 / PARTIAL_SUMS * PARTIAL_SUMS;
        return cde_array_sum(x, half) + cde_array_sum(x + half, count - half);
    }
    double total = 0;
    size_t i = 0;
    if (count >= PARTIAL_SUMS) {
        double s[PARTIAL_SUMS];
        memcpy(s, x, sizeof s);
        for (i = PARTIAL_SUMS; i + PARTIAL_SUMS <= count; i += PARTIAL_SUMS)
            for (size_t k = 0; k < PARTIAL_SUMS; k++)
                s[k] += x[i + k];
        total = ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]));
    }
    for (; i < count; i++)
        total += x[i];
    return total;
}

void cde_call_ufunc(cde_ufunc_loop *loop, void *data, double *memory, const double *plan,
                    size_t arrays, size_t sizes, size_t strides) {
    char *starts[MOST_PLAN_ENTRIES];
    intptr_t lengths[MOST_PLAN_ENTRIES], steps[MOST_PLAN_ENTRIES];
    for (size_t k = 0; k < arrays; k++)
        starts[k] = (char *)(memory + (ptrdiff_t)*plan++);
    for (size_t k = 0; k < sizes; k++)
        lengths[k] = (intptr_t)*plan++;
    for (size_t k = 0; k < strides; k++)
        steps[k] = (intptr_t)*plan++ * (intptr_t)sizeof(double);
    /* Some loops clear the flags, by which the caller tells where NumPy would have warned. */
    const int raised = fetestexcept(REPORTED_FLAGS);
    loop(starts, lengths, steps, data);
    if (raised && (raised & ~fetestexcept(REPORTED_FLAGS)))
        feraiseexcept(raised);
}
