"""Each operator against a plain NumPy version of its formula."""

import itertools

import numpy as np
import pytest
from scipy import stats

import cde
from cde.det import Toolkit

F = 0.6


def sphere(points):
    return (points**2).sum(axis=-1)


def first_trials(method, members, box=10.0, seed=1, fun=sphere):
    """The trials of the first generation of a run that starts from these members."""
    batches = []

    def record(points):
        batches.append(points)
        return fun(points)

    bounds = [(-box, box)] * members.shape[1]
    cde.minimize(
        record, bounds, method=method, x0=members, vectorized=True, max_generations=1, seed=seed
    )
    return batches[1]


def random_members(size, dim, seed=0):
    return np.random.default_rng(seed).uniform(-1, 1, (size, dim))


def find_picks(donor, i, members, count, formula):
    """The picks, distinct from each other and from i, for which the formula gives the donor."""
    picks = np.array(list(itertools.permutations(np.delete(np.arange(len(members)), i), count)))
    matches = abs(formula(*members[picks.T]) - donor).max(axis=1) < 1e-12
    return picks[matches]


MUTATIONS = {
    "rand/1": (3, lambda s, x, best: lambda a, b, c: s * a + F * (b - c)),
    "rand/2": (5, lambda s, x, best: lambda a, b, c, d, e: s * a + F * (b - c + d - e)),
    "rand/3": (7, lambda s, x, best: lambda a, *r: s * a + F * (sum(r[:3]) - sum(r[3:]))),
    "best/1": (2, lambda s, x, best: lambda a, b: s * best + F * (a - b)),
    "best/2": (4, lambda s, x, best: lambda a, b, c, d: s * best + F * (a - b + c - d)),
    "target-to-best/1": (2, lambda s, x, best: lambda a, b: s * x + F * (best - x + a - b)),
    "current-to-best/2": (
        4,
        lambda s, x, best: lambda a, b, c, d: s * x + F * (best - x + a - b + c - d),
    ),
    "rand-to-best/1": (
        3,
        lambda s, x, best: lambda a, b, c: s * (0.3 * best + 0.7 * a) + F * (b - c),
    ),
}


@pytest.mark.parametrize("base_scale", [1.0, 0.5])
@pytest.mark.parametrize("sampling", ["uniform", "ring", "rank"])
@pytest.mark.parametrize("mutation", MUTATIONS)
def test_mutation(mutation, sampling, base_scale):
    members = random_members(8, 11)
    members = members[np.argsort(sphere(members))] if sampling == "rank" else members
    method = cde.DE(mutation, "bin", F, 1, 8, sampling, "none", base_scale, gamma=0.3)
    count, formula = MUTATIONS[mutation]
    best = members[sphere(members).argmin()]
    for i, donor in enumerate(first_trials(method, members)):
        assert len(find_picks(donor, i, members, count, formula(base_scale, members[i], best)))


@pytest.mark.parametrize("size", [3, 5, 101, 777])
def test_best_to_next(size):
    members = random_members(size, 9)
    ranked = members[np.argsort(sphere(members))]
    expected = np.vstack([ranked[0] + F * (ranked[1:] - ranked[:0:-1]), ranked[0]])
    method = cde.DE("best-to-next/1", F=F, CR=1, pop_size=size, repair="none")
    assert np.array_equal(first_trials(method, members), expected)
    crossed = first_trials(cde.DE("best-to-next/1", F=F, CR=0.5, pop_size=size), members)
    assert np.all((crossed == expected) | (crossed == ranked))


@pytest.mark.parametrize(("PF", "mutants"), [(1, {8}), (0, {0}), (0.5, set(range(1, 8)))])
def test_either_or(PF, mutants):
    members = random_members(8, 4)
    method = cde.DE("rand/1/either-or", F=F, CR=0, pop_size=8, PF=PF)
    kinds = []
    for i, trial in enumerate(first_trials(method, members)):
        mutant = find_picks(trial, i, members, 3, lambda a, b, c: a + F * (b - c))
        mix = find_picks(trial, i, members, 3, lambda a, b, c: a + (F + 1) / 2 * (b + c - 2 * a))
        assert len(mutant) or len(mix)
        kinds.append(len(mutant) > 0)
    assert sum(kinds) in mutants


def scale_factors(**options):
    """F for each coordinate of each trial, from best-to-next, whose differences are known."""
    members = random_members(1001, 6)
    ranked = members[np.argsort(sphere(members))]
    trials = first_trials(cde.DE("best-to-next/1", CR=1, pop_size=1001, **options), members)
    return (trials[:-1] - ranked[0]) / (ranked[1:] - ranked[:0:-1])


