"""Real, Integer and Choice, by name and in a plain list."""

import copy
import ctypes
import functools
import math
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from run_helpers import METHOD_NAMES, assert_same
from scipy.optimize import LinearConstraint

import cde

PENALTIES = {"a": 3, "b": 0, "c": 2, "d": 1}
BOUNDS = {
    "rate": cde.Real(1e-6, 1, log=True),
    "layers": cde.Integer(1, 8),
    "kind": cde.Choice(list(PENALTIES)),
    "batch": cde.Choice([64, 16, 32]),
    "width": (1, 20),
}
BEST = {"rate": 1e-3, "layers": 3, "kind": "b", "batch": 32, "width": 7.5}
START = {"width": 2, "rate": 0.1, "layers": 8, "kind": "d", "batch": 16}


def cost(p):
    misses = np.log10(p["rate"]) + 3, p["layers"] - 3, p["batch"] / 32 - 1, p["width"] - 7.5
    return sum(miss * miss for miss in misses) + np.vectorize(PENALTIES.get)(p["kind"])


def near(params):
    return {k: v if isinstance(v, str) else pytest.approx(v, rel=1e-3) for k, v in params.items()}


def run(fun=cost, bounds=BOUNDS, **options):
    return cde.minimize(fun, bounds, **{"seed": 1, "max_evals": 300, **options})


def test_the_objective_gets_python_values_and_the_result_has_them():
    seen = []
    result = run(lambda p, extra: seen.append(p) or cost(p) + extra, args=(2,), max_evals=1000)
    assert {tuple(map(type, p.values())) for p in seen} == {(float, int, str, int, float)}
    assert list(result.params) == list(BOUNDS)
    assert result.params == near(BEST) and result.fun == pytest.approx(2)
    np.testing.assert_allclose(result.x, [1e-3, 3, 1, 32, 7.5], rtol=1e-4)
    assert "kind = 'b'" in repr(result) and "layers = 3" in repr(result)
    assert pickle.loads(pickle.dumps(result)).params == result.params


def test_vectorized_functions_get_arrays():
    kinds = set()

    def limit(p):
        kinds.add("".join(column.dtype.kind for column in p.values()))
        return 4 - p["layers"]

    result = run(vectorized=True, constraints=limit, max_evals=1500)
    assert kinds == {"fiUif"} and result.params == near(BEST | {"layers": 4})


def test_every_form_of_constraint_holds():
    result = run(
        constraints=[
            {"type": "ineq", "fun": lambda p, least: p["layers"] - least, "args": (5,)},
            LinearConstraint([[0, 0, 0, 1, -4]], 0, 0),  # on x: batch = 4 width
        ],
        equalities=lambda p: p["rate"] - 0.5,
        max_evals=3000,
    )
    assert result.params == near(BEST | {"layers": 5, "width": 8, "rate": 0.5})


def test_x0_takes_dicts_or_an_earlier_population():
    assert run(x0=START, max_evals=1).params == START
    assert run(x0=[START, BEST], max_evals=2).params == BEST
    earlier = run()
    assert run(x0=earlier.population, max_evals=len(earlier.population)).fun == earlier.fun
    assert run(lambda p: (p["a"] - 70) ** 2, None, x0={"a": 1}).params == pytest.approx({"a": 70})


def test_ask_callbacks_and_exceptions_speak_in_dicts():
    optimizer, snapshots = cde.Optimizer(BOUNDS, seed=1, max_evals=300), []
    assert optimizer.result.params is None
    while not optimizer.done:
        optimizer.tell([cost(p) for p in optimizer.ask()])
        optimizer = pickle.loads(pickle.dumps(optimizer))
    assert_same(optimizer.result, run(callback=snapshots.append))
    assert snapshots and all(cost(each.params) == each.fun for each in snapshots)
    with pytest.raises(KeyError) as raised:
        run(lambda p: p["depth"], x0=START)
    assert "'kind': 'd'" in raised.value.__notes__[0]


@pytest.mark.unsanitized
def test_workers_change_nothing():
    limit = {"constraints": lambda p: 4 - p["layers"], "max_evals": 100}
    assert_same(run(workers=2, **limit), run(**limit))


def test_a_plain_list_of_numbers_gives_an_array_of_the_values():
    bounds = [cde.Choice([0.5, 8, -2]), cde.Integer(0, 9), (0, 1), cde.Choice([7])]
    result = run(lambda x: np.abs(x - [-1, 4.2, 0.25, 0]).sum(), bounds, max_evals=1000)
    np.testing.assert_allclose(result.x, [-2, 4, 0.25, 7], rtol=1e-4)
    assert result.params is None


