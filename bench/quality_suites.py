"""The problems of the quality benchmark, behind one interface that counts evaluations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

# COCO's 51 targets for f - f*, from 1e2 down to 1e-8.
TARGETS = np.logspace(2, -8, 51)

FUNCTIONS = {
    "bbob": list(range(1, 25)),
    "cec2014": list(range(1, 31)),
    "cec2006": [number for number in range(1, 25) if number != 20],  # g20 has no feasible point
}


@dataclass(frozen=True)
class Task:
    """One run of one solver. `dim` is 0 where the problem fixes it."""

    suite: str
    solver: str
    function: int
    dim: int
    instance: int
    seed: int
    budget: int


class FinishedError(Exception):
    """Raised through the solver when the budget is spent or the last target is reached."""


class Meter:
    """A batch objective that notes the evaluation at which each target is first reached."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.evaluations = 0
        self.error = np.inf
        self.hits: list[int] = []
        self.function: Callable[[Any], Any]
        if task.suite == "bbob":
            import cocoex

            problem = cocoex.BareProblem("bbob", task.function, task.dim, task.instance)
            self.function = lambda points: problem(np.array(points))
            self.optimum, radius = problem.best_value(), 5.0
        else:
            import minionpy

            # The organisers' code, as in pygmo, but taking whole batches.
            suite = minionpy.CEC2014Functions(task.function, task.dim)
            self.function = lambda points: np.array(
                suite(points if isinstance(points, list) else points.tolist())
            )
            self.optimum, radius = 100.0 * task.function, 100.0
        self.bounds = [(-radius, radius)] * task.dim

    @property
    def remaining(self) -> int:
        return self.task.budget - self.evaluations

    @property
    def finished(self) -> bool:
        return self.remaining == 0 or len(self.hits) == len(TARGETS)

    def __call__(self, points: Any) -> Any:
        values = self.function(points[: self.remaining])
        if values.min() - self.optimum < self.error:
            errors = values - self.optimum
            self.error = float(errors.min())
            for target in TARGETS[len(self.hits) :]:
                if target < self.error:
                    break
                self.hits.append(self.evaluations + 1 + int(np.argmax(errors <= target)))
        self.evaluations += len(values)
        if self.finished:
            raise FinishedError
        return values
