"""curve_fit, against SciPy's and NIST's certified values."""

import functools
import inspect
import math
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import Bounds, OptimizeWarning

import cde

pytestmark = pytest.mark.unsanitized  # test_least_squares.py takes the same native paths

ROOT = Path(__file__).resolve().parent.parent
X = np.linspace(0, 4, 25)
Y = 3 * np.exp(-1.3 * X) + 0.5 + np.random.default_rng(0).normal(0, 0.05, 25)
SIGMA = np.linspace(0.02, 0.1, 25)
CORRELATED = np.outer(SIGMA, SIGMA) * 0.5 ** abs(np.subtract.outer(range(25), range(25)))
HOLES = np.where(np.arange(25) % 7 == 3, np.nan, Y)

curve_fit = functools.partial(cde.curve_fit, seed=1, max_evals=1500)


def decay(x, a, rate, floor):
    return a * np.exp(-rate * x) + floor


def test_the_signature_starts_as_scipys():
    ours, theirs = (inspect.signature(m.curve_fit).parameters for m in (cde, scipy.optimize))
    named = [each for each in theirs.values() if each.kind != each.VAR_KEYWORD]
    for own, other in zip(ours.values(), named, strict=False):
        assert (own.name, own.kind, own.default) == (other.name, other.kind, other.default)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"p0": (2, 2, 0), "maxfev": 10**6, "method": "lm", "epsfcn": 1e-14},
        {"sigma": 0.1, "absolute_sigma": True},
        {"sigma": list(SIGMA)},
        {"sigma": SIGMA, "absolute_sigma": True},
        {"sigma": CORRELATED},
        {"sigma": CORRELATED, "absolute_sigma": True, "ydata": HOLES, "nan_policy": "omit"},
        {"xdata": X + HOLES - Y, "sigma": SIGMA, "nan_policy": "omit"},
        {"xdata": list(X), "ydata": tuple(Y), "check_finite": False},
        {"bounds": (0, 10), "method": "trf", "max_nfev": 5000, "x_scale": "jac"},
        {"bounds": ([0, 0, 0], [np.inf, 1, 5]), "jac": "3-point"},
        {"bounds": Bounds([0, 0, -1], 2.5)},
        {"bounds": (0, 10), "loss": "soft_l1", "f_scale": 0.05},
        {"bounds": (0, 10), "loss": "huber", "f_scale": 0.05},
        {"bounds": (0, 10), "loss": "cauchy", "f_scale": 0.1},
        {"bounds": (0, 10), "loss": "arctan", "f_scale": 0.2},
        {
            "f": lambda x, a, b, c: decay(x[0], a, b, c * x[1]),
            "xdata": (X, np.cos(X)), "ydata": HOLES, "nan_policy": "omit",
        },
        {"f": lambda x, *p: np.polyval(p, x), "p0": [0, 0, 0]},
        {"f": functools.partial(decay, floor=0.5)},
        {"f": lambda x, level: level, "p0": 2},
        {"f": lambda x, a, b: a * x["t"] + b, "xdata": {"t": X}},
    ],
    ids=lambda options: ",".join(options),
)  # fmt: skip
def test_it_agrees_with_scipy_where_that_succeeds(options):
    options = {"f": decay, "xdata": X, "ydata": Y, "ftol": 1e-14, "xtol": 1e-14} | options
    popt, pcov = curve_fit(**options)
    if np.ndim(options.get("sigma")) == 0 and "sigma" in options:  # which an older SciPy refuses
        options["sigma"] = np.full(25, options["sigma"])
    if "nan_policy" in options:  # and it leaves sigma whole
        x, y = np.asarray(options["xdata"]), options["ydata"]
        kept, sigma = ~np.isnan(np.vstack((x, y))).any(axis=0), options.get("sigma")
        options |= {"xdata": x[..., kept], "ydata": y[kept]}
        options["sigma"] = None if sigma is None else sigma[np.ix_(*[kept] * sigma.ndim)]
    expected = scipy.optimize.curve_fit(**options)
    np.testing.assert_allclose(popt, expected[0], rtol=1e-5)
    np.testing.assert_allclose(pcov, expected[1], rtol=1e-3)


def test_pandas_objects():
    pandas = pytest.importorskip("pandas")
    table = pandas.DataFrame({"t": X, "y": HOLES}, index=range(100, 125))
    expected, _ = curve_fit(decay, X, HOLES, nan_policy="omit")
    for model, x in ((decay, table.t), (lambda x, a, b, c: decay(x["t"], a, b, c), table[["t"]])):
        popt, _ = curve_fit(model, x, table.y, nan_policy="omit", max_evals=150)
        np.testing.assert_allclose(popt, expected, rtol=1e-6)


def test_full_output_counts_every_call():
    calls = []

    def counted(x, a, rate, floor):
        calls.append(None)
        return decay(x, a, rate, floor)

    popt, _, details, message, status = curve_fit(counted, X, Y, sigma=SIGMA, full_output=True)
    assert details["nfev"] == len(calls) <= 1500 and status == 1 and message
    np.testing.assert_array_equal(details["fvec"], (decay(X, *popt) - Y) / SIGMA)


