"""Fits a damped oscillation, with an objective that numba compiles.

python examples/numba_objective.py
"""

import numba
import numpy as np

import cde

SAMPLES = 200


@numba.cfunc("float64(intc, CPointer(float64), voidptr)")
def misfit(n, x, data):
    amplitude, decay, frequency = x[0], x[1], x[2]
    samples = numba.carray(data, (SAMPLES, 2), np.float64)
    total = 0.0
    for i in range(SAMPLES):
        t, y = samples[i, 0], samples[i, 1]
        total += (amplitude * np.exp(-decay * t) * np.cos(frequency * t) - y) ** 2
    return total


times = np.linspace(0, 10, SAMPLES)
samples = np.column_stack([times, 2 * np.exp(-0.3 * times) * np.cos(4 * times)])
bounds = [(0, 5), (0, 2), (0, 10)]

for name, result in [
    ("minimize", cde.minimize(misfit, bounds, args=(samples,), seed=1)),
    ("drop-in", cde.differential_evolution(misfit, bounds, args=(samples,), rng=1, exact=False)),
]:
    print("{}: amplitude {:.3f}, decay {:.3f}, frequency {:.3f}".format(name, *result.x))
