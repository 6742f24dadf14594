"""Structs: named arrays and numbers that compiled code receives as a single pointer.

numba passes a named tuple of arrays as seven words an array, at every call, and counts references to
each. A struct keeps its arrays alive on the Python side and describes them in one table of words, so a
call costs one register and kernels count nothing.
"""

from typing import Annotated, Any, ClassVar, dataclass_transform, get_origin, get_type_hints

import numpy as np
from llvmlite import ir
from numba import from_dtype, typeof, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numpy.typing import NDArray

from ronde_solver.kernels.span import Span

Ints = Annotated[NDArray[np.int32], types.int32[::1]]
IntGrid = Annotated[NDArray[np.int32], types.int32[:, ::1]]
Floats = Annotated[NDArray[np.float64], types.float64[::1]]
FloatGrid = Annotated[NDArray[np.float64], types.float64[:, ::1]]
Flags = Annotated[NDArray[np.bool_], types.boolean[::1]]
FlagGrid = Annotated[NDArray[np.bool_], types.boolean[:, ::1]]

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, type(None): types.none}
_WORDS_PER_FIELD = 5  # an address, then a size and a stride for each of at most two axes
_WORD = ir.IntType(64)


def record(**fields: type) -> np.dtype[np.void]:
    """The layout of one row of a record array."""
    return np.dtype(list(fields.items()), align=True)


def records(layout: np.dtype[np.void], axes: int = 1) -> Any:
    """The numba type of an array of such rows, for use in `Annotated`."""
    return types.Array(from_dtype(layout), axes, "C")


def numba_type(hint: Any) -> Any:
    """The numba type that an annotation stands for."""
    if get_origin(hint) is Annotated:
        return hint.__metadata__[0]
    if hint in _SCALARS:
        return _SCALARS[hint]
    if issubclass(hint, Struct):
        return hint._numba_type_
    return types.BaseTuple.from_types([numba_type(part) for part in get_type_hints(hint).values()], hint)


class _StructType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        self.offsets = {field: index * _WORDS_PER_FIELD for index, field in enumerate(fields)}
        super().__init__(name)


@dataclass_transform(kw_only_default=True)
class Struct:
    """A base class, used like a dataclass. Both sides may set numbers; only Python may replace an array."""

    _numba_type_: ClassVar[_StructType]

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls, include_extras=True)
        fields = {name: numba_type(hint) for name, hint in hints.items() if not name.startswith("_")}
        cls._numba_type_ = _StructType(f"{cls.__module__}.{cls.__name__}", fields)
        for name in fields.keys() & vars(cls).keys():
            if getattr(cls, name):
                raise TypeError(f"{cls.__name__}.{name}: a default can only be zero")
            delattr(cls, name)

    def __init__(self, **values: Any) -> None:
        fields = self._numba_type_.fields
        words = np.zeros(len(fields) * _WORDS_PER_FIELD, np.int64)
        vars(self).update(_words=words, _floats=words.view(np.float64), _address=words.ctypes.data)
        for name, value in values.items():
            setattr(self, name, value)
        for name in fields.keys() - values.keys():
            if fields[name] not in _SCALARS.values():
                raise TypeError(f"{type(self).__name__} needs {name}")

    def __setattr__(self, name: str, value: Any) -> None:
        kind, offset = self._numba_type_.fields[name], self._numba_type_.offsets[name]
        if isinstance(kind, types.Array):
            _check_array(name, value, kind)
            description = (value.ctypes.data, *value.shape, *value.strides)
            self._words[offset : offset + len(description)] = description
            vars(self)[name] = value
        elif isinstance(kind, _StructType):
            self._words[offset] = value._address
            vars(self)[name] = value
        else:
            (self._floats if kind is types.float64 else self._words)[offset] = value

    def __getattr__(self, name: str) -> Any:
        kind = self._numba_type_.fields.get(name)
        if kind is None:
            raise AttributeError(name)
        value = (self._floats if kind is types.float64 else self._words)[self._numba_type_.offsets[name]]
        return bool(value) if kind is types.boolean else value.item()

    def __reduce__(self) -> str:
        raise TypeError("a struct holds addresses, so it cannot be copied or pickled")


_NUMBA_DTYPES: dict[np.dtype[Any], Any] = {}


def _check_array(name: str, array: NDArray[Any], kind: Any) -> None:
    if array.dtype not in _NUMBA_DTYPES:
        _NUMBA_DTYPES[array.dtype] = from_dtype(array.dtype)
    laid_out = kind.layout == "A" or array.flags.c_contiguous
    if not (laid_out and array.ndim == kind.ndim and _NUMBA_DTYPES[array.dtype] is kind.dtype):
        raise TypeError(f"{name} must be {kind}, not {typeof(array)}")


register_model(_StructType)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        kind = struct.fields.get(name)
        return Span(kind) if isinstance(kind, types.Array) else kind


@unbox(_StructType)  # type: ignore[untyped-decorator]
def _unbox(struct: _StructType, instance: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(instance, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


def _slot(builder: Any, table: Any, offset: int, llvm_type: Any) -> Any:
    word = builder.gep(builder.bitcast(table, _WORD.as_pointer()), [_WORD(offset)], inbounds=True)
    return builder.bitcast(word, llvm_type.as_pointer())


@lower_getattr_generic(_StructType)  # type: ignore[untyped-decorator]
def _get_field(context: Any, builder: Any, struct: _StructType, table: Any, name: str) -> Any:
    kind, offset = struct.fields[name], struct.offsets[name]

    def constant(word: int, llvm_type: Any) -> Any:
        load = builder.load(_slot(builder, table, offset + word, llvm_type))
        load.set_metadata("invariant.load", builder.module.add_metadata([]))
        return load

    if isinstance(kind, _StructType):
        return constant(0, cgutils.voidptr_t)
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder)
        item = context.get_data_type(kind.dtype)
        sizes = [constant(1 + axis, _WORD) for axis in range(2 * kind.ndim)]
        context.populate_array(
            array,
            data=constant(0, item.as_pointer()),
            shape=sizes[: kind.ndim],
            strides=sizes[kind.ndim :],
            itemsize=context.get_abi_sizeof(item),
            meminfo=None,
        )
        return array._getvalue()
    stored = types.int64 if kind is types.boolean else kind
    value = builder.load(_slot(builder, table, offset, context.get_value_type(stored)))
    return context.cast(builder, value, stored, kind)


@lower_setattr_generic(_StructType)  # type: ignore[untyped-decorator]
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (struct, given), (table, value) = signature.args, arguments
    kind = struct.fields[name]
    if kind not in _SCALARS.values():
        raise TypeError(f"compiled code cannot replace {name}")
    stored = types.int64 if kind is types.boolean else kind
    slot = _slot(builder, table, struct.offsets[name], context.get_value_type(stored))
    builder.store(context.cast(builder, value, given, stored), slot)
