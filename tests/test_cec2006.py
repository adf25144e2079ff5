"""The CEC 2006 problems against the technical report, its check points and pygmo."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import cde

# Variables, inequalities, equalities and the best known value: Tables 3 and 4 of Liang et al.
PUBLISHED = {
    1: (13, 9, 0, -15.0000000000),
    2: (20, 2, 0, -0.8036191042),
    3: (10, 0, 1, -1.0005001000),
    4: (5, 6, 0, -30665.5386717834),
    5: (4, 2, 3, 5126.4967140071),
    6: (2, 2, 0, -6961.8138755802),
    7: (10, 8, 0, 24.3062090681),
    8: (2, 2, 0, -0.0958250415),
    9: (7, 4, 0, 680.6300573745),
    10: (8, 6, 0, 7049.2480205286),
    11: (2, 0, 1, 0.7499000000),
    12: (3, 1, 0, -1.0000000000),
    13: (5, 0, 3, 0.0539415140),
    14: (10, 0, 3, -47.7648884595),
    15: (3, 0, 2, 961.7150222899),
    16: (5, 38, 0, -1.9051552586),
    17: (6, 0, 4, 8853.5396748064),
    18: (9, 13, 0, -0.8660254038),
    19: (15, 5, 0, 32.6555929502),
    20: (24, 6, 14, 0.2049794002),
    21: (7, 1, 5, 193.7245100700),
    22: (22, 1, 19, 236.4309755040),
    23: (9, 2, 4, -400.0551000000),
    24: (2, 2, 0, -5.5080132716),
}
EQUALITY_TOLERANCE = 1e-4
every_problem = pytest.mark.parametrize("number", PUBLISHED, ids="g{:02}".format)


def get(number):
    return cde.problems.get(f"cec2006/g{number:02}")


def points_within(problem, count):
    lower, upper = problem.bounds.T
    return np.random.default_rng(2006).uniform(lower, upper, (count, len(lower)))


def constraints_at(problem, points):
    g, h = zip(*map(problem.constraints, points), strict=True)
    return np.array(g), np.array(h)


def assert_agree(ours, theirs):
    assert_allclose(ours, theirs, rtol=1e-11, atol=1e-11)


@every_problem
def test_sizes_and_optimum_are_the_published_ones(number):
    dim, inequalities, equalities, optimum = PUBLISHED[number]
    problem = get(number)
    g, h = problem.constraints(problem.x_opt)
    assert (problem.bounds.shape, g.shape, h.shape) == ((dim, 2), (inequalities,), (equalities,))
    # The table has ten decimals, rounded either way.
    assert problem.optimum == pytest.approx(optimum, rel=0, abs=1e-10)
    assert problem(problem.x_opt) == pytest.approx(problem.optimum, rel=1e-13)


@every_problem
def test_best_known_point_is_feasible_but_for_g20(number):
    problem = get(number)
    lower, upper = problem.bounds.T
    assert np.all((lower <= problem.x_opt) & (problem.x_opt <= upper))
    g, h = problem.constraints(problem.x_opt)
    violation = np.concatenate([g, np.abs(h) - EQUALITY_TOLERANCE]).max()
    if number == 20:
        assert violation == pytest.approx(0.14, abs=0.005)
    else:
        assert violation < 1e-10  # the printed points miss active constraints by rounding


@every_problem
def test_official_check_points(number, shared_data):
    def table(letter):
        text = (shared_data / "cec2006" / f"{letter}{number}.txt").read_text()
        return np.array([line.split() for line in text.splitlines() if line.strip()], float).T

    problem, points = get(number), table("x")
    g, h = constraints_at(problem, points)
    assert_agree(problem(points), table("f").ravel())
    assert_agree(g.ravel(), table("g").ravel())
    assert_agree(h.ravel(), table("h").ravel())


@every_problem
def test_agrees_with_pygmo(number):
    pygmo = pytest.importorskip("pygmo")
    problem, peer = get(number), pygmo.problem(pygmo.cec2006(number))
    assert_array_equal(problem.bounds.T, peer.get_bounds())
    points = points_within(problem, 200)
    g, h = constraints_at(problem, points)
    assert_agree(np.column_stack([problem(points), h, g]), [peer.fitness(x) for x in points])


@every_problem
def test_a_batch_gives_the_bits_of_single_calls_even_on_the_bounds(number):
    problem = get(number)
    lower, upper = problem.bounds.T
    inside = points_within(problem, 10)
    on_a_face = np.where(np.eye(len(lower), dtype=bool), lower, inside[0])
    points = np.vstack([inside, on_a_face, lower, upper])
    values = problem(points)
    assert np.isfinite(values[: len(inside)]).all()
    assert_array_equal(values, [problem(x) for x in points])


def test_g12_takes_the_nearest_of_its_729_spheres():
    problem = get(12)
    points = np.vstack([points_within(problem, 200), problem.bounds.T])
    centres = np.indices((9, 9, 9)).reshape(3, -1).T + 1
    nearest = ((points[:, None] - centres) ** 2).sum(axis=2).min(axis=1)
    assert_agree(constraints_at(problem, points)[0][:, 0], nearest - 0.0625)


@pytest.mark.parametrize(
    ("x1", "x2", "slopes"),
    [(299, 99, (30, 28)), (300, 100, (31, 29)), (0, 199, (30, 29)), (400, 200, (31, 30))],
)
def test_g17_applies_its_slopes_to_the_values_that_the_equalities_imply(x1, x2, slopes):
    problem, x = get(17), np.array([x1, x2, 380, 400, 0, 0.1])
    _, h = problem.constraints(x)
    assert_agree(problem(x), np.dot(slopes, x[:2] + h[:2]))


@pytest.mark.parametrize("number", [0, 25])
def test_a_number_outside_the_suite_is_refused(number):
    with pytest.raises(ValueError, match=f"g{number:02}"):
        get(number)
