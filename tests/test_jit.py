"""jit=True and @njit through the entry points, with real compiling."""

import ctypes
import math
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from scipy import optimize

import cde
from cde._core.jit import runtime_addresses
from cde._evaluate.jit import program, scalars

pytestmark = pytest.mark.filterwarnings("error:jit")

BOX = [(-2, 2)] * 2
CENTRE = np.array([0.5, -1.0])
T = np.linspace(0, 3, 11)
SHORT = {"maxiter": 30, "rng": 1, "polish": False, "tol": 0}


def distance(x, scale=1.0):
    return scale * (x[0] - CENTRE[0]) ** 2 + (x[1] - CENTRE[1]) ** 2


def above_line(x):
    return x[0] + x[1]


def decay(t, a, b):
    return a * np.exp(-b * t)


def compilations():
    return program.machine_code.cache_info().misses


class PythonCalls:
    """Counts the calls of a function without changing it."""

    def __init__(self, function):
        self.code, self.count = function.__code__, 0

    def __enter__(self):
        sys.setprofile(self.hear)
        return self

    def hear(self, frame, event, _):
        self.count += event == "call" and frame.f_code is self.code

    def __exit__(self, *raised):
        sys.setprofile(None)


def test_the_drop_in_makes_scipys_run_with_few_calls_of_python():
    expected = optimize.differential_evolution(distance, BOX, **SHORT)
    with PythonCalls(distance) as calls:
        found = cde.differential_evolution(distance, BOX, **SHORT, jit=True)
    np.testing.assert_array_equal(found.population, expected.population)
    assert (found.nfev, found.fun) == (expected.nfev, distance(found.x))
    assert 2 <= calls.count <= 10


def test_a_second_call_sees_new_data_without_compiling(monkeypatch):
    monkeypatch.setitem(globals(), "CENTRE", CENTRE.copy())
    cde.minimize(distance, BOX, seed=1, max_evals=50, jit=True)
    before = compilations()
    CENTRE[0] = 1.5
    assert cde.minimize(distance, BOX, seed=1, jit=True).x == pytest.approx([1.5, -1], abs=1e-6)
    monkeypatch.setitem(globals(), "CENTRE", [0.25, 1])
    found = cde.maximize(distance, [(-1, 1), (1, 1)], args=-3.0, seed=1, jit=True)
    assert found.x[0] == pytest.approx(0.25, abs=1e-6)
    assert compilations() == before


@pytest.mark.parametrize("solve", [cde.minimize, cde.differential_evolution])
def test_what_a_callback_changes_is_seen_at_once(solve, monkeypatch):
    def move(intermediate_result):
        CENTRE[0] = 0.5 + 0.1 * min(intermediate_result.nit, 5)

    def run(jit):
        monkeypatch.setitem(globals(), "CENTRE", np.array([0.5, -1.0]))
        limits = {"max_generations": 9, "method": "de"} if solve is cde.minimize else {"maxiter": 9}
        return solve(distance, BOX, seed=1, callback=move, jit=jit, **limits).population

    np.testing.assert_array_equal(run(True), run(False))


@pytest.mark.unsanitized
def test_a_function_with_side_effects_runs_once_a_point_and_is_named():
    seen = []

    def recording(x):
        seen.append(x[0])
        return x[0] ** 2

    line = recording.__code__.co_firstlineno + 1
    with pytest.warns(UserWarning, match=rf"changes seen .*test_jit.py, line {line}\)") as caught:
        result = cde.minimize(recording, BOX, seed=1, max_evals=90, jit=True)
    assert (len(caught), len(seen)) == (1, result.nfev)


def test_a_constraint_sees_what_a_python_objective_leaves_for_it():
    shared = {"sum": 0.0}

    def objective(x):
        shared["sum"] = x[0] + x[1]
        return distance(x)

    options = {"constraints": lambda x: -shared["sum"], "seed": 1, "max_evals": 300}
    with pytest.warns(UserWarning, match="jit") as caught:
        found = cde.minimize(objective, BOX, **options, jit=True)
    assert "reads shared, which changes" in str(caught[1].message)
    np.testing.assert_array_equal(found.x, cde.minimize(objective, BOX, **options).x)


