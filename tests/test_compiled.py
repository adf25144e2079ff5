"""Compiled objectives, in each of their wrappings."""

import ctypes
import gc

import numpy as np
import pytest
from scipy import LowLevelCallable

import cde
from cde._compiled import compiled_evaluator

DOUBLES = ctypes.POINTER(ctypes.c_double)
PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, DOUBLES, ctypes.c_void_p)
BOUNDS = [(-3, 3)] * 2
POINTS = np.array([[1.0, 2.0], [0.0, -1.0]])


def distance(x, centre):
    return (x[0] - centre[0]) * (x[0] - centre[0]) + (x[1] - centre[1]) * (x[1] - centre[1])


@PROTOTYPE
def with_ctypes(n, x, data):
    return distance(x, ctypes.cast(data, DOUBLES) if data else (0, 0))


def with_cffi():
    ffi = pytest.importorskip("cffi").FFI()

    @ffi.callback("double(int, const double *, void *)")
    def function(n, x, data):
        return distance(x, ffi.cast("double *", data) if data else (0, 0))

    return function


def with_numba():
    numba = pytest.importorskip("numba")

    @numba.cfunc("float64(intc, CPointer(float64), voidptr)")
    def function(n, x, data):
        c = numba.carray(data, 2, np.float64)
        return (x[0] - c[0]) * (x[0] - c[0]) + (x[1] - c[1]) * (x[1] - c[1])

    return function


WRAPPINGS = {
    "ctypes": lambda: with_ctypes,
    "cffi": with_cffi,
    "numba": with_numba,
    "LowLevelCallable": lambda: LowLevelCallable(with_ctypes),
    "LowLevelCallable of cffi": lambda: LowLevelCallable(with_cffi()),
    "const": lambda: LowLevelCallable(with_ctypes, None, "double (int, double const *, void *)"),
}


@pytest.mark.parametrize("wrapping", WRAPPINGS)
def test_a_compiled_objective_gives_the_run_of_its_python_twin(wrapping):
    function, args = WRAPPINGS[wrapping](), (np.array([1.0, -2.0]),)
    assert not compiled_evaluator(function, args).needs_gil
    ours, twin = (
        cde.minimize(each, BOUNDS, args=args, method="jade", seed=1, max_evals=500)
        for each in (function, distance)
    )
    np.testing.assert_array_equal(ours.population, twin.population)


class Centre(ctypes.Structure):
    _fields_ = (("x", ctypes.c_double), ("y", ctypes.c_double))


@pytest.mark.parametrize(
    "make_args",
    [
        lambda: (1, 2.0),
        lambda: (np.array([1.0, 9.0, 2.0])[::2],),
        lambda: (Centre(1, 2),),
        lambda: (ctypes.pointer(Centre(1, 2)),),
        lambda: ((ctypes.c_double * 2)(1, 2),),
        lambda: (pytest.importorskip("cffi").FFI().new("double[]", [1, 2]),),
    ],
)
def test_args_become_the_data_pointer_and_are_kept_alive(make_args):
    evaluator = compiled_evaluator(with_ctypes, make_args())
    gc.collect()
    assert evaluator(POINTS)[0].tolist() == [0, 10]


def test_data_is_the_user_data_or_null():
    centre = Centre(1, 2)
    function = LowLevelCallable(with_ctypes, ctypes.c_void_p(ctypes.addressof(centre)))
    assert compiled_evaluator(function, ())(POINTS)[0].tolist() == [0, 10]
    assert compiled_evaluator(with_ctypes, ())(POINTS)[0].tolist() == [5, 1]
    with pytest.raises(ValueError, match="not both"):
        compiled_evaluator(function, (1.0,))


def test_python_callables_are_not_compiled():
    assert compiled_evaluator(distance, ()) is None
    assert compiled_evaluator(np.sum, ()) is None


def test_other_signatures_are_refused_by_name():
    narrow = ctypes.CFUNCTYPE(ctypes.c_float, ctypes.c_int, DOUBLES)(lambda n, x: 0)
    for function in narrow, LowLevelCallable(narrow):
        with pytest.raises(TypeError, match=r"const double \*x.*'float \(int, double \*\)'"):
            cde.minimize(function, BOUNDS)
    ffi = pytest.importorskip("cffi").FFI()
    with pytest.raises(TypeError, match=r"'double \(double\)'"):
        cde.minimize(ffi.callback("double(double)", abs), BOUNDS)


def test_unusable_pointers_and_args_are_refused():
    with pytest.raises(ValueError, match="null pointer"):
        cde.minimize(PROTOTYPE(), BOUNDS)
    with pytest.raises(TypeError, match="argtypes"):
        cde.minimize(ctypes.pythonapi["Py_GetVersion"], BOUNDS)
    holding_the_gil = ctypes.PYFUNCTYPE(ctypes.c_double, ctypes.c_int, DOUBLES, ctypes.c_void_p)
    with pytest.raises(TypeError, match="needs the GIL"):
        cde.minimize(holding_the_gil(lambda n, x, data: 0), BOUNDS)
    with pytest.raises(TypeError, match="'text'"):
        cde.minimize(with_ctypes, BOUNDS, args=("text",))
