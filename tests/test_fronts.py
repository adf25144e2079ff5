"""What cde.pareto finds, on problems whose fronts are known."""

import itertools
import math
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import cde

BOX = [(-4, 4)] * 3
both_methods = pytest.mark.parametrize("method", ["auto", "gde3"])


def bowls(x):
    """The front is where the roots of the two add up to 1, on the first axis from 0 to 1."""
    rest = x[1:] @ x[1:]
    return x[0] ** 2 + rest, (x[0] - 1) ** 2 + rest


def sphere_front(X, objectives):
    """DTLZ2, with its optimum off the centre: the front is the unit sphere."""
    angles = X[:, : objectives - 1] * np.pi / 2
    radius = 1 + ((X[:, objectives - 1 :] - 0.3) ** 2).sum(axis=1, keepdims=True)
    ones = np.ones((len(X), 1))
    return radius * np.hstack((ones, np.cos(angles))).cumprod(1) * np.hstack((np.sin(angles), ones))


def dominated(F, by):
    return ((by[:, None] <= F).all(axis=2) & (by[:, None] < F).any(axis=2)).any(axis=0)


def assert_covers_bowls(F, error=3e-3, gap=0.05):
    roots = np.sqrt(F)
    assert np.median(roots.sum(axis=1)) < 1 + error
    assert np.diff(np.sort(roots[:, 0]), prepend=0, append=1).max() < gap


@both_methods
@pytest.mark.parametrize("budget", [1, 2, 17, 333, 1501])
def test_the_front_is_of_points_seen_and_the_budget_is_exact(method, budget):
    seen = []

    def noted(x):
        seen.append(bowls(x))
        return seen[-1]

    front = cde.pareto(noted, BOX, 30, method=method, max_evals=budget, seed=1)
    assert len(seen) == front.nfev == budget
    assert (front.success, front.stop, front.maxcv, front.params) == (True, "max_evals", 0, None)
    assert front.F.tolist() == [list(bowls(x)) for x in front.X] == sorted(front.F.tolist())
    assert not dominated(front.F, np.array(seen) if method == "auto" else front.F).any()
    if method == "auto":
        best = {
            row for row, bad in zip(seen, dominated(*[np.array(seen)] * 2), strict=True) if not bad
        }
        assert len(front.F) == min(30, len(best))


@both_methods
def test_it_covers_a_simple_front(method):
    front = cde.pareto(bowls, BOX, method=method, max_evals=8000, seed=2)
    assert front.X.shape == (100, 3)
    assert_covers_bowls(front.F)
    assert front.F.min(axis=0).max() < (1e-7 if method == "auto" else 1e-2)


def test_a_limit_on_generations_is_planned_for():
    front = cde.pareto(bowls, [(-4, 4)] * 12, max_generations=40, seed=2)
    assert (front.stop, front.nit) == ("max_generations", 40) and front.nfev < 4300
    assert_covers_bowls(front.F)


@both_methods
def test_units_and_directions_change_nothing(method):
    options = {"method": method, "max_evals": 1500, "seed": 3}
    plain = cde.pareto(bowls, BOX, **options)
    for factors in ([2.0**40, 2.0**-40], [-1, 1], [1, -(2.0**900)], [-1, -1]):
        flags = np.less(factors, 0)
        front = cde.pareto(
            lambda x, a: a * bowls(x), BOX, args=np.array(factors), maximize=flags, **options
        )
        assert np.array_equal(front.X, plain.X) and np.array_equal(front.F, plain.F * factors)
    assert np.array_equal(
        cde.pareto(lambda x: np.negative(bowls(x)), BOX, maximize=True, **options).X, plain.X
    )


@pytest.mark.parametrize("objectives", [3, 4, 6, pytest.param(10, marks=pytest.mark.unsanitized)])
def test_many_objectives_on_unlike_scales(objectives):
    scales = np.geomspace(1e-6, 1e6, objectives)
    front = cde.pareto(
        lambda X: scales * (5 + sphere_front(X, objectives)),
        [(0, 1)] * (objectives + 4),
        vectorized=True,
        max_evals=2000 * objectives,
        seed=4,
    )
    F = front.F / scales - 5
    assert F.shape == (100, objectives) and not dominated(front.F, front.F).any()
    assert np.median(np.linalg.norm(F, axis=1)) < 1.02
    assert F.max(axis=0).min() > 0.9 and F.min(axis=0).max() < 1e-3


