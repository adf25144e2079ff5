"""From a Python function to a program, and from that to machine code."""

import collections
import ctypes
import functools
import importlib
import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from cde._base.types import Array
from cde._core.jit import inner_loop, runtime_addresses
from cde._evaluate.jit import arrays, lists, scalars, streams
from cde._evaluate.jit.code import Code, Restart, Unreachable, Unsupported
from cde._evaluate.jit.reads import Reads, identity
from cde._evaluate.jit.scalars import is_number
from cde._evaluate.jit.translator import Translator
from cde._evaluate.jit.values import Listed, describe, is_array, is_sequence, operand
from cde._spec.variables import Variables

_MOST_ATTEMPTS = 300
REMEMBERED_PROGRAMS = 256
_MOST_DOUBLES_KEPT = 2**17  # with more data, a run takes far longer than its translation


class Program(NamedTuple):
    """It pickles. See `Code` for the last three fields.

    Attributes:
        data: What the memory holds at the start, in pieces with their offsets.
        ufuncs: The names of those whose loops it calls.
    """

    source: str
    data: list[tuple[int, Array]]
    size: int
    first_output: int
    outputs: int
    ufuncs: tuple[str, ...]
    audible: bool = True
    strict: bool = False
    handles: bool = False

    def new_memory(self) -> Array:
        memory = np.zeros(self.size)
        for start, numbers in self.data:
            memory[start : start + len(numbers)] = numbers
        return memory


# Each keeps the objects whose ids are in its key.
_recent: collections.deque[tuple[Any, Any, Program, Reads]] = collections.deque(maxlen=8)


def translate(
    function: Any, args: tuple[Any, ...], dim: int, variables: Variables | None = None
) -> tuple[Program, Reads]:
    """`function(x, *args)` as it stands now. With `variables`, x is as their `Params` make it."""
    hints: dict[Hashable, Any] = {}
    first_refusal = None
    for _ in range(_MOST_ATTEMPTS):
        t = Translator(Code(hints))
        try:
            program = _attempt(t, function, args, dim, variables)
            if not t.code.stale:
                return program, t.reads
        except Restart:
            first_refusal = first_refusal or t.refusal
        except (Unsupported, Unreachable) as error:
            if t.code.stale:
                continue
            refusal = error if isinstance(error, Unsupported) else _always_raises()
            refusal.where = refusal.where or t.where
            if refusal.final or streams.WRITE_OUT_ALL in hints:
                too_long = first_refusal is not None and "too long" in str(refusal)
                raise first_refusal if too_long and first_refusal else refusal from None
            first_refusal = first_refusal or refusal
            t.retreat(streams.WRITE_OUT_ALL, "", refusal)
    raise first_refusal or Unsupported("has too many loops")


def translate_again(
    function: Any, args: tuple[Any, ...], dim: int, variables: Variables | None
) -> tuple[Program, Reads]:
    """The same, but at once if it is a recent translation and nothing that it read has changed."""
    key = identity((function, args)), dim, id(variables)
    for earlier, _, program, reads in _recent.copy():
        if earlier == key and reads.changed() is None:
            return program, reads
    program, reads = translate(function, args, dim, variables)
    reads.remember()
    if program.size <= _MOST_DOUBLES_KEPT:
        _recent.appendleft((key, (function, args, variables), program, reads))
    return program, reads


def _always_raises() -> Unsupported:
    return Unsupported("seems to raise an exception at every point", final=True)


def _attempt(
    t: Translator, function: Any, args: tuple[Any, ...], dim: int, variables: Variables | None
) -> Program:
    code = t.code
    x = arrays.empty(code, (dim,), scalars.FLOAT64)
    args = t.reads.read(args, "args", lambda: args)
    result = t.call(function, [x if variables is None else _params(t, x, variables), *args])
    if not (is_number(result) or is_array(result) or is_sequence(result) or type(result) is Listed):
        raise Unsupported(f"returns {describe(result)}", final=True)
    result = operand(code, result)
    if getattr(result, "length", None) is not None:
        raise Unsupported("returns an array whose length depends on x")
    output = arrays.empty(code, getattr(result, "shape", ()), scalars.FLOAT64)
    arrays.fill(code, output, result)
    code.emit("return True")
    if code.strict and code.faulted:
        raise _always_raises()
    start, traits = int(output.start), (code.audible or code.faulted, code.strict, code.handles)
    data = [(offset, numbers.copy()) for offset, numbers in code.data]
    return Program(code.source(), data, code.size, start, output.size, (*code.ufuncs,), *traits)


def _params(t: Translator, x: arrays.Array, variables: Variables) -> Any:
    code, values = t.code, []
    for j in range(x.size):
        whole = bool(variables.integer and variables.integer[j])
        value = scalars.convert(code, t.item(x, j), int if whole else float)
        if (choice := (variables.choices or {}).get(j)) is not None:
            place: Any = 0
            for k, each in enumerate(choice._codes):
                found = scalars.compute(code, np.equal, [value, each], scalars.BOOL)
                place = scalars.select(code, found, k, place)
            getter = functools.partial(getattr, choice, "values")
            value = lists.chosen(t, place, t.reads.read(choice, "a Choice", getter))
        values.append(value)
    if variables.names is None:
        return lists.new_list(t, values)
    return lists.new_dict(t, zip(variables.names, values, strict=True))


def namespace(ufuncs: tuple[str, ...]) -> dict[str, Any]:
    """What a program's source refers to, apart from `select`."""
    names: dict[str, Any] = {name: getattr(math, name) for name in scalars.LIBRARY.values()}
    names |= {name: getattr(math, name) for name in ("sqrt", "fabs", "copysign", "inf")}
    names |= {name: getattr(np, name) for name in ("floor", "ceil", "trunc", "rint")}
    names |= {"as_int": np.int64, "as_float": np.float64}
    word = ctypes.c_ssize_t
    for name, address in runtime_addresses().items():
        result: Any = {"array_sum": ctypes.c_double, "array_order": word}.get(name)
        arity = {"array_sum": 2, "array_sort": 4, "call_ufunc": 7}.get(name, 3)
        names[name] = ctypes.CFUNCTYPE(result, *[word] * arity)(address)
    for name in ufuncs:
        module = "scipy.special._ufuncs" if name.startswith("special_") else "numpy"
        ufunc = getattr(importlib.import_module(module), name.removeprefix("special_"))
        names[f"loop_{name}"], names[f"data_{name}"] = inner_loop(ufunc) or (0, 0)
    return names


@functools.cache
def _select() -> Any:
    """A choice without a branch, which compiles faster and lets a loop be vectorised."""
    from numba.extending import intrinsic

    def select(context: Any, condition: Any, a: Any, b: Any) -> Any:
        kind = context.unify_types(a, b)
        return kind(condition, kind, kind), lambda _, builder, __, args: builder.select(*args)

    return intrinsic(select)


def compile_source(source: str, names: dict[str, Any]) -> Any:
    """A numba `cfunc` of the source's `program`."""
    import numba

    exec(compile(source, "<cde jit>", "exec"), names)
    signature = numba.intc(numba.types.CPointer(numba.float64), numba.intp)
    return numba.cfunc(signature, error_model="numpy")(names["program"])


@functools.lru_cache(maxsize=REMEMBERED_PROGRAMS)
def machine_code(source: str, ufuncs: tuple[str, ...]) -> Any:
    return compile_source(source, namespace(ufuncs) | {"select": _select()})
