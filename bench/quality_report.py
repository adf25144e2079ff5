"""Tables and the runtime-distribution figure of the quality benchmark."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from quality_suites import TARGETS, Task
from timing import print_table

Results = dict[Task, dict[str, Any]]

GROUPS = {
    "f1-5": (1, 5),
    "f6-9": (6, 9),
    "f10-14": (10, 14),
    "f15-19": (15, 19),
    "f20-24": (20, 24),
}


def split(results: Results, key: Callable[[Task], Any]) -> dict[Any, Results]:
    parts: dict[Any, Results] = {}
    for task, result in results.items():
        parts.setdefault(key(task), {})[task] = result
    return parts


def score(results: Results, first: int = 1, last: int = 24) -> str:
    """The fraction of targets reached on functions `first` to `last`."""
    hits = [len(r["hits"]) for task, r in results.items() if first <= task.function <= last]
    return f"{np.mean(hits) / len(TARGETS):.3f}" if hits else ""


def report_bbob(results: Results, detail: bool) -> None:
    groups = {f"f{n}": (n, n) for n in range(1, 25)} if detail else GROUPS
    for (dim, budget), part in split(results, lambda task: (task.dim, task.budget)).items():
        print_table(
            f"bbob, D={dim}, {budget // dim:,} D evaluations: fraction of targets reached",
            ["solver", "runs", "all", *groups],
            (
                [solver, str(len(runs)), score(runs), *(score(runs, *g) for g in groups.values())]
                for solver, runs in split(part, lambda task: task.solver).items()
            ),
        )


def report_cec2014(results: Results, detail: bool) -> None:
    from scipy.stats import rankdata

    def mean_error(runs: Results) -> float:
        """The competition counts errors below 1e-8 as 0. Rounding makes ties of equal optima."""
        errors = [r["error"] if r["error"] > 1e-8 else 0.0 for r in runs.values()]
        return float(f"{np.mean(errors):.6g}")

    for (dim, budget), part in split(results, lambda task: (task.dim, task.budget)).items():
        solvers = list(split(part, lambda task: task.solver))
        errors = {
            function: [mean_error(r) for r in split(runs, lambda task: task.solver).values()]
            for function, runs in split(part, lambda task: task.function).items()
        }
        ranks = rankdata(list(errors.values()), axis=1).mean(axis=0)
        rows = [[f"F{n}", *(f"{e:.4g}" for e in row)] for n, row in errors.items() if detail]
        print_table(
            f"CEC 2014, D={dim}, {budget:,} evaluations: ranks by mean error",
            ["", *solvers],
            [*rows, ["mean rank", *(f"{rank:.2f}" for rank in ranks)]],
        )


def report_cec2006(results: Results, detail: bool) -> None:
    for solver, part in split(results, lambda task: task.solver).items():
        rows, rates = [], []
        for function, runs in split(part, lambda task: task.function).items():
            feasible = [r for r in runs.values() if r["feasible"]]
            costs = [r["evaluations"] for r in feasible if r["error"] <= 1e-4]
            rates.append(len(costs) / len(runs))
            shares = f"{len(feasible) / len(runs):.0%}", f"{rates[-1]:.0%}"
            if detail or rates[-1] < 1:
                rows.append(
                    [f"g{function:02}", *shares, f"{np.median(costs):,.0f}" if costs else ""]
                )
        print_table(
            f"CEC 2006, {solver}" + ("" if detail else ": problems with a failed run"),
            ["problem", "feasible", "success", "median evaluations to success"],
            [*rows, ["mean of all", "", f"{np.mean(rates):.2%}", ""]],
        )


REPORTS = {"bbob": report_bbob, "cec2014": report_cec2014, "cec2006": report_cec2006}


def plot_runtimes(results: Results, path: Path) -> None:
    """One panel for each dimension and budget, since most solvers plan for their budget."""
    from matplotlib.figure import Figure

    panels = split(results, lambda task: (task.dim, task.budget))
    figure = Figure(figsize=(4.8 * len(panels), 3.8), layout="constrained")
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, ((dim, budget), part) in zip(row, panels.items(), strict=True):
        grid = np.geomspace(10 * dim, budget, 120)
        for solver, runs in split(part, lambda task: task.solver).items():
            hits = np.sort([hit for result in runs.values() for hit in result["hits"]])
            reached = np.searchsorted(hits, grid, side="right") / (len(runs) * len(TARGETS))
            style = {"color": "black", "linewidth": 2.2} if solver == "auto" else {}
            axes.semilogx(grid / dim, reached, label=solver, **style)
        axes.set(
            title=f"D={dim}, budget {budget // dim:,} D", xlabel="evaluations / D", ylim=(0, 1)
        )
        axes.grid(alpha=0.3)
    row[0].set_ylabel("fraction of targets reached")
    row[0].legend(loc="upper left")
    figure.savefig(path, dpi=110)