def test_dither_draws_one_F_a_trial():
    factors = scale_factors(F=(0.3, 0.9))
    assert np.ptp(factors, axis=1).max() < 1e-9
    assert stats.kstest(factors[:, 0], "uniform", (0.3, 0.6)).pvalue > 1e-4


def test_jitter_draws_one_F_a_coordinate():
    factors = scale_factors(F=0.5, jitter=0.4)
    assert np.ptp(factors, axis=1).min() > 1e-3
    assert stats.kstest(factors.ravel(), "uniform", (0.4, 0.2)).pvalue > 1e-4


def drawn_picks(sampling, size, rounds):
    """The base, plus and minus members of rand/1, read from members that are unit vectors."""
    kit = Toolkit(lambda x: x.argmax(), D=size, NP=size, F=0.5, sampling=sampling, seed=1)
    kit.target_vector = np.eye(size)
    donors = []
    for _ in range(rounds):
        kit.mutate()
        donors.append(kit.donor_vector)
    return [(np.array(donors) == weight).argmax(axis=2) for weight in (1, 0.5, -0.5)]


def test_uniform_sampling_is_uniform_over_distinct_triples():
    base, plus, minus = drawn_picks("uniform", 6, 3000)
    cells = np.arange(6) * 216 + base * 36 + plus * 6 + minus
    allowed = [np.dot(p, [216, 36, 6, 1]) for p in itertools.permutations(range(6), 4)]
    counts = np.bincount(cells.ravel(), minlength=6**4)[allowed]
    assert counts.sum() == cells.size
    assert stats.chisquare(counts).pvalue > 1e-4


def test_ring_sampling_takes_the_next_three_of_one_uniform_cycle():
    base, plus, minus = drawn_picks("ring", 5, 2400)
    assert np.array_equal(plus, np.take_along_axis(base, base, axis=1))
    assert np.array_equal(minus, np.take_along_axis(base, plus, axis=1))
    cycles, counts = np.unique(base, axis=0, return_counts=True)
    assert len(cycles) == 24
    assert stats.chisquare(counts).pvalue > 1e-4


