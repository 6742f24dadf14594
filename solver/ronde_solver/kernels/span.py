"""The arrays of a struct, as compiled code sees them: like any other, but an index is never negative.

That spares a test and an addition on every access, for which the search's short loops have no time.
"""

import operator
from typing import Any

from numba import types
from numba.extending import lower_builtin, lower_cast, models, register_model


class Span(types.Array):  # type: ignore[misc]
    """The numba type of such an array."""

    def __init__(self, array: Any) -> None:
        super().__init__(array.dtype, array.ndim, array.layout, name=f"span({array})")
        self.array = array

    def copy(self, *args: Any, **changes: Any) -> "Span":
        return Span(self.array.copy(*args, **changes))


register_model(Span)(models.ArrayModel)


@lower_cast(Span, types.Array)  # type: ignore[untyped-decorator]
def _as_array(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return value


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(part) for part in index])
    return types.uintp if isinstance(index, types.Integer) else index


def _index_unsigned(operation: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (span, index, *other_types), (array, position, *others) = signature.args, arguments
        position = context.cast(builder, position, index, _unsigned(index))
        plain = context.get_function(
            operation, signature.return_type(span.array, _unsigned(index), *other_types)
        )
        return plain(builder, (array, position, *others))

    return lower


for _index in (types.Integer, types.BaseTuple):
    lower_builtin(operator.getitem, Span, _index)(_index_unsigned(operator.getitem))
    lower_builtin(operator.setitem, Span, _index, types.Any)(_index_unsigned(operator.setitem))