def fragile(x):
    if x[0] + x[1] < -3.9:
        return math.log(x[0])
    return x[0] + x[1]


def test_an_exception_is_pythons_and_carries_the_run():
    options = {"method": "de", "seed": 1}
    with pytest.raises(ValueError, match=r"math domain|positive") as compiled:
        cde.minimize(fragile, BOX, **options, jit=True)
    with pytest.raises(ValueError) as plain:
        cde.minimize(fragile, BOX, **options)
    assert compiled.value.result.nfev == plain.value.result.nfev > 20
    assert compiled.traceback[-1].name == "fragile"
    with pytest.warns(RuntimeWarning, match="ValueError"):
        forgiven = cde.minimize(fragile, BOX, **options, max_evals=600, on_error="nan", jit=True)
    assert forgiven.fun == pytest.approx(-3.9, abs=0.05)


def test_numpys_warnings_and_errors_arrive_from_late_points():
    def root(x):
        return np.sqrt(x[0] + 1.9999)

    with pytest.warns(RuntimeWarning, match="invalid value"):
        cde.differential_evolution(root, BOX, **SHORT, jit=True)
    with np.errstate(invalid="raise"), pytest.raises(FloatingPointError):
        cde.differential_evolution(root, BOX, **SHORT, jit=True)


@pytest.mark.unsanitized
def test_an_except_clause_runs_once_for_each_failure():
    failures = []

    def tolerant(x):
        try:
            return math.sqrt(x[0])
        except ValueError:
            failures.append(x[0])
            return 9.0

    cde.differential_evolution(tolerant, BOX, **SHORT, jit=True)
    compiled, failures[:] = failures.copy(), []
    cde.differential_evolution(tolerant, BOX, **SHORT)
    assert compiled == failures != []


@pytest.fixture
def faulty_compiler(monkeypatch):
    """np.fabs goes wrong below 0, as a fault in the translation would."""
    monkeypatch.setitem(scalars._ON_FLOATS, "fabs", "{0}")


@pytest.mark.parametrize("edge", [9.0, -1.95], ids=["at the first points", "at the result"])
@pytest.mark.unsanitized
def test_a_disagreement_gives_pythons_run(faulty_compiler, edge, tmp_path):
    def kinked(x):
        return np.fabs(x[0]) if x[0] < edge else x[0]

    with pytest.warns(UserWarning, match="when compiled, but .* in Python") as caught:
        found = cde.differential_evolution(kinked, BOX, **SHORT, jit=True)
    assert len(caught) == 1
    expected = cde.differential_evolution(kinked, BOX, **SHORT)
    np.testing.assert_array_equal(found.population, expected.population)

    options = {"method": "de", "seed": 3, "max_evals": 500}
    with pytest.warns(UserWarning, match="jit"):
        found = cde.minimize(kinked, BOX, **options, checkpoint=tmp_path / "run", jit=True)
    assert found.fun == cde.minimize(kinked, BOX, **options).fun


def test_workers_and_checkpoints_keep_the_bits(tmp_path):
    options = {"method": "de", "seed": 1, "constraints": lambda x: -above_line(x), "jit": True}
    whole = cde.minimize(distance, BOX, max_evals=900, **options)
    assert whole.x == pytest.approx([0.75, -0.75], abs=0.05)
    cde.minimize(distance, BOX, max_evals=333, checkpoint=tmp_path / "run", **options)
    with ThreadPoolExecutor(2) as pool:
        ways = {"checkpoint": tmp_path / "run"}, {"workers": 2}, {"workers": pool}
        for way in ways:
            found = cde.minimize(distance, BOX, max_evals=900, **options, **way)
            np.testing.assert_array_equal(found.population, whole.population)


