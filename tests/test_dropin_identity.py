"""One seed gives SciPy's run, bit for bit."""

import warnings

import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen

import cde

pytestmark = pytest.mark.skipif(
    np.lib.NumpyVersion(scipy.__version__) < "1.17.0", reason="the drop-in matches SciPy 1.17"
)

STRATEGIES = [
    mutation + crossover
    for mutation in ("best1", "rand1", "randtobest1", "currenttobest1", "best2", "rand2")
    for crossover in ("bin", "exp")
]
BOUNDS = [(-2, 2), (-1.3, 3.1), (0.1, 1.7)]


def bumpy(x):
    return np.sum(x * x - np.cos(5 * x), axis=0)


def stairs(x):
    return np.floor(np.sum(np.abs(x), axis=0))


def walled(x):
    return np.where(x[0] > 0.9, np.inf, bumpy(x))


def custom(candidate, population, rng=None):
    a, b = rng.choice(len(population), 2, replace=False)
    return population[candidate] + 0.9 * (population[a] - population[b])


CONSTRAINTS = {
    "none": lambda dim: (),
    "ball": lambda dim: NonlinearConstraint(lambda x: np.sum(x * x, 0, keepdims=True), 0.2, dim),
    "linear": lambda dim: [LinearConstraint(np.tri(2, dim), -0.5, [0.6, 0.9]), Bounds(-1, 1)],
    "sparse": lambda dim: LinearConstraint(sparse.csr_array(np.ones((1, dim))), ub=0.5),
    "impossible": lambda dim: NonlinearConstraint(
        lambda x: np.array([np.sin(k * x[k % dim]) for k in range(1, 12)]), 1, 2
    ),
}
SEEDINGS = {
    "rng": lambda n: {"rng": n},
    "seed": lambda n: {"seed": n},
    "Generator": lambda n: {"rng": np.random.Generator(np.random.MT19937(n))},
    "Generator as seed": lambda n: {"seed": np.random.Generator(np.random.Philox(n))},
    "RandomState": lambda n: {"seed": np.random.RandomState(np.random.PCG64(n))},
    "global": lambda n: np.random.seed(n) or {},
}


def assert_same(ours, theirs, but=()):
    assert list(ours) == list(theirs)
    for field in set(theirs) - set(but):
        np.testing.assert_equal(ours[field], theirs[field], err_msg=field)
        assert type(ours[field]) is type(theirs[field]), field


def both(call):
    return call(cde.differential_evolution), call(optimize.differential_evolution)


