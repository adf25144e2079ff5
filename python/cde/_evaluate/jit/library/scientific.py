# mypy: allow-untyped-defs, allow-untyped-calls
"""Functions of SciPy, and scikit-learn's measures of a fit."""

import numpy as np

from cde._evaluate.jit.library.marks import refuse, stands_for
from cde._evaluate.jit.library.shapes import vector


@stands_for("scipy.optimize.rosen")
def _rosen(x):
    x = np.asarray(x)
    return np.sum(100.0 * (x[1:] - x[:-1] ** 2.0) ** 2.0 + (1 - x[:-1]) ** 2.0, axis=0)


@stands_for("scipy.special.logsumexp")
def _logsumexp(a, axis=None, *, keepdims=False):
    weights, most = _scaled_exponentials(a, axis)
    result = np.log(np.sum(weights, axis, keepdims=True)) + most
    return result if keepdims else np.sum(result, axis)  # which drops the axes of one element


@stands_for("scipy.special.softmax")
def _softmax(x, axis=None):
    weights, _ = _scaled_exponentials(x, axis)
    return weights / np.sum(weights, axis, keepdims=True)


def _scaled_exponentials(a, axis):
    a = np.asarray(a, float)
    most = np.max(a, axis, keepdims=True)
    assert np.all(np.isfinite(most))
    return np.exp(a - most), most


@stands_for("scipy.spatial.distance.euclidean")
def _euclidean(u, v):
    distance = np.linalg.norm(vector(np.subtract(u, v)))
    assert np.isfinite(distance)
    return distance


@stands_for("scipy.spatial.distance.cdist")
def _cdist(XA, XB, metric="euclidean"):
    XA, XB = np.asarray(XA, float), np.asarray(XB, float)
    if metric not in ("euclidean", "sqeuclidean"):
        refuse("takes distances of a kind that is not supported")
    assert XA.ndim == XB.ndim == 2 and XA.shape[1] == XB.shape[1]
    squares = np.sum((XA[:, None] - XB) ** 2, 2)
    return np.sqrt(squares) if metric == "euclidean" else squares


@stands_for("scipy.spatial.distance.pdist")
def _pdist(X, metric="euclidean"):
    return _cdist(X, X, metric)[np.triu_indices(len(X), 1)]


def _errors(y_true, y_pred):
    errors = vector(np.asarray(y_true, float)) - vector(np.asarray(y_pred, float))
    assert len(y_true) == len(y_pred) > 1 and np.isfinite(np.sum(errors))
    return errors


@stands_for("sklearn.metrics.mean_squared_error")
def _mean_squared_error(y_true, y_pred):
    return float(np.mean(_errors(y_true, y_pred) ** 2))


@stands_for("sklearn.metrics.mean_absolute_error")
def _mean_absolute_error(y_true, y_pred):
    return float(np.mean(np.abs(_errors(y_true, y_pred))))


@stands_for("sklearn.metrics.r2_score")
def _r2_score(y_true, y_pred):
    return 1 - _mean_squared_error(y_true, y_pred) / float(np.var(np.asarray(y_true, float)))
