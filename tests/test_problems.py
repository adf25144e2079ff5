import pickle

import numpy as np
import pytest
from formulas import FORMULAS
from scipy import stats

import cde
from cde.problems import get


def sample(problem, count, seed=0):
    return np.random.default_rng(seed).uniform(*problem.bounds.T, (count, problem.dim))


@pytest.mark.parametrize("dim", [2, 3, 8, 13, 300])
@pytest.mark.parametrize("name", FORMULAS)
def test_formula_matches_numpy(name, dim):
    problem = get(name, dim)
    points = np.vstack([sample(problem, 9), sample(problem, 4) * 1e-3])
    np.testing.assert_allclose(problem(points), FORMULAS[name](points), rtol=1e-11, atol=1e-300)
    assert [problem(x) for x in points] == list(problem(points))


@pytest.mark.parametrize(
    "wrappers",
    [{}, {"shift": 1}, {"rotation": 2}, {"scale": 10}, {"shift": 3, "rotation": 4, "scale": 0.5}],
    ids=str,
)
@pytest.mark.parametrize("name", FORMULAS)
def test_optimum_lies_in_the_box_and_nothing_is_below_it(name, wrappers):
    problem = get(name, 3, **wrappers)
    lower, upper = problem.bounds.T
    assert np.all((lower <= problem.x_opt) & (problem.x_opt <= upper))
    assert problem(problem.x_opt) == pytest.approx(problem.optimum, abs=1e-11)
    found = cde.minimize(problem, method="lshade", seed=1)
    assert min(found.fun, problem(sample(problem, 5000)).min()) >= problem.optimum - 1e-11


def test_wrappers_compose_as_documented():
    rng = np.random.default_rng(1)
    shift, rotation = rng.uniform(-2, 2, 5), stats.ortho_group.rvs(5, random_state=1)
    points = rng.uniform(-2, 2, (20, 5))
    factors = 10 ** (np.arange(5) / 4)
    # f5.3 of Rönkkönen and Lampinen 2007
    expected = FORMULAS["rastrigin"](factors * (points @ rotation.T))
    np.testing.assert_allclose(get("rastrigin", 5, None, rotation, scale=10)(points), expected)
    expected = FORMULAS["rosenbrock"]((points - shift) @ rotation.T + 1)
    np.testing.assert_allclose(get("rosenbrock", 5, shift, rotation)(points), expected)
    expected = FORMULAS["schwefel"](100 * points @ rotation.T)
    np.testing.assert_allclose(get("schwefel", 5, rotation=rotation)(100 * points), expected)


def test_drawn_rotation_keeps_lengths_and_depends_on_its_seed():
    points = sample(get("sphere", 30), 10)
    np.testing.assert_allclose(get("sphere", 30, rotation=1)(points), (points**2).sum(axis=1))
    first, again, other = (get("ellipsoid", 30, rotation=seed)(points) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


def test_a_drawn_shift_is_not_a_member_of_the_run_with_the_same_seed():
    result = cde.minimize(get("sphere", 5, shift=3), method="de", seed=3, max_generations=0)
    assert result.fun > 100


@pytest.mark.parametrize(
    ("number", "shift_file"),
    [(1, "sphere_func"), (2, "schwefel_102"), (4, "schwefel_102"), (6, "rosenbrock_func"),
     (9, "rastrigin_func")],
)  # fmt: skip
def test_cec2005_check_points(shared_data, number, shift_file):
    folder = shared_data / "cec2005"
    numbers = np.array((folder / f"test_data_func{number}.txt").read_text().split(), dtype=float)
    shift = np.loadtxt(folder / f"{shift_file}_data.txt")
    problem = get(f"cec2005/f{number}", 50, shift=shift, noise=0)
    np.testing.assert_allclose(problem(numbers[:500].reshape(10, 50)), numbers[500:], rtol=1e-12)
    assert problem.optimum == np.loadtxt(folder / "fbias_data.txt")[number - 1]


@pytest.mark.parametrize(("number", "bias"), [(1, -450), (2, -450), (4, -450), (6, 390), (9, -330)])
def test_cec2005_problems_are_shifted_and_biased(number, bias):
    problem = get(f"cec2005/f{number}", 10)
    assert problem(problem.x_opt) == problem.optimum == bias
    assert np.all(problem.x_opt != np.round(problem.x_opt))


def test_noise_is_half_normal_and_fresh():
    problem = get("schwefel1.2-noisy", 2)
    factors = problem(np.tile([1.0, -1.0], (20_000, 1)))
    assert stats.kstest((factors - 1) / 0.4, "halfnorm").pvalue > 1e-4
    assert abs(np.corrcoef(factors[1:], factors[:-1])[0, 1]) < 0.03
    assert problem([1, 1]) != problem([1, 1])


def test_noise_follows_the_seed_of_the_run():
    problem = get("cec2005/f4", 4)
    first, again = (cde.minimize(problem, method="de", seed=1, max_evals=900) for _ in range(2))
    assert first.fun == again.fun


def test_sinc_is_maximised_at_the_origin():
    assert get("sinc", 2)([0, 0]) == 1
    assert cde.maximize(get("sinc", 2), method="de", seed=1).fun == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("name", cde.problems.names())
def test_every_problem_pickles(name):
    problem = get(name)
    assert pickle.loads(pickle.dumps(problem))(problem.x_opt) == problem(problem.x_opt)
    assert problem.source


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: get("rastrigan"), "did you mean 'rastrigin'"),
        (lambda: get("sphere", 0), "dim.*got 0"),
        (lambda: get("rosenbrock", 1), "at least 2, got 1"),
        (lambda: get("sphere", 2**40), "dim.*at most"),
        (lambda: get("sphere", 3, shift=[1, 2]), r"shift.*\[1, 2\]"),
        (lambda: get("sphere", 2, shift=[1, np.nan]), "shift.*nan"),
        (lambda: get("sphere", 2, rotation=[[1, 1], [0, 1]]), "rotation.*orthogonal"),
        (lambda: get("sphere", 2, scale=-1), "scale.*-1"),
        (lambda: get("cec2006/g01", 5), "dim must be 13.*5"),
        (lambda: get("cec2006/g01", shift=1), "no shift"),
        (lambda: get("sphere", 2)([1, 2, 3]), r"x must have shape \(2,\)"),
        (lambda: cde.minimize(get("sphere", 2), [(0, 1)] * 3), "bounds has 3"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
