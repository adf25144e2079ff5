"""keep_feasible, booleans, SciPy's dicts, and other libraries' arrays."""

import ctypes
import math
import struct
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse
from run_helpers import METHOD_NAMES
from scipy import LowLevelCallable
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import cde

BOX = [(-2, 2)] * 2
SHORT = {"method": "de", "seed": 1, "max_evals": 600}
SIGNATURE = ctypes.c_double, ctypes.c_int, ctypes.POINTER(ctypes.c_double), ctypes.c_void_p
compiled = ctypes.CFUNCTYPE(*SIGNATURE)


def bowl(x):
    return (x[0] - 1) * (x[0] - 1) + (x[1] - 1) * (x[1] - 1)


def strict_bowl(x):
    assert np.all(x[0] + x[1] <= 1)
    return bowl(x)


def assert_same(a, b):
    assert np.array_equal(a.population, b.population) and (a.fun, a.nfev) == (b.fun, b.nfev)


KEPT = LinearConstraint([[1, 1]], -np.inf, 1, keep_feasible=True)


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_no_method_calls_the_objective_where_a_kept_constraint_fails(method):
    result = cde.minimize(strict_bowl, BOX, constraints=KEPT, method=method, seed=1, max_evals=4000)
    assert result.maxcv == 0 and result.fun == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.unsanitized)])
@pytest.mark.parametrize("vectorized", [False, True])
def test_keep_feasible_is_nan_without_the_call(vectorized, workers):
    def columns(function):
        return (lambda X: function(X.T)) if vectorized else function

    total = columns(lambda x: x[0] + x[1])
    expected = cde.minimize(
        lambda x: bowl(x) if x[0] + x[1] <= 1 else np.nan,
        BOX,
        constraints=lambda x: x[0] + x[1] - 1,
        **SHORT,
    )
    assert expected.nfev == SHORT["max_evals"]
    forms = [
        NonlinearConstraint(total, -np.inf, 1, keep_feasible=True),
        LinearConstraint(scipy.sparse.csr_matrix([[1, 1]]), ub=1, keep_feasible=True),
    ]
    for kept in forms if workers == 1 else [forms[vectorized]]:  # workers are slow to start
        options = {"constraints": kept, "vectorized": vectorized, "workers": workers}
        assert_same(cde.minimize(columns(strict_bowl), BOX, **options, **SHORT), expected)


def test_keep_feasible_between_compiled_functions():
    totals = []
    fun = compiled(lambda n, x, data: totals.append(x[0] + x[1]) or bowl(x))
    total = compiled(lambda n, x, data: x[0] + x[1])
    kept = NonlinearConstraint(total, -np.inf, 1, keep_feasible=True)
    result = cde.minimize(fun, BOX, constraints=kept, workers=2, **SHORT)
    assert max(totals) <= 1 and 0 < len(totals) < result.nfev


@pytest.mark.parametrize(
    "kept",
    [
        Bounds([0, 0], [np.inf, np.inf], keep_feasible=[True, False]),
        NonlinearConstraint(lambda x: x, 0, np.inf, keep_feasible=[True, False]),
        LinearConstraint(np.eye(2), [0, 0], [np.inf, 0], keep_feasible=True),  # one equality
        NonlinearConstraint(lambda x: x[0] if x[0] >= 0 else np.nan, 0, 9, keep_feasible=True),
    ],
)
def test_only_kept_inequalities_guard_the_objective(kept):
    seen = []
    cde.minimize(lambda x: seen.append(x) or bowl(x), BOX, constraints=kept, x0=[-1, 0], **SHORT)
    least = np.min(seen, axis=0)
    assert least[0] >= 0 > least[1]


def test_a_built_in_problem_has_no_value_where_a_kept_constraint_fails():
    problem = cde.problems.get("cec2006/g08")
    kept = Bounds([5, -np.inf], np.inf, keep_feasible=True)
    result = cde.minimize(problem, constraints=kept, method="de", seed=1, max_generations=0)
    outside = result.population[:, 0] < 5
    assert outside.any() and np.array_equal(np.isnan(result.population_energies), outside)


