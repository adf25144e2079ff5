"""Where the drop-in corrects SciPy, and what it does with bad input."""

import copy
import itertools

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen

from cde import differential_evolution

SQUARE = [(-2, 2)] * 2
MODES = {
    "immediate": {},
    "inexact": {"exact": False},
    "deferred": {"updating": "deferred"},
    "map": {"updating": "deferred", "workers": map},
    "vectorized": {"updating": "deferred", "vectorized": True},
}
in_every_mode = pytest.mark.parametrize("mode", MODES.values(), ids=MODES)
pytestmark = pytest.mark.filterwarnings("ignore:delta_grad", "ignore:Singular Jacobian")


def solve(func, bounds=SQUARE, **options):
    return differential_evolution(func, bounds, **{"rng": 1} | options)


def sphere(x):
    return np.sum(x * x, axis=0)


def recording(function, seen):
    return lambda x: seen.append(x.copy()) or function(x)


@in_every_mode
def test_nan_ranks_below_every_number(mode):
    result = solve(lambda x: np.where(x[0] > 1, np.nan, sphere(x)), **mode)
    assert result.success and result.fun < 1e-12


@in_every_mode
def test_an_objective_that_is_always_nan_stops_early(mode):
    result = solve(lambda x: x[0] * np.nan, **mode)
    assert not result.success and "NaN" in result.message and result.nit < 50


@in_every_mode
def test_a_nan_constraint_is_violated(mode):
    right_half = NonlinearConstraint(lambda x: np.where(x[:1] < 1, np.nan, 0), -1, 1)
    result = solve(sphere, constraints=right_half, polish=False, **mode)
    assert 1 <= result.x[0] < 1.05 and result.maxcv == 0


@in_every_mode
@pytest.mark.parametrize("late", [False, True])
def test_the_objectives_exception_passes_through(mode, late):
    mine, armed = ValueError("mine"), [] if late else [True]

    def failing(x):
        if armed:
            raise mine
        return sphere(x)

    with pytest.raises(ValueError) as caught:
        solve(failing, callback=lambda *_: armed.append(True), **mode)
    assert caught.value is mine and caught.traceback[-1].name == "failing"


@pytest.mark.parametrize("updating", ["immediate", "deferred"])
def test_stop_iteration_from_the_objective_keeps_the_best_point(updating):
    seen = []

    def tiring(x):
        if len(seen) == 75:
            raise StopIteration
        seen.append(sphere(x))
        return seen[-1]

    result = solve(tiring, updating=updating)
    assert (result.success, result.message) == (False, "func raised StopIteration")
    assert result.fun == min(seen) == sphere(result.x)
    assert result.population_energies.tolist() == sphere(result.population.T).tolist()


@in_every_mode
@pytest.mark.parametrize(("value", "named"), [(None, "None"), ("1", "'1'"), ((1, 2), r"\(.*2")])
def test_a_bad_return_value_is_named(mode, value, named):
    with pytest.raises(RuntimeError, match=f"must return.*returned.*{named}"):
        solve(lambda x: value, **mode)


@pytest.mark.parametrize("wrap", [int, np.float32, np.array, np.atleast_2d, lambda v: [[v]]])
def test_any_single_number_will_do(wrap):
    assert solve(lambda x: wrap(np.floor(sphere(x)) + 2)).fun == 2


@pytest.mark.parametrize("x0", [[0.1, 1.1], [0.3, 0.7]])
def test_x0_is_evaluated_exactly_as_given(x0):
    seen = []
    result = solve(recording(lambda x: sphere(x - x0), seen), [(0.1, 1.1)] * 2, x0=x0, maxiter=9)
    assert seen[0].tolist() == result.x.tolist() == x0
    assert np.min(seen) >= 0.1 and np.max(seen) <= 1.1


def test_integers_stay_in_their_bounds_and_have_equal_shares():
    seen = []
    result = solve(recording(lambda x: -x[0], seen), [(0.2, 3.9)], integrality=True, popsize=30)
    assert result.x == [3] and set(np.ravel(seen)) == {1, 2, 3}
    assert np.bincount(np.ravel(seen[:30]).astype(int)).tolist() == [0, 10, 10, 10]


