"""The default method's time and memory, beside L-SHADE's, from 1 variable to 1,000.

    python bench/auto_cost.py

The objective is the built-in Rana function, on which restarts disagree, so that every part runs.
The times include it. Memory is the rise in the process's peak (Unix only).
"""

import functools
import resource
import sys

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


def nanoseconds(dim: int, evaluations: dict[str, int]) -> list[float]:
    tasks = {method: functools.partial(run, method, dim) for method in METHODS}
    seconds = median_seconds(tasks, repeats=5 if dim <= 100 else 1, warm_up=dim < 100)
    return [1e9 * seconds[method] / evaluations[method] for method in METHODS]


def main() -> None:
    # A new process inherits its parent's peak, so memory is measured before anything runs here.
    sizes = {
        (method, dim): in_new_process(functools.partial(evaluations_and_megabytes, method, dim))
        for dim in BUDGETS
        for method in METHODS
    }
    rows = []
    for dim in BUDGETS:
        times = nanoseconds(dim, {method: sizes[method, dim][0] for method in METHODS})
        rows.append([dim, *times, *(round(sizes[method, dim][1]) for method in METHODS)])
    header = ["D", *(f"{method}, {unit}" for unit in ("ns", "MB") for method in METHODS)]
    print_table("Time an evaluation, and memory", header, rows)


if __name__ == "__main__":
    main()
