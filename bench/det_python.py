"""DET's DE/rand/1/bin in plain Python, as a yardstick: lists, floats and the standard library.

As in the toolkit, donors come from a shuffled ring, the bounds only seed the population, `select`
calls the objective and `evaluate` finds the best member.
"""

import math
import random
from collections.abc import Callable
from itertools import pairwise

Vector = list[float]


def rosenbrock(x: Vector) -> float:
    total = 0.0
    for a, b in pairwise(x):
        valley, offset = b - a * a, a - 1.0
        total += 100.0 * valley * valley + offset * offset
    return total


def rastrigin(x: Vector) -> float:
    return 10.0 * len(x) + sum([a * a - 10.0 * math.cos(math.tau * a) for a in x])


class PythonDET:
    def __init__(
        self,
        objective: Callable[[Vector], float],
        bounds: list[Vector],
        members: int,
        F: float,
        CR: float,
        seed: int,
    ) -> None:
        self.objective, self.F, self.CR = objective, F, CR
        self.rng = random.Random(seed)
        self.targets = [[self.rng.uniform(*limits) for limits in bounds] for _ in range(members)]
        self.values = [objective(target) for target in self.targets]
        self.donors: list[Vector] = []
        self.trials: list[Vector] = []
        self.evaluate()

    def mutate(self) -> None:
        F, members = self.F, len(self.targets)
        ring = list(range(members))
        self.rng.shuffle(ring)
        rows = [self.targets[i] for i in ring + ring[:3]]
        self.donors = [[] for _ in ring]
        for position, i in enumerate(ring):
            base, plus, minus = rows[position + 1 : position + 4]
            self.donors[i] = [a + F * (b - c) for a, b, c in zip(base, plus, minus, strict=True)]

    def crossover(self) -> None:
        CR, uniform = self.CR, self.rng.random
        self.trials = []
        for target, donor in zip(self.targets, self.donors, strict=True):
            trial = [d if uniform() < CR else t for t, d in zip(target, donor, strict=True)]
            forced = self.rng.randrange(len(trial))
            trial[forced] = donor[forced]
            self.trials.append(trial)

    def select(self) -> None:
        for i, trial in enumerate(self.trials):
            value = self.objective(trial)
            if value <= self.values[i]:
                self.targets[i], self.values[i] = trial, value

    def evaluate(self) -> None:
        self.best_value = min(self.values)
        self.best = self.targets[self.values.index(self.best_value)]
