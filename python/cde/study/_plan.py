"""The cells of a study: each is one method, with one setting, on one problem."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cde._api.minimize import Goal, minimize
from cde._base import checks
from cde._base.result import Result
from cde._spec.method import Method
from cde._spec.names import read_method
from cde.study import _identity
from cde.study._case import Case, Task
from cde.study._collapse import ONE_POINT, Closeness, solve_to_collapse
from cde.study._row import Row, as_setting, describe


class Cell:
    """Makes the runs of one place in a study."""

    def __init__(
        self,
        study_seed: int,
        problem: str,
        task: Task,
        label: str,
        method: Method,
        point: Mapping[str, Any] | None = None,
        keep_x: bool = True,
        closeness: Closeness = ONE_POINT,
    ) -> None:
        """`point` holds the grid's values, which replace the method's own."""
        self.problem, self.task, self.label, self.keep_x = problem, task, label, keep_x
        self._solver = functools.partial(solve_to_collapse, closeness=closeness)
        self.method = dataclasses.replace(method, **point) if point else method
        self.settings = {name: as_setting(getattr(self.method, name)) for name in point or ()}
        self._first_seed = _identity.first_seed(study_seed, problem, task.dim, label, self.settings)
        self.fingerprint = _identity.fingerprint(
            str(self._first_seed), self.method, task.arguments, task.per_run, task.maximize,
            task.optimum, task.target,
        )  # fmt: skip

    def __str__(self) -> str:
        return f"{describe(self.label, self.settings)} on {self.problem} (D={self.task.dim})"

    def seed(self, run: int) -> int:
        return (self._first_seed + run) % _identity.SEED_RANGE

    def result(self, run: int, history: bool = False) -> Result:
        task, seed = self.task, self.seed(run)
        arguments = task.arguments
        if task.per_run is not None:
            own = task.per_run(seed)
            if not isinstance(own, dict):
                raise TypeError(f"per_run must return a dict, got {checks.brief(own)}")
            arguments = arguments | own
        arguments = arguments | {"fun": Goal(arguments["fun"], task.maximize, self._solver)}
        return minimize(method=self.method, seed=seed, history=history, **arguments)

    def run(self, run: int) -> Row:
        task, result = self.task, self.result(run)
        fun, feasible = result.fun, result.maxcv == 0
        return Row(
            self.problem, task.dim, task.maximize, self.label, self.settings, run, result.seed,
            feasible and task.reached(fun), feasible, fun, task.error(fun), result.maxcv,
            result.nfev, result.nit, result.stop, tuple(result.x.tolist()) if self.keep_x else (),
            self.fingerprint,
        )  # fmt: skip


def method_label(method: Any) -> str:
    if isinstance(method, str):
        return method.strip()
    changed = _identity.changed_fields(read_method(method))
    listed = ", ".join(f"{name}={value}" for name, value in changed.items())
    return type(method).__name__ + (f"({listed})" if listed else "")


def _labelled(name: str, given: Any) -> list[tuple[str | None, Any]]:
    """The entries of a dict, a list or a single item, with their labels where they have them."""
    entries: list[tuple[Any, Any]]
    if isinstance(given, Mapping):
        entries = list(given.items())
        for label in given:
            if not isinstance(label, str):
                raise TypeError(f"the labels of {name} must be text, got {checks.brief(label)}")
            if not label or label != label.strip() or not label.isprintable():
                raise ValueError(
                    f"a label in {name} must be one line of text, with no space at either end; "
                    f"got {checks.brief(label)}"
                )
    elif isinstance(given, Iterable) and not isinstance(given, str) and not callable(given):
        entries = [(None, item) for item in given]
    else:
        entries = [(None, given)]
    if not entries:
        raise ValueError(f"{name} is empty")
    return entries


def _read_grid(grid: Any, methods: list[Method]) -> dict[str, list[Any]]:
    if grid is None:
        return {}
    if not isinstance(grid, Mapping):
        raise TypeError(f"grid must be a dict such as {{'F': [0.5]}}, got {checks.brief(grid)}")
    fields = dict.fromkeys(field.name for each in methods for field in dataclasses.fields(each))
    axes = {}
    for name, values in grid.items():
        checks.choice("grid parameter", name, fields)
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise TypeError(f"grid[{name!r}] must be a list of values, got {checks.brief(values)}")
        axes[name] = [_tidy(value) for value in values]
        if not axes[name]:
            raise ValueError(f"grid[{name!r}] is empty")
    return axes


def _tidy(value: Any) -> Any:
    """Makes the 0.30000000000000004 of np.linspace the 0.3 that was meant."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and math.isclose(
        value, short := float(f"{value:.10g}"), rel_tol=1e-15
    ):
        return short
    return value


def _points(grid: dict[str, list[Any]], method: Method) -> list[dict[str, Any]]:
    """Every combination of those parameters of the grid that the method has."""
    fields = {field.name for field in dataclasses.fields(method)}
    axes = {name: values for name, values in grid.items() if name in fields}
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def plan(problems: Any, methods: Any, grid: Any, seed: int, options: dict[str, Any]) -> list[Cell]:
    seed = checks.count("seed", seed, 0, 2**64 - 1)
    named = [
        (label or method_label(method), read_method(method))
        for label, method in _labelled("methods", methods)
    ]
    axes = _read_grid(grid, [method for _, method in named])
    cells: dict[str, Cell] = {}
    for name, problem in _labelled("problems", problems):
        case = problem if isinstance(problem, Case) else Case(problem)
        task = Task(case, options)
        for label, method in named:
            for point in _points(axes, method):
                cell = Cell(seed, name or case.name, task, label, method, point)
                if cells.setdefault(str(cell), cell) is not cell:
                    raise ValueError(
                        f"the study has {cell} twice: drop one, or tell them apart by passing the "
                        "problems or the methods as a dict with a label for each"
                    )
    return list(cells.values())
