import itertools
import time

import numpy as np
import pytest

import cde

SPHERE = cde.problems.get("sphere", 3)
DE = cde.DE(pop_size=20)


def test_generations():
    result = cde.minimize(SPHERE, method=DE, max_generations=2000)
    assert (result.stop, result.nit, result.nfev) == ("max_generations", 2000, 40_020)
    assert cde.minimize(SPHERE, method=DE, max_generations=0).nfev == 20


def test_the_default_budget_holds_unless_another_limit_is_given():
    for options in {}, {"target": -1}:
        result = cde.minimize(SPHERE, method=DE, **options)
        assert (result.stop, result.nfev, result.success) == ("max_evals", 30_000, not options)


def test_the_target_stops_the_first_generation_that_meets_it():
    result = cde.minimize(SPHERE, method=DE, target=1e-6, seed=1, history=True)
    assert (result.stop, result.success) == ("target", True)
    assert result.history.best[-1] <= 1e-6 < result.history.best[-2]
    assert cde.maximize(SPHERE, method=DE, target=25_000, seed=1).stop == "target"


def test_an_infeasible_point_does_not_meet_the_target():
    result = cde.minimize(SPHERE, method=DE, target=1e9, constraints=lambda x: 1, max_evals=200)
    assert (result.stop, result.success) == ("max_evals", False)


def test_patience_counts_generations_without_a_better_point():
    result = cde.minimize(lambda x: np.floor(x @ x), SPHERE.bounds, method=DE, patience=30, seed=1,
                          history=True)  # fmt: skip
    best = result.history.best
    assert result.stop == "patience"
    assert best[-1] == best[-31] < best[-32]


def test_time_stops_a_native_run_and_a_slow_one_in_mid_generation():
    assert cde.minimize(SPHERE, method=DE, max_time=0.02).stop == "max_time"
    result = cde.minimize(lambda x: time.sleep(0.02) or 1.0, [(0, 1)], method=DE, max_time=0.03)
    assert result.stop == "max_time"
    assert 1 <= result.nfev <= 2


def test_the_callback_sees_each_generation_and_can_stop_the_run():
    seen = []
    result = cde.minimize(SPHERE, method=DE, callback=lambda r: seen.append(r.nit) or r.nit == 5)
    assert seen == [1, 2, 3, 4, 5]
    assert (result.stop, result.nit, result.success) == ("callback", 5, False)


def test_a_run_without_a_seed_reports_one_that_repeats_it():
    first = cde.minimize(SPHERE, max_evals=300)
    assert cde.minimize(SPHERE, max_evals=300, seed=first.seed).fun == first.fun
    assert cde.minimize(SPHERE, max_evals=300).seed != first.seed


@pytest.mark.parametrize("method", ["de", "auto"])
def test_nothing_but_pinned_variables_takes_one_evaluation(method):
    result = cde.minimize(lambda x: x.sum(), [(1, 1), (2, 2)], method=method)
    assert (list(result.x), result.fun, result.nfev, result.success) == ([1, 2], 3, 1, True)


def test_a_gain_in_a_batch_that_ends_no_generation_is_not_stagnation():
    """jDE-2's renewal, after generation 1,000, is such a batch."""
    calls = itertools.count()
    result = cde.minimize(
        lambda X: np.full(len(X), -next(calls)),
        [(0, 1)],
        method=cde.JDE2(pop_size=6),
        vectorized=True,
        max_generations=1005,
    )
    assert (result.stop, result.nit) == ("max_generations", 1005)