def test_the_drop_in_takes_constraints_and_workers():
    def through_pickle(function, points):
        return map(pickle.loads(pickle.dumps(function)), points)

    limits = optimize.NonlinearConstraint(above_line, 0, 9), optimize.Bounds([-1, -1], [1, 1])
    options = SHORT | {"constraints": limits, "updating": "deferred"}
    expected = cde.differential_evolution(distance, BOX, **options)
    for workers in (1, 2, through_pickle):
        with PythonCalls(above_line) as calls:
            found = cde.differential_evolution(distance, BOX, **options, workers=workers, jit=True)
        np.testing.assert_array_equal(found.population, expected.population)
        assert calls.count < 15


def test_fits_are_compiled():
    y = decay(T, 2, 0.7) + 0.01 * np.cos(9 * T)
    expected, covariance = optimize.curve_fit(decay, T, y, sigma=1 + T)
    with PythonCalls(decay) as calls:
        found = cde.curve_fit(decay, T, y, sigma=1 + T, seed=1, full_output=True, jit=True)
    np.testing.assert_allclose(found[0], expected, rtol=1e-5)
    np.testing.assert_allclose(found[1], covariance, rtol=1e-3)
    assert calls.count < found[2]["nfev"] / 4
    line = cde.least_squares(lambda x: [x[0] - 1, x[0] - 2, x[0] - 6], [(-9, 9)], seed=1, jit=True)
    assert (line.x[0], line.fun) == pytest.approx((3, 14))


@pytest.mark.unsanitized
def test_scipy_method_takes_it_as_an_option():
    options = {"seed": 1, "jit": True}
    with PythonCalls(distance) as calls:
        found = optimize.minimize(distance, [0, 0], method=cde.scipy_method, options=options)
    assert found.x == pytest.approx(CENTRE, abs=1e-6)
    assert calls.count < 20 < found.nfev


@pytest.mark.unsanitized
def test_accelerate_turns_it_on_within_its_block():
    with cde.accelerate(), PythonCalls(distance) as calls:
        with cde.accelerate(jit=True):
            optimize.differential_evolution(distance, BOX, **SHORT)
        assert calls.count <= 10
        optimize.differential_evolution(distance, BOX, **SHORT)
        assert calls.count > 500


@pytest.mark.unsanitized
def test_a_vectorized_function_stays_in_python():
    with pytest.warns(UserWarning, match="is vectorized"):
        found = cde.minimize(lambda X: distance(X.T), BOX, vectorized=True, seed=1, jit=True)
    assert found.x == pytest.approx(CENTRE, abs=1e-6)


def test_without_numba_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    for solve in (cde.minimize, cde.differential_evolution):
        with pytest.raises(ImportError, match=r"cde-opt\[jit\]"):
            solve(distance, BOX, jit=True)
        with pytest.raises((TypeError, ValueError), match="jit"):
            solve(distance, BOX, jit="yes")


@pytest.mark.unsanitized
def test_an_njit_function_is_called_from_c_with_its_own_args(monkeypatch):
    @numba.njit
    def counting(x, calls, shift):
        calls[0] += 1
        if shift > 1 and x[0] > 1.9:
            raise KeyError("too far")
        return (x[0] - shift) ** 2

    def from_python(*arguments):
        raise AssertionError("it was called through Python")

    calls = np.zeros(1, np.int64)
    with monkeypatch.context() as patch:
        patch.setattr(type(counting), "__call__", from_python)
        found = cde.differential_evolution(counting, BOX, (calls, 0.5), **SHORT)
        assert calls[0] == found.nfev
        assert cde.minimize(counting, BOX, args=(calls, -1.0), seed=1).x[0] == pytest.approx(-1)
    with pytest.raises(KeyError, match="too far"):
        cde.minimize(counting, BOX, args=(calls, 3.0), seed=1)


