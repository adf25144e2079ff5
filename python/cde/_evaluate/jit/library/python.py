# mypy: allow-untyped-defs, allow-untyped-calls
"""Python's own functions."""

import math

import numpy as np

from cde._evaluate.jit.library.marks import refuse, sorting_order, stands_for


def listed(items):
    return [each for each in items]  # noqa: C416


def joined(first, second):
    both = listed(first)
    both.extend(second)
    return both


def contains(items, wanted):
    return _any(each == wanted for each in items)


def partial(function, bound, named):
    return lambda *args, **keywords: function(*bound, *args, **{**named, **keywords})


def call_chosen(place, functions, args, keywords):
    if len(functions) == 1 or place == 0:
        return functions[0](*args, **keywords)
    return call_chosen(place - 1, functions[1:], args, keywords)


@stands_for("builtins.sum")
def _sum(items, start=0):
    for each in items:
        start = start + each
    return start


@stands_for("math.fsum")
def _fsum(items):
    """With each rounding error carried along (Neumaier 1974)."""
    total = lost = 0.0
    for each in items:
        new = total + float(each)
        lost += (total - new) + each if abs(total) >= abs(each) else (each - new) + total
        total = new
    assert math.isfinite(total)
    return float(total + lost)


@stands_for("math.prod")
def _product(items, *, start=1):
    for each in items:
        start = start * each
    return start


@stands_for("builtins.any")
def _any(items):
    for each in items:  # noqa: SIM110
        if each:
            return True
    return False


@stands_for("builtins.all")
def _all(items):
    return not _any(not each for each in items)


def _extreme(items, key, beats):
    best = items[0]
    record = best if key is None else key(best)
    for each in items[1:]:
        score = each if key is None else key(each)
        if beats(score, record):
            best, record = each, score
    return best


@stands_for("builtins.min")
def _min(first, *others, key=None):
    return _extreme((first, *others) if others else list(first), key, lambda a, b: a < b)


@stands_for("builtins.max")
def _max(first, *others, key=None):
    return _extreme((first, *others) if others else list(first), key, lambda a, b: a > b)


@stands_for("builtins.sorted")
def _sorted(items, *, key=None, reverse=False):
    items = list(items)
    numbers = np.array(items if key is None else [key(each) for each in items])
    assert not np.any(numbers != numbers)
    order = sorting_order(numbers)
    assert key is None or np.all(numbers[order[1:]] != numbers[order[:-1]])  # ties keep their order
    return [items[k] for k in (order[::-1] if reverse else order)]


@stands_for("builtins.round")
def _round_digits(number, ndigits):
    if not isinstance(number, np.float64):
        refuse("rounds a Python number to some digits")
    return np.round(number, ndigits)


@stands_for("math.log")
def _log_to_base(number, base):
    return math.log(number) / math.log(base)


@stands_for("math.dist")
def _distance(p, q):
    return math.sqrt(sum((a - b) ** 2 for a, b in zip(p, q, strict=True)))


@stands_for("math.hypot")
def _hypot(first, second, third, *others):
    squares = _sum(each * each for each in (first, second, third, *others))
    assert 1e-300 < squares < 1e300
    return math.sqrt(squares)


@stands_for("functools.reduce")
def _reduce(function, items, *initial):
    items = list(items)
    (result,) = initial or (items[0],)
    for each in items if initial else items[1:]:
        result = function(result, each)
    return result


@stands_for("builtins.divmod")
def _divmod(a, b):
    return a // b, a % b


@stands_for("copy.copy")
def _copy(x):
    return x.copy() if isinstance(x, (list, dict, np.ndarray)) else _immutable(x)


@stands_for("copy.deepcopy")
def _deepcopy(x):
    if isinstance(x, dict):
        return {key: _copy_of_flat(value) for key, value in x.items()}
    return [_immutable(each) for each in x] if isinstance(x, list) else _copy(x)


def _copy_of_flat(x):
    return x.copy() if isinstance(x, np.ndarray) else _immutable(x)


def _immutable(x):
    if x is not None and not isinstance(x, (int, float, str, np.generic)):
        refuse("copies an object, or containers within containers")
    return x


def update(table, entries=(), **named):
    for key, value in dict(entries, **named).items():
        table[key] = value
