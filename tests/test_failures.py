"""`timeout` and `on_error="nan"`: evaluations that hang, raise or crash."""

import contextlib
import ctypes
import math
import os
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from run_helpers import BOX, assert_same, bowl, press_ctrl_c, run_script, start_script, wait_until
from test_workers import local_cluster
from worker_helpers import STARTS, has_ended, linux_only, start_by

import cde

pytestmark = [pytest.mark.unsanitized, pytest.mark.filterwarnings("ignore:.* failed, and count")]

SMALL = {"method": cde.DE(pop_size=10), "seed": 2, "max_evals": 60}


def failing(fail, edge=4.0):
    """A closure, so that workers need not import this file."""

    def fun(x):
        if (x[..., 0] > edge).any():
            fail()
        return ((x - 1) ** 2).sum(axis=-1)

    return fun


def with_nan(edge=4.0, **options):
    """The run in which the same points return NaN, and how many did."""
    failed = []
    fun = lambda x: failed.append(x) or math.nan if x[0] > edge else bowl(x)  # noqa: E731
    return cde.minimize(fun, BOX, **options), len(failed)


def assert_like_nan(result, verb, edge=4.0, **options):
    expected, count = with_nan(edge, **options)
    assert count > 0
    assert f"as NaN: {count} {verb}. The first" in result.message
    expected.message = result.message
    assert_same(result, expected)


def collapse():
    raise OSError("the mesh collapsed")


@pytest.fixture
def workers(request, monkeypatch):
    with ThreadPoolExecutor(3) if request.param == "threads" else contextlib.nullcontext() as pool:
        if request.param in (*STARTS, "one"):
            start_by("fork" if request.param == "one" else request.param, monkeypatch)
        yield {"one": 1, "map": map, "threads": pool}.get(request.param, 2)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("workers", ["one", "fork", "threads", "map"], indirect=True)
def test_an_exception_counts_as_nan_and_is_reported_once(workers, vectorized):
    options = {"seed": 1, "max_evals": 400}
    with pytest.warns(RuntimeWarning) as caught:
        result = cde.minimize(
            failing(collapse),
            BOX,
            on_error="nan",
            workers=workers,
            vectorized=vectorized,
            **options,
        )
    assert_like_nan(result, "raised an exception", **options)
    assert "OSError: the mesh collapsed (in collapse, line" in result.message
    (warning,) = caught
    assert "Traceback" in str(warning.message) and ", in fun\n" in str(warning.message)
    assert warning.filename == __file__


@pytest.mark.parametrize(
    ("crash", "cause", "vectorized"),
    [
        (lambda: os._exit(3), "exit code 3", False),
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "SIGKILL", True),
    ],
)
@pytest.mark.parametrize("workers", ["fork"], indirect=True)
def test_a_death_costs_only_the_guilty_point(workers, vectorized, crash, cause):
    result = cde.minimize(
        failing(crash), BOX, on_error="nan", workers=workers, vectorized=vectorized, **SMALL
    )
    assert_like_nan(result, "crashed", **SMALL)
    assert cause in result.message


@linux_only
def test_one_worker_survives_a_segfault_and_so_does_a_compiled_objective(tmp_path):
    script = """
        import ctypes, resource, warnings
        import cde

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        warnings.simplefilter("ignore")

        def simulate(x):
            if x[0] > 4:
                ctypes.string_at(0)
            return sum((x[j] - 1) ** 2 for j in range(2))

        kind = ctypes.CFUNCTYPE(
            ctypes.c_double, ctypes.c_int, ctypes.POINTER(ctypes.c_double), ctypes.c_void_p
        )
        options = {"seed": 1, "x0": [4.5, 0], "target": 1e-9, "on_error": "nan"}
        for fun, workers in (simulate, 1), (kind(lambda n, x, data: simulate(x)), 2):
            result = cde.minimize(fun, [(-5, 5)] * 2, workers=workers, **options)
            print(result.stop, "SIGSEGV" in result.message)
    """
    assert run_script(tmp_path, script) == ["target", "True"] * 2


class Counter:
    calls = 0