@pytest.mark.parametrize("pinned", [{"bounds": (1, 1)}, {"bounds": (0.5, 1.5), "integer": True}])
def test_a_pinned_variable_adds_no_members(pinned):
    result = solve(sphere, [pinned["bounds"], (-1, 1)], integrality=["integer" in pinned, False])
    assert result.population.shape == (15, 2) and set(result.population[:, 0]) == {1}


def test_an_infinite_population_is_not_scored_again():
    assert solve(lambda x: np.inf, maxiter=3, polish=False).nfev == 4 * 30


def test_an_equality_is_met_by_the_polish():
    with pytest.warns(UserWarning, match="least infeasible"):
        result = solve(sphere, [(-1, 1)] * 8, constraints=LinearConstraint(np.ones(8), 1, 1))
    assert result.maxcv < 1e-4 and result.fun == pytest.approx(1 / 8, abs=1e-4)


@pytest.mark.parametrize("integrality", [None, [0, 0, 1]])
def test_a_constrained_polish_makes_no_call_outside_the_box(integrality):
    seen, called = [], []
    result = solve(
        recording(lambda x: sphere(x - [1.5, -0.5, 1]), called),
        [(0, 1)] * 3,
        constraints=NonlinearConstraint(recording(sphere, seen), 0, 2.5),
        integrality=integrality,
        maxiter=10,
    )
    assert np.min(seen + called) >= 0 and np.max(seen + called) <= 1
    assert result.nfev == len(called)
    assert "jac" in result  # the polish was adopted
    # SciPy 1.10's trust-constr ends further from an active bound than 1.17's does.
    assert result.fun == pytest.approx(0.5, abs=5e-3)
    assert not integrality or {x[2] for x in seen + called} == {0, 1}


def test_a_custom_polish_gets_the_args_and_updates_the_population():
    result = solve(lambda x, c: sphere(x - c), args=(1,), polish=optimize.minimize, maxiter=1)
    np.testing.assert_allclose(result.x, 1, atol=1e-5)
    assert result.population[0].tolist() == result.x.tolist()


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_matrix_of_several_rows_is_a_linear_constraint():
    constraint = LinearConstraint(np.eye(2), 1)
    constraint.A = np.matrix(constraint.A)
    np.testing.assert_allclose(solve(sphere, constraints=constraint, polish=False).x, 1, atol=0.02)


def test_a_vectorized_objective_gets_no_empty_batch():
    seen = []
    options = MODES["vectorized"] | {"constraints": Bounds(1.9, 2), "polish": False}
    result = solve(recording(sphere, seen), **options)
    assert min(x.shape[1] for x in seen) >= 1 and result.nfev == len(seen) < result.nit


def test_snapshots_never_change():
    kept = []

    def keep(intermediate_result):
        kept.append((intermediate_result, copy.deepcopy(dict(intermediate_result))))

    solve(rosen, callback=keep, maxiter=5)
    assert len(kept) == 5
    for snapshot, as_it_was in kept:
        np.testing.assert_equal(dict(snapshot), as_it_was)


@in_every_mode
def test_functions_may_keep_or_overwrite_their_x(mode):
    kept = []

    def keeping(x):
        kept.append((x[:], x.copy()))
        return sphere(x)[np.newaxis]

    def overwriting(x):
        value = sphere(x)[np.newaxis]
        x[:] = np.nan
        return value

    results = [
        solve(f, constraints=NonlinearConstraint(f, 1, 9), maxiter=5, polish=False, **mode)
        for f in (keeping, overwriting)
    ]
    np.testing.assert_equal(*map(dict, results))
    assert all(np.array_equal(*pair) for pair in kept)


@pytest.mark.parametrize("count", [1, 8, 9])
def test_any_number_of_args_is_passed(count):
    seen = set()
    solve(lambda x, *args: seen.add(args) or 0.0, args=range(count))
    assert seen == {tuple(range(count))}


