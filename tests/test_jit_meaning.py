"""The code that jit=True writes means what Python does, or leaves the function or point to it."""

import contextlib
import functools
import importlib.util
import math
import random
import subprocess
import sys
import types

import numpy as np
import pytest
from jit_cases import CASES, SINGLE, SMALL, T, Y, asserting
from jit_helpers import interpreted
from scipy import integrate, stats

import cde
from cde._evaluate.jit.code import Unsupported
from cde._evaluate.jit.program import translate, translate_again
from cde._spec.variables import read_variables

POINTS = np.random.default_rng(1).uniform(-2, 2, (12, 4))


def assert_same(function, points=POINTS, args=()):
    run = interpreted(function, 4, args)
    for x in points:
        with np.errstate(all="ignore"):
            expected = np.ravel(np.array(function(x.copy(), *args), float))
        np.testing.assert_allclose(run(x), expected, rtol=1e-11, atol=1e-12)


@pytest.mark.parametrize("name", CASES)
def test_ordinary_code_gives_pythons_numbers(name):
    assert_same(CASES[name])


def unset(x):
    if x[0] > 0:
        value = 1.0
    return value


def raising(x):
    if x[0] <= 0:
        raise RuntimeError(f"no {x}")
    return x[0]


def wrapping(x):
    total = np.int64(3 if x[0] <= 0 else 1)
    for _ in range(50):
        total *= total if x[0] <= 0 else 1
    return total


def without_result(x):
    if x[0] > 0:
        return x[0]


@pytest.mark.parametrize(
    "function",
    [
        lambda x: 1 / float(x[0] + 1),
        lambda x: 1 // int(x[0] + 1),
        lambda x: 2.5 % float(x[0] + 1),
        lambda x: float(x[0] + 1) ** -1,
        lambda x: float(x[0]) ** 0.5,  # Python's is complex
        lambda x: float(x[0]) ** float(x[1]),
        lambda x: (1e200 * float(x[0] - 1)) ** 2,
        lambda x: math.sqrt(x[0]),
        lambda x: math.log(x[0] + 1),
        lambda x: math.acos(x[0] - 1),
        lambda x: math.exp(-800 * x[0]),
        lambda x: math.gamma(x[0]),
        lambda x: int(np.log(x[0])),
        lambda x: math.floor(1 / (x[0] + 1)),
        lambda x: int(2 - x[0]) ** 40 % 7,  # beyond 64 bits
        lambda x: np.int64(2) ** np.int64(x[0]),
        lambda x: SMALL[int(x[0] + 2)] - SMALL[2],  # NumPy's wraps around
        lambda x: x[int(2 - 2 * x[0])],
        lambda x: x[int(4 * x[0] - 1)],
        lambda x: [1, 2][int(1 - x[0])],
        lambda x: x[np.array([0, 3 - x[0]], dtype=int)].sum(),
        lambda x: x[0] if x[0] > 0 else x[9],
        lambda x: x[0] if x[0] > 0 else {"a": 1}["b"],
        lambda x: x[0] if x[0] > 0 else undefined,  # noqa: F821
        lambda x: x[0] if x[0] > 0 else (x + T).sum(),
        lambda x: np.max(x[x > 0.9]),
        lambda x: max(v for v in x if v > 0.9),
        lambda x: (x[x > 0] * x[:4]).sum(),
        lambda x: np.linalg.solve([[x[0], -1], [-1, -1]], [1, 2])[0],
        lambda x: np.linalg.cholesky([[x[0], 0], [0, 1]])[0, 0],
        lambda x: np.linalg.slogdet([[x[0], -1], [-1, -1]])[1],
        lambda x: sorted(range(2), key=lambda k: (x[0] + 1) * k)[0],
        lambda x: x[0] if x[0] > 0 else sorted([(1, x[0]), (1, x[1])], key=lambda r: r[0])[0][1],
        lambda x: np.nanmax(np.sqrt(x[:1])),
        lambda x: stats.laplace.logpdf(400 * (x[0] - 1)),
        lambda x: stats.t(x[0]).logpdf(1),
        lambda x: stats.beta.pdf(-x[0], 2, 2, loc=-2, scale=3),
        lambda x: stats.binom.pmf(2 - x[0], 2, 0.5),
        lambda x: abs(1 / complex(x[0] + 1, 0)),
        unset,
        raising,
        asserting,
        wrapping,
        without_result,
    ],
)
def test_it_gives_up_where_python_raises_or_leaves_the_doubles(function):
    run, usual = interpreted(function, 4), np.array([1, 0.5, 0.5, 0.5])
    assert run(usual) == pytest.approx(function(usual))
    assert run(np.array([-1, 0.5, 0.5, 0.5])) is None