def stateful_objectives():
    """Each with a way to read the count that it keeps."""
    listed, held, array, total = [], Counter(), np.zeros(1), 0
    rng = np.random.default_rng(1)

    def add_to_total():
        nonlocal total
        total += 1

    def draws():
        return np.random.default_rng(1).random(99).tolist().index(rng.random())

    yield lambda: listed.append(1), lambda: len(listed)
    yield lambda: setattr(held, "calls", held.calls + 1), lambda: held.calls
    yield lambda: np.add(array, 1, out=array), lambda: array[0]
    yield add_to_total, lambda: total
    yield lambda: rng.random(), draws
    yield lambda: setattr(Counter, "calls", Counter.calls + 1), lambda: Counter.calls


@pytest.mark.parametrize("workers", ["one"], indirect=True)
def test_one_worker_keeps_the_objectives_state_in_the_caller(workers, monkeypatch):
    monkeypatch.setattr(Counter, "calls", 0)
    _, count = with_nan(**SMALL)
    for note, read in stateful_objectives():
        fun = failing(lambda note=note: (note(), collapse()))
        cde.minimize(fun, BOX, on_error="nan", **SMALL)
        assert read() == count


@pytest.mark.parametrize("workers", ["one"], indirect=True)
def test_one_worker_sees_what_a_callback_changes(workers):
    def run(**more):
        shift = {"by": 0}
        move = lambda result: shift.update(by=result.nit)  # noqa: E731
        return cde.minimize(
            lambda x: bowl(x) - 99 * shift["by"], BOX, callback=move, **SMALL, **more
        )

    assert_same(run(on_error="nan"), run())


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("workers", ["one", "fork"], indirect=True)
def test_a_hang_counts_as_nan(workers, vectorized):
    options = SMALL | {"max_evals": 20, "x0": [4.95, 0, 0, 0]}
    fun = failing(lambda: time.sleep(600), 4.9)
    result = cde.minimize(fun, BOX, timeout=0.5, workers=workers, vectorized=vectorized, **options)
    assert_like_nan(result, "timed out", 4.9, **options)


@pytest.mark.parametrize("workers", ["spawn"], indirect=True)
def test_a_workers_start_is_not_timed(workers):
    class SlowToArrive:
        def __reduce__(self):
            return time.sleep, (0.8,)

    fun = failing(collapse, 5)
    result = cde.minimize(lambda x, _: fun(x), BOX, args=(SlowToArrive(),), timeout=0.5, **SMALL)
    assert_same(result, cde.minimize(bowl, BOX, **SMALL))


@linux_only
@pytest.mark.parametrize("ending", [lambda: time.sleep(600), lambda: os._exit(1)])
@pytest.mark.parametrize("workers", ["fork"], indirect=True)
def test_a_failure_ends_the_programs_that_it_started(workers, ending, tmp_path):
    psutil = pytest.importorskip("psutil")
    note = tmp_path / "pids"

    def start_programs():
        orphan = "sleep 60 >/dev/null & echo $!"
        pids = [
            subprocess.Popen(["sleep", "60"]).pid,
            subprocess.Popen(["sleep", "60"], start_new_session=True).pid,
            int(subprocess.check_output(orphan, shell=True, start_new_session=True, env={})),
        ]
        note.write_text(" ".join(map(str, pids)))
        ending()

    options = SMALL | {"max_evals": 10, "x0": [5, 0, 0, 0], "timeout": 1, "on_error": "nan"}
    with subprocess.Popen(["sleep", "60"]) as bystander:
        cde.minimize(failing(start_programs, 4.99), BOX, workers=workers, **options)
        assert bystander.poll() is None
        bystander.kill()
    pids = note.read_text().split()
    assert len(pids) == 3
    for pid in pids:
        with contextlib.suppress(psutil.NoSuchProcess):
            wait_until(lambda pid=pid: has_ended(psutil.Process(int(pid))), 10)


@pytest.mark.parametrize("workers", ["threads", "map"], indirect=True)
def test_a_timeout_that_cannot_be_enforced_is_refused(workers, tmp_path):
    with pytest.raises(ValueError, match=r"timeout=2 cannot be enforced .* Give a count"):
        cde.minimize(collapse, BOX, timeout=2, workers=workers, checkpoint=tmp_path / "run")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("workers", ["spawn"], indirect=True)
def test_so_is_one_for_a_compiled_objective_that_cannot_be_sent(workers):
    pointer = ctypes.POINTER(ctypes.c_double)
    kind = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, pointer, ctypes.c_void_p)
    with pytest.raises(TypeError, match="timeout=2 needs the objective in a process"):
        cde.minimize(kind(lambda *_: 0), BOX, timeout=2)


