"""A run of SciPy's search, drawing from a NumPy bit generator."""

cimport cython
cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport INFINITY, NAN
from libc.stdint cimport UINT64_MAX, uint32_t, uint64_t, uintptr_t
from libc.string cimport memcpy, memset
from numpy.random cimport bitgen_t

cimport cde._core.c as c
from cde._core.arrays cimport as_doubles, as_matrix, data_of, new_matrix, new_vector
from cde._core.evaluators cimport Evaluator
from cde._core.simd cimport active_kernels

import functools

import numpy as np

cnp.import_array()

ctypedef c.cbool (*hook)(void *) noexcept nogil

cdef extern from "algorithms/scipy.h" nogil:
    ctypedef enum cde_source_kind:
        CDE_OPAQUE_SOURCE
        CDE_PCG64_SOURCE
        CDE_MT19937_SOURCE
    ctypedef struct cde_halves:
        uint64_t low, high
    ctypedef struct cde_pcg64_numbers:
        cde_halves state, increment
    ctypedef struct cde_pcg64:
        cde_pcg64_numbers *numbers
        int has_waiting
        uint32_t waiting
    ctypedef struct cde_mt19937:
        uint32_t key[624]
        int position
    ctypedef struct cde_stream:
        void *source
        cde_source_kind kind
        uint32_t (*next_word)(void *) noexcept nogil
        double (*next_uniform)(void *) noexcept nogil
        c.cbool legacy
        c.cbool fused
    ctypedef struct cde_scipy_hooks:
        void *self
        hook lock
        hook unlock
        hook poll
        c.cbool (*propose)(void *, size_t) noexcept nogil
    ctypedef struct cde_scipy_plan:
        size_t size
        int mutation
        c.cbool exponential
        c.cbool deferred
        c.cbool dither
        double F_low
        double F_high
        const double *CR
        double tol
        double atol
        uint64_t nan_limit
        cde_stream stream
        cde_scipy_hooks hooks
        c.cbool failed
        c.cbool hopeless
        double spread
    const c.cde_algorithm cde_scipy

cdef extern from "algorithms/scipy/box.h" nogil:
    enum:
        CDE_SCIPY_SLICE
    ctypedef struct cde_scipy_box:
        size_t dim
        const double *middle
        const double *width
        const double *least
        const double *most
        const unsigned char *integer
        const double *x0
        const double *x0_unit
    ctypedef struct cde_scipy_scaler:
        cde_scipy_box box
        const c.cde_evaluator *inner
        size_t width
        double **rows
        const c.cbool *failed
        uint64_t feasible
    void cde_scipy_decode(const cde_scipy_box *box, const double *unit, double *x)
    c.cde_evaluator cde_scipy_evaluator(cde_scipy_scaler *scaler)


cdef int check(c.cde_status status) except -1:
    if status == c.CDE_NO_MEMORY:
        raise MemoryError("the run does not fit in memory: use a smaller popsize")
    if status != c.CDE_OK:
        raise ValueError("the core refused a size or the order of the calls")
    return 0


cdef bitgen_t *bits_of(bit_generator) except NULL:
    return <bitgen_t *>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")


cdef bint lies_within(owner, const void *start, size_t size):
    return id(owner) <= <uintptr_t>start <= id(owner) + type(owner).__basicsize__ - size


cdef bint is_pcg64(probe, cde_pcg64 *held):
    if not (lies_within(probe, held, sizeof(cde_pcg64))
            and lies_within(probe, held.numbers, sizeof(cde_pcg64_numbers))):
        return False
    shown = probe.state
    cdef cde_halves state = held.numbers.state, increment = held.numbers.increment
    halves = [divmod(shown["state"][name], 2**64) for name in ("state", "inc")]
    return (halves == [(state.high, state.low), (increment.high, increment.low)]
            and (shown["has_uint32"], shown["uinteger"]) == (held.has_waiting, held.waiting))


cdef bint is_mt19937(probe, cde_mt19937 *held):
    shown = probe.state["state"]
    return (lies_within(probe, held, sizeof(cde_mt19937))
            and shown["key"].tolist() == list(held.key) and shown["pos"] == held.position)


@functools.cache
def source_kind(kind):
    """How the core may read a class of bit generator: directly, if one has the expected layout."""
    if kind is not np.random.PCG64 and kind is not np.random.MT19937:
        return CDE_OPAQUE_SOURCE
    probe = kind(1)
    cdef bitgen_t *bits = bits_of(probe)
    bits.next_uint32(bits.state)  # so that no field is 0
    if kind is np.random.PCG64:
        return CDE_PCG64_SOURCE if is_pcg64(probe, <cde_pcg64 *>bits.state) else CDE_OPAQUE_SOURCE
    return CDE_MT19937_SOURCE if is_mt19937(probe, <cde_mt19937 *>bits.state) else CDE_OPAQUE_SOURCE