@pytest.mark.parametrize("method", ["auto", "lshade"])
def test_a_kept_row_holds_in_the_objectives_own_rounding(method):
    weights = np.random.default_rng(1).uniform(0.1, 1, 6)

    def fun(x):
        for total in weights @ x, sum((weights * x)[::-1]), math.fsum(weights * x):
            assert total <= 1
        return -(weights @ x)

    kept = LinearConstraint(weights, ub=1, keep_feasible=True)
    result = cde.minimize(fun, [(-1, 1)] * 6, constraints=kept, method=method, seed=1)
    assert result.fun == pytest.approx(-1, abs=1e-6)


def test_integers_may_lie_on_a_kept_limit():
    kept = LinearConstraint([[0.3, 0.7]], ub=1, keep_feasible=True)
    result = cde.minimize(bowl, BOX, constraints=kept, integrality=[True, True], **SHORT)
    assert result.x.tolist() == [1, 1] and result.maxcv == 0


def test_keep_feasible_must_fit_the_constraint():
    kept = NonlinearConstraint(lambda x: x, 0, 1, keep_feasible=[True] * 3)
    with pytest.raises(ValueError, match="returned 2 numbers, but keep_feasible has 3"):
        cde.minimize(bowl, BOX, constraints=kept)


def warnings_of(fun=bowl, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = cde.minimize(fun, BOX, **options, **SHORT)
    return result, caught


@pytest.mark.parametrize(
    "constraint",
    [
        lambda x: x[0] <= x[1],
        lambda x: bool(x[0] <= x[1]),
        lambda x: x[:1] <= x[1:],
        lambda x: [x[0] <= x[1], -1.0],
        lambda x: Tensor([x[0] <= x[1]]),
        lambda x: True if x[0] <= x[1] else 0.0,
    ],
)
def test_a_boolean_constraint_keeps_its_meaning_with_one_warning(constraint):
    result, (warning,) = warnings_of(constraints=constraint, x0=[1, 0])
    assert "True counts as violated" in str(warning.message) and "a - b" in str(warning.message)
    assert warning.filename == __file__
    assert_same(result, warnings_of(constraints=lambda x: float(x[0] <= x[1]), x0=[1, 0])[0])


@pytest.mark.unsanitized
@pytest.mark.parametrize("kind", ["processes", "threads"])
def test_workers_pass_on_the_warning(kind):
    with ThreadPoolExecutor(2) as threads:
        _, (warning,) = warnings_of(
            lambda X: bowl(X.T),
            constraints=[lambda X: X[:, 0], lambda X: X < 1],
            vectorized=True,
            workers=threads if kind == "threads" else 2,
        )
    assert str(warning.message).startswith("constraints[1] returned a boolean")


def test_the_warning_fits_the_limits():
    def ordered(x):
        return x[0] <= x[1]

    (warning,) = warnings_of(constraints={"type": "ineq", "fun": ordered})[1]
    assert "False counts as satisfied" in str(warning.message) and "b - a" in str(warning.message)
    (warning,) = warnings_of(equalities=ordered)[1]
    assert "For a == b, return a - b" in str(warning.message)
    assert not warnings_of(constraints=NonlinearConstraint(ordered, 1, 1))[1]


def test_dicts_mean_what_they_do_in_scipy():
    dicts = [
        {"type": "ineq", "fun": lambda x, most: most - x[0], "args": (0.25,), "jac": None},
        {"type": "EQ", "fun": lambda x, a, b: a * x[0] + b * x[1], "args": [2, 1]},
    ]
    result = cde.minimize(bowl, BOX, constraints=dicts, seed=1)
    assert result.x == pytest.approx([-0.2, 0.4], abs=1e-3)
    assert cde.minimize(bowl, BOX, constraints=dicts[0], seed=1).x == pytest.approx([0.25, 1], 1e-3)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"fun": bowl}, 'must have the keys "type" and "fun"'),
        ({"type": "<=", "fun": bowl}, 'must be "ineq" or "eq", got \'<=\''),
        ({"type": "eq", "fun": 3}, "must be callable, got 3"),
        ({"type": "eq", "fun": bowl, "args": 1}, "must be a tuple, got 1"),
        ({"type": "eq", "fun": bowl, "arg": (1,)}, 'did you mean "args"'),
        ({"type": "eq", "fun": bowl, "keep_feasible": True}, "needs a NonlinearConstraint"),
    ],
)
def test_a_bad_dict_is_refused_by_name(given, message):
    with pytest.raises((TypeError, ValueError), match=rf"constraints\[0\].*{message}"):
        cde.minimize(bowl, BOX, constraints=[given])


