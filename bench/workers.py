"""How much faster a 5 ms CPU-bound objective runs on two workers than on one.

    python bench/workers.py [--evals 2000] [--repeats 3]

Times are by the wall clock, so the machine needs two idle cores. A first call with `workers=2`
starts its processes within the time, and the next reuses them; the Executor and the Dask cluster
are already running. The last row is the machine's own limit: the same calls, halved in advance.
"""

import argparse
import contextlib
import functools
import importlib.util
import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.optimize import differential_evolution
from timing import median_seconds, print_table

import cde

SECONDS_A_CALL = 0.005
BOUNDS = [(-5, 5)] * 10


def busy(x: np.ndarray, steps: int) -> float:
    """A fixed amount of work, which takes longer on a core that is shared."""
    total = 0
    for step in range(steps):
        total += step
    return float(x @ x)


def repeat_busy(steps: int, calls: int) -> None:
    for _ in range(calls):
        busy(np.zeros(1), steps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--evals", type=int, default=2000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    evals = max(100, options.evals // 100 * 100)
    trial = median_seconds({"trial": lambda: repeat_busy(100_000, 1)}, min_seconds=0.1)["trial"]
    steps = round(100_000 * SECONDS_A_CALL / trial)

    def ours(workers: object, max_evals: int = evals) -> None:
        cde.minimize(busy, BOUNDS, args=(steps,), seed=1, max_evals=max_evals, workers=workers)

    def first_call() -> None:
        os.environ["CDE_BENCH_CALL"] = str(time.time())  # new surroundings need new processes
        ours(2)

    def scipy() -> None:
        differential_evolution(
            busy, BOUNDS, args=(steps,), popsize=10, maxiter=evals // 100 - 1, tol=0, seed=1,
            polish=False, updating="deferred", workers=2,
        )  # fmt: skip

    with contextlib.ExitStack() as closing:
        spawn = multiprocessing.get_context("spawn")
        executor = closing.enter_context(ProcessPoolExecutor(2, spawn))
        running = {"a ProcessPoolExecutor": executor}
        if importlib.util.find_spec("distributed"):
            from distributed import LocalCluster

            cluster = LocalCluster(
                n_workers=2,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            )
            closing.enter_context(cluster)
            running["a Dask LocalCluster"] = closing.enter_context(cluster.get_client())
        for workers in running.values():
            ours(workers, max_evals=100)
        tasks = {"workers=1": functools.partial(ours, 1), "workers=2, first call": first_call}
        for name, workers in {"workers=2, next call": 2, **running}.items():
            tasks[name] = functools.partial(ours, workers)
        tasks["SciPy, workers=2"] = scipy
        tasks["two halves"] = lambda: list(executor.map(repeat_busy, [steps] * 2, [evals // 2] * 2))
        seconds = median_seconds(tasks, options.repeats, warm_up=False, clock=time.perf_counter)

    print_table(
        f"{evals:,} evaluations of {1000 * SECONDS_A_CALL:g} ms",
        ["workers", "seconds", "speed-up"],
        [[name, taken, seconds["workers=1"] / taken] for name, taken in seconds.items()],
    )


if __name__ == "__main__":
    main()
