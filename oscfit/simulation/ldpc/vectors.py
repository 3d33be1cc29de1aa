"""64 lanes of int8 as one value in a numba kernel, with the saturating sums that numba lacks.

These are LLVM's generic vector operations, which it lowers to whatever the processor has (SSE2, AVX2, NEON, ...).
numba's disk cache does not see a change here: touch the kernels' file as well.
"""
# mypy: allow-untyped-calls

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH, TILE = 64, 8
_TILE_ROW = ir.IntType(8 * TILE)
_LANE = ir.IntType(8)
_VECTOR = ir.VectorType(_LANE, WIDTH)
_ZERO = ir.Constant(_VECTOR, None)


class _VectorType(types.Type):
    pass


_vector = _VectorType("int8 lanes")
register_model(_VectorType)(lambda manager, numba_type: models.PrimitiveModel(manager, numba_type, _VECTOR))


def _lanewise(emit: Callable[[Any, Any, Any], Any]) -> Any:
    """A function of two vectors, from one that emits its code. An integer stands for the same value in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(value if value.type == _VECTOR else _broadcast(builder, value) for value in values))

    return intrinsic(lambda typing_context, first, second: (_vector(first, second), generate))


def _broadcast(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_ZERO, builder.trunc(value, _LANE), ir.IntType(32)(0))
    return builder.shuffle_vector(first, _ZERO, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))


def _builtin(name: str) -> Any:
    def emit(builder: Any, first: Any, second: Any) -> Any:
        signature = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
        function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}i8")
        return builder.call(function, [first, second])

    return _lanewise(emit)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer())


def _load(typing_context: Any, array: Any, start: Any) -> Any:
    """`array[start : start + WIDTH]`, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=1)

    return _vector(array, types.intp), generate


def _store(typing_context: Any, array: Any, start: Any, vector: Any) -> Any:
    """`array[start : start + WIDTH] = vector`, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=1)

    return types.none(array, types.intp, vector), generate


def _transpose_tile(typing_context: Any, source: Any, start: Any, step: Any, target: Any, to: Any, to_step: Any) -> Any:
    """Copy 8 rows of 8 lanes, `step` apart in `source`, as columns into rows that are `to_step` apart in `target`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def rows(first: int) -> list[Any]:
            array, start, step = values[first : first + 3]
            data = context.make_array(signature.args[first])(context, builder, array).data
            places = (builder.add(start, builder.mul(step, step.type(row))) for row in range(TILE))
            return [builder.bitcast(builder.gep(data, [place]), _TILE_ROW.as_pointer()) for place in places]

        tile = ir.Constant(ir.VectorType(_TILE_ROW, TILE), None)
        for row, address in enumerate(rows(0)):
            tile = builder.insert_element(tile, builder.load(address, align=1), ir.IntType(32)(row))
        order = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), [k % TILE * TILE + k // TILE for k in range(WIDTH)])
        tile = builder.bitcast(builder.shuffle_vector(builder.bitcast(tile, _VECTOR), _ZERO, order), tile.type)
        for row, address in enumerate(rows(3)):
            builder.store(builder.extract_element(tile, ir.IntType(32)(row)), address, align=1)

    return types.none(source, types.intp, types.intp, target, types.intp, types.intp), generate


def _any_negative(typing_context: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        signs = builder.bitcast(builder.icmp_signed("<", values[0], _ZERO), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", signs, signs.type(0))

    return types.boolean(vector), generate


transpose_tile: Any = intrinsic(_transpose_tile)
any_negative: Any = intrinsic(_any_negative)
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)

# On signed lanes.
add = _builtin("sadd.sat")
subtract = _builtin("ssub.sat")
signed_minimum = _builtin("smin")
times_sign = _lanewise(
    lambda builder, value, sign: builder.select(builder.icmp_signed("<", sign, _ZERO), builder.sub(_ZERO, value), value)
)

# On magnitudes, which are unsigned so that they hold that of −128.
total = _builtin("uadd.sat")
excess = _builtin("usub.sat")  # max(a − b, 0)
minimum = _builtin("umin")
maximum = _builtin("umax")
shift_right = _lanewise(ir.IRBuilder.lshr)

# On bits.
bit_and = _lanewise(ir.IRBuilder.and_)
bit_xor = _lanewise(ir.IRBuilder.xor)
where_equal = _lanewise(lambda builder, first, second: builder.sext(builder.icmp_signed("==", first, second), _VECTOR))
