#include "kernels/declarations.h"

#define ENTRY(type, name, parameters) .name = KERNEL(name),

const cde_kernels KERNEL(kernels) = {.name = LANES == 8   ? "avx512"
                                             : LANES == 4 ? "avx2"
                                                          : "scalar",
                                     CDE_KERNEL_LIST(ENTRY)};
