# mypy: allow-untyped-defs, allow-untyped-calls
"""NumPy's linear algebra."""

import numpy as np

from cde._evaluate.jit.library.marks import array_of, matrix_product, refuse, stands_for
from cde._evaluate.jit.library.shapes import vector

_LEAST_PIVOT = 1e-6
# Plain loops are about level with a call of LAPACK here, and take 4 to 7 times as long at 300 rows.
_MOST_FACTORED_ROWS = 50


def small_matrix_product(a, b):
    return np.sum(a[:, :, None] * b, 1)


def _is_wide(a):
    return a.dtype == np.float64 or a.dtype == np.int64


@stands_for("numpy.matmul")
def _matmul(a, b):
    a, b = array_of(a), array_of(b)
    if max(a.ndim, b.ndim) > 2 or not (_is_wide(a) or _is_wide(b)):
        refuse("multiplies stacks of matrices, or matrices of a narrow type")
    assert a.shape[-1] == b.shape[0]
    if a.ndim == b.ndim == 1:
        return np.sum(a * b)
    product = matrix_product(a if a.ndim == 2 else a[None], b if b.ndim == 2 else b[:, None])
    return product[0] if a.ndim == 1 else product[:, 0] if b.ndim == 1 else product


@stands_for("numpy.dot")
def _dot(a, b):
    a, b = np.asarray(a) if np.ndim(a) else a, np.asarray(b) if np.ndim(b) else b
    return _matmul(a, b) if np.ndim(a) and np.ndim(b) else np.multiply(a, b)


@stands_for("numpy.inner", "numpy.vdot")
def _inner(a, b):
    return _dot(vector(a), vector(b))


@stands_for("numpy.outer")
def _outer(a, b):
    return np.ravel(a)[:, None] * np.ravel(b)


@stands_for("numpy.cross")
def _cross(a, b):
    (a1, a2, a3), (b1, b2, b3) = vector(a), vector(b)
    return np.array([a2 * b3 - a3 * b2, a3 * b1 - a1 * b3, a1 * b2 - a2 * b1])


@stands_for("numpy.trace")
def _trace(a):
    return np.sum(vector(np.diagonal(a)))


@stands_for("numpy.linalg.norm")
def _norm(x, ord=None, axis=None, keepdims=False):
    x = np.asarray(x, float)
    of_vectors = isinstance(axis, int) or x.ndim == 1
    if ord is None or (ord == 2 if of_vectors else ord == "fro"):
        return np.sqrt(np.sum(x * x, axis, keepdims=keepdims))
    if not of_vectors or ord <= 0:
        refuse("takes a norm of a kind that is not supported")
    if ord == np.inf:
        return np.max(np.abs(x), axis, keepdims=keepdims)
    return np.sum(np.abs(x) ** ord, axis, keepdims=keepdims) ** (1 / ord)


@stands_for("numpy.tensordot")
def _tensordot(a, b, axes=2):
    a, b = np.asarray(a), np.asarray(b)
    of_a, of_b = (list(range(-axes, 0)), list(range(axes))) if isinstance(axes, int) else axes
    (a, rest_of_a), (b, rest_of_b) = _with_axis_first(a, of_a), _with_axis_first(b, of_b)
    return _matmul(a.T, b).reshape((*rest_of_a, *rest_of_b))


def _with_axis_first(a, axes):
    """As a matrix with a row for each place along that one axis; and the other axes' sizes."""
    if np.size(axes) != 1:
        refuse("calls np.tensordot over more or fewer axes than one")
    axis = range(a.ndim)[axes[0] if np.ndim(axes) else axes]
    turned = np.transpose(a, [axis, *range(axis), *range(axis + 1, a.ndim)])
    return turned.reshape(len(turned), -1), turned.shape[1:]


def ufunc_outer(operation, a, b):
    return operation(vector(np.asarray(a))[:, None], vector(np.asarray(b)))


def _square(a):
    a = np.asarray(a, float)
    if a.ndim != 2:
        refuse("has a stack of matrices")
    if len(a) > _MOST_FACTORED_ROWS:
        refuse("factors a large matrix, which NumPy does faster")
    assert len(a) == a.shape[1]
    return a


def _eliminated(a, right):
    """[a | right], made triangular by Gauss's elimination with row swaps; and a's determinant."""
    a = _square(a)
    assert len(a) == len(right)
    rows, determinant = np.concatenate([a, right], 1), np.float64(1)
    for k in range(len(a)):
        pivot = k
        for i in range(k + 1, len(a)):
            pivot = i if abs(rows[i, k]) > abs(rows[pivot, k]) else pivot
        rows[k], rows[pivot] = rows[pivot].copy(), rows[k].copy()
        # Near a singular matrix the answer would be all rounding.
        assert abs(rows[k, k]) > _LEAST_PIVOT * np.max(np.abs(a[:, k]))
        determinant *= rows[k, k] if pivot == k else -rows[k, k]
        for i in range(k + 1, len(a)):
            rows[i] -= rows[i, k] / rows[k, k] * rows[k]
    return rows, determinant


@stands_for("numpy.linalg.solve")
def _solve(a, b):
    b = np.asarray(b, float)
    rows, _ = _eliminated(a, b if b.ndim == 2 else vector(b)[:, None])
    x = rows[:, len(b) :]
    for k in reversed(range(len(b))):
        for j in range(k + 1, len(b)):
            x[k] -= rows[k, j] * x[j]
        x[k] /= rows[k, k]
    return x if b.ndim == 2 else x[:, 0]


@stands_for("numpy.linalg.inv")
def _inverse(a):
    return _solve(a, np.eye(len(a)))


@stands_for("numpy.linalg.det")
def _determinant(a):
    return _eliminated(a, np.zeros((len(a), 0)))[1]


@stands_for("numpy.linalg.slogdet")
def _sign_and_log_determinant(a):
    rows, determinant = _eliminated(a, np.zeros((len(a), 0)))
    assert determinant != 0  # an underflow loses the sign
    return np.sign(determinant), np.sum(np.log(np.abs(np.diagonal(rows))))


@stands_for("numpy.linalg.cholesky")
def _cholesky(a):
    a = _square(a)
    factor = np.zeros(a.shape)
    for i in range(len(a)):
        for j in range(i + 1):
            rest = a[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            assert i != j or rest > _LEAST_PIVOT * abs(a[i, i])
            factor[i, j] = np.sqrt(rest) if i == j else rest / factor[j, j]
    return factor
