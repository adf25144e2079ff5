#include <string.h>

#include "kernels/kernels.h"

extern const cde_kernels cde_scalar_kernels;

static bool wanted(const cde_kernels *kernels, const char *name) {
    return !name || strcmp(name, kernels->name) == 0;
}

#ifdef CDE_X86_KERNELS

#include <cpuid.h>

extern const cde_kernels cde_avx2_kernels, cde_avx512_kernels;

/* Whether the processor has these features of CPUID leaf 7 and the system saves these registers.
 * __builtin_cpu_supports would need a runtime library that clang on Windows does not link. */
static bool supported(unsigned features, unsigned registers) {
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE))
        return false;
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    if ((a & registers) != registers)
        return false;
    return __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & features) == features;
}

#endif

const cde_kernels *cde_kernels_find(const char *name) {
#ifdef CDE_X86_KERNELS
    if (wanted(&cde_avx512_kernels, name) &&
        supported(bit_AVX512F | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL, 0xE6))
        return &cde_avx512_kernels;
    if (wanted(&cde_avx2_kernels, name) && supported(bit_AVX2, 0x06))
        return &cde_avx2_kernels;
#endif
    return wanted(&cde_scalar_kernels, name) ? &cde_scalar_kernels : NULL;
}
