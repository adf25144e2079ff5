import numpy as np
import pytest
from formulas import FORMULAS

import cde
from cde.det import Toolkit

STAGES = {
    "rand/1": Toolkit.rand1_mutation,
    "rand/2": Toolkit.rand2_mutation,
    "best/1": Toolkit.best1_mutation,
    "best/2": Toolkit.best2_mutation,
    "target-to-best/1": Toolkit.target_to_best1_mutation,
    "best-to-next/1": Toolkit.best_to_next1_mutation,
    "bin": Toolkit.binomial_crossover,
    "exp": Toolkit.exponential_crossover,
}


def step(kit):
    kit.mutate()
    kit.crossover()
    kit.select()
    return kit.evaluate()


@pytest.mark.parametrize("repair", ["none", "random", "midpoint"])
@pytest.mark.parametrize("crossover", ["bin", "exp"])
@pytest.mark.parametrize("mutation", [name for name in STAGES if "/" in name])
def test_stepping_gives_the_bits_of_a_run(mutation, crossover, repair):
    whole, stepped, named = (
        Toolkit("F4", D=30, mutation=mutation, crossover=crossover, seed=1, repair=repair)
        for _ in range(3)
    )
    result = whole.run(max_generations=12)
    stepped.init()
    for _ in range(7):
        step(stepped)
    stepped.run(max_generations=12)
    for _ in range(12):
        STAGES[mutation](named)
        STAGES[crossover](named)
        named.minimise_selection()
    for kit in stepped, named:
        assert np.array_equal(kit.target_vector, result.population)
        assert (kit.generation, kit.evaluate()) == (12, result.fun)


def test_a_named_mutation_overrides_the_configured_one():
    kit, reference = Toolkit("F1", seed=1), Toolkit("F1", mutation="best-to-next/1", seed=1)
    for _ in range(5):
        kit.best_to_next1_mutation()
        kit.binomial_crossover()
        kit.minimise_selection()
    assert kit.evaluate() == reference.run(5).fun


def test_it_runs_on_the_operators_of_minimize():
    kit = Toolkit("F6", seed=2)
    method = cde.DE(F=0.4, CR=0.7, pop_size=101, sampling="ring", repair="none")
    problem = cde.problems.get("rosenbrock", 10, shift=kit.offsets)
    result = cde.minimize(problem, [(-1000, 1000)] * 10, method=method, seed=2, max_generations=40)
    assert np.array_equal(kit.run(40).population, result.population)


@pytest.mark.parametrize(
    ("name", "formula", "centre"),
    [
        ("F1", "sphere", 0),
        ("F2", "schwefel1.2", 0),
        ("F6", "rosenbrock", 1),
        ("F9", "rastrigin", 0),
    ],
)
def test_the_reports_problems_are_shifted_over_the_whole_range(name, formula, centre):
    kit = Toolkit(name, D=200, NP=5, seed=3)
    assert 950 < abs(kit.offsets).max() <= 1000
    expected = FORMULAS[formula](kit.target_vector - kit.offsets + centre)
    np.testing.assert_allclose(kit.fitness, expected)


@pytest.mark.parametrize(
    ("name", "mutation", "F", "Cr", "generations"),
    [  # Kounios, Tables 3.3, 3.6, 4.1 and 4.2
        ("F2", "rand/1", 0.5, 1.0, 470.95),
        ("F9", "rand/1", 0.1, 0.0, 358.79),
        ("F1", "best-to-next/1", 0.4, 0.7, 78.97),
        ("F2", "best-to-next/1", 0.5, 0.8, 186.21),
    ],
)
def test_published_mean_generations(name, mutation, F, Cr, generations):
    runs = [Toolkit(name, F=F, Cr=Cr, mutation=mutation, seed=seed).run() for seed in range(40)]
    solved = [run.nit for run in runs if run.success]
    assert len(solved) >= 36
    assert np.mean(solved) == pytest.approx(generations, rel=0.05)