@pytest.mark.parametrize(
    "function",
    [
        lambda x: [(x[0] > 0) + (x[1] > 0), bool(x[0] > 0) + bool(x[1] > 0), ~(x[0] > 0)],
        lambda x: [1 / (x[0] * 0), np.log(x[0]), x[0] ** 0.5, x[0] // 0, np.exp(999 * x[0])],
        lambda x: [max(np.log(x[0]), 0), max(0, np.log(x[0])), np.max(np.log(x)), np.log(x).min()],
        lambda x: [round(x[0] // 1 + 0.5), int(x[0]), -7 // int(x[1] + 3), 2 ** int(x[0] * 2)],
        lambda x: [x[0] and x[1], int(x[0]) or 7, 0 < x[0] < x[1], (np.asarray(x[0]) * 2).item()],
    ],
)
def test_numbers_of_python_and_of_numpy_keep_their_own_ways(function):
    assert_same(function)


def reshaping_by_columns(x):
    matrix = np.outer(x, x + 1).T * 2
    matrix.ravel()[0] = 50
    return matrix.sum()


def keeping_a_view_of_a_dict(x):
    table = {"a": x[0]}
    values = table.values()
    table["b"] = 1
    return sum(values)


def changing_an_array_in_a_list(x):
    path, state = [], np.zeros(4)
    for _ in range(5):
        state += x
        path.append(state)
    return np.sum(path)


def iterating_later(x):
    items = [x[0], 2, 3, 4, 5]
    pairs = zip(items, items, strict=False)
    items[1] = x[1]
    return sum(a * b for a, b in pairs)


@pytest.mark.parametrize(
    "function",
    [reshaping_by_columns, keeping_a_view_of_a_dict, changing_an_array_in_a_list, iterating_later],
)
def test_a_change_through_a_second_name_is_seen_or_refused(function):
    with contextlib.suppress(Unsupported):
        assert_same(function)


CALLS, SEEN, SCRATCH, STATE = 0, [], np.zeros(4), types.SimpleNamespace(best=0)
MASKED = np.ma.masked_less(Y, 0)
NESTED = [[1.0], [2.0]]
GENERATOR = np.random.default_rng(1)


def counting(x):
    global CALLS
    CALLS += 1


def printing_rarely(x):
    if x[0] > 1e9:
        print(x)


def remembering(x, memory={}):  # noqa: B006
    x = x + 1
    memory["last"] = x


def through_a_view(x):
    part = np.asarray(SCRATCH)[1:].reshape(3, 1)
    part += x[0]


def in_an_attribute(x):
    if x[0] < STATE.best:
        STATE.best = x[0]


def in_an_inner_list(x):
    least = min(NESTED)
    least.append(x[0])


def in_a_picked_row(x):
    row = T.reshape(3, 7)[int(x[0])]
    row[0] = 1


def writing_a_file(x):
    x = x + 1
    with open("never", "w") as file:
        file.write("")


def sorting_its_data(x):
    x = x + 1
    SCRATCH.sort()


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (counting, "changes CALLS"),
        (printing_rarely, "calls print"),
        (remembering, "changes a dict"),
        (through_a_view, "changes SCRATCH"),
        (in_an_attribute, "changes STATE.best"),
        (in_an_inner_list, "changes a list"),
        (in_a_picked_row, "changes T"),
        (writing_a_file, "uses open"),
        (sorting_its_data, "changes SCRATCH"),
        (lambda x: SEEN.append(x), "changes SEEN"),
        (lambda x: np.add(x, 1, out=SCRATCH), "an array to write into"),
        (lambda x: np.add(T[:4], 1, SCRATCH), "an array to write into"),
        (lambda x: x[0] + np.random.normal(), "calls np.random.normal"),
        (lambda x: x[0] + GENERATOR.random(), "random"),
        (lambda x: x[0] + random.random(), "calls random.random"),
        (lambda x: integrate.quad(np.sin, 0, x[0])[0], "calls integrate.quad"),
        (lambda x: np.linalg.det(x[0] * np.eye(51)), "factors a large matrix"),
        (lambda x: np.sum(float(x[0]) * SINGLE), "computes in float32"),
        (lambda x: np.sum(x[0] * MASKED), "MaskedArray"),
    ],
)
def test_a_refusal_names_its_line_and_has_changed_nothing(function, reason):
    with pytest.raises(Unsupported, match=reason) as refusal:
        translate(function, (), 4)
    line = function.__code__.co_firstlineno + 2 * (function.__name__ != "<lambda>")
    assert refusal.value.where == (__file__, line)
    assert (CALLS, SEEN, SCRATCH.any(), STATE.best, NESTED) == (0, [], False, 0, [[1.0], [2.0]])


def test_every_kind_of_change_is_noticed_and_needs_no_new_code():
    module, table, cell = types.ModuleType("constants"), {"rows": [[1.0, 2.0]]}, 1.0
    module.rate, data, holder = 1.0, np.ones(3), types.SimpleNamespace(gain=1.0)

    def helper(x, shift=1.0):
        return x[0] + shift

    def whole(x, given, bound):
        factors = module.rate, table["rows"][0][1], cell, data.sum(), holder.gain, given[0], bound
        return helper(x) * math.prod(factors)

    function, args = functools.partial(whole, bound=1.0), ([1.0],)

    def set_cell():
        nonlocal cell
        cell = 2.0

    changes = [
        lambda: setattr(module, "rate", 2.0),
        lambda: table["rows"][0].__setitem__(1, 3.0),
        set_cell,
        lambda: data.fill(2),
        lambda: setattr(holder, "gain", 2.0),
        lambda: setattr(helper, "__defaults__", (2.0,)),
        lambda: args[0].__setitem__(0, 2.0),
        lambda: function.keywords.update(bound=2.0),
    ]
    for change in changes:
        before, reads = translate_again(function, args, 4, None)
        assert translate_again(function, args, 4, None)[0] is before
        change()
        assert reads.changed()
        after, _ = translate_again(function, args, 4, None)
        assert after.source == before.source
        assert not np.array_equal(after.new_memory(), before.new_memory())


def test_a_frozen_distribution_is_read_as_it_is_now():
    prior = stats.norm(loc=1)

    def function(x):
        return prior.logpdf(x[0])

    _, reads = translate_again(function, (), 4, None)
    prior.kwds["loc"] = 2
    assert reads.changed()
    assert_same(function)
    prior = type(stats.norm)(a=0, name="norm")(loc=1)  # another support
    with pytest.raises(Unsupported, match="calls prior"):
        translate(function, (), 4)


def test_a_file_that_was_edited_after_its_import_is_not_believed(tmp_path):
    path = tmp_path / "edited.py"
    path.write_text("def f(x):\n    return x[0] + 12345\n")
    spec = importlib.util.spec_from_file_location("edited", path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    path.write_text("def f(x):\n    return x[0] - 12345\n")
    with pytest.raises(Unsupported, match="source"):
        translate(module.f, (), 1)


def test_names_and_choices_arrive_as_in_python():
    def loss(p):
        scale = {"a": 1, "b": 10}[p["kind"]] if p["kind"] in ("a", "b") else 100
        return scale * p["shape"](p["rate"]) + T[p["depth"]] + 7 // p["size"]

    variables = read_variables(
        {
            "rate": (0, 1),
            "depth": cde.Integer(0, 5),
            "size": cde.Choice([2, 4]),
            "kind": cde.Choice(["a", "b", "c"]),
            "shape": cde.Choice([math.sin, math.exp]),
        }
    )
    run = interpreted(loss, 5, variables=variables)
    for x in np.array([[0.5, 1, 2, 0, 0], [0.25, 5, 4, 1, 1], [0.1, 0, 4, 2, 0]]):
        assert run(x) == pytest.approx(loss(variables.params().of_point(x)))


def test_pandas_columns_keep_their_meaning():
    pandas = pytest.importorskip("pandas")
    table = pandas.DataFrame({"t": T, "y": Y})

    def loss(p):
        error = table["y"] - p[0] * np.exp(-p[1] * table.t)
        by_rows = sum(p[2] * table.y[i] for i in range(len(table)))
        return [(error**2).mean(), error.std(), np.std(error), error.values @ T, by_rows]

    assert_same(loss)
    table.loc[3, "y"] = np.nan  # which pandas passes over
    assert interpreted(loss, 4)(POINTS[0]) is None
    with pytest.raises(Unsupported, match="different indices"):
        translate(lambda p: (p[0] * table.t - table.y[::-1]).sum(), (), 4)


@pytest.mark.unsanitized
def test_the_command_compiles_an_unedited_script(tmp_path):
    (tmp_path / "script.py").write_text(
        "from scipy.optimize import differential_evolution\n"
        "def loud(x):\n"
        "    return print(end='') or x[0]\n"
        "print(differential_evolution(loud, [(1, 3)], seed=1).x)\n"
    )
    command = [sys.executable, "-m", "cde.accelerate", "--jit", str(tmp_path / "script.py")]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout == "[1.]\n"
    assert "func runs in Python, since it calls print" in done.stderr
    assert "script.py, line 3" in done.stderr