class JaxArray:
    """NumPy can read it, and `float` only if it has no dimensions."""

    def __init__(self, values):
        self._array = np.array(values)
        self.dtype = self._array.dtype

    def __array__(self, dtype=None, copy=None):
        return self._array

    def __float__(self):
        if self._array.ndim:
            raise TypeError("Only scalar arrays can be converted to Python scalars")
        return float(self._array)


class Tensor:
    """PyTorch's, with a gradient: NumPy cannot read it."""

    def __init__(self, values):
        self._array = np.array(values)
        self.dtype = f"torch.{self._array.dtype}"

    def __array__(self, dtype=None, copy=None):
        raise RuntimeError("Can't call numpy() on Tensor that requires grad")

    def item(self):
        if self._array.size != 1:
            raise RuntimeError("a Tensor with several elements cannot be converted to Scalar")
        return self._array.item()

    def tolist(self):
        return self._array.tolist()


@pytest.mark.filterwarnings("ignore:delta_grad")
@pytest.mark.parametrize("kind", [JaxArray, Tensor])
@pytest.mark.parametrize("shape", [(), (1,), (1, 1)])
@pytest.mark.unsanitized
def test_one_element_arrays_are_numbers(kind, shape):
    def runs(wrap):
        constraint = NonlinearConstraint(lambda x: wrap(x[0], shape[:1]), -np.inf, 0.5)
        fun, listed = (lambda x: wrap(bowl(x), shape)), (lambda x: [wrap(x[1], ()), wrap(-1, ())])
        yield cde.minimize(fun, BOX, constraints=[constraint, listed], **SHORT)
        yield cde.differential_evolution(fun, BOX, seed=1, maxiter=3)
        yield cde.differential_evolution(fun, BOX, constraints=constraint, seed=1, maxiter=3)

    wrapped = runs(lambda value, shape: kind(np.full(shape, value)))
    for found, expected in zip(wrapped, runs(lambda value, _: value), strict=True):
        assert_same(found, expected)


@pytest.mark.parametrize("kind", [JaxArray, Tensor])
def test_vectorized_functions_may_return_such_arrays(kind):
    def runs(wrap):
        fun, constraint = (lambda X: wrap(bowl(X.T))), (lambda X: wrap(X - 0.5))
        yield cde.minimize(fun, BOX, constraints=constraint, vectorized=True, **SHORT)
        yield cde.differential_evolution(
            lambda X: wrap(bowl(X)),
            BOX,
            constraints=NonlinearConstraint(lambda X: wrap(X), -1, 0.5),
            vectorized=True,
            updating="deferred",
            seed=1,
            maxiter=5,
            polish=False,
        )

    for found, expected in zip(runs(kind), runs(np.array), strict=True):
        assert_same(found, expected)


@pytest.mark.parametrize("returned", [JaxArray([1.0, 2.0]), Tensor([1.0, 2.0]), Tensor(1j)])
def test_other_arrays_are_refused(returned):
    with pytest.raises(TypeError, match="must return one real number"):
        cde.minimize(lambda x: returned, BOX)


@pytest.mark.parametrize(("size_of_long", "taken"), [(4, True), (8, False)])
def test_long_stands_for_int_where_they_have_one_size(monkeypatch, size_of_long, taken):
    spelt = LowLevelCallable(
        compiled(lambda n, x, data: bowl(x)), signature="double (long, double *, void *)"
    )
    sizes, calcsize = {"l": size_of_long}, struct.calcsize
    monkeypatch.setattr(struct, "calcsize", lambda code: sizes.get(code) or calcsize(code))
    if taken:
        assert_same(cde.minimize(spelt, BOX, **SHORT), cde.minimize(bowl, BOX, **SHORT))
    else:
        with pytest.raises(TypeError, match=r"has 'double \(long"):
            cde.minimize(spelt, BOX)
