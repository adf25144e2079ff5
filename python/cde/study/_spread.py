"""Shares a study's runs among workers."""

import functools
import os
from collections.abc import Callable, Sequence
from typing import Any

from cde import _checks
from cde.study._plan import Cell
from cde.study._row import Row
from cde.study._threads import run_on_threads

Jobs = Sequence[tuple[Cell, int]]
Report = Callable[[list[Row]], None]


def _run_here(jobs: Jobs, report: Report) -> None:
    for cell, run in jobs:
        report([cell.run(run)])


def choose_runner(workers: Any, cells: Sequence[Cell]) -> Callable[[Jobs, Report], None]:
    count = (os.cpu_count() or 1) if workers == -1 else _checks.count("workers", workers, 1)
    return _run_here if count == 1 else functools.partial(run_on_threads, count)
