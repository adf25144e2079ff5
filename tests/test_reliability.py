"""Nesting, threads, interrupts, reference counts and memory."""

import _thread
import contextlib
import gc
import os
import subprocess
import sys
import threading
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from methods import METHODS

import cde

PROBLEM = cde.problems.get("cec2005/f4", 6)
BOUNDS = [(-1, 1)] * 3


def test_a_run_nested_in_an_objective_disturbs_neither():
    def inner():
        return cde.minimize(PROBLEM, seed=2, max_evals=200).fun

    expected = inner()

    def nesting(x):
        assert inner() == expected
        return x @ x

    alone = cde.minimize(lambda x: x @ x, BOUNDS, seed=1, max_evals=300)
    nested = cde.minimize(nesting, BOUNDS, seed=1, max_evals=300)
    assert np.array_equal(nested.population, alone.population)


def test_runs_on_several_threads_share_problems_and_methods():
    def solve(method):
        native = cde.minimize(PROBLEM, method=method, seed=1, max_evals=30_000)
        return native.fun, cde.minimize(sum, BOUNDS, method=method, seed=1, max_evals=900).fun

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, METHODS * 2)) == list(map(solve, METHODS)) * 2


def test_a_native_run_releases_the_gil_and_stops_for_ctrl_c():
    timer = threading.Timer(0.2, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt) as caught:
        timer.start()
        cde.minimize(PROBLEM, method="de", max_time=60)
    assert caught.value.result.stop == "interrupt"
    assert caught.value.result.nfev > 0


def fail(x, *args):
    raise ZeroDivisionError


FAILURES = {
    "raises": {"fun": fail},
    "batch raises": {"fun": fail, "vectorized": True},
    "returns text": {"fun": lambda x, held: "text"},
    "returns its argument": {"fun": lambda x, held: held},
    "batch of the wrong shape": {"fun": lambda x, held: held, "vectorized": True},
    "constraint raises": {"constraints": fail},
    "callback raises": {"callback": fail},
    "x0 outnumbers the members": {"x0": np.zeros((30, 3))},
}


@pytest.mark.parametrize("failure", FAILURES)
@pytest.mark.usefixtures("quick_collections")
def test_error_paths_leak_nothing(failure):
    held = np.zeros(2)
    arguments = {"fun": lambda x, held: 0.0, "method": cde.DE(pop_size=5), **FAILURES[failure]}

    def provoke(times):
        for _ in range(times):
            with contextlib.suppress(ZeroDivisionError, TypeError, ValueError):
                cde.minimize(bounds=BOUNDS, args=(held,), **arguments)
                pytest.fail("no error")
        gc.collect()
        sys._clear_type_cache()  # it keeps the names that reprlib builds for its look-ups
        counts = [sys.getrefcount(each) for each in (held, arguments["fun"], arguments["method"])]
        return counts, tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        counts, before = provoke(50)
        later_counts, after = provoke(200)
    finally:
        tracemalloc.stop()
    assert later_counts == counts
    assert after - before < 200 * 24  # less than the smallest object a call


def test_an_x_is_never_refilled_while_the_objective_can_reach_it():
    views, references = [], []

    def keeps(x):
        assert x.shape == (3,)
        value = x @ x
        kind = len(views) % 3
        views.append((x[:2], x[:2].copy()) if kind == 0 else None)
        if kind == 1:
            assert all(reference() is None for reference in references)
            references.append(weakref.ref(x))
        if kind == 2:
            x.resize((3, 1), refcheck=False)
        return value

    cde.minimize(keeps, BOUNDS, max_evals=200)
    assert all(np.array_equal(*pair) for pair in views if pair)


@pytest.mark.parametrize("size", [2**31, 2**32 + 4, 2**63, 2**64 + 4])
def test_sizes_past_the_limits_are_refused(size):
    with pytest.raises(ValueError, match=f"pop_size.*at most 100000000, got {size}"):
        cde.DE(pop_size=size)
    with pytest.raises(MemoryError, match=r"bounds has .* the limit is"):
        cde.minimize(fail, np.broadcast_to([0.0, 1.0], (min(size, 2**40), 2)))


@pytest.mark.parametrize("method", [cde.DE, cde.DELS, cde.G3PCX, cde.JDE2, cde.SaDE, cde.LSHADE])
def test_a_run_larger_than_the_machine_is_refused_before_any_evaluation(method):
    with pytest.raises(MemoryError, match="pop_size"):
        cde.minimize(fail, [(0, 1)] * 100_000, method=method(pop_size=10**8))


UNDER_A_CAP = """
import resource
import cde

problem = cde.problems.get("sphere", 100)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
CAP, BALLAST = used + 2**26, 2**24
resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP + BALLAST))
for method in cde.DE, cde.DELS, cde.G3PCX, cde.JDE2, cde.SaDE, cde.LSHADE:
    outcomes = set()
    for size in 2**24, 2**18, 60_000, 40_000, 30_000, 15_000, 100:
        try:
            outcomes.add(cde.minimize(problem, method=method(pop_size=size), max_evals=100).nfev)
        except MemoryError:
            outcomes.add("refused")
    assert outcomes == {100, "refused"}, outcomes

# The default method takes the memory of all its parts at the start.
resource.setrlimit(resource.RLIMIT_AS, (CAP + BALLAST,) * 2)
outcomes = set()
for dim in 10**6, 10**5, 30_000, 10**4, 3000, 1000, 100:
    # The ballast goes at the first call, so that a run that just fits leaves room for a batch.
    calls, ballast = [], [bytes(BALLAST)]
    try:
        cde.minimize(
            lambda X: ballast.clear() or calls.append(len(X)) or X[:, 0] ** 2,
            [(-1, 2)] * dim,
            vectorized=True,
            max_evals=min(30 * dim, 30_000),
        )
        outcomes.add("finished")
    except MemoryError:
        assert not calls, dim
        outcomes.add("refused")
    ballast.clear()
assert outcomes == {"finished", "refused"}, outcomes
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set from /proc")
@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer reserves terabytes")
def test_under_a_memory_cap_a_run_works_or_is_refused():
    done = subprocess.run([sys.executable, "-c", UNDER_A_CAP], capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()
