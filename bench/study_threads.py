"""How much faster a study is on two threads than on one, for short runs and longer ones.

Usage: python bench/study_threads.py [--seconds S]. It needs two idle cores.
"""

import argparse
import functools
import tempfile
import time
from pathlib import Path

from timing import median_seconds, print_table

import cde

PROBLEM = cde.problems.get("rastrigin", 10)
GRID = {"F": [0.5, 0.7], "CR": [0.1, 0.9]}
CELLS = 4


def run_study(generations: int, runs: int, workers: int) -> bytes:
    """Return the results file, whose writing is part of the time."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "results.csv")
        options = {"max_generations": generations, "stop_at_target": False, "progress": False}
        cde.study.run(PROBLEM, "de", GRID, runs=runs, workers=workers, out=out, **options)
        return out.read_bytes()


def measure(run_seconds: float, study_seconds: float) -> tuple[object, ...]:
    probe = functools.partial(cde.minimize, PROBLEM, method="de", max_generations=1000, seed=0)
    generations = max(1, round(1000 * run_seconds / median_seconds({0: probe})[0]))
    runs = max(1, round(study_seconds / run_seconds / CELLS))
    tasks = {count: functools.partial(run_study, generations, runs, count) for count in (1, 2)}
    if tasks[1]() != tasks[2]():
        raise SystemExit("two threads gave other rows than one")
    one, two = median_seconds(tasks, warm_up=False, clock=time.perf_counter).values()
    return f"{1000 * one / runs / CELLS:.1f} ms", runs * CELLS, one, two, one / two


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1, help="of one study on one thread")
    seconds = parser.parse_args().seconds
    print_table(
        "A study on one thread and on two, with identical results files",
        ("a run", "runs", "one thread (s)", "two threads (s)", "speed-up"),
        [measure(run_seconds, seconds) for run_seconds in (0.001, 0.005, 0.025)],
    )


if __name__ == "__main__":
    main()