@pytest.mark.parametrize("workers", ["fork"], indirect=True)
def test_a_timeout_alone_forgives_no_exception(workers):
    with pytest.raises(OSError):
        cde.minimize(failing(collapse), BOX, timeout=60, **SMALL)


@pytest.mark.parametrize("method", [cde.DE(pop_size=5), "auto"])
@pytest.mark.parametrize("workers", ["one", "threads"], indirect=True)
def test_constraints_whose_number_the_first_points_do_not_show(workers, method):
    calls = []

    def limits(x, failure):
        calls.append(x)
        return [x[1] - 0.5, x[2] - 3] if x[0] <= -4.5 else failure()

    options = {"method": method, "seed": 3, "max_evals": 300}
    nan = lambda x: bowl(x) if x[0] <= -4.5 else math.nan  # noqa: E731
    expected = cde.minimize(
        nan, BOX, constraints=lambda x: limits(x, lambda: [math.nan] * 2), **options
    )
    assert all(x[0] > -4.5 for x in calls[:10]) and expected.success
    calls.clear()
    options |= {"on_error": "nan", "workers": workers}
    result = cde.minimize(bowl, BOX, constraints=lambda x: limits(x, collapse), **options)
    assert len(calls) == 300
    expected.message = result.message
    assert_same(result, expected)


@pytest.mark.parametrize("constraints", [(), lambda x: x[0]])
@pytest.mark.parametrize("budget", [30, 10**6])
@pytest.mark.parametrize("method", ["auto", cde.DE(pop_size=1000)])
def test_a_run_in_which_everything_fails_ends_soon_with_that_error(method, budget, constraints):
    calls = []

    def broken(x):
        calls.append(x)
        raise LookupError(len(calls))

    with pytest.raises(LookupError) as caught:
        cde.minimize(
            broken, BOX, method=method, max_evals=budget, constraints=constraints, on_error="nan"
        )
    assert caught.value.args == (1,) and len(calls) == min(budget, 100)
    assert "cde gave up" in caught.value.__notes__[0] and not caught.value.result.success


@pytest.mark.parametrize("workers", ["fork"], indirect=True)
def test_that_error_may_be_a_timeout_or_a_death(workers):
    with pytest.raises(TimeoutError, match=r"timeout=0\.05"):
        cde.minimize(lambda x: time.sleep(60), BOX, max_evals=2, timeout=0.05, workers=2)
    with pytest.raises(BrokenExecutor, match="exit code 1"):
        cde.minimize(lambda x: os._exit(1), BOX, max_evals=2, on_error="nan", workers=2)


@pytest.mark.parametrize("workers", ["threads"], indirect=True)
def test_quick_failures_do_not_end_a_run_whose_success_is_slow(workers):
    failed = []

    def fun(x):
        if x.any():
            failed.append(x)
            collapse()
        wait_until(lambda: len(failed) >= 100)
        return 0.0

    options = {"method": cde.DE(pop_size=300), "x0": [0] * 4, "max_evals": 300}
    result = cde.minimize(fun, BOX, on_error="nan", workers=workers, **options)
    assert (result.fun, result.nfev) == (0, 300)


def wrapped_interrupt():
    try:
        signal.raise_signal(signal.SIGINT)
    except BaseException as error:
        raise RuntimeError("the solver was stopped") from error


@pytest.mark.parametrize(
    ("stop", "kind"),
    [
        (lambda: signal.raise_signal(signal.SIGINT), KeyboardInterrupt),
        (wrapped_interrupt, RuntimeError),
        (lambda: signal.raise_signal(signal.SIGTERM), SystemExit),
    ],
)
def test_a_signal_is_never_forgiven(stop, kind):
    earlier = signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    try:
        with pytest.raises(kind):
            cde.minimize(failing(stop), BOX, on_error="nan", workers=map, **SMALL)
        result = cde.minimize(failing(sys.exit), BOX, on_error="nan", workers=map, **SMALL)
    finally:
        signal.signal(signal.SIGTERM, earlier)
    assert_like_nan(result, "raised an exception", **SMALL)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_program_that_ctrl_c_has_killed_is_no_failure():
    process = start_script("""
        import subprocess, cde
        def simulate(x):
            subprocess.run("echo started; exec sleep 600", shell=True, check=True)
        try:
            cde.minimize(simulate, [(0, 1)], on_error="nan")
        except KeyboardInterrupt as interrupt:
            print(interrupt.result.nfev)
    """)
    process.stdout.readline()
    press_ctrl_c(process)
    assert process.communicate(timeout=60) == ("0\n", "")