def test_a_plain_list_with_other_values_gives_a_list():
    bounds = [cde.Choice([(1, 2), (3,), ()]), (0, 1)]
    assert run(lambda x: len(x[0]) + x[1], bounds).params == [(), 0]
    assert run(lambda x: 0, bounds, x0=[(3,), 0.5], max_evals=1).params == [(3,), 0.5]
    batch = run(lambda X: [len(shape) + u for shape, u in X], bounds, vectorized=True)
    assert batch.params == [(), 0]


def test_a_compiled_objective_gets_the_array():
    pointer = ctypes.POINTER(ctypes.c_double)
    signature = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, pointer, ctypes.c_void_p)
    fun = signature(lambda n, x, data: abs(x[0] - 30) + abs(x[1] - 2))
    bounds = {"size": cde.Choice([16, 32, 64]), "kind": cde.Choice(["a", "b", "c"])}
    assert run(fun, bounds).params == {"size": 32, "kind": "c"}


ODD_VALUES = [
    ["only"],
    [None, True, False, 0, 1, "1"],
    [(1, 2), (1,), [1, 2], {"a": 1}],
    [math.inf, 1, 2**60 + 1],
    [math.nan, 0.5],
    [math.sin, lambda: 1, lambda: 2, object(), np.arange(3), functools.partial(max, 1)],
]


@pytest.mark.parametrize("values", ODD_VALUES)
def test_any_object_can_be_chosen_and_resumed(values, tmp_path):
    for k, wanted in enumerate(values):

        def fun(p, wanted=wanted):
            return (p["value"] is not wanted) + p["u"]

        bounds = {"value": cde.Choice(values), "u": (0, 1)}
        run(fun, bounds, max_evals=10, checkpoint=tmp_path / str(k))
        assert run(fun, bounds, checkpoint=tmp_path / str(k)).params["value"] is wanted
        start = {"value": wanted, "u": 0}
        assert run(fun, bounds, x0=start, max_evals=1).params["value"] is wanted


def test_values_are_listed_once_and_numbers_by_size():
    assert cde.Choice(["b", "a", "b"]) == cde.Choice(["b", "a"], ordered=False)
    assert cde.Choice(np.array([3, 1, 3, 2])) == cde.Choice([1, 2, 3], ordered=True)
    assert cde.Choice([3, 1, 2], ordered=True).values == (3, 1, 2)
    assert not cde.Choice([True, False]).ordered


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_the_order_of_unordered_values_changes_nothing(method):
    names = [f"v{k}" for k in range(12)]

    def fun(p):
        return (int(p["a"][1:]) - 4) ** 2 + abs(int(p["b"][1:]) - 9 * p["u"]) + p["u"]

    def outcome(values):
        bounds = {"a": cde.Choice(values), "b": cde.Choice(values), "u": (0, 1)}
        result = run(fun, bounds, method=method)
        return result.params, result.population_energies.tolist()

    assert outcome(names) == outcome(np.random.default_rng(1).permutation(names))


def test_the_default_method_solves_many_unordered_choices_in_few_evaluations():
    costs = np.random.default_rng(1).permuted(np.tile(np.arange(12), (6, 1)), axis=1)
    bounds = [cde.Choice(range(12), ordered=False)] * 6 + [(-1, 1)]

    def fun(x):
        return costs[range(6), x[:6].astype(int)].sum() + x[6] ** 2

    assert all(run(fun, bounds, seed=seed, max_evals=150).fun < 1e-6 for seed in range(5))


def test_a_long_list_is_searched_to_its_end():
    bounds = {"k": cde.Choice(range(1000), ordered=False), "u": (-1, 1)}
    assert run(lambda p: (p["k"] != 617) + p["u"] ** 2, bounds, max_evals=3000).fun < 1e-9


def test_under_noise_the_answer_has_the_right_choice():
    rng = np.random.default_rng(1)
    result = run(lambda p: cost(p) + 0.1 * rng.normal(), max_evals=2000)
    assert result.params["kind"] == "b" and cost(result.params) < 0.5


@pytest.mark.unsanitized
def test_a_long_run_can_be_saved_at_any_step():
    bounds = [cde.Choice(range(7), ordered=False)] * 3 + [(-5, 5)]

    def fun(X):
        return np.sin(X[:, 0] * X[:, 1] + X[:, 2] * X[:, 3]) + (X[:, 3] - X[:, 0] / 2) ** 2

    optimizer = cde.Optimizer(bounds, seed=1, max_evals=2500)
    while not optimizer.done:
        points = optimizer.ask()
        optimizer = copy.deepcopy(optimizer)
        optimizer.tell(fun(points))
    assert_same(optimizer.result, run(fun, bounds, vectorized=True, max_evals=2500))


