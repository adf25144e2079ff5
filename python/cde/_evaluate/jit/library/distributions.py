# mypy: allow-untyped-defs, allow-untyped-calls
"""The distributions of scipy.stats that likelihoods use most."""

import functools
import math

import numpy as np

from cde._evaluate.jit.library.marks import stands_for

_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_FURTHEST_WITHOUT_UNDERFLOW = 700  # SciPy's laplace.logpdf is the logarithm of its pdf


class Frozen:
    """What `stats.norm(loc, scale)` returns, with the attributes that SciPy's has."""

    def __init__(self, dist, args, kwds):
        self.dist, self.args, self.kwds = dist, args, kwds

    def pdf(self, x):
        return self.dist.pdf(x, *self.args, **self.kwds)

    def logpdf(self, x):
        return self.dist.logpdf(x, *self.args, **self.kwds)

    def cdf(self, x):
        return self.dist.cdf(x, *self.args, **self.kwds)

    def sf(self, x):
        return self.dist.sf(x, *self.args, **self.kwds)

    def pmf(self, k):
        return self.dist.pmf(k, *self.args, **self.kwds)

    def logpmf(self, k):
        return self.dist.logpmf(k, *self.args, **self.kwds)


def _plain(x):
    return np.asarray(x, float) if np.ndim(x) else np.float64(x)


def _standardised(x, loc, scale):
    assert np.all(np.greater(scale, 0))
    return (_plain(x) - _plain(loc)) / _plain(scale)


@stands_for("scipy.stats.norm.pdf")
def _normal_pdf(x, loc=0, scale=1):
    return np.exp(-(_standardised(x, loc, scale) ** 2) / 2) / _ROOT_TWO_PI / _plain(scale)


@stands_for("scipy.stats.norm.logpdf")
def _normal_logpdf(x, loc=0, scale=1):
    return -(_standardised(x, loc, scale) ** 2) / 2 - math.log(_ROOT_TWO_PI) - np.log(_plain(scale))


@stands_for("scipy.stats.norm.cdf")
def _normal_cdf(x, loc=0, scale=1):
    from scipy.special import ndtr

    return ndtr(_standardised(x, loc, scale))


@stands_for("scipy.stats.norm.sf")
def _normal_survival(x, loc=0, scale=1):
    return _normal_cdf(-_standardised(x, loc, scale))


@stands_for("scipy.stats.t.logpdf")
def _student_logpdf(x, df, loc=0, scale=1):
    from scipy.special import poch

    z, df = _standardised(x, loc, scale), _plain(df)
    assert np.all((df > 0) & (df < np.inf))
    # poch(a, b) is gamma(a + b) / gamma(a), without the cancellation of their logarithms.
    peak = np.log(poch(df / 2, 0.5)) - (np.log(df) + math.log(math.pi)) / 2
    return peak - (df + 1) / 2 * np.log1p(z * z / df) - np.log(_plain(scale))


@stands_for("scipy.stats.cauchy.logpdf")
def _cauchy_logpdf(x, loc=0, scale=1):
    squares = _standardised(x, loc, scale) ** 2
    assert np.all(squares < np.inf)
    return -np.log1p(squares) - np.log(math.pi * _plain(scale))


@stands_for("scipy.stats.laplace.logpdf")
def _laplace_logpdf(x, loc=0, scale=1):
    distance = np.abs(_standardised(x, loc, scale))
    assert np.all(distance < _FURTHEST_WITHOUT_UNDERFLOW)
    return -distance - np.log(2 * _plain(scale))


@stands_for("scipy.stats.uniform.logpdf")
def _uniform_logpdf(x, loc=0, scale=1):
    z = _standardised(x, loc, scale)
    assert np.all(z == z)
    return np.where((z >= 0) & (z <= 1), 0.0, -np.inf) - np.log(_plain(scale))


def _positive(x, loc, scale, shape):
    """For a distribution of positive numbers. SciPy deals with any others."""
    z = _standardised(x, loc, scale)
    assert np.all(z > 0) and np.all(np.greater(shape, 0))
    return z


