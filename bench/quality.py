"""Search quality of cde's methods beside their peers, on bbob, CEC 2014 and CEC 2006.

    python bench/quality.py bbob --dims 10 --budgets 1000 10000 --plot runtimes.png
    python bench/quality.py cec2014 --dims 10 30
    python bench/quality.py cec2006

Each finished run is appended to a results file and is never run again, so the command can be
interrupted, and the peers are paid for once. After a change to cde, pass --redo.
"""

from __future__ import annotations

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path

from quality_report import REPORTS, Results, plot_runtimes
from quality_solvers import PEERS, solve
from quality_suites import FUNCTIONS, Task

DEFAULTS = {
    "bbob": {
        "solvers": ["auto", "minion-LSHADE", "minion-RCMAES"],
        "dims": [10],
        "budgets": [1000, 10_000],
        "runs": 9,
    },
    "cec2014": {
        "solvers": ["auto", "minion-LSHADE", "minion-jSO", "minion-ARRDE", "pygmo-de1220"],
        "dims": [10, 30],
        "budgets": [10_000],
        "runs": 3,
    },
    "cec2006": {"solvers": ["auto"], "dims": [0], "budgets": [500_000], "runs": 25},
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("suite", choices=DEFAULTS)
    add("--solvers", nargs="+", help=f"cde's method names, auto-PART, or {', '.join(PEERS)}")
    add("--dims", nargs="+", type=int)
    add("--budgets", nargs="+", type=int, help="evaluations per variable; on cec2006, in all")
    add("--runs", type=int, help="for each function: seeds 1, 2, ... take the instances in turn")
    add("--instances", nargs="+", type=int, default=[1, 2, 3], help="of bbob")
    add("--functions", nargs="+", type=int)
    add("--results", type=Path, default=Path(__file__).parents[1] / "build" / "quality.jsonl")
    add("--redo", action="store_true", help="run cde's methods again")
    add("--detail", action="store_true", help="report each function")
    add("--plot", type=Path, help="save bbob's runtime distributions here")
    arguments = parser.parse_args()
    for name, value in {
        **DEFAULTS[arguments.suite],
        "functions": FUNCTIONS[arguments.suite],
    }.items():
        if getattr(arguments, name) is None:
            setattr(arguments, name, value)
    return arguments


def list_tasks(arguments: argparse.Namespace) -> list[Task]:
    suite = arguments.suite
    instances = arguments.instances if suite == "bbob" else [1]
    return [
        Task(suite, solver, function, dim, instances[run % len(instances)], run + 1, budget)
        for dim in arguments.dims
        for budget in (count * max(dim, 1) for count in arguments.budgets)
        for run in range(arguments.runs)
        for solver in arguments.solvers
        for function in arguments.functions
    ]


def read_results(path: Path) -> Results:
    """A later line replaces an earlier one for the same task."""
    lines = path.read_text().splitlines() if path.exists() else []
    return {Task(**record["task"]): record["result"] for record in map(json.loads, lines)}


def main() -> None:
    arguments = parse_arguments()
    tasks = list_tasks(arguments)
    known = read_results(arguments.results)
    pending = [t for t in tasks if t not in known or (arguments.redo and t.solver not in PEERS)]
    arguments.results.parent.mkdir(parents=True, exist_ok=True)
    for done, task in enumerate(pending):
        if sys.stderr.isatty():
            print(f"run {done + 1} of {len(pending)}", end="\r", file=sys.stderr)
        known[task] = solve(task)
        with arguments.results.open("a") as file:
            file.write(json.dumps({"task": asdict(task), "result": known[task]}) + "\n")
    results = {task: known[task] for task in tasks}
    REPORTS[arguments.suite](results, arguments.detail)
    if arguments.plot:
        plot_runtimes(results, arguments.plot)


if __name__ == "__main__":
    main()
