"""Functions of four variables in [-2, 2], in many styles, all of which jit=True should compile."""

# ruff: noqa: B905, RUF005

import collections
import copy
import dataclasses
import functools
import itertools
import math
import operator
import types
import warnings
from math import cos, pi

import numpy as np
from scipy import special, stats
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import rosen
from scipy.spatial.distance import cdist, pdist

rng = np.random.default_rng(5)
T = np.linspace(0.1, 3, 21)
Y = np.sin(T) + rng.normal(0, 0.1, 21)
A, B = rng.normal(size=(4, 4)), rng.normal(size=(30, 4))
SINGLE, SMALL = Y.astype(np.float32), np.arange(21, dtype=np.uint8)
XS, YS = [0, 1, 2, 3, 4, 5], [0.0, 1.1, 3.9, 9.2, 15.8, 25.1]
POINTS = [(0.0, 1.0), (1, 2), (2.5, 0.5), (3.0, 3.0), (-1.0, 0.25)]
ROWS = rng.random((5, 5)).tolist()
RECORDS = [{"weight": k + 0.5, "place": k % 4} for k in range(6)]
SETTINGS = {"scale": 2.0, "kind": "square", "data": (T, Y)}
OPTIONS = types.SimpleNamespace(scale=3, verbose=False)
Pair = collections.namedtuple("Pair", "first second")

CASES = {}


def case(function):
    CASES[function.__name__] = function
    return function


def decay(t, a, b, c=0.5, *, sign=-1):
    return a * np.exp(sign * b * t) + c


@dataclasses.dataclass
class Fitter:
    t: np.ndarray
    y: np.ndarray
    POWER = 2

    @property
    def count(self):
        return len(self.y)

    @staticmethod
    def model(t, p):
        return p[0] + p[1] * t

    def loss(self, p):
        return np.sum((self.y - self.model(self.t, p)) ** self.POWER) / self.count

    def __call__(self, p):
        return self.loss(p) ** 0.5


def asserting(x):
    """It is here since pytest rewrites the asserts of a test's own file."""
    assert x[0] > 0
    return x[0]


def scaled_by(factor):
    return lambda x: factor * x[0]


def passing_on(function):
    @functools.wraps(function)
    def wrapper(*args, **keywords):
        return -function(*args, **keywords)

    return wrapper


first, second = (lambda x: x[0] + 1), (lambda x: x[1] + 1)
CASES |= {
    "rosen": rosen,
    "norm_itself": np.linalg.norm,
    "sum_itself": sum,
    "first_lambda_of_a_line": first,
    "second_lambda_of_a_line": second,
    "lambda_of_several_lines": lambda x: (
        x[0] ** 2 + x[1] ** 2 + x[2] ** 2 + x[3] ** 2 + x[0] * x[1] + x[1] * x[2] + x[2] * x[3]
    ),
    "closure": scaled_by(2.5),
    "method": Fitter(T, Y).loss,
    "callable_object": Fitter(T, Y),
    "partial": functools.partial(lambda k, x, shift: k * x[0] + shift, 2, shift=T),
    "decorated": passing_on(rosen),
    "bound_dot": A.dot,
}


@case
def starred_call(p):
    return np.sum((Y - decay(T, *p[:3])) ** 2) + decay(1.0, b=p[0], a=2, sign=1)


@case
def unpacking(p):
    a, *middle, d = p
    (e, f), g = middle, d
    u, v = (2 * each for each in p[:2])
    return a + e * f - g + u * v


@case
def generators(x):
    return (
        10 * len(x)
        + sum(xi**2 - 10 * cos(2 * pi * xi) for xi in x)
        + sum([a * b for a, b in zip(x[1:], x[:-1])])
        + sum(i * v for i, v in enumerate(x, 1) if v > 0)
        + math.prod(math.cos(v / math.sqrt(i + 1)) for i, v in enumerate(x))
        + math.fsum(map(abs, reversed(x)))
    )


@case
def builtins(x):
    inside = all(-1 < v < 1.5 for v in x) or any(v > 1.9 for v in x)
    nearest = min(XS, key=lambda k: abs(k - x[0]))
    return [max(0, x[0]), min(x), max(abs(v) for v in x), inside, nearest, *sorted(x)[1:3]]