@cython.auto_pickle(False)
@cython.final
cdef class Search:
    """Takes the arguments as cde._dropin checks them, and checks only what memory safety needs."""

    cdef c.cde_run *run
    cdef cde_scipy_plan plan
    cdef cde_scipy_scaler scaler
    cdef list kept  # what the structures above point into
    cdef object acquire, release, propose, error

    def __cinit__(self, box, settings, start, uint64_t seed):
        cdef size_t dim = len(box.middle), size = len(start)
        self.kept = []
        self.read_box(box, dim)
        self.read_settings(settings, size, dim)

        cdef cnp.ndarray cube = as_matrix(np.tile([0.0, 1.0], (dim, 1)), dim, 2)
        cdef cnp.ndarray members = as_matrix(start, size, dim)
        cdef c.cde_settings given
        memset(&given, 0, sizeof(given))
        given.variables = c.cde_variables(dim, data_of(cube), NULL, NULL, NULL)
        given.x0, given.x0_count = data_of(members), size
        given.seed, given.budget = seed, UINT64_MAX
        given.limits.evaluations = given.limits.patience = UINT64_MAX
        given.limits.nan_evaluations = UINT64_MAX
        given.limits.generations = settings.maxiter
        given.limits.seconds, given.limits.target = INFINITY, NAN
        given.kernels = active_kernels()
        cdef c.cde_option option = c.cde_option(b"plan", NULL, NAN, &self.plan)
        cdef c.cde_options options = c.cde_options(&option, 1, NULL)
        check(c.cde_run_create(&self.run, &cde_scipy, &options, &given))
        self.scaler.failed = &self.plan.failed
        self.scaler.rows = c.cde_arena_rows(
            &self.run.search.arena, min(size, <size_t>CDE_SCIPY_SLICE), c.cde_padded(dim)
        )
        if self.scaler.rows == NULL:
            check(c.CDE_NO_MEMORY)

    def __dealloc__(self):
        c.cde_run_destroy(self.run)

    cdef const double *keep(self, values, size_t dim) except NULL:
        cdef cnp.ndarray vector = as_doubles(values, 1)
        if <size_t>vector.shape[0] != dim:
            raise ValueError(f"expected {dim} numbers, got {vector.shape[0]}")
        self.kept.append(vector)
        return data_of(vector)

    cdef int read_box(self, box, size_t dim) except -1:
        cdef cde_scipy_box *read = &self.scaler.box
        read.dim = dim
        read.middle, read.width = self.keep(box.middle, dim), self.keep(box.width, dim)
        read.least, read.most = self.keep(box.least, dim), self.keep(box.most, dim)
        if box.x0 is not None:
            read.x0, read.x0_unit = self.keep(box.x0, dim), self.keep(box.x0_unit, dim)
        cdef bytes integer = box.integer.tobytes()
        if <size_t>len(integer) == dim and b"\1" in integer:
            self.kept.append(integer)
            read.integer = integer
        return 0

    cdef int read_settings(self, settings, size_t size, size_t dim) except -1:
        cdef cde_scipy_plan *plan = &self.plan
        plan.size, plan.mutation = size, settings.mutation
        plan.exponential, plan.deferred = settings.exponential, settings.deferred
        plan.dither = len(settings.F) == 2
        plan.F_low, plan.F_high = min(settings.F), max(settings.F)
        plan.CR = self.keep(settings.CR, dim)
        plan.tol, plan.atol, plan.nan_limit = settings.tol, settings.atol, settings.nan_limit
        plan.hooks.self, plan.hooks.poll = <void *>self, poll_signals
        return 0

    def first_member(self):
        return self.decode(<const double *const *>self.open_points().rows, 1)[0]

    def constrain(self, size_t excess_count):
        check(c.cde_run_set_shape(self.run, c.cde_shape(1, 0, excess_count, 0)))
        self.scaler.width = excess_count

    def draw_from(self, bit_generator, bint legacy, bint fused, lock):
        """Draws as SciPy does, holding `lock`, unless it is None, for each series of draws."""
        cdef bitgen_t *bits = bits_of(bit_generator)
        self.kept.append(bit_generator)
        self.plan.stream.source, self.plan.stream.legacy = bits.state, legacy
        self.plan.stream.kind, self.plan.stream.fused = source_kind(type(bit_generator)), fused
        self.plan.stream.next_word = <uint32_t (*)(void *) noexcept nogil>bits.next_uint32
        self.plan.stream.next_uniform = <double (*)(void *) noexcept nogil>bits.next_double
        if lock is not None:
            self.acquire, self.release = lock.acquire, lock.release
            self.plan.hooks.lock, self.plan.hooks.unlock = acquire_lock, release_lock

    def propose_with(self, propose):
        """`propose(first, count, population)` returns `count` trials in the unit cube."""
        self.propose, self.plan.hooks.propose = propose, propose_trials

    cdef c.cbool fail(self, error) noexcept:
        if self.error is None:
            self.error = error
        return False

    cdef int raise_failure(self) except -1:
        error, self.error = self.error, None
        try:
            raise error or RuntimeError("the search has failed, and cannot go on")
        finally:
            error = None

    @property
    def stopped(self):
        return self.run.stop != c.CDE_RUNNING

    @property
    def hopeless(self):
        """Whether the search gave up, having seen only NaN."""
        return self.plan.hopeless

    @property
    def converged(self):
        return self.run.search.converged and not self.plan.hopeless

    @property
    def spread(self):
        return self.plan.spread

    @property
    def started(self):
        return self.run.started

    @property
    def nit(self):
        return self.run.counters.generations

    @property
    def nfev(self):
        return self.scaler.feasible

    def advance(self, Evaluator evaluator not None, double seconds, bint one_generation):
        """Runs for about so long, or to a stop, or to the end of a generation."""
        if (evaluator.table.evaluate == NULL or evaluator.dim or evaluator.equalities
                or evaluator.inequalities != self.scaler.width):
            raise ValueError("the objective does not fit the search")
        self.scaler.inner = &evaluator.table
        cdef c.cde_evaluator scaled = cde_scipy_evaluator(&self.scaler)
        cdef c.cde_status status
        if evaluator.needs_gil or self.propose is not None:
            status = c.cde_run_advance(self.run, &scaled, seconds, one_generation)
        else:
            with nogil:
                status = c.cde_run_advance(self.run, &scaled, seconds, one_generation)
        if self.plan.failed:
            self.raise_failure()
        if status == c.CDE_EVALUATOR_FAILED:
            evaluator.raise_failure()
        check(status)
        PyErr_CheckSignals()

    cdef cnp.ndarray decode(self, const double *const *rows, size_t count):
        cdef size_t dim = self.scaler.box.dim, i
        cdef cnp.ndarray points = new_matrix(count, dim)
        for i in range(count):
            cde_scipy_decode(&self.scaler.box, rows[i], data_of(points) + i * dim)
        return points

    cdef c.cde_slice open_points(self) except *:
        cdef c.cde_slice points
        check(c.cde_run_ask(self.run, &points))
        if self.plan.failed:
            self.raise_failure()
        return points

    def ask(self):
        """The (n, N) points of the batch in hand that have no value yet."""
        cdef c.cde_slice points = self.open_points()
        return self.decode(points.rows, points.count)

    def tell(self, values, excesses, uint64_t calls):
        """Takes the results of the first k of those points, and the calls that they cost."""
        cdef cnp.ndarray told = as_doubles(values, 1), table
        cdef size_t count = told.shape[0], width = self.scaler.width
        cdef c.cde_slice points = self.open_points()
        if count > points.count:
            raise ValueError(f"got {count} values for {points.count} points")
        memcpy(points.values, data_of(told), count * sizeof(double))
        if width:
            table = as_matrix(excesses, count, width)
            memcpy(points.outputs, data_of(table), count * width * sizeof(double))
        self.scaler.feasible += calls
        check(c.cde_run_tell(self.run, points.first_index, count))

    def members(self):
        """Copies of the population and its values, which are infinite until they are known."""
        cdef c.cde_slice unused
        if not self.run.started:
            check(c.cde_run_ask(self.run, &unused))
        cdef c.cde_population *held = (
            &self.run.search.members if self.run.started else &self.run.search.trials
        )
        cdef size_t known = held.size if self.run.started else self.run.flight.answered, i
        cdef cnp.ndarray values = new_vector(held.size)
        for i in range(held.size):
            data_of(values)[i] = held.values[i] if i < known else INFINITY
        return self.decode(<const double *const *>held.rows, held.size), values

    def best_seen(self):
        """The best point, in an unfinished batch too, its value and its largest excess; or None."""
        if self.run.counters.evaluations == 0:
            return None
        x = self.decode(<const double *const *>&self.run.best.x, 1)[0]
        return x, c.cde_run_answer(self.run, NULL).value, self.run.best.max_violation


cdef c.cbool acquire_lock(void *search) noexcept with gil:
    try:
        (<Search>search).acquire()
        return True
    except BaseException as error:
        return (<Search>search).fail(error)


cdef c.cbool release_lock(void *search) noexcept with gil:
    try:
        (<Search>search).release()
        return True
    except BaseException as error:
        return (<Search>search).fail(error)


cdef c.cbool poll_signals(void *search) noexcept with gil:
    try:
        PyErr_CheckSignals()
        return True
    except BaseException as error:
        return (<Search>search).fail(error)


cdef c.cbool propose_trials(void *pointer, size_t first) noexcept with gil:
    cdef Search self = <Search>pointer
    cdef c.cde_population *members = &self.run.search.members
    cdef size_t count = self.run.search.trials.size, dim = self.scaler.box.dim, i
    cdef cnp.ndarray trials
    try:
        points = self.decode(<const double *const *>members.rows, members.size)
        trials = as_matrix(self.propose(first, count, points), count, dim)
        for i in range(count):
            memcpy(self.run.search.trials.rows[i], data_of(trials) + i * dim, dim * sizeof(double))
        return True
    except BaseException as error:
        return self.fail(error)
