from cde._c cimport cde_kernels


cdef const cde_kernels *active_kernels() noexcept