@pytest.mark.parametrize("workers", ["fork"], indirect=True)
def test_a_run_that_a_crash_has_ended_resumes_with_its_tally(workers, tmp_path):
    fun, options = failing(lambda: os._exit(1)), SMALL | {"checkpoint": tmp_path / "run.cde"}
    with pytest.raises(BrokenExecutor):
        cde.minimize(fun, BOX, workers=workers, **options)
    options |= {"on_error": "nan", "workers": workers}
    cde.minimize(fun, BOX, callback=lambda result: result.nit == 2, **options)
    assert_like_nan(cde.minimize(fun, BOX, **options), "crashed", **SMALL)


def test_the_check_on_resuming_forgives_a_chance_failure_and_names_a_lasting_one(tmp_path):
    options = SMALL | {"checkpoint": tmp_path / "run.cde", "on_error": "nan", "workers": map}
    first = cde.minimize(bowl, BOX, **options)
    mishaps = [collapse] * 3
    assert_same(
        cde.minimize(lambda x: mishaps.pop()() if mishaps else bowl(x), BOX, **options), first
    )
    with pytest.raises(ValueError, match="out of order: OSError: the mesh collapsed"):
        cde.minimize(failing(collapse, -9), BOX, **options)


def test_the_warning_as_an_error_keeps_the_result():
    with warnings.catch_warnings(), pytest.raises(RuntimeWarning) as caught:
        warnings.simplefilter("error")
        cde.minimize(failing(collapse), BOX, on_error="nan", workers=map, **SMALL)
    assert caught.value.result.nfev == 60


@pytest.mark.parametrize(
    ("fail", "guard"),
    [(collapse, {"on_error": "nan"}), (lambda: os._exit(1), {"on_error": "nan", "timeout": 60})],
)
@pytest.mark.parametrize("workers", ["one"], indirect=True)
def test_a_fit_is_guarded_from_its_start_to_its_covariance(workers, fail, guard):
    t = np.linspace(0, 1, 9)
    y = 2 * t + 0.01 * np.cos(99 * t)
    slope = t @ y / (t @ t)

    def model(t, a):
        return fail() if a > 4.9 or 1e-6 < a - slope < 2e-5 else a * t

    with pytest.warns(RuntimeWarning, match="failed") as caught:
        popt, pcov = cde.curve_fit(model, t, y, [5], bounds=(-5, 5), seed=1, maxfev=200, **guard)
    assert len(caught) == 1
    assert popt[0] == pytest.approx(slope)
    assert pcov[0, 0] == pytest.approx(((y - slope * t) ** 2).sum() / 8 / (t @ t))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("timeout", each) for each in (0, -1, math.nan, "5", True)),
        *(("on_error", each) for each in ("NaN", "ignore", None, math.nan)),
        *(("batch_size", each) for each in (0, 2.5, "8", True, 10**12)),
        ("asynchronous", "yes"),
        ("log", True),
    ],
)
def test_a_bad_option_is_refused_by_name(name, value):
    with pytest.raises((TypeError, ValueError), match=name):
        cde.minimize(bowl, BOX, **{name: value})


def test_on_dask_a_point_is_guilty_only_if_it_kills_a_worker_by_itself(monkeypatch):
    distributed = pytest.importorskip("distributed")
    accused, result_of = set(), distributed.Future.result

    def result(future, **options):
        """Every other task is lost at first, as if it had shared a worker with a guilty one."""
        reply = result_of(future, **options)
        value = reply.result.stretches[0].outcome[0][0]
        if value == math.inf or (value not in accused and len(accused) % 2):
            accused.add(value)
            raise distributed.KilledWorker(future.key, None, 3)
        accused.add(value)
        return reply

    monkeypatch.setattr(distributed.Future, "result", result)
    monkeypatch.setattr("cde._evaluate.dispatch.Dispatcher.singly", True)
    options = SMALL | {"max_evals": 20}
    fun = lambda x: math.inf if x[0] > 3 else float(((x - 1) ** 2).sum())  # noqa: E731
    with local_cluster(n_workers=1, processes=False) as cluster, cluster.get_client() as client:
        found = cde.minimize(fun, BOX, workers=client, on_error="nan", **options)
    assert_like_nan(found, "crashed", 3, **options)
