"""The default method. Its quality beside the peers is measured by bench/quality.py."""

import pickle

import numpy as np
import pytest
from scipy.optimize import least_squares, linprog, lsq_linear

import cde
from cde._spec.auto import AutoWithout
from cde.problems import get


def solve(fun, bounds=None, seed=1, **options):
    return cde.minimize(fun, bounds, seed=seed, vectorized=bounds is not None, **options)


def rosenbrock(X):
    return (100 * (X[:, 1:] - X[:, :-1] ** 2) ** 2 + (1 - X[:, :-1]) ** 2).sum(axis=1)


def rastrigin(X):
    return (X**2 + 10 * (1 - np.cos(2 * np.pi * X))).sum(axis=1)


def solved_share(problem, method, budget, seeds=5):
    target = problem.optimum + 1e-6
    runs = [
        solve(problem, seed=s, method=method, max_evals=budget, target=target) for s in range(seeds)
    ]
    return np.mean([run.success for run in runs])


@pytest.mark.parametrize(
    ("parts", "problem", "budget"),
    [
        (("descent",), get("ellipsoid", 20, shift=1, rotation=1), 1500),
        (("sweep",), get("schwefel", 10), 6000),
        (("cma",), get("ackley", 10, shift=1, rotation=1), 8000),
        (("descent",), get("cec2006/g13"), 10_000),
    ],
)
def test_each_part_solves_what_the_others_cannot(parts, problem, budget):
    with_it = solved_share(problem, "auto", budget)
    assert with_it >= 0.8
    assert solved_share(problem, AutoWithout(parts=parts), budget) <= with_it - 0.4


@pytest.mark.parametrize("name", ["ackley", "cec2006/g05", "cec2006/g06"])
def test_evolution_works_alone(name):
    problem = get(name) if "/" in name else get(name, 16)
    alone = AutoWithout(parts=("descent", "cma", "sweep"))
    assert solve(problem, method=alone, max_evals=200_000, target=problem.optimum + 1e-3).success


