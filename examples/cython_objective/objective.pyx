# `api` lists the function in the module's __pyx_capi__, where LowLevelCallable finds it.
cdef api double rosenbrock(int n, const double *x, void *data) noexcept nogil:
    cdef double steepness = (<const double *>data)[0], total = 0
    cdef int j
    for j in range(n - 1):
        total += steepness * (x[j + 1] - x[j] * x[j]) ** 2 + (1 - x[j]) ** 2
    return total
