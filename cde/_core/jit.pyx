"""Generated code as the core calls it: without the GIL, and with Python to fall back on."""

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdint cimport intptr_t, uintptr_t
from libc.string cimport memcpy

from cde._core.arrays cimport as_doubles, as_matrix, data_of, new_matrix, new_vector
from cde._core.c cimport cde_slice
from cde._core.constraints cimport Constraint, cde_columns, cde_constraint, cde_constraint_put
from cde._core.evaluators cimport Evaluator, keep_failure
from cde._core.simd cimport active_kernels

import time

import numpy as np

cnp.import_array()

cdef extern from "<fenv.h>" nogil:
    enum:
        FE_DIVBYZERO
        FE_INVALID
        FE_OVERFLOW
        FE_UNDERFLOW
    int fetestexcept(int flags)
    int feclearexcept(int flags)

cdef extern from "jit/runtime.h" nogil:
    ctypedef struct cde_array_maths:
        void *exp
        void *log
        void *sin
        void *cos
    const cde_array_maths *cde_array_maths_for(const char *name)
    void cde_array_copy()
    void cde_array_sum()
    void cde_array_sort()
    void cde_array_order()
    void cde_call_ufunc()

cdef extern from "evaluators/residuals.h" nogil:
    size_t cde_residual_width(size_t dim)
    double cde_condense_residuals(const double *residuals, size_t count, double *row, size_t width)

cdef extern from *:
    """
    #define NO_IMPORT_UFUNC
    #include "numpy/ufuncobject.h"
    #define cde_claim(busy) (!__atomic_exchange_n(busy, 1, __ATOMIC_ACQUIRE))
    #define cde_release(busy) __atomic_store_n(busy, 0, __ATOMIC_RELEASE)
    """
    ctypedef struct PyUFuncObject:
        void **functions
        void **data
    bint cde_claim(int *busy) nogil
    void cde_release(int *busy) nogil

# NumPy warns of these by default.
WARNED_FLAGS = FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW
UNDERFLOW_FLAG = FE_UNDERFLOW

# Finds x at the start of the memory, and returns 1 if it has left its numbers there. numba makes
# 0 of any exception.
ctypedef int (*generated)(double *memory, intptr_t address) noexcept nogil

ctypedef struct Seat:  # what one call needs to itself
    int busy
    size_t version
    generated function
    double *memory
    const double *outputs
    size_t count  # of the latest numbers
    char apart[80]  # so that two threads share no cache line

cdef enum:
    SEATS = 128
    MOST_POINTS_A_SLICE = 32


def runtime_addresses():
    """Of the functions in runtime.h."""
    cdef const cde_array_maths *maths = cde_array_maths_for(active_kernels().name)
    return {
        "array_exp": <uintptr_t>maths.exp,
        "array_log": <uintptr_t>maths.log,
        "array_sin": <uintptr_t>maths.sin,
        "array_cos": <uintptr_t>maths.cos,
        "array_copy": <uintptr_t><void *>cde_array_copy,
        "array_sum": <uintptr_t><void *>cde_array_sum,
        "array_sort": <uintptr_t><void *>cde_array_sort,
        "array_order": <uintptr_t><void *>cde_array_order,
        "call_ufunc": <uintptr_t><void *>cde_call_ufunc,
    }


def inner_loop(ufunc):
    """The addresses of a ufunc's loop for doubles and of that loop's data; None if it has none."""
    if type(ufunc) is not np.ufunc:
        raise TypeError(f"expected a ufunc, got {ufunc!r}")
    cdef PyUFuncObject *table = <PyUFuncObject *><void *>ufunc
    signature = "d" * ufunc.nin + "->d"
    if signature not in ufunc.types or table.functions == NULL:
        return None
    cdef size_t k = ufunc.types.index(signature)
    if table.functions[k] == NULL:
        return None
    return <uintptr_t>table.functions[k], <uintptr_t>table.data[k] if table.data != NULL else 0