def test_numbers_and_bounds_may_be_spelt_in_any_way():
    plain = solve(rosen, maxiter=10, popsize=4)
    for bounds in np.array(SQUARE), Bounds([-2, -2], 2):
        other = solve(rosen, bounds, maxiter=1e1, popsize=np.int8(4), args=None, rng=np.uint8(1))
        np.testing.assert_equal(dict(other), dict(plain))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"bounds": [(0, 1), (3, -3)]}, ValueError, r"variable 1, \(3.0, -3.0\)"),
        ({"bounds": [(np.nan, 1)]}, ValueError, r"variable 0, \(nan, 1.0\)"),
        ({"bounds": [(-1e308, 1e308)]}, ValueError, "too large"),
        ({"bounds": []}, ValueError, r"bounds.*\[\]"),
        ({"x0": [0, np.nan]}, ValueError, "x0.*variable 1.*nan"),
        ({"x0": [0, 0, 0]}, ValueError, "x0 must be 2 numbers"),
        ({"bounds": [(0.2, 0.8)], "integrality": True}, ValueError, "One of the integrality"),
        ({"integrality": [1, 1, 1]}, ValueError, "integrality.*2 variables"),
        ({"strategy": "rand2bin", "popsize": 1}, ValueError, "at least 6"),
        ({"strategy": "best1bim"}, ValueError, "did you mean 'best1bin'"),
        ({"updating": "defered"}, ValueError, "did you mean 'deferred'"),
        ({"init": "sobel"}, ValueError, "did you mean 'sobol'"),
        ({"init": np.zeros((4, 2))}, ValueError, r"shape \(4, 2\)"),
        ({"init": np.full((5, 2), np.nan)}, ValueError, "NaN in row 0"),
        ({"popsiz": 3}, TypeError, "did you mean 'popsize'"),
        ({"mutation": (0.5, 2)}, ValueError, r"mutation.*\(0.5, 2\)"),
        ({"maxiter": 2.5}, ValueError, "maxiter.*2.5"),
        ({"popsize": 10**12}, ValueError, "popsize=1000000000000 gives"),
        ({"bounds": [(0, 1)] * 10**5, "popsize": 900}, MemoryError, "GiB"),
        ({"seed": 1}, TypeError, "multiple values"),
        ({"args": 3}, TypeError, "args.*3"),
        ({"callback": 3}, TypeError, "callback.*3"),
        ({"constraints": {"type": "ineq"}}, ValueError, "constraint must be.*ineq"),
        ({"constraints": None}, ValueError, "constraint must be.*None"),
        ({"constraints": Bounds([0] * 3, 1)}, RuntimeError, "An array returned from a Constraint"),
        ({"workers": 0}, RuntimeError, "workers.*0"),
        ({"workers": lambda f: 0}, RuntimeError, "map-like"),
        ({"workers": lambda f, points: 0}, RuntimeError, "map-like"),
        ({"workers": lambda f, points: [0]}, RuntimeError, "map-like.*1 for 30"),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
def test_bad_input_is_named(options, error, message):
    with pytest.raises(error, match=message):
        solve(sphere, **{"updating": "deferred"} | options)


@pytest.mark.parametrize("exact", [True, False])
def test_every_choice_of_donors_is_equally_likely(exact):
    # The members are the corners of a simplex and are never replaced, so a trial shows its donors.
    seen = []
    func = recording(lambda x: float(len(seen)), seen)
    options = {"strategy": "rand1bin", "mutation": 0.5, "recombination": 1, "polish": False}
    solve(func, [(-2, 2)] * 5, init=np.eye(5), maxiter=1000, tol=0, exact=exact, **options)
    trials = np.reshape(seen[5:], (1000, 5, 5))
    counts = []
    for target in range(5):
        donors, count = np.unique(
            trials[:, target].argsort()[:, [4, 3, 0]], axis=0, return_counts=True
        )
        assert donors.tolist() == [
            list(each) for each in itertools.permutations(set(range(5)) - {target}, 3)
        ]
        counts.extend(count)
    assert stats.chisquare(counts).pvalue > 1e-3


@pytest.mark.parametrize("strategy", ["best1bin", "rand1exp", "randtobest1bin", "rand2exp"])
@pytest.mark.parametrize("updating", ["immediate", "deferred"])
def test_an_inexact_search_is_repeatable_and_as_quick_to_converge(strategy, updating):
    def run(seed, exact):
        options = {"strategy": strategy, "updating": updating, "polish": False, "maxiter": 20}
        return solve(
            lambda x: x @ x, [(-1, 3)] * 4, popsize=5, rng=seed, exact=exact, **options
        ).fun

    assert run(0, False) == run(0, False) != run(0, True)
    samples = [[run(seed, exact) for seed in range(60)] for exact in (True, False)]
    assert stats.mannwhitneyu(*samples).pvalue > 1e-3
