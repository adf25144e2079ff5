"""Checks of single arguments. Each error names the argument and its value."""

import functools
import inspect
import math
import numbers
import os
import reprlib
from collections.abc import Callable, Collection, Iterable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from cde._base.types import Array

MAX_COUNT = 2**63 - 1
_MAX_NUMBERS = 2**31

_P = ParamSpec("_P")
_R = TypeVar("_R")

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 80


def brief(value: object) -> str:
    """A repr short enough for a message."""
    if isinstance(value, int) and value.bit_length() > 128:
        return f"an integer of {value.bit_length()} bits"
    if type(value) in (int, float, str):  # these hold no array, and setting options is slow
        return _brief.repr(value)
    with np.printoptions(threshold=12):
        return _brief.repr(value)


def _require_number(name: str, value: object, kind: str) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be {kind}, got {brief(value)}")


def real(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A number in [low, high]. NaN is refused."""
    if type(value) is not float:
        _require_number(name, value, "a number")
    if not low <= value <= high or (isinstance(value, int) and value.bit_length() > 1023):
        raise ValueError(f"{name} must be a number from {low:g} to {high:g}, got {brief(value)}")
    return float(value)


def count(name: str, value: Any, low: int, high: int = MAX_COUNT) -> int:
    """A whole number in [low, high], however it is spelt: 1e5 will do."""
    if type(value) is not int:
        _require_number(name, value, "a whole number")
        if not math.isfinite(value) or value != int(value):
            raise ValueError(f"{name} must be a whole number, got {brief(value)}")
        value = int(value)
    if not low <= value <= high:
        side = f"at least {low}" if value < low else f"at most {high}"
        raise ValueError(f"{name} must be {side}, got {brief(value)}")
    return int(value)


def flag(name: str, value: object) -> bool:
    if value is True or value is False:
        return value
    if not isinstance(value, np.bool_ | int):
        raise TypeError(f"{name} must be True or False, got {brief(value)}")
    return bool(value)


def floats(name: str, value: Any) -> Array:
    """A new float64 array. Text and None, which NumPy would convert, are refused."""
    try:
        array = np.asarray(value)
        kind = array.dtype.kind
        if array.size > _MAX_NUMBERS:
            raise MemoryError(f"{name} has {array.size} numbers, and the limit is {_MAX_NUMBERS}")
        if kind in "fiub" or (
            kind == "O" and all(isinstance(v, numbers.Number) for v in array.flat)
        ):
            return array.astype(np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name} must be a regular array of real numbers, got {brief(value)}")


def seed_of(name: str, value: Any) -> int:
    """The seed itself, one drawn from a NumPy generator, or for None a fresh one.

    Drawn seeds have at most 15 digits, which a spreadsheet keeps.
    """
    if type(value) is not int:
        if value is None:
            return int.from_bytes(os.urandom(6), "little")
        if callable(getattr(value, "bytes", None)):
            return int.from_bytes(value.bytes(6), "little")
    return count(name, value, 0, 2**64 - 1)


def file_path(name: str, path: Any) -> str:
    """The file itself, behind any links, and whatever the working folder later becomes."""
    if not isinstance(path, str | bytes | os.PathLike) or not os.fspath(path):
        raise TypeError(f"{name} must be the path of a file, got {brief(path)}")
    text = os.fsdecode(path)
    if text.endswith(("/", os.sep)):
        raise ValueError(f"{name} must be the path of a file, not of a folder; got {text!r}")
    return os.path.realpath(os.path.expanduser(text))


def suggestion(value: str, valid: Iterable[str]) -> str:
    """The valid names nearest to a mistyped one, and then all of them."""
    import difflib

    names = {name.lower(): name for name in valid}
    near = difflib.get_close_matches(value.lower()[:100], names, cutoff=0.5)
    guess = f"did you mean {' or '.join(repr(names[name]) for name in near)}? " if near else ""
    return f"{guess}Choose from {', '.join(names.values())}"


def choice(name: str, value: Any, valid: Collection[str]) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be one of {', '.join(valid)}; got {brief(value)}")
    if value not in valid:
        raise ValueError(f"unknown {name} {brief(value)}: {suggestion(value, valid)}")
    return value


def keywords(owner: str, given: Iterable[str], valid: Collection[str]) -> None:
    for name in given:
        if name not in valid:
            raise TypeError(f"{owner} has no option {name!r}: {suggestion(name, valid)}")


def suggests_keywords(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Makes a mistyped keyword's error list the nearest valid ones."""
    valid = [name for name in inspect.signature(function).parameters if name != "self"]
    all_known = frozenset(valid).issuperset
    owner = function.__qualname__.removesuffix(".__init__")

    @functools.wraps(function)
    def checked(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        if not all_known(kwargs):
            keywords(owner, kwargs, valid)
        return function(*args, **kwargs)

    return checked
