"""How a function of the library says what it stands for, and calls on `primitives`."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar

_F = TypeVar("_F", bound=Callable[..., Any])

# By the last part of the real function's name: its full names, and what stands for each.
_EQUIVALENTS: dict[str, dict[str, Any]] = {}


def stands_for(*names: str) -> Callable[[_F], _F]:
    def register(function: _F) -> _F:
        for name in names:
            _EQUIVALENTS.setdefault(name.rpartition(".")[2], {})[name] = function
        return function

    return register


def _named(name: str) -> Any:
    """It imports nothing: the function can only be of a module that the program has imported."""
    module, _, rest = name.rpartition(".")
    if module in sys.modules:
        return vars(sys.modules[module]).get(rest)
    return getattr(_named(module), rest, None) if module else None


def equivalent_of(function: Any) -> Any:
    """None if there is none."""
    kind = type(function)
    if kind.__module__.partition(".")[0] not in ("builtins", "numpy"):
        return None
    for name, equivalent in _EQUIVALENTS.get(getattr(function, "__name__", ""), {}).items():
        if type(real := _named(name)) is kind and real == function:
            return equivalent
    return None


class _Primitive:
    def __call__(self, *args: Any) -> Any:
        raise TypeError("only a translation can call this")


array_of = _Primitive()  # as np.asarray, but a pandas Series stays one
complex_of = _Primitive()  # from its real and imaginary parts
parts_of = _Primitive()  # and the reverse, for a real number or array too
matrix_product = _Primitive()
python_number = _Primitive()
sorted_between = _Primitive()  # a copy, in which the places from first to end are as if sorted
sorting_order = _Primitive()  # as np.argsort, with equal numbers in any order
refuse = _Primitive()
