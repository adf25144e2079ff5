"""Time and peak memory as the population, the dimension and the budget grow.

    python bench/scaling.py

Each case runs on the built-in sphere in a process of its own. The largest holds 800 MB a copy of
the population. Memory is read from /proc, so this needs Linux.
"""

import re
from functools import partial
from pathlib import Path

import numpy as np
from timing import in_new_process, median_seconds, print_table

import cde

MB = 1e6
CASES = [  # mutation, members, D
    ("rand/1", 100, 10),
    ("rand/1", 100, 100),
    ("rand/1", 100, 1_000),
    ("rand/1", 100, 10_000),
    ("rand/1", 1_000, 100),
    ("rand/1", 1_000, 10_000),
    ("rand/1", 10_000, 100),
    ("rand/1", 100_000, 10),
    ("rand/1", 100_000, 100),
    ("rand/1", 100_000, 1_000),
    ("best-to-next/1", 101, 100),
    ("best-to-next/1", 10_001, 100),
    ("best-to-next/1", 100_001, 100),
]


def resident_bytes(field: str) -> int:
    """Read VmRSS (now) or VmHWM (the peak). getrusage's peak would include the parent's."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(re.findall(rf"{field}:\s*(\d+) kB", status)[0])


def solve(mutation: str, members: int, dim: int, **limit: int) -> int:
    method = cde.DE(mutation, F=0.5, CR=0.9, pop_size=members)
    return cde.minimize(cde.problems.get("sphere", dim), method=method, seed=1, **limit).nfev


def bytes_at_rest() -> int:
    solve("rand/1", 20, 2, max_generations=1)  # loads whatever a first run loads
    return resident_bytes("VmRSS")


def size_row(mutation: str, members: int, dim: int, repeats: int) -> list[object]:
    coordinates = members * dim
    generations = min(300, max(10, 3 * 10**7 // coordinates))
    run = partial(solve, mutation, members, dim, max_generations=generations)
    at_rest = bytes_at_rest()
    evaluations = run()
    peak = resident_bytes("VmHWM") - at_rest

    source, copy = np.ones(coordinates), np.ones(coordinates)
    tasks = {"run": run, "copy": partial(np.copyto, copy, source)}
    seconds = median_seconds(tasks, repeats if coordinates < 10**8 else 1, warm_up=False)
    run_ns = 1e9 * seconds["run"] / (evaluations * dim)
    copy_ns = 1e9 * seconds["copy"] / coordinates
    # A small population is lost among the allocator's own pages.
    copies = peak / source.nbytes if source.nbytes >= 4 * MB else None
    times = [run_ns, copy_ns, run_ns / copy_ns]
    return [mutation, members, dim, generations, *times, peak / MB, copies]


def budget_row(evaluations: int) -> list[object]:
    at_rest = bytes_at_rest()
    done = solve("rand/1", 100, 10, max_evals=evaluations)
    return [done, (resident_bytes("VmHWM") - at_rest) / MB]


def report(repeats: int = 5) -> None:
    print_table(
        "Size: ns a trial coordinate, set-up included, beside a memory copy; and peak memory",
        [
            *("mutation", "members", "D", "generations"),
            *("cde", "copy", "cde / copy", "MB added", "in populations"),
        ],
        [in_new_process(partial(size_row, *case, (repeats + 1) // 2)) for case in CASES],
    )
    print_table(
        "Budget: peak memory with history off (100 members, D=10)",
        ["evaluations", "MB added"],
        [in_new_process(partial(budget_row, evaluations)) for evaluations in (10**6, 10**8)],
    )


if __name__ == "__main__":
    report()
