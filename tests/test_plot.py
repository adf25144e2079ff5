"""Each figure shows the numbers that it claims to."""

import numpy as np
import pytest

import cde
from cde import study

matplotlib = pytest.importorskip("matplotlib")
matplotlib.use("Agg")
SPHERE = cde.problems.get("sphere", 3)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pytest.importorskip("matplotlib.pyplot").close("all")


@pytest.fixture(scope="module")
def grid_results():
    return study.run(SPHERE, "de", {"F": [0.9, 0.0, 0.5], "CR": [0.3, 0.9]}, runs=4, max_evals=9000)


def lines(ax):
    assert ax.get_xlabel() and ax.get_ylabel()
    return {line.get_label(): line for line in ax.lines}


def test_convergence_is_the_median_between_the_quartiles():
    runs = [
        cde.minimize(SPHERE, method="de", seed=seed, max_generations=20, history=True)
        for seed in range(5)
    ]
    ax = cde.plot.convergence({"five": runs, "_$one_$": runs[0]}, 0, x="generation")
    best = np.sort([run.history.best for run in runs], axis=0)
    assert np.array_equal(lines(ax)["five"].get_ydata(), best[2])
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {*best[1], *best[3]}
    assert ax.get_yscale() == "log" and len(ax.get_legend().texts) == 2
    ax.figure.canvas.draw()


def test_convergence_starts_at_the_first_feasible_point():
    run = cde.minimize(cde.problems.get("cec2006/g06"), method="de", seed=1, history=True)
    values = cde.plot.convergence(run).lines[0].get_ydata()
    assert np.isnan(values[0]) and values[-1] == run.fun


def test_the_quality_map_puts_each_setting_in_its_place(grid_results):
    ax = cde.plot.quality_map(grid_results)
    shown = ax.images[0].get_array().filled(0)
    for each in grid_results.summary():
        row, column = [0.3, 0.9].index(each.settings["CR"]), [0, 0.5, 0.9].index(each.settings["F"])
        assert shown[row, column] == each.Qm_normalised
    column, row = ax.lines[0].get_xydata()[0]
    assert shown[int(row), int(column)] == 1
    assert [label.get_text() for label in ax.get_xticklabels()] == ["0.0", "0.5", "0.9"]


def test_success_performance_takes_the_best_setting_and_skips_the_unsolved():
    spheres = [cde.problems.get("sphere", dim) for dim in (2, 3, 50)]
    results = study.run(spheres, "de", {"F": [0.5, 0.9]}, runs=3, max_evals=9000)
    best = [min(s.success_performance for s in results.where(dim=d).summary()) for d in (2, 3)]
    points = lines(cde.plot.success_performance(results))["de"].get_xydata()
    assert points.tolist() == [[2, best[0]], [3, best[1]]]


def test_parameters_has_a_dot_for_each_improvement():
    run = cde.minimize(SPHERE, method="jde2", seed=1, max_generations=50, history=True)
    better = np.flatnonzero(np.diff(run.history.best) < 0) + 1
    drawn = lines(cde.plot.parameters(run))
    assert 0 < len(better) < 50
    assert np.array_equal(drawn["F"].get_ydata(), run.history.best_F[better])
    assert np.array_equal(drawn["CR"].get_xdata(), run.history.nfev[better])


def test_the_dimension_figures_show_the_toolkits_record():
    kit = cde.det.Toolkit("F1", D=3, seed=1)
    kit.run(5)
    kit.run(30, record=True)
    maximum = lines(cde.plot.dimension_range(kit, 2))["maximum"].get_xydata()
    assert maximum[0, 0] == 5 and maximum[-1].tolist() == [30, kit.target_vector[:, 2].max()]
    overall = lines(cde.plot.dimension_error(kit))["overall"].get_ydata()
    assert overall[-1] == pytest.approx(abs(kit.target_vector.mean(axis=0) - kit.offsets).mean())


def test_the_clouds_have_the_spreads_of_the_papers_equations():
    """For a difference along the first axis, and along the diagonal."""
    round_cloud = [0.1 / np.sqrt(2)] * 2
    expected = [([0.1, 0], 1), ([0.1, 0], 0), (round_cloud, 0)]
    for ax, (spread, correlation) in zip(cde.plot.mutation_clouds(), expected, strict=True):
        along, diagonal = (line.get_xydata() for line in ax.lines[:2])
        assert along.shape == (400, 2)
        assert along.mean(axis=0) == pytest.approx([1, 0], abs=0.02)
        assert along.std(axis=0) == pytest.approx(spread, rel=0.15)
        assert np.corrcoef(diagonal.T)[0, 1] == pytest.approx(correlation, abs=0.2)


def test_mistakes_are_named(grid_results):
    plain = cde.minimize(SPHERE, method="de", max_evals=99, history=True)
    two = study.run(SPHERE, ["de", "jde"], runs=1, max_evals=9)
    for draw, message in [
        (lambda: cde.plot.convergence(cde.minimize(SPHERE, max_evals=9)), "history=True"),
        (lambda: cde.plot.convergence([]), "empty"),
        (lambda: cde.plot.convergence(grid_results), "expected a Result"),
        (lambda: cde.plot.parameters(plain), "adapts"),
        (lambda: cde.plot.quality_map(two), "one method"),
        (lambda: cde.plot.quality_map(grid_results, "F", "gamma"), "gamma"),
        (lambda: cde.plot.dimension_range(cde.det.Toolkit()), "record=True"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            draw()
