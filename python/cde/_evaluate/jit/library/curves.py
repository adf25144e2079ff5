# mypy: allow-untyped-defs, allow-untyped-calls
"""NumPy's functions that work element by element, but are no ufuncs."""

import sys

import numpy as np

from cde._evaluate.jit.library.marks import python_number, refuse, stands_for
from cde._evaluate.jit.library.shapes import vector


@stands_for("numpy.clip")
def _clip(a, a_min=None, a_max=None, *, min=None, max=None):
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    if low is not None:
        a = np.maximum(a, low)
    return np.positive(a) if high is None else np.minimum(a, high)


@stands_for("numpy.round", "numpy.around")
def _round(a, decimals=0):
    if np.asarray(a).dtype != np.float64:
        refuse("rounds integers")
    if decimals < 0:
        return np.rint(np.divide(a, 10.0**-decimals)) * 10.0**-decimals
    return np.rint(np.multiply(a, 10.0**decimals)) / 10.0**decimals if decimals else np.rint(a)


@stands_for("numpy.real")
def _real(val):
    return val.real


@stands_for("numpy.sinc")
def _sinc(x):
    angle = np.pi * np.where(np.equal(x, 0), 1e-20, x)
    return np.sin(angle) / angle


@stands_for("numpy.nan_to_num")
def _nan_to_num(x, *, nan=0.0, posinf=sys.float_info.max, neginf=-sys.float_info.max):
    x = np.asarray(x) if np.ndim(x) else x
    return np.where(
        np.isnan(x), nan, np.where(x == np.inf, posinf, np.where(x == -np.inf, neginf, x))
    )


@stands_for("numpy.isclose")
def _isclose(a, b, rtol=1e-5, atol=1e-8):
    assert np.all(np.isfinite(b))
    return np.abs(np.subtract(a, b)) <= atol + rtol * np.abs(b)


@stands_for("numpy.allclose")
def _allclose(a, b, rtol=1e-5, atol=1e-8):
    return bool(np.all(_isclose(a, b, rtol, atol)))


@stands_for("numpy.polyval")
def _polyval(p, x):
    x = np.asarray(x) if isinstance(x, (list, tuple)) else x
    y = np.zeros(np.shape(x), np.asarray(x).dtype) if np.ndim(x) else np.int64(0)
    for coefficient in np.asarray(p):
        y = y * x + coefficient
    return y


@stands_for("numpy.searchsorted")
def _searchsorted(a, v, side="left"):
    a = vector(a)
    if np.ndim(v):
        return np.array([_searchsorted_one(a, each, side) for each in vector(v)])
    return _searchsorted_one(a, v, side)


def _searchsorted_one(a, value, side):
    assert value == value
    low, high = 0, len(a)
    while low < high:
        middle = (low + high) // 2
        if a[middle] < value if side == "left" else a[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return np.intp(low)


@stands_for("numpy.interp")
def _interp(x, xp, fp, left=None, right=None):
    xp, fp = np.asarray(xp, float), np.asarray(fp, float)
    assert len(xp) == len(fp) and np.all(xp[:-1] <= xp[1:])
    ends = fp[0] if left is None else left, fp[-1] if right is None else right
    if not np.ndim(x):
        return _interp_one(x, _last_at_most(xp, x, -1), xp, fp, ends)
    x = vector(np.asarray(x, float))
    y, k = np.zeros_like(x), np.intp(0)
    for i in range(len(x)):
        k = _last_at_most(xp, x[i], k)
        y[i] = _interp_one(x[i], k, xp, fp, ends)
    return y


def _last_at_most(a, value, guess):
    """Its place, or -1. Values often come in order, so the guess and the next place go first."""
    if guess >= 0 and guess + 2 < len(a) and a[guess] <= value < a[guess + 2]:
        return guess + (a[guess + 1] <= value)
    return _searchsorted_one(a, value, "right") - 1


def _interp_one(x, k, xp, fp, ends):
    if k < 0:
        return np.float64(ends[0])
    if x > xp[-1]:
        return np.float64(ends[1])
    if x == xp[k]:
        return fp[k]
    y = (fp[k + 1] - fp[k]) / (xp[k + 1] - xp[k]) * (x - xp[k]) + fp[k]
    assert y == y
    return y


@stands_for("numpy.polynomial.polynomial.polyval")
def _polyval_from_lowest(x, c):
    return _polyval(vector(np.asarray(c, float))[::-1], x)


@stands_for("numpy.poly1d")
def poly1d(c_or_r):
    coefficients = vector(c_or_r)
    return lambda x: _polyval(coefficients, x)


@stands_for("numpy.select")
def _select(condlist, choicelist, default=0):
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        assert np.asarray(condition).dtype == np.bool_
        default = np.where(condition, choice, default)
    return default


@stands_for("numpy.piecewise")
def _piecewise(x, condlist, funclist):
    x = vector(x)
    conditions = [
        vector(each) != 0 for each in (condlist if np.ndim(condlist) == 2 else [condlist])
    ]
    if len(funclist) == len(conditions) + 1:
        conditions.append(~np.any(np.array(conditions), 0))
    y = np.zeros_like(x)
    for where, piece in zip(conditions, funclist, strict=True):
        if not callable(piece):
            y[where] = piece
        elif np.any(where):
            y[where] = piece(x[where])
    return y


def vectorized(function, args, otypes):
    """An np.vectorize. Without `otypes` its first result decides the type of all."""
    spread = np.zeros(np.shape(sum(np.zeros(np.shape(each)) for each in args)), bool)
    columns = [np.ravel(np.where(spread, each, each)) for each in args]
    values = [function(*[python_number(v) for v in each]) for each in zip(*columns, strict=True)]
    if otypes is None and not isinstance(values[0], float):
        refuse("has an np.vectorize whose results are not all floats")
    return np.reshape(np.array(values, float), spread.shape)