def test_rank_sampling_falls_linearly_with_rank():
    base = drawn_picks("rank", 100, 200)[0]
    shares = np.bincount(base.ravel() // 20) / base.size
    np.testing.assert_allclose(shares, [0.36, 0.28, 0.2, 0.12, 0.04], atol=0.015)


def test_rank_pressure_rises_over_the_run():
    """With F = 0 a trial is its base; rejecting every trial keeps the members as they are."""
    batches = []

    def first_is_best(points):
        batches.append(points[:, 0])
        return points[:, 0] if len(batches) == 1 else np.full(len(points), np.inf)

    method = cde.DE(F=0, CR=1, pop_size=2000, sampling="rank", pressure=(1, 2))
    cde.minimize(
        first_is_best, [(0, 1)], method=method, vectorized=True, max_generations=50, seed=1
    )
    assert batches[1].mean() == pytest.approx(1 / 2, abs=0.03)
    assert batches[-1].mean() == pytest.approx(1 / 3, abs=0.03)


def crossover_masks(crossover, rate, dim, size=4001):
    kit = Toolkit("F1", D=dim, NP=size, Cr=rate, crossover=crossover, seed=1)
    kit.donor_vector = np.full((size, dim), 5000.0)
    kit.crossover()
    taken = kit.trial_vector == 5000
    assert np.array_equal(kit.trial_vector[~taken], kit.target_vector[~taken])
    return taken


@pytest.mark.parametrize("dim", [1, 10, 37])
@pytest.mark.parametrize("rate", [0, 0.3, 0.9, 1])
def test_binomial_crossover(rate, dim):
    taken = crossover_masks("bin", rate, dim)
    counts = taken.sum(axis=1)
    assert counts.min() >= 1
    np.testing.assert_allclose(taken.mean(axis=0), rate + (1 - rate) / dim, atol=0.03)
    assert counts.var() == pytest.approx((dim - 1) * rate * (1 - rate), rel=0.12)


@pytest.mark.parametrize("dim", [1, 10, 37])
@pytest.mark.parametrize("rate", [0, 0.3, 0.9, 1])
def test_exponential_crossover(rate, dim):
    taken = crossover_masks("exp", rate, dim)
    lengths = taken.sum(axis=1)
    starts = (taken & ~np.roll(taken, 1, axis=1)).sum(axis=1)
    assert np.array_equal(starts, lengths < dim)  # one run, wrapping
    at_least = (lengths[:, None] > np.arange(dim)).mean(axis=0)
    np.testing.assert_allclose(at_least, rate ** np.arange(dim), atol=0.03)
    np.testing.assert_allclose(taken.mean(axis=0), lengths.mean() / dim, atol=0.035)


def repaired_and_raw(repair):
    members = random_members(300, 11)
    methods = (cde.DE(F=1.9, CR=0.8, pop_size=300, repair=name) for name in (repair, "none"))
    return members, *(first_trials(method, members, box=1.0) for method in methods)


@pytest.mark.parametrize(
    ("repair", "formula"),
    [
        ("clip", lambda v, x: np.sign(v)),
        ("midpoint", lambda v, x: (np.sign(v) + x) / 2),
        ("reflect", lambda v, x: np.clip(2 * np.sign(v) - v, -1, 1)),
    ],
)
def test_repair(repair, formula):
    members, trials, raw = repaired_and_raw(repair)
    assert (abs(raw) > 3).any()
    expected = np.where(abs(raw) > 1, formula(raw, members), raw)
    np.testing.assert_allclose(trials, expected, rtol=0, atol=1e-15)


def test_random_repair():
    _, trials, raw = repaired_and_raw("random")
    outside = abs(raw) > 1
    assert np.array_equal(trials[~outside], raw[~outside])
    assert stats.kstest(trials[outside], "uniform", (-1, 2)).pvalue > 1e-4


@pytest.mark.parametrize("maximize", [False, True])
def test_selection_gives_ties_to_the_trial_and_ranks_nan_worst(maximize):
    values = [-np.inf, -1, 0, 1, np.inf, np.nan]
    old, new = np.array(list(itertools.product(values, values))).T
    kit = Toolkit(lambda x: x[0], D=2, NP=36, seed=1, maximize=maximize)
    kit.target_vector = np.column_stack([old, np.zeros(36)])
    kit.trial_vector = np.column_stack([new, np.ones(36)])
    kit.select()
    as_good = new >= old if maximize else new <= old
    assert np.array_equal(kit.target_vector[:, 1], as_good | np.isnan(old))


def dels_steps(variant, PX, dim=4):
    """Steps from members at two points, where the difference is (1, 2, ...) up to its sign."""
    members = np.outer(np.arange(4000) % 2, np.arange(1.0, dim + 1))
    method = cde.DELS(variant, PX, sigma=0.1, pop_size=4000, repair="none")
    steps = first_trials(method, members) - members
    steps = steps[abs(steps).sum(axis=1) > 0]
    return steps * np.sign(steps.sum(axis=1, keepdims=True)), members[1]


def test_dels_local_mutation():
    steps, difference = dels_steps("jitter", PX=0)
    np.testing.assert_allclose(steps / difference, 1.3 / np.sqrt(4))
    steps, difference = dels_steps("jitter", PX=0.3)
    assert np.isclose(steps, 0.65 * difference).all(axis=1).mean() == pytest.approx(0.7, abs=0.04)


def test_dels_global_mutations():
    steps, difference = dels_steps("dither", PX=1)
    assert np.ptp(steps / difference, axis=1).max() < 1e-12
    assert stats.kstest(steps[:, 0], stats.norm(1, 0.1).cdf).pvalue > 1e-4
    steps, _ = dels_steps("jitter", PX=1)
    assert stats.kstest((steps / difference).ravel(), stats.norm(1, 0.1).cdf).pvalue > 1e-4
    np.testing.assert_allclose(np.corrcoef(steps.T), np.eye(4), atol=0.1)
    steps, _ = dels_steps("ajitter", PX=1)
    deviation = np.linalg.norm(difference) * 0.1 / np.sqrt(4)
    assert stats.kstest((steps - difference).ravel(), stats.norm(0, deviation).cdf).pvalue > 1e-4


def test_pcx_spreads_along_and_across_the_axis_to_the_centroid():
    members = np.array([[0.0, 0, 0], [3, 2, 0], [3, -2, 0]])  # the centroid is (2, 0, 0)
    method = cde.G3PCX(pop_size=3, offspring=3)
    children = np.vstack([first_trials(method, members, seed=seed) for seed in range(500)])
    assert stats.kstest(children.ravel(), stats.norm(0, 0.2).cdf).pvalue > 1e-4
    children = np.vstack([first_trials(method, members * [1, 3, 1], seed=s) for s in range(500)])
    np.testing.assert_allclose(children.std(axis=0), [0.2, 0.6, 0.6], rtol=0.07)


@pytest.mark.parametrize("positions", [[0, 1, 2], [1, 1, 1], [0, -1, 1], [0, 1e-200, 3e-200]])
def test_pcx_with_collinear_or_equal_parents_gives_no_nan(positions):
    members = np.outer(positions, [0.1, 0.7, 0.3])
    assert np.isfinite(first_trials(cde.G3PCX(pop_size=3, repair="none"), members)).all()
