# mypy: allow-untyped-defs, allow-untyped-calls
"""NumPy's functions that work along an axis."""

import numpy as np

from cde._evaluate.jit.library.marks import array_of, refuse, sorted_between, stands_for
from cde._evaluate.jit.library.shapes import vector


def _count(a, axis):
    return a.size if axis is None else a.shape[axis]


@stands_for("numpy.mean")
def _mean(a, axis=None, *, keepdims=False):
    a = array_of(a)
    assert a.size
    return np.sum(a, axis, keepdims=keepdims) / _count(a, axis)


@stands_for("numpy.average")
def _average(a, axis=None, weights=None):
    a = np.asarray(a)
    if weights is None:
        return _mean(a, axis)
    weights = np.asarray(weights)
    if weights.ndim != a.ndim:
        refuse("calls np.average with weights of another shape")
    total = np.sum(weights, axis)
    assert weights.size == a.size and np.all(total != 0)
    return np.sum(a * weights, axis) / total


@stands_for("numpy.var")
def _var(a, axis=None, *, ddof=0):
    a = array_of(a)
    centre = _mean(a) if axis is None else _mean(a, axis, keepdims=True)
    assert _count(a, axis) > ddof
    return np.sum((a - centre) ** 2, axis) / (_count(a, axis) - ddof)


@stands_for("numpy.std")
def _std(a, axis=None, *, ddof=0):
    return np.sqrt(_var(a, axis, ddof=ddof))


@stands_for("numpy.nansum")
def _nansum(a, axis=None):
    return np.sum(np.where(np.isnan(a), 0, a), axis)


@stands_for("numpy.nanmean")
def _nanmean(a, axis=None):
    count = np.sum(~np.isnan(np.asarray(a)), axis)
    assert np.all(count)
    return _nansum(a, axis) / count


@stands_for("numpy.nanmax")
def _nanmax(a, axis=None):
    return np.max(_filled(a, axis, -np.inf), axis)


@stands_for("numpy.nanmin")
def _nanmin(a, axis=None):
    return np.min(_filled(a, axis, np.inf), axis)


def _filled(a, axis, filler):
    """With the filler in place of NaN. NumPy warns of a line that has nothing else."""
    a = np.asarray(a)
    if a.dtype != np.float64:
        return a
    assert np.all(np.any(a == a, axis))
    return np.where(a == a, a, filler)


@stands_for("numpy.count_nonzero")
def _count_nonzero(a):
    return np.sum(np.asarray(a) != 0)


@stands_for("numpy.ptp")
def _ptp(a, axis=None):
    return np.max(np.asarray(a), axis) - np.min(np.asarray(a), axis)


def _flat(a):
    return np.asarray(a) if np.ndim(a) == 1 else np.ravel(a)


def _along_axis(function, a, axis):
    """For a function of a vector. With no axis, that vector is the whole array."""
    if axis is None:
        return function(_flat(a))
    a = np.asarray(a)
    if a.ndim > 2:
        refuse("works along an axis of an array that has over two")
    assert -a.ndim <= axis < a.ndim
    if a.ndim == 1:
        return function(a)
    if axis in (1, -1):
        return np.array([function(row) for row in a])
    return np.array([function(column) for column in a.T]).T


def _first_place(a, extreme):
    wanted = extreme(a)
    for k, each in enumerate(a):
        if each == wanted:
            return np.intp(k)
    raise ValueError("there is a NaN")


@stands_for("numpy.argmin")
def _argmin(a, axis=None):
    return _along_axis(lambda line: _first_place(line, np.min), a, axis)


@stands_for("numpy.argmax")
def _argmax(a, axis=None):
    return _along_axis(lambda line: _first_place(line, np.max), a, axis)


def _partly_sorted(a, first, end):
    assert not np.any(a != a)
    return sorted_between(a, first, end)


@stands_for("numpy.sort")
def _sort(a, axis=-1):
    return _along_axis(lambda line: _partly_sorted(line, 0, line.size), a, axis)


@stands_for("numpy.median")
def _median(a, axis=None):
    return _along_axis(_median_of_vector, a, axis)


