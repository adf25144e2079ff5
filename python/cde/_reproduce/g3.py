"""G3-PCX against the counts of Deb's program, and against DE as Rönkkönen et al. compare them."""

import itertools
from collections.abc import Sequence
from typing import Any

from cde import DE, G3PCX, problems
from cde._reproduce.experiment import Experiment, best_of, cell, median_evaluations, performance
from cde.study import Case, Summary
from cde.study._plan import Cell
from cde.study._tables import figure

# Measured with Deb's C program (2004 edition), its Schwefel 1.2 given the last term that it lacks.
# By problem, members replaced and offspring: the median evaluations, and the successes in 50 runs.
# The counts leave out the first population.
PROGRAM = {
    ("ellipsoid", 2, 2): (6_660, 50),
    ("ellipsoid", 1, 2): (7_152, 50),
    ("schwefel1.2", 2, 2): (17_043, 50),
    ("schwefel1.2", 1, 2): (15_736, 50),
    ("rosenbrock", 2, 2): (30_014, 37),
    ("rosenbrock", 1, 2): (20_297, 40),
    ("rosenbrock", 2, 4): (23_500, 33),
}
MEMBERS = 100
COUNT_TOLERANCE = 0.15

UNIMODAL = ("sphere", "ellipsoid", "schwefel1.2")
MULTIMODAL = ("rastrigin", "schwefel", "ackley")
DIM = 10


def program_cell(name: str, replace: int, offspring: int) -> Cell:
    case = Case(problems.get(name, 20), [(-10, -5)] * 20, tolerance=1e-20, max_evals=100_000)
    method = G3PCX(MEMBERS, repair="none")
    return cell(name, case, "G3-PCX", method, replace=replace, offspring=offspring)


def rival_cells(name: str, quick: bool) -> list[Cell]:
    """The paper's first grid of settings, at one population size for each method."""
    case = Case(problems.get(name, DIM), tolerance=1e-6, max_evals=100_000)
    levels = (0.2, 0.5, 0.9)
    de_grid = [(0.5, 0.2), (0.5, 0.9)] if quick else itertools.product(levels, levels)
    g3_grid = [(2, 3)] if quick else itertools.product((2, 4, 10), (3, 6, 10))
    return [
        *(cell(name, case, "DE", DE(pop_size=50), F=F, CR=CR) for F, CR in de_grid),
        *(cell(name, case, "G3-PCX", G3PCX(), offspring=o, parents=p) for o, p in g3_grid),
    ]


def reproduce(experiment: Experiment) -> None:
    cells = list(itertools.starmap(program_cell, PROGRAM))
    _compare_counts(experiment, experiment.run(cells, 10 if experiment.quick else 50, "program"))
    rivals = [
        each for name in UNIMODAL + MULTIMODAL for each in rival_cells(name, experiment.quick)
    ]
    _compare_methods(experiment, experiment.run(rivals, 5 if experiment.quick else 25, "de"))
    experiment.figure("convergence", _draw, 1, 2, (4.8, 3.4))


def _compare_counts(experiment: Experiment, found: Sequence[Summary]) -> None:
    experiment.say(
        "Deb's setting: D = 20, 100 members that start in [-10, -5], no bounds and a target of "
        "1e-20. The counts leave out the first population, as his program's do."
    )
    lines = []
    for (key, (median, successes)), own in zip(PROGRAM.items(), found, strict=True):
        ours = median_evaluations(own) - MEMBERS
        lines.append((*key, figure(ours), figure(median), figure(own.success_rate), 2 * successes))
        experiment.claim(
            "Median evaluations within 15%: {}, replace={}, offspring={}".format(*key),
            figure(median),
            f"{figure(ours)} ({ours / median - 1:+.1%})",
            abs(ours / median - 1) <= COUNT_TOLERANCE,
        )
    header = ("problem", "replace", "offspring", "median", "Deb's", "success %", "Deb's")
    experiment.table("Evaluations beside those of Deb's program", header, lines)


def _compare_methods(experiment: Experiment, found: Sequence[Summary]) -> None:
    best = best_of(found)
    pairs = {
        name: (best[name, DIM, "DE"], best[name, DIM, "G3-PCX"]) for name in UNIMODAL + MULTIMODAL
    }
    experiment.table(
        f"DE against G3-PCX at D = {DIM}: success performance (success rate) at the best setting",
        ("problem", "DE", "G3-PCX"),
        [(name, *map(performance, pair)) for name, pair in pairs.items()],
    )
    faster = [
        g3.success_performance < de.success_performance
        for de, g3 in map(pairs.__getitem__, UNIMODAL)
    ]
    text = "G3 is faster on unimodal problems"
    experiment.claim(text, "yes", f"on {sum(faster)} of {len(faster)}", all(faster))
    surer = [de.success_rate > g3.success_rate for de, g3 in map(pairs.__getitem__, MULTIMODAL)]
    text = "DE succeeds more often on multimodal problems"
    experiment.claim(text, "yes", f"on {sum(surer)} of {len(surer)}", all(surer))


def _draw(axes: list[Any]) -> None:
    from cde import plot

    for ax, name in zip(axes, ("ellipsoid", "rastrigin"), strict=True):
        de, _, g3 = rival_cells(name, quick=True)
        curves = {
            label: [each.result(run, history=True) for run in range(9)]
            for label, each in (("DE, F = 0.5, CR = 0.2", de), ("G3-PCX", g3))
        }
        plot.convergence(curves, 0, ax=ax).set_title(f"{name}, D = {DIM}")