@pytest.mark.parametrize("seed", range(3))
def test_a_noisy_sine_of_unknown_frequency(seed):
    def sine(x, a, w, phase):
        return a * np.sin(w * x + phase)

    x, box = np.linspace(0, 10, 200), ([0, 0, -np.pi], [10, 50, np.pi])
    y = np.random.default_rng(seed).normal(sine(x, 2, 17.3, 1), 1)
    popt, pcov = cde.curve_fit(sine, x, y, bounds=box, seed=seed, maxfev=8000)
    assert (abs(popt - [2, 17.3, 1]) < 4 * np.sqrt(pcov.diagonal())).all()
    assert abs(scipy.optimize.curve_fit(sine, x, y, bounds=box)[0][1] - 17.3) > 1


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("p0", [[1, 1, -1, 2, 3, 1], [2, 3, 1, 1, 1, -1]])
def test_an_equal_fit_does_not_displace_the_one_near_p0(p0, noise):
    def peaks(x, a, b, c, d, e, f):
        return a * np.exp(-(((x - b) / c) ** 2)) + d * np.exp(-(((x - e) / f) ** 2))

    y = np.random.default_rng(0).normal(peaks(X, 1.2, 0.9, 0.7, 2.2, 3.1, 0.8), noise)
    popt, _ = curve_fit(peaks, X, y, p0, max_evals=4000)
    np.testing.assert_allclose(popt, scipy.optimize.curve_fit(peaks, X, y, p0)[0], rtol=1e-4)


def test_without_p0_a_width_comes_out_positive():
    def peak(x, height, centre, width):
        return height * np.exp(-(((x - centre) / width) ** 2))

    x = np.linspace(0, 12, 50)
    y = np.random.default_rng(0).normal(peak(x, 5, 7, 2), 0.01)
    for seed in range(4):
        popt, _ = curve_fit(peak, x, y, seed=seed, max_evals=4000)
        np.testing.assert_allclose(popt, [5, 7, 2], rtol=0.01)


@pytest.mark.filterwarnings("error")
def test_a_model_may_break_down_far_from_p0():
    def fragile(x, a, rate, floor):
        return [math.sqrt(a) ** 2 * math.exp(-rate * each) + math.log(floor) for each in x]

    popt, _ = curve_fit(fragile, X, Y, p0=[1, 1, 1])
    a, rate, floor = curve_fit(decay, X, Y)[0]
    np.testing.assert_allclose(popt, [a, rate, math.exp(floor)], rtol=1e-6)


def test_too_few_points_for_a_covariance():
    with pytest.warns(OptimizeWarning, match="could not be estimated"):
        _, pcov = curve_fit(lambda x, a, b: a * x + b, [0, 1], [1, 3])
    assert np.isinf(pcov).all()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ({"ydata": HOLES}, ValueError, r"ydata\[3\] is nan"),
        ({"ydata": HOLES, "check_finite": False}, ValueError, r"ydata\[3\] is nan"),
        ({"xdata": [X, HOLES], "nan_policy": "raise"}, ValueError, r"xdata\[1, 3\] is nan"),
        ({"nan_policy": "propagate"}, ValueError, "nan_policy"),
        ({"ydata": Y[1:]}, ValueError, r"xdata of shape \(25,\), but ydata has \(24,\)"),
        ({"xdata": [], "ydata": []}, ValueError, "empty"),
        ({"sigma": SIGMA[1:]}, ValueError, r"sigma has shape \(24,\)"),
        ({"sigma": SIGMA - 0.02}, ValueError, r"sigma\[0\] is 0"),
        ({"sigma": -CORRELATED}, ValueError, "positive definite"),
        ({"bounds": [(0, 1)] * 3}, ValueError, r"must be \(lower, upper\)"),
        ({"bounds": ([0, 0], [1, 1])}, ValueError, "there are 3 parameters"),
        ({"bounds": (1, 0)}, ValueError, "lower is above"),
        ({"bounds": (0, 1), "p0": [0, 2, 0]}, ValueError, r"p0\[1\] is 2"),
        ({"f": lambda x, *p: x}, ValueError, "number of fit parameters"),
        ({"p0": [1, 1]}, TypeError, "missing 1 required"),
        ({"f": lambda x, a: a * x + np.ones(2)}, ValueError, "broadcast"),
        ({"f": lambda x, a: np.nan * x}, RuntimeError, "NaN or infinity"),
        ({"maxfev": 1}, RuntimeError, "Optimal parameters not found"),
        ({"maxfev": 15}, RuntimeError, "Optimal parameters not found"),
        ({"maxfevs": 15}, TypeError, "did you mean 'maxfev'"),
        ({"method": "newton"}, ValueError, "newton"),
    ],
)
def test_mistakes_are_named(options, kind, message):
    with pytest.raises(kind, match=message):
        curve_fit(**{"f": decay, "xdata": X, "ydata": Y} | options)


@pytest.mark.parametrize("name", ["Bennett5", "BoxBOD", "Hahn1", "MGH10", "MGH17", "Nelson"])
def test_nists_certified_values_from_its_first_start(name, shared_data, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "bench")
    fit = __import__("quality_nist").load(name, shared_data / "nist")
    del sys.modules["quality_nist"]
    popt, pcov = curve_fit(fit.model, fit.x, fit.y, fit.starts[0], max_evals=6000)
    np.testing.assert_allclose(np.sort(popt), np.sort(fit.certified), rtol=1e-4)
    np.testing.assert_allclose(np.sort(pcov.diagonal()), np.sort(fit.deviations) ** 2, rtol=1e-3)


def test_the_example_finds_the_truth_within_its_errors(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib").use("Agg")
    monkeypatch.chdir(tmp_path)
    example = runpy.run_path(str(ROOT / "examples" / "fit_with_error_bars.py"))
    assert (abs(example["popt"] - list(example["TRUTH"].values())) < 3 * example["errors"]).all()
    assert (tmp_path / "ringing.png").exists()
