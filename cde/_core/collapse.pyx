"""Notices when all the members of a run have come together."""

from libc.math cimport fabs, isfinite

cimport cde._core.c as c
from cde._core.evaluators cimport Evaluator
from cde._core.run cimport Run, check


cdef extern from "engine/stop.h" nogil:
    double cde_clock()

cdef int GENERATIONS_BETWEEN_LOOKS = 16
cdef size_t CALLS_BETWEEN_CLOCKS = 8
cdef double LONGEST_STEP = 10  # in distances between members
cdef double MOST_SECONDS = 0.05  # before Python may see to its signals


cdef bint gathered(const c.cde_run *run, double distance, double value_share) noexcept nogil:
    cdef const c.cde_population *members = &run.search.members
    cdef size_t i, j
    if not run.started or not isfinite(members.values[0]):
        return False
    for i in range(1, members.size):
        if not fabs(members.values[i] - members.values[0]) <= value_share * fabs(members.values[0]):
            return False
        for j in range(run.search.dim):
            if not fabs(members.rows[i][j] - members.rows[0][j]) <= distance:
                return False
    return True


cdef bint agreed(const c.cde_population *members, size_t j) noexcept nogil:
    cdef size_t i
    for i in range(1, members.size):
        if members.rows[i][j] != members.rows[0][j]:
            return False
    return True


cdef bint may_stray(const c.cde_run *run, double longest_step, bint additive) noexcept nogil:
    # A step over a bound may be repaired by a draw from the whole box, which is a way out.
    cdef const double *x = run.search.members.rows[0]
    cdef size_t j
    for j in range(run.search.dim):
        if run.search.lower[j] + longest_step < x[j] < run.search.upper[j] - longest_step:
            continue
        if additive or not agreed(&run.search.members, j):
            return True
    return False


cdef bint collapsed(
    const c.cde_run *run, double distance, double value_share, bint additive
) noexcept nogil:
    if not gathered(run, distance, value_share):
        return False
    return not may_stray(run, LONGEST_STEP * distance, additive) or gathered(run, 0, 0)


def advance_to_collapse(
    Run run not None, Evaluator evaluator not None, double distance, double value_share,
    bint additive
):
    """As `run.advance`, for one value a point and no GIL; but returns True on a collapse.

    Each member then lies within `distance` of the first in every coordinate, and within that share
    of its value, and no step can cross a bound. Only `additive` steps move a coordinate in which
    all the members agree. The clock has no say in the generation at which a collapse is noticed.
    """
    run.require_idle()
    if (evaluator.needs_gil or evaluator.dim != run.run.space.dim
            or evaluator.inequalities or evaluator.equalities or evaluator.residuals):
        raise ValueError("only a built-in problem without constraints can be watched")
    run.set_shape(0, 0)
    cdef c.cde_status status = c.CDE_OK
    cdef bint found = False
    cdef size_t calls = 0
    cdef double deadline = cde_clock() + MOST_SECONDS
    run.busy = True
    with nogil:
        while not found and (calls % CALLS_BETWEEN_CLOCKS != 0 or cde_clock() < deadline):
            calls += 1
            status = c.cde_run_advance(run.run, &evaluator.table, MOST_SECONDS, True)
            if status != c.CDE_OK or run.run.stop != c.CDE_RUNNING:
                break
            if run.run.counters.generations % GENERATIONS_BETWEEN_LOOKS == 0:
                found = collapsed(run.run, distance, value_share, additive)
    run.busy = False
    if status == c.CDE_EVALUATOR_FAILED:
        evaluator.raise_failure()
    check(status)
    return found