def test_rippled_variables_and_a_disconnected_front():
    def problem(X):
        z = X[:, 1:] - [1.3, -2.1, 0.7, 3.3]
        g = 1 + (z * z + 10 - 10 * np.cos(4 * np.pi * z)).sum(axis=1)
        f = X[:, 0]
        return np.column_stack((f, g * (1 - np.sqrt(f / g) - f / g * np.sin(10 * np.pi * f))))

    front = cde.pareto(problem, [(0, 1)] + [(-5, 5)] * 4, vectorized=True, max_evals=15000, seed=5)
    assert (np.diff(front.F[:, 0]) > 0.05).sum() == 4
    assert abs(np.median(front.X[:, 1:], axis=0) - [1.3, -2.1, 0.7, 3.3]).max() < 1e-2


def test_outliers_that_nothing_dominates_do_not_flatten_the_front():
    def cliff(X):
        F = sphere_front(X, 3)
        return np.where(X[:, :1] > 0.97, np.add(F, [1e12, -1e-9, -1e-9]), F)

    F = cde.pareto(cliff, [(0, 1)] * 5, vectorized=True, max_evals=5000, seed=6).F
    sound = F[F[:, 0] < 2]
    assert len(sound) > 85 and (sound.min(axis=1) > 0.15).sum() > 25


@both_methods
def test_fronts_with_fewer_dimensions_than_objectives(method):
    options = {"method": method, "max_evals": 5000, "seed": 7}
    for more in (lambda f: 7.0, lambda f: 0.0, lambda f: 3 * f[0]):
        front = cde.pareto(lambda x, more: (*bowls(x), more(bowls(x))), BOX, args=more, **options)
        assert_covers_bowls(front.F[:, :2], 1e-2, 0.08)
    for agreeing in (lambda x: x @ x, lambda x: [x @ x], lambda x: (x @ x, 2 * x @ x)):
        front = cde.pareto(agreeing, BOX, **options)
        assert len(front.X) == 1 and front.F.max() < 1e-4 and front.success
    assert cde.pareto(lambda x: (1, 2), BOX, **options).F.tolist() == [[1, 2]]


def test_whole_numbered_objectives_come_once_each():
    front = cde.pareto(lambda x: (int(x[0]), 9 - int(x[0]) + int(x[1])), [(0, 9.9)] * 2, seed=8)
    assert front.F.tolist() == [[k, 9 - k] for k in range(10)]


@pytest.mark.parametrize("batch_size", [None, 16])
def test_a_small_box_of_integers_is_searched_whole(batch_size):
    weights, values = np.random.default_rng(9).integers(1, 50, (2, 8))
    every = np.array(list(itertools.product((0, 1), repeat=8)))
    F = np.column_stack((every @ weights, -(every @ values)))
    front = cde.pareto(
        lambda x: (x @ weights, x @ values),
        [cde.Integer(0, 1)] * 8,
        maximize=[False, True],
        batch_size=batch_size,
        seed=9,
    )
    assert (front.F * [1, -1]).tolist() == np.unique(F[~dominated(F, F)], axis=0).tolist()
    assert front.stop == "converged" and front.nfev <= (256 if batch_size is None else 400)


@both_methods
def test_named_variables_of_every_kind(method):
    penalties = {"lead": 5, "steel": 0, "wood": 2, "foam": 3}

    def design(p):
        extra = penalties[p["stuff"]] + abs(p["ribs"] - 3) + p["fixed"]
        return p["size"] + extra, 1 / p["size"] + extra

    bounds = {
        "size": cde.Real(0.1, 10, log=True),
        "ribs": cde.Integer(0, 9),
        "stuff": cde.Choice(list(penalties)),
        "fixed": (0, 0),
    }
    front = cde.pareto(design, bounds, 20, method=method, max_evals=2000, seed=10)
    assert front.F.tolist() == [list(design(p)) for p in front.params]
    assert {(p["ribs"], p["stuff"]) for p in front.params} == {(3, "steel")}


def test_starting_points_are_returned_as_given():
    x0 = np.random.default_rng(11).uniform(1, 50, (400, 1))
    front = cde.pareto(
        lambda x: (x[0], -x[0]), [cde.Real(1, 50, log=True)], 500, x0=x0, max_evals=400
    )
    assert front.X.tolist() == sorted(x0.tolist()) == front.F[:, :1].tolist()


def test_open_bounds():
    front = cde.pareto(lambda x: bowls(x - 300), x0=[0, 0, 0], max_evals=6000, seed=12)
    assert front.success
    assert_covers_bowls(front.F)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("order", [1, -1])
def test_a_front_without_an_end_is_no_success(order, maximize):
    def sloping(x):
        return np.array([x[0], abs(x[0])])[::order] * (-1 if maximize else 1)

    front = cde.pareto(sloping, [(None, 0)], maximize=maximize, max_evals=20000, seed=13)
    assert not front.success and ("unbounded" in front.message or "ran away" in front.message)


