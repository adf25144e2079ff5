"""The DET of det_python.py in NumPy, as a yardstick: each stage works on the whole population."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def sphere(X: Array) -> Array:
    return np.einsum("ij,ij->i", X, X)


def rosenbrock(X: Array) -> Array:
    head, tail = X[:, :-1], X[:, 1:]
    return np.sum(100.0 * (tail - head**2) ** 2 + (head - 1.0) ** 2, axis=1)


def rastrigin(X: Array) -> Array:
    return 10.0 * X.shape[1] + np.sum(X**2 - 10.0 * np.cos(2.0 * np.pi * X), axis=1)


class NumpyDET:
    def __init__(
        self,
        objective: Callable[[Array], Array],
        bounds: Array,
        members: int,
        F: float,
        CR: float,
        seed: int,
    ) -> None:
        self.objective, self.F, self.CR = objective, F, CR
        self.rng = np.random.default_rng(seed)
        self.targets = self.rng.uniform(bounds[:, 0], bounds[:, 1], (members, len(bounds)))
        self.values = objective(self.targets)
        self.donors = np.empty_like(self.targets)
        self.trials = np.empty_like(self.targets)
        self.evaluate()

    def mutate(self) -> None:
        ring = self.rng.permutation(len(self.targets))
        rows = self.targets[np.concatenate([ring, ring[:3]])]
        self.donors[ring] = rows[1:-2] + self.F * (rows[2:-1] - rows[3:])

    def crossover(self) -> None:
        members, dim = self.targets.shape
        from_donor = self.rng.random((members, dim)) < self.CR
        from_donor[np.arange(members), self.rng.integers(dim, size=members)] = True
        self.trials = np.where(from_donor, self.donors, self.targets)

    def select(self) -> None:
        values = self.objective(self.trials)
        wins = values <= self.values
        self.targets[wins] = self.trials[wins]
        self.values[wins] = values[wins]

    def evaluate(self) -> None:
        index = self.values.argmin()
        self.best, self.best_value = self.targets[index].copy(), self.values[index]
