"""The examples run, and find the right answers."""

import itertools
import math
import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from run_helpers import assert_same
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

pytestmark = pytest.mark.unsanitized

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.fixture
def run_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name: runpy.run_path(str(EXAMPLES / name), run_name="__main__")


def test_the_curve_fit_finds_the_certified_values(run_example):
    example = run_example("curve_fit.py")
    np.testing.assert_allclose(example["result"].x, example["CERTIFIED"], rtol=1e-5)
    assert example["result"].fun == pytest.approx(8786.4049080, rel=1e-9)


def test_the_pressure_vessel_is_the_cheapest(run_example):
    example = run_example("pressure_vessel.py")
    # For each pair of plates: the widest tank that they allow, just long enough.
    designs = []
    for shell, head in itertools.product(range(1, 30), repeat=2):
        radius = min(shell / 0.0193, head / 0.00954) / 16
        length = 1_296_000 / (math.pi * radius**2) - 4 / 3 * radius
        if 10 <= length <= 200:
            designs.append([shell, head, radius, length])
    best = min(designs, key=example["cost"])
    assert example["cost"](best) == pytest.approx(6059.714335)  # the published optimum
    assert example["result"].success
    np.testing.assert_allclose(example["result"].x, best, rtol=1e-4)


def distance(speed, angle):
    def motion(t, state):
        velocity = state[2:]
        return [*velocity, *(-0.01 * np.hypot(*velocity) * velocity - [0, 9.81])]

    def landing(t, state):
        return state[1] if t else 1

    start = [0, 0, speed * math.cos(angle), speed * math.sin(angle)]
    return solve_ivp(motion, (0, 20), start, events=landing, rtol=1e-6).y_events[0][0, 0]


@pytest.mark.skipif(not shutil.which("awk"), reason="needs awk")
def test_the_external_program_resumes_after_ctrl_c(run_example, monkeypatch):
    real_run, calls = subprocess.run, itertools.count()

    def interrupted(*args, **options):
        if next(calls) == 200:
            raise KeyboardInterrupt
        return real_run(*args, **options)

    monkeypatch.setattr(subprocess, "run", interrupted)
    assert run_example("external_program.py")["result"].stop == "interrupt"
    result = run_example("external_program.py")["result"]
    assert result.success and next(calls) < 600
    assert_same(run_example("external_program.py")["result"], result)
    angles = np.linspace(0.6, 0.85, 6)
    least = min(brentq(lambda s, a: distance(s, a) - 60, 5, 60, a, xtol=1e-3) for a in angles)
    assert result.fun == pytest.approx(least, rel=0.01)