@settings(max_examples=200)
@given(
    func=st.sampled_from([bumpy, stairs, walled]),
    dim=st.integers(1, 9),
    pinned=st.booleans(),
    strategy=st.sampled_from([*STRATEGIES, custom]),
    init=st.sampled_from(["latinhypercube", "random", "sobol", "halton", "array"]),
    mode=st.sampled_from(["immediate", "deferred", "vectorized", "map"]),
    constraint=st.sampled_from(list(CONSTRAINTS)),
    seeding=st.sampled_from(list(SEEDINGS)),
    seed=st.integers(0, 2**32 - 1),
    mutation=st.sampled_from([(0.5, 1), 0.8, (1.9, 0.1), (0.6, 0.6)]),
    recombination=st.sampled_from([0, 0.3, 0.7, 1]),
    maxiter=st.integers(0, 8),
    tol=st.sampled_from([0, 0.01, 0.5]),
)
def test_the_search_is_scipys(func, dim, pinned, init, mode, constraint, seeding, seed, **options):
    draw = np.random.default_rng(seed)
    bounds = np.column_stack([draw.uniform(-3, -1, dim), draw.uniform(0.5, 2, dim)])
    if pinned and dim > 2:
        bounds[1] = 0.3
    options.update(
        init=draw.uniform(-3, 2, (11, dim)) if init == "array" else init,
        popsize=max(6 // max(1, dim - 1), 2) + 1,
        updating="immediate" if mode == "immediate" else "deferred",
        vectorized=mode == "vectorized",
        workers=map if mode == "map" else 1,
        constraints=CONSTRAINTS[constraint](dim),
        polish=False,
    )

    def run(solve):
        keywords = SEEDINGS[seeding](seed)
        result = solve(func, bounds, **options, **keywords)
        generator = next(iter(keywords.values()), np.random)
        return result, None if isinstance(generator, int) else generator.random()

    (ours, our_next), (theirs, their_next) = both(run)
    assert our_next == their_next
    # SciPy scores a population that is all infinite again, and calls with an empty batch.
    wasteful = constraint != "none" and (mode == "vectorized" or func is walled)
    assert_same(ours, theirs, but=["nfev"] if wasteful else [])
    assert ours.nfev <= theirs.nfev


@pytest.mark.parametrize("options", [{"rng": 5}, {"seed": 5, "updating": "deferred"}])
def test_a_default_run_with_its_polish(options):
    ours, theirs = both(lambda solve: solve(bumpy, BOUNDS, **options))
    assert "jac" in ours
    theirs.population[0] = theirs.x
    assert_same(ours, theirs)


def test_a_constrained_polish_that_stays_in_the_box():
    options = {"constraints": LinearConstraint([1, 1], ub=1), "rng": 1, "maxiter": 20}
    ours, theirs = both(lambda solve: solve(rosen, [(-4, 4)] * 2, **options))
    theirs.population[0] = theirs.x
    assert_same(ours, theirs)


@pytest.mark.parametrize("size", [5, 8, 127, 129, 300, 1031])
def test_callbacks_see_scipys_snapshots(size):
    def run(solve):
        seen = []

        def callback(intermediate_result):
            seen.append(optimize.OptimizeResult(intermediate_result))
            seen[-1].population_energies = seen[-1].population_energies.copy()

        init = np.random.default_rng(size).uniform(0, 1.5, (size, 3))
        solve(bumpy, BOUNDS, init=init, rng=1, maxiter=3, polish=False, callback=callback)
        return seen

    ours, theirs = both(run)
    assert len(ours) == 3
    for pair in zip(ours, theirs, strict=True):
        assert_same(*pair)


def test_the_old_callback_the_display_and_a_positional_seed(capsys):
    def run(solve):
        seen = []
        positional = (), "rand1exp", 9, 4, 0.01, 0.7, 0.9, 3
        solve(bumpy, BOUNDS, *positional, lambda *each: seen.append(each) or len(seen) == 5, True)
        return seen, capsys.readouterr().out

    np.testing.assert_equal(*both(run))


@pytest.mark.parametrize("updating", ["immediate", "deferred"])
@pytest.mark.parametrize("make", [np.random.default_rng, np.random.RandomState])
def test_an_objective_may_draw_from_the_runs_generator(updating, make):
    def run(solve):
        generator = make(2)
        options = {"seed": generator, "maxiter": 5, "polish": False, "updating": updating}
        return solve(lambda x: bumpy(x) + generator.normal(), BOUNDS, **options)

    assert_same(*both(run))


def test_integers_are_searched_as_scipy_searches_reals_that_are_rounded():
    options = {"rng": 4, "maxiter": 10, "polish": False}
    ours = cde.differential_evolution(bumpy, [(-2.5, 3.9), (0, 1)], integrality=[1, 0], **options)
    widened = [(np.nextafter(-2.5, 0), np.nextafter(3.5, 0)), (0, 1)]
    theirs = optimize.differential_evolution(
        lambda x: bumpy(np.array([x[0].round(), x[1]])), widened, **options
    )
    theirs.x[0], theirs.population[:, 0] = theirs.x[0].round(), theirs.population[:, 0].round() + 0
    assert_same(ours, theirs, but=["x"])


def test_x0_steers_the_search_as_in_scipy():
    options = {"x0": [0.5, 0.25], "rng": 1, "maxiter": 3, "polish": False}
    assert_same(*both(lambda solve: solve(rosen, [(-2, 2)] * 2, **options)))


@pytest.mark.parametrize(
    "options",
    [
        {"workers": map},
        {"vectorized": True},
        {"vectorized": True, "workers": map},
        {"constraints": Bounds(5, 6), "polish": lambda f, x, **_: optimize.minimize(f, x)},
    ],
)
def test_the_warnings_are_scipys_and_point_at_the_caller(options):
    def run(solve):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            solve(bumpy, BOUNDS, maxiter=1, rng=1, **options)
        return caught

    ours, theirs = both(run)
    assert [str(each.message) for each in ours] == [str(each.message) for each in theirs]
    assert {(each.category, each.filename) for each in ours} == {(UserWarning, __file__)}
