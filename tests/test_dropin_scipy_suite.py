"""SciPy's own tests of the public function, from its installed suite, run on the drop-in."""

import ast
import importlib
import importlib.util
import os
import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy

import cde

pytestmark = pytest.mark.unsanitized

MODULE = "scipy.optimize.tests.test__differential_evolution"
CLASS = "TestDifferentialEvolutionSolver"


def names_of_public_tests():
    spec = importlib.util.find_spec(MODULE)
    tree = ast.parse(Path(spec.origin).read_text(encoding="utf-8"))
    return [
        test.name
        for test in ast.walk(tree)
        if isinstance(test, ast.FunctionDef)
        and test.name.startswith("test")
        and any(getattr(node, "id", "") == "differential_evolution" for node in ast.walk(test))
    ]


if np.lib.NumpyVersion(scipy.__version__) < "1.17.0":
    pytest.skip("the drop-in matches SciPy 1.17", allow_module_level=True)
try:
    NAMES = names_of_public_tests()
except (ImportError, AttributeError):
    pytest.skip("this SciPy was installed without its tests", allow_module_level=True)


@pytest.mark.skipif(not scipy.__version__.startswith("1.17."), reason="other releases differ")
def test_all_of_them_are_found():
    assert len(NAMES) == 29


@pytest.mark.parametrize("name", NAMES)
def test_scipys_test_passes(name, monkeypatch):
    with warnings.catch_warnings(action="ignore"):  # of pytest marks that only SciPy registers
        module = importlib.import_module(MODULE)
    suite = getattr(module, CLASS)()
    test = getattr(suite, name)
    marks = {mark.name for mark in getattr(test, "pytestmark", ())}
    if "xslow" in marks and os.environ.get("SCIPY_XSLOW") != "1":
        pytest.skip("SciPy runs this test only with SCIPY_XSLOW=1")
    calls = []

    def drop_in(*args, **kwargs):
        calls.append(name)
        return cde.differential_evolution(*args, **kwargs)

    monkeypatch.setattr(module, "differential_evolution", drop_in)
    np.random.seed(0)  # some of the tests draw from the global state
    suite.setup_method()
    try:
        with warnings.catch_warnings(action="error"):  # as under SciPy's own settings
            test()
    finally:
        suite.teardown_method()
    assert calls