@both_methods
def test_a_constraint_shapes_the_front(method):
    def outside(x):
        return 1 - x @ x

    front = cde.pareto(
        lambda x: x, [(0, 2)] * 2, constraints=outside, method=method, max_evals=8000, seed=14
    )
    radii = np.linalg.norm(front.X, axis=1)
    assert front.success and radii.min() >= 1 - 1e-15 and np.median(radii) < 1.01
    assert np.ptp(front.X, axis=0).min() > 0.95


def test_equalities():
    options = {"max_evals": 8000, "seed": 15}
    front = cde.pareto(bowls, BOX, constraints=LinearConstraint([0, 1, 1], 2, 2), **options)
    assert abs(front.X[:, 1:].sum(axis=1) - 2).max() < 1e-9
    assert_covers_bowls(front.F - 2 + 1e-9)
    front = cde.pareto(lambda x: x, [(0, 2)] * 2, equalities=lambda x: x @ x - 1, **options)
    assert abs((front.X**2).sum(axis=1) - 1).max() <= 1e-4
    assert len(front.X) == 100 and np.ptp(front.X, axis=0).min() > 0.95


@both_methods
def test_with_nothing_feasible_the_least_violating_points_are_returned(method):
    front = cde.pareto(
        bowls, BOX, constraints=lambda x: max(x[1], 0) + 1, method=method, max_evals=3000, seed=16
    )
    assert not front.success and "No feasible point" in front.message and front.maxcv == 1
    assert len(front.X) > 10 and front.X[:, 1].max() <= 1e-15


@both_methods
@pytest.mark.parametrize(
    "failure", [math.nan, math.inf, (math.nan, -1), (-1, math.nan), (-1, math.inf), [math.inf] * 2]
)
def test_failures_stay_out_of_the_front(method, failure):
    front = cde.pareto(
        lambda x: failure if x[1] > 0.5 else bowls(x),
        BOX,
        x0=[0, 3, 0],
        method=method,
        max_evals=4000,
        seed=17,
    )
    assert front.success
    assert_covers_bowls(front.F, 1e-2, 0.1)


@both_methods
@pytest.mark.parametrize("batch_size", [None, 25])
@pytest.mark.parametrize("guarded", [False, True])
def test_the_number_of_objectives_may_show_only_after_many_failures(method, batch_size, guarded):
    calls = itertools.count()
    guard = NonlinearConstraint(lambda x: 249.5 - next(calls), -np.inf, 0, keep_feasible=True)
    front = cde.pareto(
        bowls if guarded else lambda x: math.nan if next(calls) < 250 else bowls(x),
        BOX,
        constraints=guard if guarded else (),
        method=method,
        batch_size=batch_size,
        max_evals=5000,
        seed=18,
    )
    assert front.success and front.nfev == 5000
    assert_covers_bowls(front.F, 1e-2, 0.1)


@both_methods
def test_values_that_are_never_finite_are_reported(method):
    options = {"method": method, "max_evals": 1500, "seed": 19}
    front = cde.pareto(lambda x: (math.nan, math.nan), BOX, **options)
    assert (front.success, front.stop, front.F.shape) == (False, "all_nan", (1, 2))
    front = cde.pareto(lambda x: (x[0], math.nan), BOX, **options)
    assert not front.success and "NaN" in front.message and len(front.X) == 1
    front = cde.pareto(lambda x: (*bowls(x), math.inf), BOX, **options)
    assert not front.success and "infinite" in front.message and len(front.X) > 5
    front = cde.pareto(lambda x: (x[0], -math.inf if x[0] > 2 else -x[0]), BOX, **options)
    assert not front.success and front.F[-1, 1] == -math.inf and len(front.X) == 100


def test_the_largest_numbers_do_not_overflow():
    F = cde.pareto(lambda x: (1.7e308 * x[0], -1.7e308 * x[0]), [(-1, 1)], 11, seed=20).F
    assert np.diff(F[:, 0] / 1.7e308) == pytest.approx(0.2, abs=0.07)


@pytest.mark.unsanitized
def test_the_example_reaches_the_known_ends(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["beam_front.py"])
    path = Path(__file__).parent.parent / "examples" / "beam_front.py"
    F = runpy.run_path(str(path), run_name="__main__")["front"].F
    assert F[0, 0] == pytest.approx(2.381, abs=1e-3)  # the published cheapest beam
    assert F[-1, 1] == pytest.approx(2.1952 / (10**3 * 5))  # the largest bar
