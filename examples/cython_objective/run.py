"""Minimises an objective written in Cython. In this folder:

python setup.py build_ext --inplace
python run.py
"""

import objective
from scipy import LowLevelCallable

import cde

rosenbrock = LowLevelCallable.from_cython(objective, "rosenbrock")
bounds = [(-5, 5)] * 5

for name, result in [
    ("minimize", cde.minimize(rosenbrock, bounds, args=(100.0,), seed=1)),
    ("drop-in", cde.differential_evolution(rosenbrock, bounds, args=(100.0,), rng=1)),
]:
    print(f"{name}: x = {result.x.round(3).tolist()}")
