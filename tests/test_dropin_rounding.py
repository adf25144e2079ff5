"""The drop-in draws its dither as the installed NumPy rounds it."""

from fractions import Fraction

import numpy as np
import pytest
import scipy
from scipy import optimize

import cde
from cde._dropin.start import fuses


def with_rounding(kind, fused):
    """NumPy's generator as it is with, or without, a fused multiply and add."""

    class Built(kind):
        def uniform(self, low=0.0, high=1.0, size=None):
            if not fused:
                return low + (high - low) * self.random(size)

            def stretch(u):
                return float(Fraction(low) + Fraction(high - low) * Fraction(u))

            return np.vectorize(stretch, otypes=[float])(self.random(size))[()]

    return Built


@pytest.mark.skipif(
    np.lib.NumpyVersion(scipy.__version__) < "1.17.0", reason="the drop-in matches SciPy 1.17"
)
@pytest.mark.parametrize("name", ["Generator", "RandomState"])
@pytest.mark.parametrize("mutation", [(0.3, 0.9), (0.45, 1.1)])
@pytest.mark.unsanitized
def test_a_dither_has_scipys_bits_under_either_rounding(monkeypatch, request, name, mutation):
    request.addfinalizer(fuses.cache_clear)
    plain, populations = getattr(np.random, name), []
    options = {"bounds": [(0, 2)] * 3, "mutation": mutation, "maxiter": 30, "polish": False}
    for fused in False, True:
        kind = with_rounding(plain, fused)
        monkeypatch.setattr(np.random, name, kind)
        fuses.cache_clear()
        ours, theirs = (
            solve(optimize.rosen, seed=kind(np.random.PCG64(1)), **options).population
            for solve in (cde.differential_evolution, optimize.differential_evolution)
        )
        assert np.array_equal(ours, theirs)
        populations.append(ours)
    assert not np.array_equal(*populations)
