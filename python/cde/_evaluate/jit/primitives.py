"""The functions of Python and NumPy for which code is written directly.

Each takes the translator, and then those of the real function's arguments that it supports.
"""

import ast
import dataclasses
import functools
import itertools
import warnings
from collections.abc import Callable
from types import FunctionType
from typing import TYPE_CHECKING, Any

import numpy as np

from cde._evaluate.jit import (
    arrays,
    complexes,
    indexing,
    library,
    lists,
    operators,
    scalars,
    streams,
)
from cde._evaluate.jit.arrays import Array
from cde._evaluate.jit.code import Unsupported
from cde._evaluate.jit.library import marks
from cde._evaluate.jit.scalars import Scalar, is_number, kind_of
from cde._evaluate.jit.values import (
    Closure,
    Complex,
    Instance,
    Listed,
    Method,
    Option,
    OwnDict,
    OwnList,
    Stream,
    array_of,
    describe,
    is_array,
    is_plain,
    is_sequence,
    operand,
)

if TYPE_CHECKING:
    from cde._evaluate.jit.translator import Translator as T

_MOST_SPELT_OUT = 32  # a longer list is made by a loop
_MOST_INLINE_PRODUCTS = 64  # beyond this a call of BLAS is quicker than a loop


def _known(*values: Any) -> None:
    if not is_plain(values):
        raise Unsupported("has a shape, an axis or a type that depends on x")


def _element_type(t: "T", dtype: Any) -> type:
    _known(dtype)
    kind: type = t.attempt(np.dtype, dtype).type
    return kind


def _array(t: "T", a: Any, dtype: Any = None, *, copy: bool = True, ndmin: int = 0) -> Any:
    _known(copy, ndmin)
    array = array_of(t.code, a)
    if array.labels is not None:
        array = dataclasses.replace(arrays.stored(t.code, array), labels=None)
    if dtype is not None and array.types != {_element_type(t, dtype)}:
        array = indexing.cast(t.code, array, _element_type(t, dtype))
    elif copy and (is_array(a) or (not array.recipe and array.buffer.origin is not None)):
        array = arrays.copy(t.code, array)
    missing = (None,) * (ndmin - len(array.shape))
    return indexing.read(t.code, array, missing) if missing else array


def _as_array(t: "T", a: Any, dtype: Any = None) -> Any:
    return _array(t, a, dtype, copy=False)


def _view(t: "T", function: Callable[..., Any], array: Array, offsets: Any) -> Array:
    """NumPy may hold a matrix by columns, and then reshapes it by a copy. Twins allow for both."""
    view = array.view(offsets)
    matrix = sum(size > 1 for size in array.shape) > 1
    if function not in (np.reshape, np.ravel) or not matrix or offsets.shape == array.shape:
        return view
    twin = arrays.empty(t.code, view.shape, view.types)
    arrays.copy_as_twin(t.code, twin, view, t.code.now())
    return twin


def _rearranging(function: Callable[..., Any], several: bool = False) -> Callable[..., Any]:
    """For a function that only moves elements about, which NumPy can do to their offsets."""

    def rearrange(t: "T", first: Any, *args: Any, **keywords: Any) -> Any:
        code = t.code
        _known(args, keywords)
        if {"dtype", "order"} & {*keywords} or any(isinstance(each, str) for each in args):
            raise Unsupported(f"gives {function.__name__} a dtype or an order", final=True)
        parts = [array_of(code, each) for each in (t.spelt_out(first) if several else [first])]
        for each in parts:
            arrays.require_fixed(arrays.stored(code, each))
        if several:
            parts = [arrays.copy(code, each) if each.shift else each for each in parts]
        offsets = [each.offsets if each.start is not None else None for each in parts]
        moved = t.attempt(function, offsets if several else offsets[0], *args, **keywords)
        if not several and np.may_share_memory(moved, offsets[0]):
            return _view(t, function, parts[0], moved)
        types = frozenset({np.result_type(*(each.dtype for each in parts)).type})
        return indexing.gather(code, arrays.of_data(code, moved), types, parts[0].shift)

    return rearrange