@cython.auto_pickle(False)
@cython.final
cdef class Machine:
    """Runs a program that gives `count` numbers for a point. Threads may share it.

    A point goes to `review(x, numbers, flagged, read)`, which returns the numbers that hold:
    with None for `numbers` if the program gave up or there is none; with `flagged` if it raised one
    of the floating-point `flags`; and in any case while `checks` is positive. `guard`, unless it is
    None, is called before each point.
    """

    cdef Seat *seats
    cdef size_t version, output
    cdef uintptr_t address
    cdef object new_memory, review, guard
    cdef list held  # for each seat, what its pointers lead into
    cdef bint guarded
    cdef readonly size_t dim, count
    cdef public int checks, flags

    def __cinit__(self, size_t dim, size_t count, review, guard):
        self.dim, self.count, self.review, self.guard = dim, count, review, guard
        self.guarded, self.held = guard is not None, [None] * (2 * SEATS)
        self.seats = <Seat *>PyMem_Calloc(SEATS, sizeof(Seat))
        if self.seats == NULL:
            raise MemoryError()

    def __dealloc__(self):
        PyMem_Free(self.seats)

    def load(self, uintptr_t address, new_memory, size_t output):
        """Later calls run this program, or none for address 0. `new_memory` must keep it alive."""
        self.address, self.new_memory, self.output = address, new_memory, output
        self.version += 1

    def attempt(self, x, int flags):
        """The program's own numbers at a point; None if it gives up, or raises one of the flags."""
        cdef cnp.ndarray point = as_matrix([x], 1, self.dim)
        cdef Seat seat  # apart from the shared ones, of which the caller may hold the last
        held = self.furnish(&seat)
        feclearexcept(flags)
        if held is None or not self.execute(&seat, data_of(point)) or fetestexcept(flags):
            return None
        return copy_of(seat.outputs, self.count)

    cdef Seat *take_seat(self) noexcept nogil:
        cdef size_t k = 0
        while not cde_claim(&self.seats[k].busy):
            k += 1
            if k == SEATS:
                k = 0
                with gil:
                    time.sleep(0.001)
        return &self.seats[k]

    cdef object furnish(self, Seat *seat):
        """Gives it the present program. Returns what its pointers lead into, if anything."""
        cdef size_t output = self.output
        cdef uintptr_t address = self.address
        new_memory, version = self.new_memory, self.version
        if not address:
            seat.function, seat.version = NULL, version
            return None
        cdef cnp.ndarray memory = as_doubles(new_memory(), 1)
        if <size_t>memory.shape[0] < max(self.dim, output + self.count):
            raise ValueError("the program's memory is too small")
        seat.memory, seat.outputs = data_of(memory), data_of(memory) + output
        seat.function, seat.version = <generated>address, version
        return memory, new_memory

    cdef inline bint execute(self, Seat *seat, const double *x) noexcept nogil:
        cdef size_t j
        if seat.function == NULL:
            return False
        for j in range(self.dim):
            seat.memory[j] = x[j]
        return seat.function(seat.memory, <intptr_t>seat.memory) == 1

    cdef inline const double *run(self, Seat *seat, const double *x, void *read) noexcept nogil:
        """The point's numbers, until the seat's next call; or NULL, with the exception kept."""
        cdef int flags = self.flags
        if (self.guarded or seat.version != self.version) and not self.prepare(seat):
            return NULL
        if flags and fetestexcept(flags):  # clearing them is the slower by far
            feclearexcept(flags)
        cdef bint finished = self.execute(seat, x)
        cdef bint flagged = flags and fetestexcept(flags)
        if not finished or flagged or self.checks > 0:
            return self.ask_python(seat, x, finished, flagged, read)
        seat.count = self.count
        return seat.outputs

    cdef bint prepare(self, Seat *seat) noexcept with gil:
        try:
            if self.guarded:
                self.guard()
            if seat.version != self.version:
                self.held[seat - self.seats] = self.furnish(seat)
            return True
        except BaseException as error:
            keep_failure(error)
            return False

    cdef const double *ask_python(
        self, Seat *seat, const double *x, bint finished, bint flagged, void *read
    ) noexcept with gil:
        cdef cnp.ndarray numbers
        try:
            own = copy_of(seat.outputs, self.count) if finished else None
            numbers = as_doubles(self.review(copy_of(x, self.dim), own, flagged, <object>read), 1)
            self.held[SEATS + (seat - self.seats)], seat.count = numbers, numbers.shape[0]
            return data_of(numbers)
        except BaseException as error:
            keep_failure(error)
            return NULL


