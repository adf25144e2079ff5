"""Timing and tables for the benchmarks.

A machine's speed drifts, so rivals are timed in turn, several times over, and their medians are
compared. The clock is the process's CPU time, which leaves out the time given to other programs.
"""

import gc
import math
import multiprocessing
import os
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar
from unittest import mock

Key = TypeVar("Key")
Value = TypeVar("Value")
Task = Callable[[], object]
Clock = Callable[[], float]


def median_seconds(
    tasks: Mapping[Key, Task],
    repeats: int = 5,
    *,
    min_seconds: float = 0.02,
    warm_up: bool = True,
    clock: Clock = time.process_time,
) -> dict[Key, float]:
    """Return each task's median seconds a call, over `repeats` interleaved samples.

    With `warm_up`, every task is called once beforehand. A sample calls its task until
    `min_seconds` have passed. Pass `clock=time.perf_counter` where other processes do the work.
    """
    if warm_up:
        for task in tasks.values():
            task()
    samples: dict[Key, list[float]] = {key: [] for key in tasks}
    for _ in range(repeats):
        for key, task in tasks.items():
            samples[key].append(_sample(task, min_seconds, clock))
    return {key: statistics.median(seconds) for key, seconds in samples.items()}


def _sample(task: Task, min_seconds: float, clock: Clock) -> float:
    """Return the mean seconds a call, without the collector, as `timeit` measures it."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        calls, elapsed, start = 0, 0.0, clock()
        while calls == 0 or elapsed < min_seconds:
            # Reading the CPU clock is a system call, so it is read between growing batches.
            batch = 1 + calls // 2
            for _ in range(batch):
                task()
            calls += batch
            elapsed = clock() - start
        return elapsed / calls
    finally:
        if was_collecting:
            gc.enable()


def in_new_process(task: Callable[[], Value], **environment: str) -> Value:
    """Return the result of a picklable task, run in a new interpreter with these variables set."""
    spawn = multiprocessing.get_context("spawn")
    with mock.patch.dict(os.environ, environment), ProcessPoolExecutor(1, spawn) as pool:
        return pool.submit(task).result()


def figure(value: float) -> str:
    """Format a number to three significant digits, or to the unit when it has more."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    decimals = max(0, 2 - math.floor(math.log10(abs(value))))
    return f"{value:,.{decimals}f}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a heading and a Markdown table. Floats go through `figure`; None is left blank."""
    lines = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    print(f"\n### {title}\n")
    for first, *rest in lines:
        cells = [first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]
        print("| " + " | ".join(cells) + " |", flush=True)


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return figure(value)
    if isinstance(value, int):
        return f"{value:,}"
    return str(value)