@case
def numbers(x):
    a, b = float(x[0]), int(x[1] * 5)
    wholes = b // 3, b % 3, -b, b**2, 2**b, round(a * 4), math.floor(a), math.ceil(a), abs(b), b & 6
    return [*wholes, a % 0.7, a // 0.3, x[2] % 1, round(x[3], 2), (a > 0) + (b > 0), b in (1, 2, 3)]


@case
def mathematics(x):
    a, b = x[0], abs(x[1]) + 0.1
    some = math.atan2(a, b), math.hypot(a, b), math.log(b, 3), math.log2(b), math.pow(b, a)
    return [*some, math.erf(a), math.gamma(b), math.radians(a), math.tanh(a), b**-2, 10**a, b**7]


@case
def lists_of_data(p):
    total = 0
    for i in range(len(XS)):
        total += (p[0] * XS[i] ** 2 + p[1] * XS[i] + p[2] - YS[i]) ** 2
    for u, v in POINTS:
        total += math.dist((u, v), p[:2])
    for record in RECORDS:
        total += record["weight"] * p[record["place"]]
    for i in range(5):
        for j in range(i + 1, 5):
            total += ROWS[i][j] * p[0]
    return total**2


@case
def settings(x):
    t, y = SETTINGS["data"]
    if OPTIONS.verbose:
        print(x)
    named = dict(zip("abcd", x))
    pair = Pair(named["a"], second=named.get("e", 1))
    error = y - pair.first * t - pair[1]
    squares = {name: value**2 for name, value in named.items()}
    loss = error**2 if SETTINGS["kind"] == "square" else abs(error)
    return OPTIONS.scale * loss.mean() + sum(squares.values())


@case
def early_returns(x):
    if x[0] > 1 and not x[1] < 0:
        return 1e10
    for v in x:
        if v < -1.5:
            return np.inf
        if v > 1.5:
            break
        if v > 0:
            continue
        x[3] += 1
    if x[2] < 0:
        value = 1
    elif x[2] < 1:
        value = x[3]
    else:
        return -1
    return value


@case
def nested_exits(x):
    found = -1
    for i in range(6):
        for j in range(6):
            if i * x[0] + j * x[1] > 6:
                return i * 10 + j
            if j * x[2] > 3:
                break
            found += 1
        if found > 20 and x[3] > 0:
            break
    return found + i + j


@case
def loop_until(x):
    low, high, steps = 0, 9, 0
    while high - low > 1e-3:
        middle = (low + high) / 2
        low, high = (middle, high) if middle**2 < x[0] + 3 else (low, middle)
        steps += 1
    while True:
        high /= 2
        if (left := high - abs(x[1]) - 0.01) < 0:
            break
    return middle + steps + left


@case
def best_so_far(x):
    best, where = None, None
    a, b = 0, 1
    for k in range(8):
        a, b = b, a + b * x[1]
        distance = abs(k / 4 - x[0])
        if best is None or distance < best:
            best, where = distance, k
    for k in range(8):
        if k * x[2] < 1:
            last = k
    return best + where + a + last


@case
def growing_lists(p):
    s, i, kept = [0.99], [0.01], []
    for _ in range(20):
        new = p[0] * s[-1] * i[-1]
        s.append(s[-1] - new)
        i.append(i[-1] + new - 0.1 * i[-1])
        if new > 0.002:
            kept.append(new)
    counts = [0] * 3
    for v in p:
        counts[int(v > 0)] += 1
    return np.sum((np.array(i) - Y) ** 2) + len(kept) + sum(kept) + counts[1] + sum(s[2:5] + [1.0])


@case
def filling_arrays(p):
    y = np.zeros(len(T))
    y[0] = 1
    for k in range(1, len(T)):
        y[k] = y[k - 1] + (T[k] - T[k - 1]) * p[0] * y[k - 1]
    z = np.empty_like(y)
    z[:] = p[1]
    z[::2] *= y[::2]
    z[1:] = z[:-1]
    z += z[::-1]
    whole = np.zeros(4, dtype=int)
    whole[:] = p * 3
    return np.concatenate([z, whole])


@case
def runge_kutta(p):
    def slope(state):
        u, v = state
        return np.array([p[0] * u - u * v, u * v - v])

    state, h, path = np.array([1, 1]), 0.05, []
    for _ in range(12):
        k1 = slope(state)
        k2 = slope(state + h / 2 * k1)
        state = state + h * k2
        path.append(state)
    return np.array(path)[:, 1]


@case
def sum_of_peaks(p):
    total = 0
    for k in range(6):
        total += p[k % 4] * np.exp(-((T - k / 2) ** 2))
    y = np.zeros_like(T)
    for i in range(0, len(p), 2):
        height, centre = p[i : i + 2]
        y = y + height / (1 + (T - centre) ** 2)
    return total + y + sum(v * T**k for k, v in enumerate(p))


@case
def aliases(x):
    before = x * 2
    view, alias = x[1:3], x
    view += 1
    alias[0] = 7
    y = x * 1 if x[3] > 0 else -x
    y /= 2
    return np.hstack([before, x, y])


@case
def swapped_arrays(x):
    old, new = x * 1, x * 2
    for _ in range(5):
        old, new = new, old + new
    return old - 2 * new


@case
def masks(p):
    r = Y - p[0] * T
    y = np.zeros_like(T)
    early = p[1] + 1 > T
    y[early] = p[2] * T[early]
    y[~early] = np.exp(-T[~early])
    r[r < -1] = -1
    huber = np.where(np.abs(r) <= 1, r**2 / 2, np.abs(r) - 0.5)
    return huber.sum() + y @ T + np.sum(r[r > 0] ** 2) + (r > 0).sum() + len(np.where(r > 0)[0])


@case
def windows(x):
    return sum(np.sum(x[:i]) ** 2 + np.sum(Y[i : i + 3] * x[1:]) for i in range(1, 5))


@case
def reductions(x):
    m = B * x
    whole = [np.std(m), m.var(ddof=1), np.prod(x), np.max(m), m.min(), np.median(Y * x[0])]
    whole += [np.argmax(x), np.ptp(x), np.average(x, weights=[1, 2, 3, 4]), np.any(x > 1)]
    by_axis = m.sum(axis=0), np.mean(m, 1), m.max(axis=-1), m.std(0), np.argmin(m, axis=1)
    return np.concatenate([whole, *by_axis, np.cumsum(x), np.diff(x, 2), np.sort(x)])


@case
def linear_algebra(x):
    norms = [np.linalg.norm(B @ x - 1), np.linalg.norm(x, 1), np.linalg.norm(x, ord=np.inf)]
    products = [x @ A @ x, np.dot(x, A.T.dot(x)), np.trace(np.outer(x, x) @ A), np.dot(XS[:4], x)]
    return np.hstack(
        [norms, products, (B.T * x[0]) @ B[:, 0], np.cross(x[:3], x[1:]), np.diag(x)[1]]
    )


@case
def rearranging(x):
    m = x.reshape(2, 2)
    distances = np.linalg.norm(m[:, None] - m[None, :], axis=-1)
    parts = [distances.ravel(), m.T.flatten(), np.roll(x, 1), x[[3, 0, 0]], np.append(x, 1)]
    return np.concatenate([*parts, np.tile(x, 2), np.vstack([x, x])[1], np.insert(x, 1, 0)])


@case
def random_keys(x):
    order = np.argsort(x)
    tour = sum(A[order[k], order[(k + 1) % 4]] for k in range(4))
    return tour + A[order[:-1], order[1:]].sum() + B[order][0, 1] + XS[int(x[0] + 2)]


@case
def pairs(x):
    return sum(abs(a - b) for a, b in itertools.combinations(x, 2)) + operator.mul(x[0], 2)


@case
def curves(p):
    parts = np.polyval(p, T), np.clip(p[0] * T, -1, 1), np.interp(T * p[1], T, Y), np.sinc(p[2] * T)
    more = np.maximum(0, p[0] - T), np.sign(p[1] - T), T ** p[3], np.log(T + p[0] ** 2)
    rounded = np.round(p[0] * T, 1), np.tanh(p[0] * T), np.linspace(0, p[0], 5), (p * 3).astype(int)
    return np.concatenate([*parts, *more, *rounded, np.full(2, p[0]), np.cos(p), np.sin(p[:3])])


@case
def likelihoods(p):
    scale = abs(p[1]) + 0.1
    densities = stats.norm.logpdf(Y, p[0], scale) + stats.norm.cdf(Y, loc=p[0]) * stats.norm.pdf(
        p[2]
    )
    others = special.erf(p[0] * T) + special.expit(p[1]) + special.jv(1, T * p[2])
    return np.sum(densities + others) + special.gammaln(scale) + special.logsumexp(p)


@case
def narrow_data(p):
    return np.sum((SINGLE - p[0] * SMALL) ** 2) + np.mean(SINGLE**2) + np.sum(SMALL - 3)


@case
def guarded(p):
    warnings.filterwarnings("ignore", message="only this")
    import numpy

    assert len(p) == 4, "four parameters"
    p = numpy.asarray(p, dtype=float)
    try:
        with np.errstate(all="ignore"):
            value = np.mean(np.sqrt(T + p[0]))
    except ValueError:
        return 1e9
    return value if np.isfinite(value) else np.nan_to_num(value) + float("inf")


@case
def impedance(p):
    z = p[0] + p[1] / (1 + 1j * T * p[2]) + (1j * T) ** p[3]
    beam = np.zeros(len(T), dtype=complex)
    for k in range(len(p)):
        beam += p[k] * np.exp(1j * k * np.cos(T))
    beam *= beam
    gain = complex(p[0], 1) ** 2 + np.polyval(p, 2j) + np.sum(beam.conj())
    return np.hstack([z.real, z.imag, np.abs(beam), np.angle(z), abs(gain), np.sqrt(z)[3].imag])


@dataclasses.dataclass(frozen=True)
class Gains:
    proportional: float
    integral: float = 0.5


class Controller:
    STEP = 0.1

    def __init__(self, gains):
        self.gains, self.total = gains, 0

    def __call__(self, error):
        self.total += error * self.STEP
        return self.gains.proportional * error + self.gains.integral * self.total


@case
def own_objects(p):
    control, level = Controller(Gains(p[0])), 0
    for _ in range(30):
        level += 0.1 * (control(1 - level) - level)
    settings = copy.deepcopy({"a": 1, "b": 2})
    settings.update(a=p[1])
    return level + control.total + settings["a"]


stepped = np.vectorize(lambda t, a: a * t if t > 1 else 0.5)


@case
def pieces(p):
    joined = np.piecewise(T, [p[0] > T], [lambda t: p[1] * t, 2.0])
    chosen = np.select([p[0] > T, T < 2], [p[1], T], default=-1)
    polynomials = np.poly1d(p)(T), np.polynomial.polynomial.polyval(T, p)
    filtered = [np.convolve(Y, p, mode) for mode in ("full", "same", "valid")]
    slopes = np.gradient(Y * p[0], T**2), cumulative_trapezoid(Y * p[0], T, initial=0)
    return np.r_[(joined, chosen, stepped(T, p[2]), *polynomials, *filtered, *slopes)]


@case
def matrices(p):
    k = A + np.diag(p + 6)
    solved = np.linalg.solve(k[::-1], p), np.linalg.inv(k)[1], np.linalg.det(k[::-1])
    summed = np.einsum("i,ij,j", p, A, p), np.einsum("ij,kj->ki", A, k)[2], np.add.outer(p, p)[1]
    spread = pdist(p.reshape(-1, 1)), cdist(B[:3, :2], p.reshape(2, 2)).min(axis=1)
    measures = np.percentile(Y * p[0], 90), np.corrcoef(Y, T ** p[0])[0, 1], *divmod(p[0], 0.3)
    return np.hstack([*solved, *summed, *spread, *measures, *np.split(p, 2), math.hypot(*p)])


@case
def distributions(p):
    a, b = np.abs(p[:2]) + 0.1
    shaped = stats.gamma.logpdf(T, a, scale=b), stats.weibull_min.logpdf(T, a, scale=b)
    others = stats.lognorm.logpdf(T, a, scale=b), stats.expon.logpdf(T, scale=b)
    return np.hstack([*shaped, *others, stats.poisson.logpmf(XS, a)])


@case
def more_distributions(p):
    a, b = np.abs(p[:2]) + 0.1
    wide = stats.t.logpdf(Y, df=a, loc=p[2], scale=b), stats.cauchy.logpdf(Y, p[2], b)
    shares = stats.beta.logpdf(T, a, b, scale=4), stats.binom.logpmf(XS, 7, a / 3)
    densities = stats.t.pdf(Y, 10**9 * a), stats.gamma.pdf(T, a, scale=b), stats.beta.pdf(0.3, a, b)
    masses = stats.poisson.pmf(XS, mu=a), stats.binom.pmf(XS, 7, a / 3)
    return np.hstack([*wide, *shares, *densities, *masses, stats.norm.sf(Y, p[2], b)])


@case
def cumulative_and_simple_distributions(p):
    a, b = np.abs(p[:2]) + 0.1
    shaped = [each.cdf(T, a, scale=b) for each in (stats.gamma, stats.weibull_min, stats.lognorm)]
    flat = stats.uniform.logpdf(T, p[2], b), stats.uniform(p[2], b).pdf(1)
    return np.hstack([*shaped, *flat, stats.expon.cdf(T, 0, b), stats.laplace.logpdf(Y, p[3], a)])


PRIOR, ARRIVALS = stats.norm(1, scale=2), stats.poisson(2.5)


@case
def frozen_distributions(p):
    noise, count = stats.t(3, loc=p[0], scale=abs(p[1]) + 0.1), stats.binom(9, p=0.5 + p[2] / 5)
    own = noise.logpdf(Y), noise.pdf(x=p[3]), count.pmf(XS), stats.norm(p[0]).cdf(Y)
    return np.hstack([*own, PRIOR.logpdf(p), PRIOR.sf(p[0]), ARRIVALS.logpmf(round(p[0]) + 2)])


@case
def robust_measures(p):
    errors = Y - p[0] * T
    kept = errors[errors >= errors[3]]
    middles = np.median(errors), np.median(kept), np.median(B * p), np.median((errors > 0) * 1)
    tails = [np.quantile(kept, q) for q in (0, 1, 0.5 + p[1] / 4)]
    return np.hstack([*middles, *tails, np.sort(kept)[-1], errors])


@case
def measures_along_axes(p):
    m = B[:5] * p
    gappy = np.where(np.eye(5, 4) > 0, np.nan, m)
    ordered = np.sort(m), np.sort(m, axis=0), np.sort(m, None), np.median(m, 0), np.median(m, -1)
    extremes = np.nanmax(gappy), np.nanmin(gappy, axis=1), np.nanmax(np.where(p > 0, 2, 1))
    soft = special.softmax(m, axis=1), special.softmax(p), special.logsumexp(m, axis=0)
    kept = special.logsumexp(m, -1, keepdims=True) - m
    return np.hstack([np.ravel(each) for each in (*ordered, *extremes, *soft, kept)])


@case
def weighted_ensemble(weights):
    votes = B.reshape(4, 10, 3)
    summed = np.tensordot(votes, weights, axes=((0), (0)))
    crossed = np.tensordot(B[:3] * weights, votes, ([-2], [2])), np.tensordot(weights, weights, 1)
    return np.hstack([summed.ravel(), np.argmax(summed, axis=1), crossed[0][1, 2], crossed[1]])


@case
def sorted_by_keys(keys):
    tour = sorted(range(4), key=lambda city: keys[city])
    return [*tour, *sorted(keys, key=abs, reverse=True)]


@case
def interpolation_in_any_order(p):
    knots = np.round(T)  # with repeats
    places = Y * p[0] + 1, T + p[1], T[::-1] * p[2], knots[:7] + round(p[3])
    return np.hstack([np.interp(each, xp, Y * p[3]) for each in places for xp in (T, knots)])


@case
def gaussian_process(p):
    noise = (0.1 + p[1] ** 2) * np.eye(21)
    covariance = np.exp(-(np.subtract.outer(T, T) ** 2) * p[0] ** 2) + noise
    factor = np.linalg.cholesky(covariance)
    sign, logarithm = np.linalg.slogdet(A + np.diag(p))
    return np.hstack([np.linalg.solve(factor, Y), factor[7], sign, logarithm])


@case
def set_on_some_paths(x):
    if x[0] > 0:
        last = x[3]
    for k in range(5):
        last = functools.reduce(operator.mul, x, k)
    return last + np.tensordot(B, x, axes=1)


@case
def list_changed_after_a_return(x):
    def collect(v):
        found = [v]
        if v > 0:
            return found
        found.append(1.0)
        return found

    return sum(collect(x[0]))
