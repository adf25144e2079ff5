# The C core's declarations. Its headers document them.
from libc.stdint cimport uint64_t

cdef extern from "kernels/kernels.h" nogil:
    ctypedef struct cde_kernels:
        const char *name
    const cde_kernels *cde_kernels_find(const char *name)

cdef extern from "engine/report.h" nogil:
    ctypedef bint cbool "bool"

    enum:
        CDE_MAX_DIM
        CDE_MAX_MEMBERS
        CDE_RUNNING
    const double CDE_MAX_BOUND

    ctypedef enum cde_status:
        CDE_OK
        CDE_NO_MEMORY
        CDE_INVALID
        CDE_DAMAGED
        CDE_EVALUATOR_FAILED

    ctypedef struct cde_arena:
        cbool failed
    size_t cde_padded(size_t count)
    void *cde_arena_take(cde_arena *arena, size_t count, size_t size)
    double **cde_arena_rows(cde_arena *arena, size_t count, size_t stride)
    void cde_arena_free(cde_arena *arena)

    ctypedef struct cde_option:
        const char *name
        const char *text
        double number
        void *pointer
    ctypedef struct cde_options:
        const cde_option *items
        size_t count
        const char *refused

    ctypedef struct cde_store:
        const unsigned char *source
        unsigned char *destination
        size_t size
        size_t position
        cbool failed

    ctypedef struct cde_population:
        double **rows
        double *values
        size_t size
    ctypedef struct cde_shape:
        size_t objectives
        size_t residuals
        size_t inequalities
        size_t equalities
    ctypedef struct cde_linear:
        size_t count
        const double *coefficients
        const double *targets
    ctypedef enum cde_noise:
        CDE_NOISE_UNKNOWN
        CDE_NOISELESS
        CDE_NOISY
    ctypedef struct cde_search:
        const double *lower
        const double *upper
        size_t dim
        cde_shape shape
        cde_noise noise
        const double *expected[2]
        cde_population members
        cde_population trials
        double width
        cbool converged
        cde_arena arena
    ctypedef struct cde_algorithm:
        size_t state_size
        cde_status (*create)(void *state, cde_search *search, cde_options *options) noexcept nogil
        cbool several_objectives

    ctypedef struct cde_slice:
        const double *const *rows
        size_t count
        size_t dim
        uint64_t first_index
        double *values
        double *outputs
    ctypedef struct cde_evaluator:
        size_t (*evaluate)(void *self, const cde_slice *slice) noexcept nogil
        void *self
        size_t min_slice
        size_t max_slice
    ctypedef double (*cde_objective)(int n, const double *x, void *data) noexcept nogil

    ctypedef struct cde_menu:
        size_t count
        const double *values
        cbool unordered
    ctypedef struct cde_variables:
        size_t dim
        const double *bounds
        const unsigned char *integer
        const unsigned char *logarithmic
        const cde_menu *menus
    ctypedef struct cde_space:
        size_t dim
        cbool identity
    ctypedef struct cde_limits:
        uint64_t evaluations
        uint64_t generations
        uint64_t patience
        double seconds
        double target
        uint64_t nan_evaluations
    ctypedef struct cde_counters:
        uint64_t evaluations
        uint64_t generations
        cbool number_seen
    ctypedef struct cde_record:
        double generation
    ctypedef struct cde_history:
        cbool kept
        cde_record *records
        size_t count
    enum:
        CDE_RECORD_FIELDS
    ctypedef struct cde_settings:
        cde_variables variables
        const double *x0
        size_t x0_count
        uint64_t seed
        uint64_t budget
        cde_limits limits
        double tolerance
        cde_linear linear
        cde_noise noise
        cbool maximize
        cbool keep_history
        const cde_kernels *kernels
    ctypedef struct cde_best:
        double *x
        double max_violation
    ctypedef struct cde_answer:
        double value
        double error
        double max_violation
        cbool afresh
    ctypedef struct cde_flight:
        int purpose
        size_t answered
    ctypedef struct cde_ledger:
        size_t out
        size_t held
    ctypedef struct cde_pipeline:
        cbool on
        cbool at_once
        size_t batch_size
        cde_ledger ledger
    ctypedef struct cde_run:
        cde_search search
        const cde_algorithm *algorithm
        void *state
        cde_space space
        double sign
        cbool started
        cde_flight flight
        cde_best best
        cde_counters counters
        int stop
        cde_history history
        cde_pipeline pipeline

    cde_status cde_run_create(cde_run **run, const cde_algorithm *algorithm, cde_options *options,
                              const cde_settings *settings)
    void cde_space_decode(const cde_space *space, const double *row, double *x)
    void cde_search_shed_trials(cde_search *search)
    void cde_run_destroy(cde_run *run)
    cde_status cde_run_set_shape(cde_run *run, cde_shape shape)
    cde_status cde_run_ask(cde_run *run, cde_slice *slice)
    cde_slice cde_run_open_from(const cde_run *run, uint64_t first_id, uint64_t most)
    uint64_t cde_run_evaluations_left(const cde_run *run)
    size_t cde_run_owed(const cde_run *run)
    cde_status cde_run_tell(cde_run *run, uint64_t first_id, size_t count)
    cde_status cde_run_advance(cde_run *run, const cde_evaluator *evaluator, double seconds,
                               cbool one_generation)
    cde_answer cde_run_answer(const cde_run *run, double *x)
    cde_record cde_run_record(const cde_run *run)
    cbool cde_run_outran_history(const cde_run *run)
    void cde_run_set_limits(cde_run *run, const cde_limits *limits)
    size_t cde_run_population_size(const cde_run *run)
    void cde_run_population(const cde_run *run, double *points, double *values)
    cde_status cde_run_exchange(cde_run *run, cde_store *store)
    cde_status cde_run_pipeline(cde_run *run, size_t batch_size, cbool at_once)
    cde_status cde_pipeline_send(cde_run *run, size_t count, cde_slice *slice)
    cde_status cde_pipeline_introduce(cde_run *run, const double *points, size_t count,
                                      cde_slice *slice)
    cde_status cde_pipeline_replace(cde_run *run, uint64_t id, const double *point)
    double cde_violation(const cde_search *search, const double *x, const double *outputs,
                         double *largest)

cdef extern from "engine/region.h" nogil:
    size_t cde_runaway(const cde_space *space, const double *x)

cdef extern from "algorithms/algorithms.h" nogil:
    const cde_algorithm *cde_algorithm_find(const char *name)