def test_several_objectives_and_several_optima():
    def two(x):
        return x[0] ** 2, (x[0] - 2) ** 2

    def wells(x):
        return (x[0] ** 2 - 1) ** 2

    with PythonCalls(two) as calls:
        front = cde.pareto(two, [(-9, 9)], size=5, seed=1, max_evals=2000, jit=True)
    assert calls.count < 30
    np.testing.assert_allclose(front.F, [two(x) for x in front.X], atol=1e-12)
    assert np.ptp(front.X) == pytest.approx(2, abs=0.01)
    with PythonCalls(wells) as calls:
        optima = cde.find_optima(wells, [(-5, 5)], seed=1, max_evals=2000, jit=True)
    assert calls.count < 30
    assert sorted(optima.X[:, 0]) == pytest.approx([-1, 1], abs=1e-5)


@pytest.mark.unsanitized
def test_named_variables_with_open_ends():
    def loss(p):
        return (p["width"] - 3) ** 2 + abs(p["depth"] - 4) + (p["kind"] != "b")

    bounds = {"width": (0, None), "depth": cde.Integer(1, 9), "kind": cde.Choice(["a", "b", "c"])}
    with PythonCalls(loss) as calls:
        found = cde.minimize(loss, bounds, seed=1, max_evals=3000, jit=True)
    assert found.params == {"width": pytest.approx(3), "depth": 4, "kind": "b"}
    assert calls.count < 30


def test_the_functions_of_whole_arrays_match_numpys_everywhere():
    edges = [0, -0.0, 1, 5e-324, 1e-300, 707.9, 709.7, 710, 745, 746, 1e9, 1e300, np.inf, np.nan]
    x = np.concatenate([edges, np.negative(edges), np.random.default_rng(1).normal(0, 30, 301)])
    addresses = runtime_addresses()
    for name in ("exp", "log", "sin", "cos"):
        function = ctypes.CFUNCTYPE(None, *[ctypes.c_size_t] * 3)(addresses[f"array_{name}"])
        for count in (0, 1, 3, 9, len(x)):
            found = x[:count].copy()
            function(found.ctypes.data, found.ctypes.data, count)
            with np.errstate(all="ignore"):
                np.testing.assert_allclose(found, getattr(np, name)(x[:count]), rtol=1e-15)


def arrays_to_sort():
    rng = np.random.default_rng(2)
    for count in (0, 1, 2, 8, 9, 100, 20_000):
        ramp = np.arange(count, dtype=float)
        yield from (ramp, -ramp, abs(ramp - count / 2), 0 * ramp, ramp % 3, rng.normal(size=count))
        yield rng.choice([-np.inf, -0.0, 0.0, 1.0, np.inf], count)


def test_sorting_matches_numpys_on_ties_and_patterns():
    word, addresses = ctypes.c_size_t, runtime_addresses()
    sort = ctypes.CFUNCTYPE(None, *[word] * 4)(addresses["array_sort"])
    find_order = ctypes.CFUNCTYPE(*[word] * 4)(addresses["array_order"])
    for x in arrays_to_sort():
        expected, count = np.sort(x), len(x)
        for first, end in (0, count), (0, 1), (count // 2, count // 2 + 2), (count, count + 2):
            sort((found := x.copy()).ctypes.data, count, first, end)
            np.testing.assert_array_equal(found[first:end], expected[first:end])
            np.testing.assert_array_equal(np.sort(found), expected)
        for keys in x, np.where(np.arange(count) % 5 == 1, np.nan, x):
            order, spoilt = np.empty(count), keys.copy()
            unique = find_order(order.ctypes.data, spoilt.ctypes.data, count)
            np.testing.assert_array_equal(np.sort(order), np.arange(count))
            if np.isnan(keys).any():
                assert not unique
            else:
                np.testing.assert_array_equal(keys[order.astype(int)], expected)
                assert unique == (len(np.unique(keys)) == count)
