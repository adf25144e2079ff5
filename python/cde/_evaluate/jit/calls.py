"""Calls: worked out at once, written as code, or followed into the function's source."""

import ast
import functools
import inspect
import math
import sys
import types
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from cde._evaluate.compiled import is_dispatcher
from cde._evaluate.jit import (
    complexes,
    flow,
    library,
    lists,
    objects,
    operators,
    primitives,
    statements,
)
from cde._evaluate.jit.arrays import Array
from cde._evaluate.jit.code import Unsupported
from cde._evaluate.jit.reads import is_pandas
from cde._evaluate.jit.scalars import Scalar
from cde._evaluate.jit.source import definition_of
from cde._evaluate.jit.values import (
    Closure,
    Complex,
    Frame,
    Instance,
    Listed,
    Method,
    Option,
    is_plain,
)

if TYPE_CHECKING:
    from cde._evaluate.jit.translator import Translator

Keywords = dict[str, Any]

_NOT_FOLLOWED = frozenset({"numpy", "scipy", "pandas", "numba", *sys.stdlib_module_names})
# NumPy's functions without side effects that need known arguments. Those in `primitives` and
# `library` have none either.
_PURE = """
    arange logspace geomspace eye identity indices tri tril_indices triu_indices diag_indices
    unique nanstd cov polyfit vander iscomplexobj histogram bincount digitize triu
    tril kron imag angle finfo
"""
_PURE_LINEAR = ("pinv",)
_WRITING = {"out", "inplace", "overwrite_input"}
_ARRAY_METHODS = """
    sum prod mean var std min max any all argmin argmax argsort dot clip round cumsum cumprod
    reshape ravel transpose squeeze copy repeat trace diagonal nonzero conj conjugate
"""
_PURE_METHODS = """
    astype flatten tolist item to_numpy to_list abs pow median lower upper startswith endswith
    is_integer
"""


@functools.cache
def _pure() -> frozenset[Any]:
    return frozenset(
        [getattr(np, name) for name in _PURE.split()]
        + [getattr(np.linalg, name) for name in _PURE_LINEAR]
        + [each for each in vars(math).values() if callable(each)]
        + [str, complex, slice, *primitives.ON_DATA, *operators.UFUNC_OF]
    )


def _is_ufunc(function: Any) -> bool:
    """One of NumPy's or SciPy's own; others may call into Python."""
    modules = np, sys.modules.get("scipy.special"), sys.modules.get("scipy.special._ufuncs")
    return isinstance(function, np.ufunc) and any(
        getattr(module, function.__name__, None) is function for module in modules
    )


def call(t: "Translator", function: Any, args: list[Any], keywords: Keywords, label: str) -> Any:
    label = label or getattr(function, "__name__", type(function).__name__)
    if isinstance(function, Closure):
        frame = function.frame
        defaults = function.defaults, function.keyword_defaults
        return _follow(t, function.node, frame.function, frame, defaults, args, keywords)
    if isinstance(function, Method):
        return _method(t, function.owner, function.name, args, keywords)
    if isinstance(function, Option):
        return t.call(library.python.call_chosen, [function.place, function.values, args, keywords])
    if type(function) is functools.partial:
        bound, named = t.reads.read(function, label, lambda: (function.args, function.keywords))
        return call(t, function.func, [*bound, *args], named | keywords, "")
    if isinstance(function, types.BuiltinMethodType) and type(function.__self__) is np.ndarray:
        owner = t.reads.read(function, label, lambda: function.__self__)
        return _method(t, owner, function.__name__, args, keywords)
    if (known := _known(t, function, args, keywords, label)) is not NotImplemented:
        return known
    if not keywords and (known := _of_numpy_object(t, function, args, label)) is not NotImplemented:
        return known
    if (known := _of_distribution(t, function, args, keywords, label)) is not NotImplemented:
        return known
    if isinstance(function, types.MethodType):
        if _is_followed(function.__func__):
            return call(t, function.__func__, [function.__self__, *args], keywords, label)
    elif is_dispatcher(function):
        return call(t, function.py_func, args, keywords, label)
    elif _is_followed(function):
        parts = "__code__", "__defaults__", "__kwdefaults__"
        _, *defaults = t.reads.read(function, label, lambda: [getattr(function, p) for p in parts])
        return _follow(t, definition_of(function), function, None, defaults, args, keywords)
    elif isinstance(function, type):
        if (made := objects.new_instance(t, function, args, keywords)) is not NotImplemented:
            return made
    elif isinstance(function, Instance):
        return call(t, t.attribute(function, "__call__"), args, keywords, label)
    else:
        # cde's own wrappers may have a form that is the same wherever the code does not give up.
        for name in ("_plain_call", "__call__"):
            method = objects.of_class(t, type(function), name)
            if _is_followed(method):
                return call(t, method, [function, *args], keywords, label)
    raise Unsupported(f"calls {label}, which may have side effects or is not supported", final=True)