def _reducing(ufunc: np.ufunc) -> Callable[..., Any]:
    def reduce(t: "T", a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
        _known(axis, keepdims)
        code, array = t.code, array_of(t.code, a)
        rank = range(len(array.shape))
        given = rank if axis is None else axis if isinstance(axis, tuple) else (axis,)
        axes = sorted(t.attempt(rank.__getitem__, each) for each in given)
        types = scalars.result_types(ufunc.reduce, [[np.ones(1, each) for each in array.types]])
        result = arrays.reduce(code, ufunc, array, axes, types)
        if array.labels is not None and kind_of(types) == "float":  # pandas passes over NaN
            code.give_up_if(f"{result.text} != {result.text}")
        if not keepdims:
            return result
        shape = [1 if k in axes else size for k, size in enumerate(array.shape)]
        return t.call(np.reshape, [result, shape])

    return reduce


def _where(t: "T", condition: Any, *choices: Any) -> Any:
    code = t.code
    if not choices:
        return t.call(np.nonzero, [condition])
    if len(choices) != 2:
        raise code.give_up()
    operands = [_as_array(t, v) if not is_number(v) else v for v in (condition, *choices)]
    samples = [[True], *map(operators.samples, operands[1:])]
    types = scalars.result_types(np.where, samples)
    select = functools.partial(scalars.select, code, types=types)
    if all(map(is_number, operands)):  # NumPy gives an array of no dimensions, which acts as this
        return select(*operands)
    return arrays.elementwise(code, operands, types, select)


def _matrix_product(t: "T", a: Any, b: Any) -> Any:
    if (
        a.size * b.shape[1] > _MOST_INLINE_PRODUCTS
        and np.result_type(a.dtype, b.dtype) == np.float64
    ):
        return arrays.matrix_product(t.code, array_of(t.code, a), array_of(t.code, b))
    return t.call(library.linear.small_matrix_product, [a, b])


def _einsum(t: "T", subscripts: str, *operands: Any) -> Any:
    """As the sum of a product of arrays that have an axis for each letter."""
    inputs, arrow, output = str(subscripts).replace(" ", "").partition("->")
    terms, letters = inputs.split(","), sorted(set(inputs) - {","})
    kept = output if arrow else [each for each in letters if inputs.count(each) == 1]
    plain = all(each.isalpha() and len(set(each)) == len(each) for each in terms)
    if not plain or len(terms) != len(operands) or not set(kept) <= set(letters):
        raise Unsupported("calls np.einsum in a form that is not supported", final=True)
    order, product = [*kept, *(each for each in letters if each not in kept)], 1.0
    for term, given in zip(terms, operands, strict=True):
        if (array := _as_array(t, given)).dtype != np.float64:
            raise Unsupported("calls np.einsum on other numbers than doubles", final=True)
        turned = t.call(np.transpose, [array, [term.index(each) for each in order if each in term]])
        spread = t.item(turned, tuple(slice(None) if each in term else None for each in order))
        product = operators.operate(t, ast.Mult, product, spread)
    return t.call(np.sum, [product, tuple(range(len(kept), len(order)))])


def _argsort(t: "T", a: Any) -> Any:
    """The order of equal numbers varies in NumPy, so with those it gives up."""
    order, unique = _sorting_order(t, a)
    t.give_up_unless(unique)
    return order


def _copy_to_sort(t: "T", a: Any) -> Array:
    array = array_of(t.code, a)
    if len(array.shape) != 1 or array.labels is not None:
        raise Unsupported(f"sorts {describe(array)}, and not a plain vector", final=True)
    return arrays.copy(t.code, array)


def _sorted_between(t: "T", a: Any, first: Any, end: Any) -> Array:
    array = _copy_to_sort(t, a)
    wanted = ", ".join(scalars.text_of(t.code, place, "int") for place in (first, end))
    t.code.emit(f"array_sort({arrays.address(array.start)}, {array.count}, {wanted})")
    return array


def _sorting_order(t: "T", a: Any) -> tuple[Array, Scalar]:
    code, array = t.code, _copy_to_sort(t, a)
    order = arrays.empty(code, array.shape, frozenset({np.intp}), array.length)
    places = f"{arrays.address(order.start)}, {arrays.address(array.start)}, {array.count}"
    return order, scalars.new(code, f"array_order({places}) != 0", scalars.BOOL)


def _converting(target: type) -> Callable[..., Any]:
    def convert(t: "T", value: Any) -> Any:
        if target is bool:
            value = t.truth(value)
        elif issubclass(target, np.generic) and not is_number(value):
            return _as_array(t, value, target)
        elif isinstance(value, Array) and not value.shape:
            value = t.item(value, ())
        if not is_number(value):
            raise Unsupported(f"makes a {target.__name__} of {describe(value)}")
        return scalars.convert(t.code, value, target)

    return convert


def _python_number(t: "T", value: Any) -> Any:
    return scalars.convert(t.code, value, {"float": float, "int": int, "bool": bool}[value.kind])


def _field(name: str) -> Callable[..., Any]:
    def field(t: "T", a: Any) -> Any:
        a = a.real if isinstance(a, Complex) else a
        if is_number(a):
            return {"shape": (), "ndim": 0, "size": 1}[name]
        return t.call(library.shapes.field, [name, operand(t.code, a)])

    return field


def _refuse(t: "T", reason: str) -> None:
    raise Unsupported(reason)


ON_DATA: dict[Any, Callable[..., Any]] = {
    np.array: _array,
    np.copy: lambda t, a: _array(t, a),
    np.atleast_1d: lambda t, a: _array(t, a, copy=False, ndmin=1),
    np.atleast_2d: lambda t, a: _array(t, a, copy=False, ndmin=2),
    np.where: _where,
    np.argsort: _argsort,
    np.einsum: _einsum,
    **dict.fromkeys([np.asarray, np.asanyarray, np.ascontiguousarray], _as_array),
    **{getattr(np, name): _field(name) for name in ("shape", "ndim", "size")},
    **{each: _converting(each) for each in (float, int, bool, np.float64, np.int64, np.int32)},
    **{
        each: _rearranging(each)
        for each in (
            np.reshape, np.ravel, np.transpose, np.squeeze, np.expand_dims, np.swapaxes, np.flip,
            np.flipud, np.fliplr, np.roll, np.tile, np.repeat, np.delete, np.diagonal,
        )
    },
    **{
        each: _rearranging(each, several=True)
        for each in (np.concatenate, np.stack, np.vstack, np.hstack, np.column_stack)
    },
    **{
        getattr(np, name): _reducing(ufunc)
        for name, ufunc in {
            "sum": np.add, "prod": np.multiply, "any": np.logical_or, "all": np.logical_and,
            "min": np.minimum, "amin": np.minimum, "max": np.maximum, "amax": np.maximum,
        }.items()
    },
}  # fmt: skip


def _length(t: "T", value: Any) -> Any:
    value = value.real if isinstance(value, Complex) else value
    if type(value) in (dict, OwnDict) or is_plain(value):
        return t.attempt(len, value)
    if isinstance(value, Array) and value.shape:
        return value.length or value.shape[0]
    if isinstance(value, Stream) and value.born:
        raise t.code.give_up()
    return t.stream(value).count


def _range(t: "T", *ends: Any) -> Any:
    if is_plain(ends):
        return t.attempt(range, *ends)
    if not 1 <= len(ends) <= 3:
        raise t.code.give_up()
    start, stop, step = (0, *ends, 1) if len(ends) == 1 else (*ends, 1)[:3]
    return streams.counting(t, start, stop, step)


def _zip(t: "T", *iterables: Any, strict: bool = False) -> Stream:
    if t.truth(strict) is not False:
        iterables = tuple(map(t.stream, iterables))
        for each in iterables:
            t.give_up_unless(operators.operate(t, ast.Eq, each.count, iterables[0].count))
            each.spent = False
    return streams.together(t, iterables, lambda _, *items: items)


def _enumerate(t: "T", iterable: Any, start: Any = 0) -> Stream:
    return streams.together(
        t, [iterable], lambda i, v: (operators.operate(t, ast.Add, i, start), v)
    )


def _list(t: "T", iterable: Any = ()) -> Any:
    if is_sequence(iterable):
        return lists.new_list(t, iterable)
    items = t.stream(iterable)
    items.spent = False
    if isinstance(items.count, int) and items.count <= _MOST_SPELT_OUT:
        return lists.new_list(t, t.spelt_out(items))
    return t.call(library.python.listed, [items])


def _dict(t: "T", entries: Any = (), /, **named: Any) -> Any:
    if type(entries) not in (dict, OwnDict):
        entries = [tuple(streams.spelt_out(t, each, 2)) for each in t.spelt_out(entries)]
        _known([key for key, _ in entries])
    return lists.new_dict(t, dict(entries, **named))


def _combining(function: Any) -> Callable[..., Any]:
    def combine(t: "T", *args: Any, **keywords: Any) -> Any:
        _known(keywords, [each for each in args if is_number(each)])
        pools = [each if is_number(each) else t.spelt_out(each) for each in args]
        return streams.together(t, [list(function(*pools, **keywords))], lambda _, item: item)

    return combine


def _about_type(t: "T", value: Any, question: Callable[[type], Any]) -> Any:
    """The answer, if it is the same for each type that the value may have."""
    stand_ins = {OwnList: list, OwnDict: dict, Array: np.ndarray, Closure: FunctionType}
    kind = value.kind if isinstance(value, Instance) else stand_ins.get(type(value), type(value))
    possible = value.types if isinstance(value, Scalar) else {kind}
    if isinstance(value, Complex):
        possible = {np.ndarray} if is_array(value.real) else {complex, np.complex128}
    if isinstance(value, Listed):
        possible = {list, tuple} if value.site is None else {list}
    answers = {t.attempt(question, each) for each in possible}
    vague = isinstance(value, Stream | Method | Option)
    if len(answers) > 1 or vague or (isinstance(value, Array) and value.labels is not None):
        raise Unsupported(f"asks for the type of {describe(value)}")
    return answers.pop()


def _is_instance(t: "T", value: Any, kinds: Any) -> Any:
    return _about_type(t, value, lambda kind: issubclass(kind, kinds))


def _type(t: "T", value: Any) -> Any:
    return _about_type(t, value, lambda kind: kind)


def _has_attribute(t: "T", value: Any, name: str) -> Any:
    if not (is_number(value) or isinstance(value, Array | np.ndarray) or is_sequence(value)):
        raise Unsupported(f"asks whether {describe(value)} has an attribute", final=True)
    return _about_type(t, value, lambda kind: hasattr(kind, name))


def _set_warnings(t: "T", *args: Any, **keywords: Any) -> None:
    """A call that silences warnings takes effect at the points that Python checks."""
    actions = [*args[:1], keywords.get("action", "ignore")] if args else keywords.values()
    t.code.strict |= not is_plain(list(actions)) or set(actions) != {"ignore"}


ON_ANYTHING: dict[Any, Callable[..., Any]] = {
    len: _length,
    range: _range,
    zip: _zip,
    enumerate: _enumerate,
    reversed: streams.backwards,
    map: lambda t, f, *iterables: streams.together(t, iterables, lambda _, *x: t.call(f, x)),
    list: _list,
    tuple: lambda t, iterable=(): tuple(t.spelt_out(iterable)),
    dict: _dict,
    isinstance: _is_instance,
    type: _type,
    callable: lambda t, value: isinstance(value, Closure | Method) or callable(value),
    hasattr: _has_attribute,
    getattr: lambda t, owner, name: t.attribute(owner, name),
    complex: complexes.of_numbers,
    functools.partial: lambda t, f, *args, **named: t.call(
        library.python.partial, [f, args, named]
    ),
    **dict.fromkeys([warnings.filterwarnings, warnings.simplefilter, np.seterr], _set_warnings),
    **{
        each: _combining(each)
        for each in (itertools.product, itertools.combinations, itertools.permutations)
    },
    marks.array_of: lambda t, a: array_of(t.code, a),
    marks.matrix_product: _matrix_product,
    marks.python_number: _python_number,
    marks.sorted_between: _sorted_between,
    marks.sorting_order: lambda t, a: _sorting_order(t, a)[0],
    marks.refuse: _refuse,
    marks.complex_of: complexes.of_parts,
    marks.parts_of: complexes.parts_of,
}


def _get(t: "T", table: Any, key: Any, default: Any = None) -> Any:
    _known(key)
    return t.attempt(dict.get, table, key, default)


def _entries(t: "T", view: Any) -> tuple[Any, ...]:
    """A dict's view would show its later changes, so it may only be unpacked or used at once."""
    if isinstance(user := t.path[-2], ast.Assign) and isinstance(user.targets[0], ast.Name):
        raise Unsupported("keeps a view of a dict for later", final=True)
    return tuple(view)


# By whether the owner is a dict, and the method's name.
CONTAINER_METHODS: dict[tuple[bool, str], Callable[..., Any]] = {
    (False, "append"): lists.append,
    (False, "extend"): lists.extend,
    (False, "copy"): _list,
    (True, "get"): _get,
    (True, "update"): lambda t, *args, **named: t.call(library.python.update, args, named),
    (True, "copy"): lists.new_dict,
    (True, "keys"): _entries,
    (True, "values"): lambda t, table: _entries(t, table.values()),
    (True, "items"): lambda t, table: _entries(t, table.items()),
}