def test_success_means_that_the_objective_result_was_met():
    kit = Toolkit("F1", seed=1)
    assert not kit.run(max_generations=3).success
    result = kit.run()
    assert result.success
    assert result.fun <= 1e-12
    assert result.nit == kit.generation


def test_statistics_and_their_record():
    kit = Toolkit("F1", D=3, seed=4)
    kit.run(20, record=True)
    members, now = kit.target_vector, kit.statistics()
    assert np.array_equal(now.minimum, members.min(axis=0))
    assert np.array_equal(now.maximum, members.max(axis=0))
    np.testing.assert_allclose(now.error, abs(kit.offsets - members.mean(axis=0)))
    assert now.overall_error == pytest.approx(now.error.sum() / 3)
    assert kit.record.mean.shape == (21, 3)
    assert np.array_equal(kit.record.mean[-1], now.mean)


def test_maximising_an_objective_of_ones_own():
    def sinc(x):
        return np.sinc(x / np.pi).prod()

    whole = Toolkit(sinc, D=2, bounds=(-10, 10), maximize=True, seed=5)
    assert whole.run(objective_result=1 - 1e-9).success
    stepped = Toolkit(sinc, D=2, bounds=(-10, 10), seed=5)
    for _ in range(whole.generation):
        stepped.mutate()
        stepped.crossover()
        stepped.maximise_selection()
    assert np.array_equal(stepped.target_vector, whole.target_vector)
    assert stepped.evaluate() == whole.evaluate()
    assert np.isnan(whole.statistics().error).all()


def test_edits_to_the_donors_and_trials_count():
    kit = Toolkit("F1", Cr=1, seed=6)
    kit.mutate()
    kit.donor_vector[3] = kit.offsets
    kit.crossover()
    kit.select()
    assert kit.evaluate() == 0 == kit.fitness[3]
    with pytest.raises(ValueError, match="read-only"):
        kit.target_vector[0, 0] = 1


def test_a_failed_selection_changes_nothing_and_can_be_repeated():
    calls = []

    def fails_once(x):
        calls.append(x)
        if len(calls) == 30:
            raise ZeroDivisionError("mine")
        return x @ x

    kit = Toolkit(fails_once, D=2, seed=7)
    before = kit.target_vector
    with pytest.raises(ZeroDivisionError, match="mine"):
        step(kit)
    assert np.array_equal(kit.target_vector, before)
    kit.select()
    assert np.array_equal(
        kit.target_vector, Toolkit(lambda x: x @ x, D=2, seed=7).run(1).population
    )


def test_an_objective_cannot_steer_its_own_run():
    meddle = []
    kit = Toolkit(lambda x: meddle[0]() if meddle else 0.0, D=2, seed=8)
    kit.init()
    meddle.append(kit.mutate)
    with pytest.raises(RuntimeError, match="in use"):
        kit.run(2, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"NP": 100, "mutation": "best-to-next/1"}, "NP must be odd.*100"),
        ({"NP": 5, "mutation": "rand/2"}, "NP.*at least 6, got 5"),
        ({"Cr": float("nan")}, "Cr.*nan"),
        ({"F": -1}, "F.*-1"),
        ({"D": 0}, "D.*0"),
        ({"objective": "F3"}, "unknown objective 'F3'"),
        ({"mutation": "best-to-nxt/1"}, "did you mean 'best-to-next/1'"),
        ({"bounds": (3, -3)}, r"bounds.*\(3.0, -3.0\)"),
        ({"offsets": [1, 2]}, r"offsets.*\[1, 2\]"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        Toolkit(**options)


def test_stages_out_of_order_are_refused():
    with pytest.raises(RuntimeError, match=r"call mutate\(\) first"):
        Toolkit().crossover()
    with pytest.raises(RuntimeError, match=r"call crossover\(\) first"):
        Toolkit().select()
