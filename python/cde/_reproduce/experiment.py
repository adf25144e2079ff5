"""What the reproductions share: running the cells, and writing the report and figures."""

import contextlib
import importlib.util
import math
import statistics
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from cde import build_info
from cde._reproduce.figures import saved_figure
from cde._spec.method import Method
from cde.study import Case, Summary
from cde.study._case import Task
from cde.study._collapse import ONE_POINT, Closeness
from cde.study._plan import Cell
from cde.study._runner import run_cells
from cde.study._tables import figure, table

SEED = 0  # of every reproduction


class Claim(NamedTuple):
    text: str
    published: str
    found: str
    holds: bool


def cell(
    problem: str,
    case: Case,
    label: str,
    method: Method,
    closeness: Closeness = ONE_POINT,
    **point: Any,
) -> Cell:
    return Cell(
        SEED, problem, Task(case, {}), label, method, point, keep_x=False, closeness=closeness
    )


def median_evaluations(summary: Summary) -> float:
    """Of the successful runs; NaN without one."""
    return statistics.median([row.nfev for row in summary.rows if row.success] or [math.nan])


def best_of(summaries: Iterable[Summary]) -> dict[tuple[str, int, str], Summary]:
    """By problem, dimension and method, the setting with the best success performance."""
    best: dict[tuple[str, int, str], Summary] = {}
    for each in summaries:
        key = each.problem, each.dim, each.method
        best[key] = min(best.get(key, each), each, key=lambda one: one.success_performance)
    return best


def performance(summary: Summary) -> str:
    return f"{figure(summary.success_performance)} ({summary.success_rate:.0f}%)"


class Experiment:
    """One reproduction in one form: "full", "quick" or, for DET, "published"."""

    def __init__(
        self, paper: str, title: str, form: str, out: Path, runs: int | None, workers: Any
    ) -> None:
        self.form, self.quick = form, form == "quick"
        self._title, self._out, self._runs, self._workers = title, out, runs, workers
        self._stem = paper if form == "full" else f"{paper}-{form}"
        self._parts: list[str] = []
        self._claims: list[Claim] = []
        self._notes: list[str] = []
        self._files: list[str] = []

    def _path(self, ending: str) -> Path:
        name = self._stem + ending
        if name not in self._files:
            self._files.append(name)
        return self._out / name

    def run(
        self, cells: Sequence[Cell], runs: int, part: str = "", study: Sequence[Cell] = ()
    ) -> list[Summary]:
        """The full form resumes its file. Short ones start afresh, to show the present build.

        `study` has all the cells that the file may hold, if they are run in several calls.
        """
        path = self._path(f"-{part}.csv" if part else ".csv")
        if self.form != "full":
            path.unlink(missing_ok=True)
        runs = self._runs or runs
        wall, cpu = time.perf_counter(), time.process_time()
        results, resumed = run_cells(cells, runs, self._workers, path, None, study)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        self._notes.append(
            f"{path.name}: {len(cells):,} settings x {runs} runs "
            f"in {wall:.1f} s ({cpu:.1f} s of CPU)"
            + (f"; {resumed:,} runs were in the file already." if resumed else ".")
        )
        return results.summary()

    def say(self, text: str) -> None:
        self._parts.append(textwrap.fill(text, 100))

    def table(
        self, title: str, header: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1
    ) -> None:
        self._parts += [f"## {title}", table(header, rows, labels)]

    def claim(self, text: str, published: str, found: str, holds: bool) -> None:
        self._claims.append(Claim(text, published, found, holds))

    def figure(
        self,
        name: str,
        draw: Callable[[list[Any]], object],
        rows: int = 1,
        columns: int = 1,
        panel: tuple[float, float] = (6, 4),
    ) -> None:
        if importlib.util.find_spec("matplotlib") is None:
            self._notes.append(
                f"No {name} figure: it needs matplotlib (pip install 'cde-opt[plot]')."
            )
            return
        with saved_figure(self._path(f"-{name}.png"), rows, columns, panel) as axes:
            draw(axes)

    @contextlib.contextmanager
    def draft(self) -> Iterator[None]:
        """Saves a report with what the block adds, in case a long study is never finished."""
        parts, claims = list(self._parts), list(self._claims)
        yield
        self.finish()
        self._parts, self._claims = parts, claims

    def finish(self) -> str:
        build = build_info()
        verdicts = [(*claim[:3], "holds" if claim.holds else "FAILS") for claim in self._claims]
        path = self._path(".md")
        parts = [
            f"# {self._title}",
            f"cde {build['version']}, SIMD path {build['simd']}, {self.form} form, seed {SEED}.",
            *self._parts,
            "## Verdicts",
            table(("claim", "published", "here", "verdict"), verdicts, labels=4),
            "\n".join(f"- {note}" for note in self._notes),
        ]
        report = "\n\n".join(parts) + "\n"
        path.write_text(report, encoding="utf-8")
        return f"{report}- Wrote {', '.join(self._files)} in {self._out}"
