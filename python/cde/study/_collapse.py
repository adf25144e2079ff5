"""Skips the rest of a run that can no longer change.

Once all the members are one point, every difference is zero and every trial is that point again.
On a built-in problem without noise, the rest of the run then only counts up to its limit.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from cde._base.result import Result
from cde._base.types import Array
from cde._core.collapse import advance_to_collapse
from cde._driver.solve import solve
from cde._spec.de import DE
from cde._spec.method import Method
from cde._spec.methods import DELS
from cde._spec.problem import Problem
from cde._spec.setup import Setup
from cde._spec.spec import Spec


class Closeness(NamedTuple):
    """How close the members must be for a collapse. By default they are one point.

    On a minimum's floor, rounding makes many points equally good, and the members wander among them
    for ever. To stop there changes the last digits of the result.
    """

    distance: float = 0.0  # in each coordinate
    value_share: float = 0.0


ONE_POINT = Closeness()


def _collapse_is_final(spec: Spec) -> bool:
    """For a built-in problem. Methods with an archive, a restart or a scaled base can move on."""
    setup, method = spec.setup, spec.setup.method
    return (
        (type(method) is DELS or (type(method) is DE and method.base_scale == 1))
        and spec.plain
        and not (spec.args or spec.constraints or spec.equalities or setup.noisy or setup.history)
        and setup.limits.max_time is None
        and setup.limits.patience is None
    )


def _has_additive_steps(method: Method) -> bool:
    """Other steps are multiples of differences, so they keep what all the members agree on."""
    return type(method) is DELS and method.variant == "ajitter"


def _is_optimum(problem: Problem, setup: Setup, x: Array, steps: Array) -> bool:
    """Members that span too few directions can gather on a slope, and rounding later frees them."""
    rises = problem(x + np.concatenate([steps, -steps])) - problem(x)
    return bool(np.all(rises < 0 if setup.maximize else rises > 0))


def solve_to_collapse(spec: Spec, closeness: Closeness = ONE_POINT) -> Result:
    """The result that `solve` gives, but for a population that may differ in the sign of a zero.

    With a `closeness` other than the default, the last digits of the result may differ too.
    """
    problem, setup = spec.fun, spec.setup
    if not isinstance(problem, Problem) or problem._noisy or not _collapse_is_final(spec):
        return solve(spec)
    evaluator = problem._evaluator(setup.seed)
    if evaluator.inequalities or evaluator.equalities:
        return solve(spec)
    run, additive = setup.start(), _has_additive_steps(setup.method)
    while not run.stop:
        if not advance_to_collapse(run, evaluator, *closeness, additive):
            continue
        best, _, _, members, _, _ = run.snapshot()
        varied = np.any(members != members[0], axis=0)
        steps = closeness.distance * np.eye(len(best))[varied | additive]
        if not varied.any() or _is_optimum(problem, setup, best, steps):
            break
        closeness = ONE_POINT
    else:
        return setup.result(run)

    size, limits = run.pop_size, setup.limits
    by_generations = math.inf
    if limits.max_generations is not None:
        by_generations = size * (limits.max_generations + 1)
    nfev = int(min(by_generations, limits.max_evals or math.inf))
    ended = setup.result(run, "max_generations" if nfev == by_generations else "max_evals")
    return dataclasses.replace(ended, nfev=nfev, nit=nfev // size - 1)