def _is_followed(function: Any) -> bool:
    if type(function) is not types.FunctionType:
        return False
    return str(function.__globals__.get("__name__")).partition(".")[0] not in _NOT_FOLLOWED


def _known(t: "Translator", function: Any, args: list[Any], keywords: Keywords, label: str) -> Any:
    """The result of one of Python's, NumPy's or SciPy's functions; or NotImplemented."""
    equivalent = library.equivalent_of(function)
    hashed = _is_hashed_by_identity(function)
    key = function if hashed else None
    ufunc = function if _is_ufunc(function) else operators.UFUNC_OF.get(key)
    if (ufunc or equivalent) and ("out" in keywords or len(args) > getattr(key, "nin", len(args))):
        raise Unsupported(f"gives {label} an array to write into", final=True)
    pure = ufunc or equivalent or key in _pure()
    if pure and is_plain([args, keywords]) and not keywords.keys() & _WRITING:
        # Read-only views turn any write, as by an `out` that is given by position, into a failure.
        return t.fold(function, *map(_read_only, args), **keywords)
    if (result := complexes.call(t, key, args, keywords)) is not NotImplemented:
        return result
    primitive = primitives.ON_DATA.get(key) or primitives.ON_ANYTHING.get(key)
    if primitive and _takes(primitive, [t, *args], keywords):
        return primitive(t, *args, **keywords)
    if equivalent and _takes(equivalent, args, keywords):
        return call(t, equivalent, args, keywords, label)
    if key in operators.SCIPY_UFUNC_OF:
        import scipy.special

        ufunc = getattr(scipy.special, operators.SCIPY_UFUNC_OF[key])
    if ufunc and not keywords:
        return operators.calculate(t, function, ufunc, args)
    if ufunc or primitive or equivalent:
        raise Unsupported(f"calls {label} with arguments that are not supported", final=True)
    if pure:
        raise Unsupported(f"calls {label} with arguments that depend on x")
    return NotImplemented


def _of_numpy_object(t: "Translator", function: Any, args: list[Any], label: str) -> Any:
    """A call, without keywords, of an object of NumPy's or of a ufunc's method."""
    if type(function) is np.poly1d:
        return t.call(np.polyval, [t.reads.read(function, label, lambda: function.coeffs), *args])
    if type(function) is np.vectorize and not function.excluded and function.signature is None:
        if function.otypes in (None, "d"):
            inner = t.reads.read(function, label, lambda: function.pyfunc)
            return t.call(library.curves.vectorized, [inner, tuple(args), function.otypes])
    elif isinstance(function, types.BuiltinMethodType) and _is_ufunc(function.__self__):
        methods = {
            "outer": library.linear.ufunc_outer,
            "accumulate": library.statistics.accumulated,
        }
        if function.__name__ in methods:
            return t.call(methods[function.__name__], [function.__self__, *args])
    return NotImplemented


def _family_of(distribution: Any) -> Any:
    """The object in scipy.stats, such as `norm`, that this is or is a plain copy of; or None."""
    stats = sys.modules.get("scipy.stats")
    if stats is None or not issubclass(type(distribution), stats.rv_continuous | stats.rv_discrete):
        return None
    family: Any = vars(stats).get(vars(distribution).get("name", ""))
    if type(family) is not type(distribution):
        return None
    return family if (family.a, family.b) == (distribution.a, distribution.b) else None


def _of_distribution(
    t: "Translator", function: Any, args: list[Any], keywords: Keywords, label: str
) -> Any:
    """A call that freezes a distribution's parameters, or a method of one frozen outside."""
    frozen = library.distributions.Frozen
    if family := _family_of(function):
        return t.call(frozen, [family, tuple(args), lists.new_dict(t, keywords)])
    if type(function) is not types.MethodType:
        return NotImplemented
    owner: Any = function.__self__
    name = function.__name__
    if function.__module__ != "scipy.stats._distn_infrastructure" or name not in vars(frozen):
        return NotImplemented
    if not (family := _family_of(vars(owner).get("dist"))):
        return NotImplemented
    bound, named = t.reads.read(owner, label, lambda: (owner.args, owner.kwds))
    return call(t, t.attribute(t.call(frozen, [family, bound, named]), name), args, keywords, label)


