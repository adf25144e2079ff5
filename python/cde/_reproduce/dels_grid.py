"""Rönkkönen and Lampinen 2007, sections 4, 5.3 and 5.5: the whole grid on Schwefel and on Rana."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

from cde import DE, DELS
from cde._reproduce.dels import CLASSIC, LOCAL_ONLY, SETTINGS, VARIANTS, paper_case
from cde._reproduce.experiment import Experiment, best_of, cell, performance
from cde.study import Summary
from cde.study._collapse import Closeness
from cde.study._plan import Cell
from cde.study._row import describe

METHODS = (CLASSIC, *VARIANTS, LOCAL_ONLY)
F_VALUES = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
PX_VALUES = (0.2, 0.4, 0.6, 0.8, 1.0)
SIGMAS = (0.01, 0.1)
DIMS = {"schwefel": range(2, 21, 2), "rana": range(2, 6)}
# Members for each dimension. Classic DE also runs with 2.4 D^1.5 in all.
LOCAL_MEMBERS = {"schwefel": (3, 9), "rana": (3, 9, 20, 40)}
CLASSIC_MEMBERS = {"schwefel": (9, 20), "rana": (9, 20, 40)}
SOLVED_ABOVE = 5  # percent of the runs; the paper calls fewer "occasional successes"
# A run has failed once its members lie together on the floor of a local minimum. The minima of both
# problems are tens of units apart, and no step is much longer than a difference between members.
TRAPPED = Closeness(distance=0.01, value_share=1e-12)
# The highest D at which the paper solves each problem.
PUBLISHED_REACH = {
    "schwefel": {CLASSIC: 14, "dither": 20, "jitter": 20, "ajitter": 18},
    "rana": {CLASSIC: 3, "dither": 4, "jitter": 4, "ajitter": 4},
}


def grid_cells(name: str, dim: int, label: str) -> list[Cell]:
    repair = SETTINGS[name].repair
    method: DE | DELS
    if label == CLASSIC:
        method = DE(CR=1, repair=repair)
        sizes = [round(2.4 * dim**1.5), *(each * dim for each in CLASSIC_MEMBERS[name])]
        points: list[dict[str, float]] = [{"F": F} for F in F_VALUES]
    else:
        method = DELS("dither" if label == LOCAL_ONLY else label, repair=repair)
        sizes = [each * dim for each in LOCAL_MEMBERS[name]]
        points = [{"PX": PX, "sigma": sigma} for PX in PX_VALUES for sigma in SIGMAS]
        points = [{"PX": 0}] if label == LOCAL_ONLY else points
    return [
        cell(name, paper_case(name, dim, size), label, method, TRAPPED, pop_size=size, **point)
        for size, point in itertools.product(dict.fromkeys(sizes), points)
    ]


def reproduce_schwefel(experiment: Experiment) -> None:
    _reproduce(experiment, "schwefel")


def reproduce_rana(experiment: Experiment) -> None:
    _reproduce(experiment, "rana")


def _reproduce(experiment: Experiment, name: str) -> None:
    """As in the paper, a method that fails at one dimension is not run at the next."""
    dims = DIMS[name][:1] if experiment.quick else DIMS[name]
    grids = {(dim, label): grid_cells(name, dim, label) for dim in dims for label in METHODS}
    if experiment.quick:  # the smallest population of each method
        for key, cells in grids.items():
            size = cells[0].settings["pop_size"]
            grids[key] = [each for each in cells if each.settings["pop_size"] == size]
    whole = [each for cells in grids.values() for each in cells]
    found: list[Summary] = []
    going = list(METHODS)
    for dim in dims:
        cells = [each for label in going for each in grids[dim, label]]
        found += experiment.run(cells, 2 if experiment.quick else 100, study=whole)
        solved = [each for each in found if each.success_rate > SOLVED_ABOVE]
        going = [label for label in going if (name, dim, label) in best_of(solved)]
        if not going or dim == dims[-1]:
            break
        with experiment.draft():
            _report(experiment, name, solved, [each for each in dims if each <= dim])
    _report(experiment, name, solved, dims)
    experiment.figure("performance", functools.partial(_draw, found, solved), 1, 2, (5, 3.6))


def _draw(found: list[Summary], solved: list[Summary], axes: list[Any]) -> None:
    from cde import plot

    for label in METHODS:
        own = [each for each in found if each.method == label]
        dims = sorted({each.dim for each in own})
        rates = [max(each.success_rate for each in own if each.dim == dim) for dim in dims]
        axes[0].plot(dims, rates, marker="o", label=label)
    axes[0].set(xlabel="D", ylabel="highest success rate, %", ylim=(-5, 105))
    axes[0].legend(frameon=False)
    if solved:
        plot.success_performance(solved, ax=axes[1])
    else:
        axes[1].set_axis_off()


def _report(experiment: Experiment, name: str, solved: list[Summary], dims: Sequence[int]) -> None:
    best = {key[1:]: each for key, each in best_of(solved).items()}
    experiment.say(
        "Success performance is the mean evaluations of the successful runs, over the fraction "
        "that succeeded: lower is better. Each method is shown at the best of the paper's "
        f"settings at which over {SOLVED_ABOVE}% of the runs succeed. The grid has been run up to "
        f"D = {dims[-1]}, of the paper's {DIMS[name][-1]}."
    )
    lines = [
        (dim, *(performance(best[dim, m]) if (dim, m) in best else "-" for m in METHODS))
        for dim in dims
    ]
    experiment.table("Success performance (success rate)", ("D", *METHODS), lines)
    settings = [(dim, describe(label, each.settings)) for (dim, label), each in best.items()]
    experiment.table("The best settings", ("D", "method"), settings, labels=2)
    _judge_speed(experiment, name, best)
    for label, published in PUBLISHED_REACH[name].items():
        reach = max((dim for dim, each in best if each == label), default=0)
        if reach == dims[-1] < published:
            continue  # it is still going, so there is no verdict yet
        experiment.claim(
            f"{label} solves it as far, within one step of D",
            f"D = {published}",
            f"D = {reach}" if reach else "never",
            abs(reach - published) <= DIMS[name].step,
        )


def _judge_speed(experiment: Experiment, name: str, best: dict[tuple[int, str], Summary]) -> None:
    dims = sorted({dim for dim, _ in best})

    def needs(dim: int, label: str) -> float:
        return best[dim, label].success_performance if (dim, label) in best else float("inf")

    def claim_mostly(text: str, verdicts: list[bool]) -> None:
        found = f"at {sum(verdicts)} of {len(verdicts)} dimensions"
        experiment.claim(text, "yes", found, 2 * sum(verdicts) > len(verdicts))

    for label in VARIANTS:
        claim_mostly(
            f"{label} beats classic DE", [needs(d, label) < needs(d, CLASSIC) for d in dims]
        )
    others = [label for label in VARIANTS if label != "jitter"]
    fastest = [all(needs(d, "jitter") < needs(d, label) for label in others) for d in dims]
    claim_mostly("jitter is the fastest variant", fastest)
    poor = [all(needs(d, label) < needs(d, LOCAL_ONLY) for label in VARIANTS) for d in dims]
    claim_mostly("PX=0 is worse than each variant", poor)
    if name == "schwefel" and len(dims) > 1:
        ends = [
            best.get((dim, label)) for dim in (dims[0], dims[-1]) for label in ("dither", "jitter")
        ]
        sigmas = [each.settings["sigma"] if each else "-" for each in ends]
        experiment.claim(
            f"The best sigma of dither and jitter rises from D = {dims[0]} to {dims[-1]}",
            "0.01 to 0.1",
            "{} and {} to {} and {}".format(*sigmas),
            sigmas == [0.01, 0.01, 0.1, 0.1],
        )