cdef cnp.ndarray copy_of(const double *numbers, size_t count):
    cdef cnp.ndarray copied = new_vector(count)
    memcpy(data_of(copied), numbers, count * sizeof(double))
    return copied


cdef bint has_count(const Seat *seat, size_t count) noexcept nogil:
    if seat.count == count:
        return True
    with gil:
        keep_failure(ValueError(f"the function returned {seat.count} numbers, and also {count}"))
    return False


@cython.auto_pickle(False)
@cython.final
cdef class MachineEvaluator(Evaluator):
    """The numbers are a point's objectives, of which most runs have one, or its residuals.

    `read` makes a vector of what the Python function returns.
    """

    cdef Machine machine
    cdef object read
    cdef bint fitted

    def __init__(self, Machine machine not None, read, bint fitted):
        if machine.count == 0:
            raise ValueError("the program gives no number")
        self.machine, self.read, self.fitted = machine, read, fitted
        self.needs_gil = machine.guarded
        self.residuals = cde_residual_width(machine.dim) if fitted else machine.count - 1
        self.table.evaluate, self.table.self = evaluate, <void *>self
        self.table.min_slice, self.table.max_slice = 1, MOST_POINTS_A_SLICE

    cdef inline size_t fill(self, const cde_slice *points) noexcept nogil:
        cdef Seat *seat = self.machine.take_seat()
        cdef size_t i = 0, width = self.residuals
        cdef const double *numbers
        while i < points.count:
            numbers = self.machine.run(seat, points.rows[i], <void *>self.read)
            if numbers == NULL or not (self.fitted or has_count(seat, 1 + width)):
                break
            if self.fitted:
                points.values[i] = cde_condense_residuals(
                    numbers, seat.count, points.outputs + i * width, width
                )
            else:
                points.values[i] = numbers[0]
                if width:
                    memcpy(points.outputs + i * width, numbers + 1, width * sizeof(double))
            i += 1
        cde_release(&seat.busy)
        return i


cdef bint has_dim(Machine machine, const cde_slice *points) noexcept nogil:
    if points.dim == machine.dim:
        return True
    with gil:
        keep_failure(ValueError(f"the program takes {machine.dim} variables, not {points.dim}"))
    return False


cdef size_t evaluate(void *pointer, const cde_slice *points) noexcept nogil:
    if not has_dim((<MachineEvaluator>pointer).machine, points):
        return 0
    return (<MachineEvaluator>pointer).fill(points)


@cython.final
cdef class MachineConstraint(Constraint):
    cdef Machine machine
    cdef object read

    def __init__(self, Machine machine not None, read, limits):
        Constraint.__init__(self, limits)
        if not self.sized:
            self.take_size(machine.count)
        self.machine, self.read, self.needs_gil = machine, read, machine.guarded
        self.table.evaluate = evaluate_constraint

    def __call__(self, points):
        cdef size_t count = len(points), m = self.table.inequalities, i
        cdef cnp.ndarray given = as_matrix(points, count, self.machine.dim)
        cdef cde_columns columns = cde_columns(m + self.table.equalities, 0, m)
        cdef cnp.ndarray rows = new_matrix(count, columns.width)
        cdef const double *x
        cdef cde_slice point
        point.rows, point.count, point.dim = &x, 1, self.machine.dim
        for i in range(count):
            x, point.outputs = data_of(given) + i * point.dim, data_of(rows) + i * columns.width
            if not self.fill(&point, columns):
                Evaluator().raise_failure()
        return rows[:, :m], rows[:, m:]

    cdef inline size_t fill(self, const cde_slice *points, cde_columns columns) noexcept nogil:
        cdef Seat *seat = self.machine.take_seat()
        cdef size_t i = 0
        cdef const double *numbers
        while i < points.count:
            numbers = self.machine.run(seat, points.rows[i], <void *>self.read)
            if numbers == NULL or not has_count(seat, self.table.size):
                break
            cde_constraint_put(&self.table, numbers, points, i, columns)
            i += 1
        cde_release(&seat.busy)
        return i


cdef size_t evaluate_constraint(
    const cde_constraint *table, const cde_slice *points, cde_columns columns
) noexcept nogil:
    if not has_dim((<MachineConstraint>table.self).machine, points):
        return 0
    return (<MachineConstraint>table.self).fill(points, columns)