def _is_hashed_by_identity(function: Any) -> bool:
    """Looking any other object up in a table could run the user's code."""
    hashing: Any = type(function).__hash__
    return hashing is object.__hash__ or type(function) is types.BuiltinFunctionType


def _read_only(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    return value


_signature = functools.cache(inspect.signature)


def _takes(function: Callable[..., Any], args: list[Any], keywords: Keywords) -> bool:
    try:
        _signature(function).bind(*args, **keywords)
    except TypeError:
        return False
    return True


def _method(t: "Translator", owner: Any, name: str, args: list[Any], keywords: Keywords) -> Any:
    if isinstance(owner, list | dict | Listed):
        method = primitives.CONTAINER_METHODS.get((isinstance(owner, dict), name))
        if method is not None and _takes(method, [t, owner, *args], keywords):
            return method(t, owner, *args, **keywords)
        if name in ("index", "count") and is_plain([owner, args]):
            return t.attempt(getattr(owner, name), *args)
        lists.about_to_change(t, owner)
        simple = name in ("pop", "insert", "reverse") and is_plain(args[:1]) and not keywords
        if simple and not isinstance(owner, Listed):
            return t.attempt(getattr(owner, name), *args)
        raise Unsupported(f"calls .{name} of a list or a dict")
    pure = name in _ARRAY_METHODS.split() or name in _PURE_METHODS.split()
    if pure and is_plain([owner, args, keywords]) and not keywords.keys() & _WRITING:
        return t.fold(getattr(type(owner), name), *map(_read_only, [owner, *args]), **keywords)
    labelled = is_pandas(owner, "Series") or getattr(owner, "labels", None) is not None
    numeric = isinstance(owner, Array | np.ndarray | Complex)
    if isinstance(owner, Scalar):
        numeric = all(issubclass(each, np.generic) for each in owner.types)
    methods = library.shapes.SERIES_METHODS if labelled else library.shapes.METHODS
    if (numeric or labelled) and name in methods:
        return call(t, methods[name], [owner, *args], keywords, f".{name}")
    if numeric and not labelled and name in _ARRAY_METHODS.split():
        if name in ("reshape", "transpose") and len(args) > 1:
            args = [tuple(args)]
        return call(t, getattr(np, name), [owner, *args], keywords, f".{name}")
    raise Unsupported(f"calls .{name}, which may have side effects or is not supported", final=True)


def _bind(t: "Translator", node: Any, defaults: Any, args: list[Any], given: Keywords) -> Keywords:
    parameters = node.args
    by_position = [each.arg for each in parameters.posonlyargs + parameters.args]
    by_name = [each.arg for each in parameters.args + parameters.kwonlyargs]
    names, rest = dict(zip(by_position, args, strict=False)), args[len(by_position) :]
    others = {name: value for name, value in given.items() if name not in by_name}
    twice = any(name in names and name not in others for name in given)
    if twice or (rest and not parameters.vararg) or (others and not parameters.kwarg):
        raise _mismatch(t, node)
    fallback = dict(zip(by_position[::-1], (defaults[0] or ())[::-1], strict=False))
    names = (
        fallback | (defaults[1] or {}) | {k: v for k, v in given.items() if k in by_name} | names
    )
    if not names.keys() >= {*by_position, *by_name}:
        raise _mismatch(t, node)
    if parameters.vararg:
        names[parameters.vararg.arg] = tuple(rest)
    if parameters.kwarg:
        names[parameters.kwarg.arg] = lists.new_dict(t, others)
    return names


def _mismatch(t: "Translator", node: Any) -> Unsupported:
    name = getattr(node, "name", "a lambda")
    return Unsupported(f"calls {name} with arguments that do not fit", final=True)


def _follow(
    t: "Translator",
    node: ast.FunctionDef | ast.Lambda,
    function: types.FunctionType,
    parent: Frame | None,
    defaults: Any,
    args: list[Any],
    keywords: Keywords,
) -> Any:
    if parent is None and function.__code__.co_flags & inspect.CO_GENERATOR:
        raise Unsupported(f"calls the generator {function.__name__}", final=True)
    names, call_scope = _bind(t, node, defaults, args, keywords), flow.Scope(t.code)
    own = frozenset(statements.bindings(node))
    frame = Frame(function, own, names, parent, {"return": call_scope})
    with t.entered(frame), flow.scope(t.code, frame, (t.site, node), call_scope):
        t.run(() if isinstance(node, ast.Lambda) else node.body)
        result = t.evaluate(node.body) if isinstance(node, ast.Lambda) else None
        frame.names[flow.RESULT] = result
    return flow.settle(t.code, frame.names[flow.RESULT])