def _median_of_vector(a):
    low, high = (len(a) - 1) // 2, len(a) // 2
    ordered = _partly_sorted(a, low, high + 1)
    return (ordered[low] + ordered[high]) / 2


def accumulated(operation, a):
    if np.asarray(a).dtype != np.float64 and operation is not np.add:
        refuse("accumulates other numbers than doubles, and not by adding")
    result = vector(a) * np.int64(1)
    for k in range(1, len(result)):
        result[k] = operation(result[k - 1], result[k])
    return result


@stands_for("numpy.cumsum")
def _cumsum(a):
    return accumulated(np.add, a)


@stands_for("numpy.cumprod")
def _cumprod(a):
    return accumulated(np.multiply, a)


@stands_for("numpy.diff")
def _diff(a, n=1, axis=-1):
    a = np.asarray(a)
    assert n >= 0 and -a.ndim <= axis < a.ndim
    if n == 0:
        return a
    before = (slice(None),) * (axis % a.ndim)
    later, earlier = (*before, slice(1, None)), (*before, slice(None, -1))
    return _diff(a[later] - a[earlier] if before else a[1:] - a[:-1], n - 1, axis)


@stands_for("numpy.trapezoid", "numpy.trapz", "scipy.integrate.trapezoid")
def _trapezoid(y, x=None, dx=1.0):
    y = vector(np.asarray(y))
    return np.sum((dx if x is None else _diff(vector(x))) * (y[1:] + y[:-1]) / 2.0)


@stands_for("scipy.integrate.cumulative_trapezoid")
def _cumulative_trapezoid(y, x=None, dx=1.0, *, initial=None):
    y = vector(np.asarray(y))
    areas = _cumsum((dx if x is None else _diff(vector(x))) * (y[1:] + y[:-1]) / 2.0)
    assert len(y) and initial in (None, 0)
    return areas if initial is None else np.append(0.0, areas)


@stands_for("numpy.quantile")
def _quantile(a, q):
    a = np.asarray(_flat(a), float)
    assert 0 <= q <= 1 and np.all(np.isfinite(a))
    place = q * (len(a) - 1)
    ordered = sorted_between(a, int(place), int(place) + 2)
    low, high = ordered[int(place)], ordered[min(int(place) + 1, len(a) - 1)]
    return low + (high - low) * (place - int(place))


@stands_for("numpy.percentile")
def _percentile(a, q):
    return _quantile(a, q / 100)


@stands_for("numpy.corrcoef")
def _corrcoef(x, y):
    x, y = vector(np.asarray(x, float)), vector(np.asarray(y, float))
    assert len(x) == len(y) > 1
    x, y = x - _mean(x), y - _mean(y)
    r = np.clip(x @ y / np.sqrt(x @ x) / np.sqrt(y @ y), -1, 1)
    assert r == r
    return np.array([[1.0, r], [r, 1.0]])


@stands_for("numpy.gradient")
def _gradient(f, spacing=1.0):
    f = vector(np.asarray(f, float))
    steps = _diff(vector(spacing)) if np.ndim(spacing) else np.full(len(f) - 1, spacing)
    assert len(f) == len(steps) + 1 > 1
    slopes, before, after = _diff(f) / steps, steps[:-1], steps[1:]
    inner = (slopes[:-1] * after + slopes[1:] * before) / (before + after)
    return np.concatenate([slopes[:1], inner, slopes[-1:]])


@stands_for("numpy.convolve")
def _convolve(a, v, mode="full"):
    a, v = vector(np.asarray(a)), vector(np.asarray(v))
    a, v = (a, v) if len(a) >= len(v) else (v, a)
    assert len(v) and mode in ("full", "same", "valid")
    full = np.zeros(len(a) + len(v) - 1, (a[:1] * v[:1]).dtype)
    for k in range(len(v)):
        full[k : k + len(a)] += v[k] * a
    if mode == "same":
        return full[(len(v) - 1) // 2 :][: len(a)]
    return full if mode == "full" else full[len(v) - 1 : len(a)]
