from cde._c cimport cde_evaluator


cdef class Evaluator:
    cdef cde_evaluator table
    cdef readonly bint needs_gil
    cdef readonly size_t dim  # 0 where any will do
    cdef readonly size_t inequalities, equalities
    cdef object error

    cdef int raise_failure(self) except -1