@pytest.mark.parametrize("number", [n for n in range(1, 25) if n not in (2, 20)])
def test_cec2006(number):
    problem = get(f"cec2006/g{number:02}")
    result = solve(problem, max_evals=500_000, target=problem.optimum + 1e-4)
    g, h = problem.constraints(result.x)
    assert problem(result.x) <= problem.optimum + 1e-4
    assert np.all(g <= 0)
    assert np.all(abs(h) <= 1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_linear_programs_match_scipy(seed):
    rng = np.random.default_rng(seed)
    cost, A, E = rng.normal(size=8), rng.normal(size=(12, 8)), rng.normal(size=(2, 8))
    A[1] = 2 * A[0]  # constraints that depend on each other
    inside = rng.uniform(0, 1, 8)
    b, e = A @ inside + rng.uniform(0, 1, 12), E @ inside
    expected = linprog(cost, np.vstack([A, E, -E]), np.r_[b, e + 1e-4, 1e-4 - e], bounds=(0, 1))
    result = solve(lambda X: X @ cost, [(0, 1)] * 8, max_evals=1000,
                   constraints=lambda X: X @ A.T - b, equalities=lambda X: X @ E.T - e)  # fmt: skip
    assert result.maxcv == 0
    assert result.fun == pytest.approx(expected.fun, abs=1e-8)


def test_bounded_least_squares_match_scipy():
    rng = np.random.default_rng(1)
    A, b = rng.normal(size=(30, 20)), 5 * rng.normal(size=30)
    expected = lsq_linear(A, b, (0, 1), method="bvls").x
    assert 0 < np.isin(expected, (0, 1)).sum() < 20
    result = solve(lambda X: ((X @ A.T - b) ** 2).sum(axis=1), [(0, 1)] * 20, max_evals=4000)
    assert result.x == pytest.approx(expected, abs=1e-6)


FITS = {
    "badly scaled": (
        lambda t, a, b, c: a * np.exp(b / (t / 2 + 50 + c)),
        [5.6e-3, 6181, 345],
        [(0, 10), (0, 1e5), (0, 1e4)],
    ),
    "mostly flat": (
        lambda t, a, b: a * (1 - np.exp(-5 * b * t)),
        [239, 5.5e-4],
        [(0, 1e4), (0, 1)],
    ),
    "many minima": (
        lambda t, a, w, d: a * np.sin(w * t / 8) * np.exp(-d * t / 8),
        [20, 7.3, 0.1],
        [(0, 100), (0, 15), (0, 2)],
    ),
}


@pytest.mark.parametrize(("model", "truth", "bounds"), FITS.values(), ids=FITS)
def test_fits_match_least_squares_started_at_the_truth(model, truth, bounds):
    t = np.linspace(0, 150, 80)
    y = model(t, *truth) + 0.1 * np.random.default_rng(0).normal(size=len(t))
    expected = least_squares(
        lambda p: model(t, *p) - y, truth, x_scale=truth, ftol=1e-15, xtol=1e-15
    )
    with np.errstate(over="ignore", invalid="ignore"):
        result = solve(lambda P: ((model(t, *P.T[:, :, None]) - y) ** 2).sum(axis=1), bounds)
    assert result.x == pytest.approx(expected.x, rel=1e-6)


ARRHENIUS_TRUTH = [3e-7, 4200, 0.8]
ARRHENIUS_BOX = [(0, 1), (0, 3e4), (0, 100)]


def arrhenius_misfit(P):
    """A viscosity against temperature, whose first two parameters trade off along a curve."""
    kelvin = np.linspace(250, 350, 20)

    def viscosity(a, b, c):
        return a * np.exp(b / kelvin) + c

    return ((viscosity(*P.T[:, :, None]) - viscosity(*ARRHENIUS_TRUTH)) ** 2).sum(axis=1)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("seed", range(4))
def test_parameters_that_are_tiny_beside_their_bounds(sign, seed):
    bounds = np.sort(sign * np.array(ARRHENIUS_BOX))
    result = solve(lambda P: arrhenius_misfit(sign * P), bounds, seed=seed, max_evals=4000)
    assert sign * result.x == pytest.approx(ARRHENIUS_TRUTH, rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_a_descent_by_ratios_still_reaches_a_bound_of_zero(seed):
    def misfit(P):
        return arrhenius_misfit(P[:, :3]) + P[:, 3] + np.sqrt(P[:, 4])

    result = solve(misfit, [*ARRHENIUS_BOX, (0, 10), (0, 10)], seed=seed, max_evals=20_000)
    assert result.x[:3] == pytest.approx(ARRHENIUS_TRUTH, rel=1e-4)
    assert result.x[3:] == pytest.approx([0, 0], abs=1e-12)


def test_the_sieve_follows_a_valley_that_runs_askew_to_the_integers():
    def solved(method):
        count = 0
        for seed in range(12):
            rng = np.random.default_rng(seed)
            optimum = np.r_[rng.integers(2, 14, 6), rng.uniform(2, 14, 2)]
            stretch = np.linalg.qr(rng.normal(size=(8, 8)))[0] * np.logspace(0, 2.5, 8)
            count += solve(
                lambda X: (((X - optimum) @ stretch) ** 2).sum(axis=1),  # noqa: B023
                [(0, 15)] * 8,
                seed=seed,
                method=method,
                integrality=np.arange(8) < 6,
                max_evals=8000,
                target=1e-8,
            ).success
        return count

    assert solved("auto") >= 6
    assert solved(AutoWithout(parts=("sieve",))) <= 3


@pytest.mark.parametrize("seed", range(4))
def test_integer_least_squares_match_an_enumeration(seed):
    rng = np.random.default_rng(seed)
    matrix = np.linalg.qr(rng.normal(size=(6, 6)))[0] * np.logspace(0, 2, 6)
    centre = rng.uniform(2, 6, 6)

    def misfit(X):
        return (((X - centre) @ matrix) ** 2).sum(axis=1)

    every_point = np.indices([9] * 6).reshape(6, -1).T
    result = solve(misfit, [(0, 8)] * 6, seed=seed, integrality=True, max_evals=3000)
    assert result.fun == pytest.approx(misfit(every_point).min())


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.unsanitized
def test_it_finds_the_deepest_of_many_broad_wells_before_it_stops(seed):
    rng = np.random.default_rng(seed)
    centres, depths = rng.uniform(-4, 4, (20, 8)), np.linspace(10, 2, 20)

    def wells(X):
        squares = ((X[:, None] - centres) ** 2).sum(axis=2)
        return -(depths * np.exp(-squares / 8)).max(axis=1)

    assert solve(wells, [(-5, 5)] * 8, seed=seed).fun == pytest.approx(-10)


@pytest.mark.parametrize(
    ("scale", "constant"), [(1, 0), (1, 1e4), (1, -1e6), (1e-30, 0), (1e30, 0)]
)
def test_it_stops_by_itself_whatever_the_scale_and_offset(scale, constant):
    result = solve(lambda X: scale * rosenbrock(X) + constant, [(-5, 5)] * 3, max_evals=10**6)
    assert result.stop == "converged"
    assert result.nfev < 100_000
    assert result.x == pytest.approx([1] * 3, abs=1e-4)


@pytest.mark.parametrize(
    ("fun", "options", "optimum"),
    [
        (lambda X: abs(X - 0.3).sum(axis=1), {}, 0),
        (lambda X: X.sum(axis=1), {}, -6),
        (rastrigin, {"integrality": True}, 0),
        (lambda X: (X**2).sum(axis=1), {"equalities": lambda X: X.sum(axis=1) - 1}, 0.9999**2 / 3),
    ],
    ids=["kinked", "corner", "integers", "equality"],
)
def test_it_stops_by_itself_on_other_kinds_of_problem(fun, options, optimum):
    result = solve(fun, [(-2, 2)] * 3, max_evals=10**6, **options)
    assert (result.stop, result.success) == ("converged", True)
    assert result.nfev < 100_000
    assert result.fun == pytest.approx(optimum, abs=1e-10)


def test_a_constant_is_believed_after_a_fifth_of_the_budget():
    result = solve(lambda X: 0 * X[:, 0] + 7, [(-2, 2)] * 3, max_evals=10**5)
    assert (result.stop, result.success, result.fun) == ("converged", True, 7)
    assert 20_000 <= result.nfev < 20_100


def test_it_goes_on_while_restarts_disagree():
    assert solve(get("rastrigin", 10, shift=1, rotation=1), max_evals=50_000).stop == "max_evals"


def test_trials_are_drawn_neither_to_the_origin_nor_to_the_centre():
    seen = []

    def flat(X):
        seen.append(X)
        return np.zeros(len(X))

    for seed in range(30):
        solve(flat, [(-1, 3)] * 4, seed=seed, max_evals=1500)
    shares = np.histogram(np.vstack(seen), bins=5, range=(-1, 3), density=True)[0] * 0.8
    assert shares == pytest.approx([0.2] * 5, abs=0.06)


def test_it_samples_until_it_finds_a_number():
    def mostly_infinite(X):
        return np.where((X > 0).all(axis=1), ((X - 0.3) ** 2).sum(axis=1), np.inf)

    assert solve(mostly_infinite, [(-20, 2)] * 3).x == pytest.approx([0.3] * 3)


def test_the_first_descent_starts_from_x0():
    def needle(X):
        return -np.exp(-1e3 * ((X - 3) ** 2).sum(axis=1))

    assert solve(needle, [(-50, 50)] * 5, x0=[3.01] * 5, max_evals=300).x == pytest.approx([3] * 5)


def test_pop_size_makes_room_for_many_starting_points():
    x0 = np.random.default_rng(0).uniform(size=(700, 2))
    optimizer = cde.Optimizer([(0, 1)] * 2, method=cde.Auto(pop_size=700), x0=x0)
    assert np.array_equal(optimizer.ask(), x0)
    with pytest.raises(ValueError, match="pop_size"):
        cde.Auto(pop_size=3)


def test_integers_reals_and_log_scales_together():
    def mixed(X):
        return (X[:, 0] - 17) ** 2 + (X[:, 1] - X[:, 0] / 7) ** 2 + np.log(X[:, 2] / 4321) ** 2

    result = solve(
        mixed, [(-100, 100), (-9, 9), (1, 1e6)], integrality=[1, 0, 1], log_scale=[0, 0, 1]
    )
    assert result.x == pytest.approx([17, 17 / 7, 4321])


def test_small_batches_are_pooled_into_generations():
    result = solve(get("rastrigin", 10, shift=1), max_generations=60, history=True)
    assert (result.nit, result.stop) == (60, "max_generations")
    assert np.diff(result.history.nfev).min() >= 100


def test_a_thousand_variables():
    result = solve(get("ellipsoid", 1000, shift=1), max_evals=50_000, target=1e-8)
    assert result.success


def test_a_budget_below_one_gradient_is_still_used():
    history = solve(get("sphere", 500, shift=1), max_evals=900, history=True).history
    assert history.best[-1] < 0.8 * history.best[0]


def test_the_diagonal_cma_solves_a_large_kinked_problem():
    weights = np.geomspace(1, 100, 120)
    result = solve(lambda X: abs(X - 1) @ weights, [(-5, 5)] * 120, max_evals=200_000, target=1e-2,
                   method=AutoWithout(parts=("descent", "sweep", "evolution")))  # fmt: skip
    assert result.success


def test_it_goes_on_past_the_budget_that_it_planned_for():
    rugged = get("rastrigin", 8, shift=1, rotation=1, scale=100)
    result = solve(rugged, patience=10**6, history=True, callback=lambda r: r.nfev > 250_000)
    assert result.nfev > 250_000 and result.fun < 1.5


CASES = {
    "every kind of episode": (2, 4000, {}, False),
    "integers": (3, 3000, {"integrality": [1, 0, 1]}, False),
    "only integers": (4, 1500, {"integrality": True}, False),
    "a budget small enough for the surface": (5, 900, {}, False),
    "integers enough for the sieve": (5, 4000, {"integrality": [1, 1, 0, 1, 1]}, False),
    "a sieve under constraints": (5, 3000, {"integrality": [0, 1, 1, 0, 1]}, True),
    "constraints": (3, 3000, {}, True),
    "constraints and integers": (4, 3000, {"integrality": [1, 0, 0, 1]}, True),
    "many variables": (16, 29_000, {}, False),
}


@pytest.mark.parametrize(("dim", "budget", "options", "constrained"), CASES.values(), ids=CASES)
def test_saving_between_batches_changes_nothing(dim, budget, options, constrained):
    """Each state comes up many times, so a long run is saved at every third batch."""
    spacing = 3 if budget >= 3000 else 1

    def run(copy):
        optimizer = cde.Optimizer([(-4, 5)] * dim, seed=3, max_evals=budget, **options)
        asked = []
        while not optimizer.done:
            if len(asked) % 2:
                optimizer.ask()
            if len(asked) % spacing == 0:
                optimizer = copy(optimizer)
            X = optimizer.ask()
            asked.append(X)
            constraints = (1 - X[:, 0], X[:, 1] ** 2 - X[:, 2]) if constrained else ()
            optimizer.tell(rastrigin(np.cumsum(X, axis=1) - 0.4), *constraints)
        return np.vstack(asked)

    assert np.array_equal(run(lambda o: pickle.loads(pickle.dumps(o))), run(lambda o: o))


def kinked_valley(seed, dim=16):
    rotation = np.linalg.qr(np.random.default_rng(seed).normal(size=(dim, dim)))[0]
    return lambda X: abs((X - 1) @ rotation) @ np.logspace(0, 3, dim)


LONG_EVOLUTION = ("large", "small", "near", "descent", "sweep")  # the parts that it is without


def test_cma_es_takes_an_evolution_further_down_a_kinked_valley():
    def errors(parts):
        options = {"method": AutoWithout(parts=parts), "max_evals": 30_000}
        return [solve(kinked_valley(s), [(-5, 5)] * 16, s, **options).fun for s in range(6)]

    gains = np.divide(errors((*LONG_EVOLUTION, "polish")), errors(LONG_EVOLUTION))
    assert np.median(gains) > 2


def test_mirrored_pairs_learn_the_axes_of_many_variables():
    rotation = np.linalg.qr(np.random.default_rng(1).normal(size=(50, 50)))[0]
    result = solve(
        lambda X: ((X - 1) @ rotation) ** 2 @ np.logspace(0, 4, 50),
        [(-5, 5)] * 50,
        method=AutoWithout(parts=("descent", "sweep", "evolution")),
        max_evals=100_000,
    )
    assert result.fun < 1e-2  # fixed axes leave hundreds


def test_saving_a_descent_by_ratios_changes_nothing():
    def run(copy):
        optimizer = cde.Optimizer(ARRHENIUS_BOX, seed=3, max_evals=2500)
        asked = []
        while not optimizer.done:
            optimizer = copy(optimizer)
            asked.append(optimizer.ask())
            optimizer.tell(arrhenius_misfit(asked[-1]))
        return np.vstack(asked)

    assert np.array_equal(run(lambda o: pickle.loads(pickle.dumps(o))), run(lambda o: o))


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("dim", [1, 3, 17])
def test_wild_values_never_lead_outside_the_box(dim, constrained):
    rng = np.random.default_rng(dim)
    wild = [np.nan, np.inf, -1e308, 1e308, 0, 5e-324]

    def hostile(X):
        assert np.all((X >= -1) & (X <= 2))
        spoilt = rng.uniform(size=len(X)) < rng.choice([0, 0, 0.1, 1])
        return np.where(spoilt, rng.choice(wild, len(X)), (X**2).sum(axis=1) - 1)

    options = {"constraints": hostile, "equalities": hostile} if constrained else {}
    with np.errstate(all="ignore"):
        result = solve(
            hostile,
            [(-1, 2)] * dim,
            max_evals=4000 if constrained else min(3000 * dim, 30_000),
            **options,
        )
    assert np.all((result.population >= -1) & (result.population <= 2))
