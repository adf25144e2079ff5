"""A study skips the rest of a collapsed run, and reports what the whole run would have."""

import pytest

import cde
from cde._reproduce import dels_grid
from cde.study import _collapse

PROBLEM = cde.problems.get("rastrigin", 4, shift=1)
GREEDY = cde.DE("best/1", F=0.1, pop_size=11)


@pytest.fixture
def skips(monkeypatch):
    """The evaluations that each collapsed run had made."""
    made, advance = [], _collapse.advance_to_collapse

    def watched(run, *others):
        if found := advance(run, *others):
            made.append(run.nfev)
        return found

    monkeypatch.setattr(_collapse, "advance_to_collapse", watched)
    return made


def assert_rows_are_those_of_whole_runs(problem, method, optimize=cde.minimize, **options):
    maximize = optimize is cde.maximize
    for row in cde.study.run(
        problem, method, runs=3, maximize=maximize, target=1e9 if maximize else -1e9, **options
    ):
        whole = optimize(problem, method=method, seed=row.seed, **options)
        assert (row.fun, row.nfev, row.nit, row.stop) == (
            whole.fun,
            whole.nfev,
            whole.nit,
            whole.stop,
        )
        assert row.x == tuple(whole.x)


@pytest.mark.parametrize(
    "limits",
    [
        {"max_generations": 3000},
        {"max_evals": 33_000},
        {"max_evals": 33_005},
        {"max_evals": 33_011, "max_generations": 3000},
        {"max_evals": 33_010, "max_generations": 3000},
        {"max_evals": 33_012, "max_generations": 3000},
    ],
    ids=str,
)
def test_a_skipped_run_ends_at_its_limit(limits, skips):
    assert_rows_are_those_of_whole_runs(PROBLEM, GREEDY, **limits)
    assert skips and max(skips) < 33_000


@pytest.mark.parametrize(
    "method",
    [
        cde.DE("best-to-next/1", F=0.1, pop_size=11, repair="none"),
        cde.DE("rand/1", "exp", F=(0.05, 0.1), jitter=0.1, pop_size=6),
        cde.DE("rand-to-best/1", F=0.1, pop_size=6, repair="random"),
        cde.DE("best/1", F=0.1, pop_size=11, base_scale=0.999),
        cde.DELS("jitter", pop_size=3),
        cde.JDE2(pop_size=6),
    ],
    ids=str,
)
@pytest.mark.parametrize("optimize", [cde.minimize, cde.maximize])
def test_no_methods_rows_change(method, optimize):
    assert_rows_are_those_of_whole_runs(PROBLEM, method, optimize, max_evals=20_000)


@pytest.mark.parametrize(
    "problem, options",
    [
        (cde.problems.get("rastrigin", 4, noise=0.1), {}),
        (cde.problems.get("cec2006/g06"), {}),
        (PROBLEM, {"patience": 1000}),
        (PROBLEM, {"noisy": True}),
    ],
)
def test_runs_that_could_still_change_are_not_skipped(problem, options, skips):
    assert_rows_are_those_of_whole_runs(problem, GREEDY, max_evals=20_000, **options)
    assert not skips


def trapped_and_whole(name, dim, label, runs, **settings):
    cells = dels_grid.grid_cells(name, dim, label)
    for cell in (each for each in cells if settings.items() <= each.settings.items()):
        for run in range(runs):
            whole = cde.minimize(method=cell.method, seed=cell.seed(run), **cell.task.arguments)
            yield cell.result(run), whole


@pytest.mark.parametrize(
    "name, dim, label, settings",
    [
        ("schwefel", 4, "dither", {"pop_size": 12, "sigma": 0.01, "PX": 1}),
        ("schwefel", 4, "classic DE", {"pop_size": 19}),  # some gather on a slope, and then escape
        ("rana", 2, "jitter", {"pop_size": 6, "sigma": 0.01, "PX": 0.6}),  # and these at a bound
        ("rana", 2, "classic DE", {"pop_size": 18, "F": 0.5}),  # these become one point there
    ],
)
def test_ending_a_trapped_run_changes_only_its_last_digits(name, dim, label, settings, skips):
    for trapped, whole in trapped_and_whole(name, dim, label, 5, **settings):
        assert (trapped.success, trapped.nfev) == (whole.success, whole.nfev)
        assert trapped.fun == pytest.approx(whole.fun, rel=1e-6)
    assert skips or label == "jitter"


@pytest.mark.parametrize("label, trapped_there", [("dither", True), ("ajitter", False)])
def test_only_additive_steps_leave_a_bound_that_all_members_are_on(label, trapped_there, skips):
    ended_early = []
    for trapped, whole in trapped_and_whole("rana", 3, label, 12, pop_size=9, sigma=0.01, PX=1):
        assert trapped.fun == pytest.approx(whole.fun, rel=1e-6)
        on_a_bound = (abs(abs(trapped.x) - 520) < 1e-9).any()
        if on_a_bound and (trapped.population != trapped.x).any():
            ended_early.append(bool(skips))
        skips.clear()
    assert ended_early
    assert any(ended_early) == trapped_there
