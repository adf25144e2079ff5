"""Runs unedited code with cde's `differential_evolution` in place of SciPy's.

    python -m cde.accelerate script.py [args]
    python -m cde.accelerate -m module [args]

or, for a block:

>>> import cde, scipy.optimize
>>> with cde.accelerate():
...     result = scipy.optimize.differential_evolution(scipy.optimize.rosen, [(0, 2)] * 2, rng=1)
"""

import contextlib
import functools
import os
import runpy
import sys
import threading
import types
from collections.abc import Iterator
from typing import Any

__all__ = ["accelerate"]

_USAGE = "usage: python -m cde.accelerate (script.py | -m module) [args ...]"

_lock = threading.Lock()
_swaps: list[tuple[Any, Any]] = []  # SciPy's function and its stand-in, once for each open block


def _rebind(old: object, new: object) -> None:
    """Replaces `old` in the globals of all modules, and in the defaults of their functions."""
    for module in sys.modules.copy().values():
        if not issubclass(type(module), types.ModuleType):
            continue
        # A lazy module would load itself on any ordinary attribute access.
        names = object.__getattribute__(module, "__dict__")
        for name, value in names.copy().items():
            if value is old:
                names[name] = new
            elif type(value) is types.FunctionType:
                _rebind_defaults(value, old, new)


def _rebind_defaults(function: types.FunctionType, old: object, new: object) -> None:
    defaults, keywords = function.__defaults__, function.__kwdefaults__
    if defaults and id(old) in map(id, defaults):
        function.__defaults__ = tuple(new if each is old else each for each in defaults)
    if keywords and id(old) in map(id, keywords.values()):
        keywords.update({name: new for name, each in keywords.items() if each is old})


def _functions() -> tuple[Any, Any]:
    import scipy.optimize

    from cde._dropin import differential_evolution

    return scipy.optimize.differential_evolution, differential_evolution


@contextlib.contextmanager
def accelerate() -> Iterator[None]:
    """Within the block, SciPy's `differential_evolution` is cde's, on every thread.

    That includes the modules that have imported it by name, such as lmfit. Blocks may nest.
    """
    with _lock:
        if _swaps:
            _swaps.append(_swaps[0])
        else:
            scipys, ours = _functions()

            # A function apart from cde's own, so that a name imported from cde is not "restored".
            @functools.wraps(ours)
            def stand_in(*args: Any, **kwargs: Any) -> Any:
                return ours(*args, **kwargs)

            _rebind(scipys, stand_in)
            _swaps.append((scipys, stand_in))
    try:
        yield
    finally:
        with _lock:
            original, replacement = _swaps.pop()
            if not _swaps:
                _rebind(replacement, original)


def _main(arguments: list[str]) -> None:
    if arguments[:1] in (["-h"], ["--help"]):
        print(_USAGE)
        return
    as_module = arguments[:1] == ["-m"]
    sys.argv = arguments[as_module:]
    if not sys.argv or not (as_module or os.path.exists(sys.argv[0])):
        print(f"cannot find {sys.argv[0]!r}\n{_USAGE}" if sys.argv else _USAGE, file=sys.stderr)
        sys.exit(2)
    _rebind(*_functions())
    if as_module:
        runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
    else:
        if not getattr(sys.flags, "safe_path", False):
            sys.path[0] = os.path.dirname(os.path.realpath(sys.argv[0]))
        runpy.run_path(sys.argv[0], run_name="__main__")


class _CallableModule(types.ModuleType):
    """Lets `cde.accelerate` be both what `python -m` runs and what `with` calls."""

    def __call__(self) -> contextlib.AbstractContextManager[None]:
        return accelerate()


if __name__ == "__main__":
    _main(sys.argv[1:])
else:
    sys.modules[__name__].__class__ = _CallableModule
