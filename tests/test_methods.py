"""One routine over every method, and then what sets the adaptive ones apart."""

import dataclasses
import pickle

import numpy as np
import pytest
from methods import IDS, METHODS
from scipy.optimize import LinearConstraint, NonlinearConstraint

import cde
from cde.problems import get

BOUNDS = np.array([(-3, 5), (1, 9), (-100, -2), (0, 0.5), (-1, 1)], dtype=float)
INSIDE = np.array([1, 2, -30, 0.1, -0.4])


def bowl(points):
    return (((points - INSIDE) / np.ptp(BOUNDS, axis=1)) ** 2).sum(axis=-1)


@pytest.mark.parametrize("method", METHODS, ids=IDS)
class TestEveryMethod:
    def test_same_seed_gives_same_bits_for_any_kind_of_objective(self, method):
        problem = get("rastrigin", 5, shift=1)
        options = {"method": method, "max_evals": 1500}
        native = cde.minimize(problem, seed=7, **options)
        single = cde.minimize(lambda x: problem(x), problem.bounds, seed=7, **options)
        batch = cde.minimize(
            lambda X: problem(X), problem.bounds, seed=7, vectorized=True, **options
        )
        for other in single, batch:
            assert np.array_equal(other.population, native.population)
            assert (other.fun, other.nit) == (native.fun, native.nit)
        assert cde.minimize(problem, seed=8, **options).fun != native.fun

    @pytest.mark.parametrize("budget", [1, 7, 3001])
    def test_bounds_and_budget_are_kept_and_the_best_seen_is_returned(self, method, budget):
        seen = []

        def slope(points):  # drives the search into a corner
            seen.append(points)
            return points.sum(axis=1) + np.sin(40 * points[:, 0])

        result = cde.minimize(
            slope, BOUNDS, method=method, seed=1, max_evals=budget, vectorized=True
        )
        points = np.vstack(seen)
        values = slope(points)
        assert np.all((BOUNDS[:, 0] <= points) & (points <= BOUNDS[:, 1]))
        assert len(points) == result.nfev == budget
        assert result.fun == values.min() == result.population_energies.min()
        assert np.array_equal(result.x, points[values.argmin()])
        assert np.array_equal(slope(result.population), result.population_energies)

    def test_an_easy_problem_is_solved_and_the_best_never_worsens(self, method):
        result = cde.minimize(
            bowl, BOUNDS, method=method, seed=2, vectorized=True, target=1e-12, history=True
        )
        assert result.success
        assert result.stop == "target"
        assert np.all(np.diff(result.history.best) <= 0)

    def test_maximising_mirrors_minimising(self, method):
        options = {"method": method, "seed": 3, "vectorized": True, "max_evals": 2000}
        low = cde.minimize(bowl, BOUNDS, **options)
        high = cde.maximize(lambda X: -bowl(X), BOUNDS, **options)
        assert np.array_equal(high.x, low.x)
        assert np.array_equal(high.population_energies, -low.population_energies)

    def test_one_variable(self, method):
        result = cde.minimize(get("sphere", 1, shift=[3.0]), method=method, seed=4)
        assert result.x == pytest.approx([3], abs=0.01)

    def test_nan_and_infinity_rank_last(self, method):
        def holed(X):
            return np.where(X[:, 0] > 3, np.nan, np.where(X[:, 1] > 5, np.inf, bowl(X)))

        assert cde.minimize(holed, BOUNDS, method=method, seed=5, vectorized=True).fun < 1e-8

    def test_the_widest_bounds_give_finite_points(self, method):
        def checked(X):
            assert np.all(abs(X) <= 1e300)
            return X[:, 0]

        bounds = [(-1e300, 1e300)] * 3
        assert cde.minimize(checked, bounds, method=method, seed=6, vectorized=True).fun < 0

    def test_an_active_inequality(self, method):
        result = cde.minimize(get("sphere", 2), method=method, seed=7, vectorized=True,
                              constraints=lambda X: 2 - X.sum(axis=1))  # fmt: skip
        assert result.success
        assert result.x.sum() >= 2
        assert result.fun == pytest.approx(2, abs=0.02)

    def test_without_a_feasible_point_the_least_violating_is_returned(self, method):
        result = cde.minimize(get("sphere", 2), method=method, seed=8, vectorized=True,
                              constraints=lambda X: 1 + ((X - 5) ** 2).sum(axis=1))  # fmt: skip
        assert not result.success
        assert "No feasible point" in result.message
        assert result.maxcv == pytest.approx(1)
        assert result.x == pytest.approx([5, 5], abs=1e-3)

    def test_it_is_a_frozen_value(self, method):
        cde.minimize(get("sphere", 2), method=method, max_evals=1)
        assert pickle.loads(pickle.dumps(method)) == method
        assert hash(dataclasses.replace(method)) == hash(method)
        with pytest.raises(dataclasses.FrozenInstanceError):
            method.pop_size = 50


def test_every_form_of_a_constraint_gives_the_same_run():
    def run(**options):
        return cde.minimize(get("sphere", 2), method="jade", seed=1, max_evals=6000, **options)

    expected = run(constraints=lambda x: 1 - x[0], equalities=lambda x: x[0] - x[1] - 0.5)
    assert expected.x == pytest.approx([1, 0.5], abs=2e-4)
    linear = LinearConstraint([[1, 0], [1, -1]], [1, 0.5], [np.inf, 0.5])
    single = NonlinearConstraint(lambda x: [x[0], x[0] - x[1]], linear.lb, linear.ub)
    batch = NonlinearConstraint(lambda X: np.c_[X[:, 0], X[:, 0] - X[:, 1]], linear.lb, linear.ub)
    for other in run(constraints=linear), run(constraints=[single]):
        assert np.array_equal(other.x, expected.x)
    assert np.array_equal(run(constraints=batch, vectorized=True).x, expected.x)


def test_equality_tolerance():
    result = cde.minimize(get("sphere", 1), equalities=lambda x: x - 1, equality_tol=0.25, seed=1)
    assert result.x == pytest.approx([0.75])
    assert result.maxcv == 0


@pytest.mark.parametrize(("method", "first"), [("lshade", 180), ("jso", 182)])
def test_the_population_shrinks_linearly_to_four(method, first):
    sizes = []
    cde.minimize(get("rastrigin", 10), method=method, seed=1, max_evals=20_000,
                 callback=lambda r: sizes.append((r.nfev, len(r.population))))  # fmt: skip
    used, size = np.array(sizes).T
    assert np.array_equal(size, np.floor(first + (4 - first) * (used / 20_000) + 0.5))


@pytest.mark.parametrize("method", ["jde", "sade", "jade", "lshade"])
def test_CR_falls_on_a_separable_problem_and_rises_on_a_coupled_one(method):
    def late_CR(name, **wrappers):
        problem = get(name, 20, **wrappers)
        history = cde.minimize(
            problem, method=method, seed=1, max_evals=40_000, history=True
        ).history
        return history.CR[(history.nfev > 15_000) & (history.nfev < 30_000)].mean()

    assert late_CR("rastrigin") + 0.15 < late_CR("ellipsoid", rotation=1, scale=30)


def test_jde2_renews_seventy_members_every_thousand_generations():
    history = cde.minimize(
        get("sphere", 2), method="jde2", seed=1, max_generations=2001, history=True
    ).history
    assert list(np.flatnonzero(np.diff(history.nfev) == 270)) == [1000, 2000]
    assert history.spread[1001] > 1 > history.spread[1000]