@pytest.mark.parametrize(
    ("bounds", "words"),
    [
        (dict(reversed(BOUNDS.items())), "the names"),
        (list(BOUNDS.values()), "the names"),
        (BOUNDS | {"kind": cde.Choice(["a", "b", "c", "e"])}, r"bounds\['kind'\]"),
        (BOUNDS | {"kind": cde.Choice(["b", "a", "c", "d"])}, r"bounds\['kind'\]"),
        (BOUNDS | {"kind": cde.Choice(PENALTIES, ordered=True)}, r"bounds\['kind'\]"),
        (BOUNDS | {"batch": cde.Choice([16, 48, 64])}, r"bounds\['batch'\]"),
        (BOUNDS | {"batch": (16, 64)}, r"bounds\['batch'\]"),
    ],
)
def test_a_checkpoint_refuses_other_variables(bounds, words, tmp_path):
    run(max_evals=20, checkpoint=tmp_path / "run")
    with pytest.raises(ValueError, match=words):
        run(bounds=bounds, checkpoint=tmp_path / "run")


def test_load_rebuilds_plain_values_and_asks_for_other_objects(tmp_path):
    path = tmp_path / "run"
    plain = cde.Optimizer({"v": cde.Choice([None, True, (1, [2.5]), {3: math.inf}]), "u": (0, 1)})
    plain.save(path)
    assert cde.Optimizer.load(path).ask() == plain.ask()

    bounds = {"f": cde.Choice([math.sin, math.cos]), "u": (0, 1)}
    optimizer = cde.Optimizer(bounds)
    optimizer.save(path)
    with pytest.raises(ValueError, match=r"'f' is a Choice of objects.*pass the same bounds"):
        cde.Optimizer.load(path)
    with pytest.raises(ValueError, match=r"saved with bounds\['f'\]"):
        cde.Optimizer.load(path, bounds | {"f": cde.Choice([math.sin, math.tan])})
    assert cde.Optimizer.load(path, bounds).ask() == optimizer.ask()
    assert pickle.loads(pickle.dumps(optimizer)).ask() == optimizer.ask()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cde.Real(2, 1), r"Real\(low=2, high=1.*is empty"),
        (lambda: cde.Real(0, 1, log=True), "above 0"),
        (lambda: cde.Real("0", 1), "low must be a number"),
        (lambda: cde.Integer(0.2, 0.8), "needs an integer"),
        (lambda: cde.Choice([]), "at least one"),
        (lambda: cde.Choice("abc"), "must be a list"),
        (lambda: run(bounds={}), "no variables"),
        (lambda: run(bounds={1: (0, 1)}), "must be strings, got 1"),
        (lambda: run(bounds={"kind": ["a", "b"]}), r"bounds\['kind'\].*cde.Choice"),
        (lambda: run(bounds={"u": (1, 0)}), r"bounds\['u'\].*lower is above"),
        (lambda: run(integrality=True), "'kind', which is a Choice"),
        (lambda: run(x0=START | {"rates": 1}), "did you mean 'rate'"),
        (lambda: run(x0={"rate": 1}), "no value for 'layers'"),
        (lambda: run(x0=START | {"kind": "z"}), r"x0\['kind'\] is 'z'"),
        (lambda: run(x0=START | {"width": 21}), "variable 'width', outside"),
        (lambda: run(x0=[0.1, 1, 0, 20, 2]), "20.0 for variable 'batch', which is not among"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()


@pytest.mark.unsanitized
def test_the_example_tunes_a_classifier():
    pytest.importorskip("sklearn")
    path = Path(__file__).parent.parent / "examples" / "tune_model.py"
    example = runpy.run_path(str(path), run_name="__main__")
    assert example["result"].fun > 0.95 and example["held_out"] > 0.9


def test_a_value_is_found_that_is_good_only_with_other_reals():
    def solved(seed):
        rng = np.random.default_rng(seed)
        floors, centres = rng.permutation(8), rng.uniform(-4, 4, (8, 2))

        def fun(x):
            return floors[int(x[0])] + ((x[1:] - centres[int(x[0])]) ** 2).sum()

        bounds = [cde.Choice(range(8), ordered=False), (-5, 5), (-5, 5)]
        return run(fun, bounds, seed=seed, max_evals=500).fun < 1e-6

    assert sum(map(solved, range(10))) >= 9


def test_a_fit_can_choose_its_model():
    t = np.linspace(0, 3, 30)
    bounds = {"wave": cde.Choice([np.sin, np.tanh, np.cos]), "rate": (0, 5), "size": (0, None)}
    fit = cde.least_squares(
        lambda p: p["size"] * p["wave"](p["rate"] * t) - 40 * np.cos(2 * t), bounds, seed=1
    )
    assert fit.params["wave"] is np.cos and fit.x[1:] == pytest.approx([2, 40])