@stands_for("scipy.stats.gamma.logpdf")
def _gamma_logpdf(x, a, loc=0, scale=1):
    from scipy.special import gammaln

    z, a = _positive(x, loc, scale, a), _plain(a)
    return (a - 1) * np.log(z) - z - gammaln(a) - np.log(_plain(scale))


@stands_for("scipy.stats.weibull_min.logpdf")
def _weibull_logpdf(x, c, loc=0, scale=1):
    z, c = _positive(x, loc, scale, c), _plain(c)
    return np.log(c) + (c - 1) * np.log(z) - z**c - np.log(_plain(scale))


@stands_for("scipy.stats.lognorm.logpdf")
def _lognormal_logpdf(x, s, loc=0, scale=1):
    z = _positive(x, loc, scale, s)
    return _normal_logpdf(np.log(z), 0, s) - np.log(z * _plain(scale))


@stands_for("scipy.stats.expon.logpdf")
def _exponential_logpdf(x, loc=0, scale=1):
    return -_positive(x, loc, scale, 1) - np.log(_plain(scale))


@stands_for("scipy.stats.gamma.cdf")
def _gamma_cdf(x, a, loc=0, scale=1):
    from scipy.special import gammainc

    return gammainc(_plain(a), _positive(x, loc, scale, a))


@stands_for("scipy.stats.weibull_min.cdf")
def _weibull_cdf(x, c, loc=0, scale=1):
    return -np.expm1(-(_positive(x, loc, scale, c) ** _plain(c)))


@stands_for("scipy.stats.lognorm.cdf")
def _lognormal_cdf(x, s, loc=0, scale=1):
    return _normal_cdf(np.log(_positive(x, loc, scale, s)), 0, s)


@stands_for("scipy.stats.expon.cdf")
def _exponential_cdf(x, loc=0, scale=1):
    return -np.expm1(-_positive(x, loc, scale, 1))


@stands_for("scipy.stats.beta.logpdf")
def _beta_logpdf(x, a, b, loc=0, scale=1):
    from scipy.special import betaln

    z, a, b = _positive(x, loc, scale, a), _plain(a), _plain(b)
    assert np.all(z < 1) and np.all(b > 0)
    return (a - 1) * np.log(z) + (b - 1) * np.log1p(-z) - betaln(a, b) - np.log(_plain(scale))


def _counts(k):
    k = _plain(k)
    assert np.all((k >= 0) & (k == np.floor(k)))
    return k


@stands_for("scipy.stats.binom.logpmf")
def _binomial_logpmf(k, n, p):
    from scipy.special import gammaln

    k, n, p = _counts(k), _counts(n), _plain(p)
    assert np.all(k <= n) and np.all((p > 0) & (p < 1))
    choices = gammaln(n + 1) - (gammaln(k + 1) + gammaln(n - k + 1))
    return choices + k * np.log(p) + (n - k) * np.log1p(-p)


@stands_for("scipy.stats.poisson.logpmf")
def _poisson_logpmf(k, mu):
    from scipy.special import gammaln

    k, mu = _counts(k), _plain(mu)
    assert np.all(mu > 0)
    return k * np.log(mu) - gammaln(k + 1) - mu


def _exponential_of(logarithm):
    """A density from its logarithm, with the same parameters."""

    @functools.wraps(logarithm)
    def density(*args, **keywords):
        return np.exp(logarithm(*args, **keywords))

    return density


for _name, _logarithm in {
    "t.pdf": _student_logpdf,
    "cauchy.pdf": _cauchy_logpdf,
    "laplace.pdf": _laplace_logpdf,
    "uniform.pdf": _uniform_logpdf,
    "gamma.pdf": _gamma_logpdf,
    "weibull_min.pdf": _weibull_logpdf,
    "lognorm.pdf": _lognormal_logpdf,
    "expon.pdf": _exponential_logpdf,
    "beta.pdf": _beta_logpdf,
    "binom.pmf": _binomial_logpmf,
    "poisson.pmf": _poisson_logpmf,
}.items():
    stands_for(f"scipy.stats.{_name}")(_exponential_of(_logarithm))
