"""The default method's own time and memory, beside L-SHADE's, from 1 variable to 1,000.

    python bench/auto_cost.py

The objective is the built-in Rana function, on which restarts disagree, so that every part runs.
Its cost is timed apart and taken off. Memory is the rise in the process's peak (Unix only).
"""

import functools
import resource
import sys

import numpy as np
from timing import in_new_process, median_seconds, print_table

import cde

METHODS = ("auto", "lshade")
BUDGETS = {1: 10_000, 10: 100_000, 100: 200_000, 1000: 200_000}


def run(method: str, dim: int) -> cde.Result:
    problem = cde.problems.get("rana", dim)
    return cde.minimize(problem, method=method, seed=1, max_evals=BUDGETS[dim])


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def evaluations_and_megabytes(method: str, dim: int) -> tuple[int, float]:
    before = peak_megabytes()
    return run(method, dim).nfev, peak_megabytes() - before


def own_seconds(dim: int, evaluations: dict[str, int]) -> dict[str, float]:
    points = np.random.default_rng(1).uniform(-500, 500, (20_000 // dim, dim))
    tasks = {method: functools.partial(run, method, dim) for method in METHODS}
    tasks["objective"] = functools.partial(cde.problems.get("rana", dim), points)
    seconds = median_seconds(tasks, repeats=5 if dim < 100 else 1, warm_up=dim < 100)
    objective = seconds["objective"] / len(points)
    return {method: seconds[method] / evaluations[method] - objective for method in METHODS}


def main() -> None:
    # A new process inherits its parent's peak, so memory is measured before anything runs here.
    sizes = {
        (method, dim): in_new_process(functools.partial(evaluations_and_megabytes, method, dim))
        for dim in BUDGETS
        for method in METHODS
    }
    rows = []
    for dim in BUDGETS:
        own = own_seconds(dim, {method: sizes[method, dim][0] for method in METHODS})
        nanoseconds = [1e9 * own[method] for method in METHODS]
        rows.append([dim, *nanoseconds, *(round(sizes[method, dim][1]) for method in METHODS)])
    header = ["D", *(f"{method}, {unit}" for unit in ("ns", "MB") for method in METHODS)]
    print_table("Own cost an evaluation, and memory", header, rows)


if __name__ == "__main__":
    main()
