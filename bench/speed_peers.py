"""One job, DE/rand/1/bin with no early stop, as each solver is asked to do it.

Each function here takes an objective and returns a run: a call that does the whole job, the
solver's set-up included, and returns the number of points that it evaluated. It returns None for
an objective that the solver cannot take. A solver with no built-in Rosenbrock or Rastrigin gets
the formula in the form that it runs fastest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import det_numpy
import det_python
import genoxide
import numpy as np
import pygmo
from det_numpy import Array
from scipy.optimize import differential_evolution

import cde

MEMBERS, GENERATIONS, F, CR, SEED = 100, 300, 0.5, 0.9, 1
# For SciPy and plain Python, whose set-up is a small part even of so short a run.
FEWER_GENERATIONS = 60
BUILT_INS = ("rosenbrock", "rastrigin")
Run = Callable[[], int]


@dataclass(frozen=True)
class Objective:
    """A built-in problem by name, a function of one `vector`, or a function of a `batch`."""

    name: str
    bounds: Array
    vector: Callable[[Array], Any] | None = None
    batch: Callable[[Array], Array] | None = None

    @property
    def dim(self) -> int:
        return len(self.bounds)

    @property
    def is_built_in(self) -> bool:
        return self.name in BUILT_INS


def built_in(name: str, dim: int) -> Objective:
    return Objective(name, cde.problems.get(name, dim).bounds, batch=getattr(det_numpy, name))


def objectives(dim: int) -> list[Objective]:
    box = np.tile([-5.0, 5.0], (dim, 1))
    return [
        *(built_in(name, dim) for name in BUILT_INS),
        Objective("`lambda x: x @ x`", box, vector=lambda x: x @ x),
        Objective("NumPy batch sphere", box, batch=det_numpy.sphere),
    ]


class Staged(Protocol):
    def mutate(self) -> object: ...
    def crossover(self) -> object: ...
    def select(self) -> object: ...
    def evaluate(self) -> object: ...


def _step_through(det: Staged, generations: int) -> int:
    for _ in range(generations):
        det.mutate()
        det.crossover()
        det.select()
        det.evaluate()
    return MEMBERS * (generations + 1)


def with_cde(objective: Objective) -> Run:
    if objective.is_built_in:
        job = {"fun": cde.problems.get(objective.name, objective.dim)}
    else:
        job = {
            "fun": objective.vector or objective.batch,
            "bounds": objective.bounds,
            "vectorized": objective.vector is None,
        }

    def run() -> int:
        method = cde.DE(F=F, CR=CR, pop_size=MEMBERS)
        return cde.minimize(**job, method=method, max_generations=GENERATIONS, seed=SEED).nfev

    return run


def with_genoxide(objective: Objective) -> Run:
    if objective.is_built_in:
        fitness = getattr(genoxide.problems, objective.name.capitalize())(objective.dim)
        genome = fitness.genome
    else:
        fitness = objective.vector or objective.batch
        genome = genoxide.Real(tuple(objective.bounds[0]), length=objective.dim)

    def run() -> int:
        solver = genoxide.De(
            genome,
            population_size=MEMBERS,
            strategy="rand1",
            control={"f": F, "cr": CR},
            restarts="never",
            objective="minimize",
            seed=SEED,
        )
        batch = fitness is objective.batch
        return solver.run(fitness, generations=GENERATIONS, batch=batch).evaluations

    return run


class _PygmoProblem:
    def __init__(self, function: Callable[[Array], Any], bounds: Array) -> None:
        self.function, self.bounds = function, bounds

    def fitness(self, x: Array) -> list[float]:
        return [self.function(x)]

    def get_bounds(self) -> tuple[Array, Array]:
        return self.bounds[:, 0], self.bounds[:, 1]


def with_pygmo(objective: Objective) -> Run | None:
    if objective.is_built_in:
        problem = getattr(pygmo, objective.name)(objective.dim)
    elif objective.vector:
        problem = _PygmoProblem(objective.vector, objective.bounds)
    else:
        return None

    def run() -> int:
        solver = pygmo.de(GENERATIONS, F, CR, variant=7, ftol=0, xtol=0, seed=SEED)
        population = pygmo.population(problem, MEMBERS, seed=SEED)
        return pygmo.algorithm(solver).evolve(population).problem.get_fevals()

    return run


def with_scipy(objective: Objective) -> Run:
    batch = objective.batch

    def run() -> int:
        rng = np.random.default_rng(SEED)
        result = differential_evolution(
            (lambda columns: batch(columns.T)) if batch else objective.vector,
            objective.bounds,
            strategy="rand1bin",
            maxiter=FEWER_GENERATIONS,
            init=rng.uniform(*objective.bounds.T, (MEMBERS, objective.dim)),
            mutation=F,
            recombination=CR,
            tol=0,
            polish=False,
            vectorized=batch is not None,
            updating="deferred" if batch else "immediate",
            seed=rng,
        )
        # Vectorized, nfev counts calls and not points.
        return MEMBERS * (result.nit + 1)

    return run


def with_numpy(objective: Objective) -> Run:
    vector = objective.vector
    batch = objective.batch or (lambda X: np.array([vector(x) for x in X]))
    return lambda: _step_through(
        det_numpy.NumpyDET(batch, objective.bounds, MEMBERS, F, CR, SEED), GENERATIONS
    )


def with_python(objective: Objective) -> Run | None:
    if not objective.is_built_in:
        return None
    function, bounds = getattr(det_python, objective.name), objective.bounds.tolist()
    return lambda: _step_through(
        det_python.PythonDET(function, bounds, MEMBERS, F, CR, SEED), FEWER_GENERATIONS
    )


def objective_alone(objective: Objective) -> Run:
    """The calls of a Python objective that the job needs, with no solver around them."""
    points = np.random.default_rng(SEED).uniform(*objective.bounds.T, (MEMBERS, objective.dim))
    function = objective.vector or objective.batch
    arguments = (list(points) if objective.vector else [points]) * GENERATIONS

    def run() -> int:
        for argument in arguments:
            function(argument)
        return MEMBERS * GENERATIONS

    return run


PEERS: dict[str, Callable[[Objective], Run | None]] = {
    "genoxide": with_genoxide,
    "pygmo": with_pygmo,
    "SciPy": with_scipy,
    "NumPy DET": with_numpy,
    "Python DET": with_python,
}
