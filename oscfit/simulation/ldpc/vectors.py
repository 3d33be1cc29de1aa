"""All lanes of a layer as one value in a numba kernel: a vector of int8 with saturating sums.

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

# LLVM vectorises only powers of two, so the 360 lanes are six pieces of 64, with some to spare.
_PIECES, _PIECE_WIDTH = 6, 64
WIDTH = _PIECES * _PIECE_WIDTH
_LANE = ir.IntType(8)
_PIECE = ir.VectorType(_LANE, _PIECE_WIDTH)
_VECTOR = ir.ArrayType(_PIECE, _PIECES)
_ZERO = ir.Constant(_PIECE, None)


class _VectorType(types.Type):
    pass


_vector = _VectorType("int8 lanes")
register_model(_VectorType)(lambda manager, numba_type: models.PrimitiveModel(manager, numba_type, _VECTOR))


def _pieces(builder: Any, value: Any) -> list[Any]:
    """The pieces of a vector. An integer stands for the same value in every lane."""
    if value.type == _VECTOR:
        return list(cgutils.unpack_tuple(builder, value))
    first = builder.insert_element(_ZERO, builder.trunc(value, _LANE), ir.IntType(32)(0))
    all_first = ir.Constant(ir.VectorType(ir.IntType(32), _PIECE_WIDTH), None)
    return [builder.shuffle_vector(first, _ZERO, all_first)] * _PIECES


def _lanewise(emit: Callable[[Any, Any, Any], Any]) -> Any:
    """A function of two vectors, from one that emits its code for two pieces."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(*(_pieces(builder, value) for value in values), strict=True)
        return cgutils.pack_array(builder, [emit(builder, *pair) for pair in pairs])

    return intrinsic(lambda typing_context, first, second: (_vector(first, second), generate))


def _builtin(name: str) -> Any:
    def emit(builder: Any, first: Any, second: Any) -> Any:
        signature = ir.FunctionType(_PIECE, [_PIECE, _PIECE])
        function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{_PIECE_WIDTH}i8")
        return builder.call(function, [first, second])

    return _lanewise(emit)


add = _builtin("sadd.sat")
subtract = _builtin("ssub.sat")
excess = _builtin("usub.sat")  # max(a − b, 0), for a and b of at least 0
minimum = _builtin("smin")
maximum = _builtin("smax")
bit_and = _lanewise(ir.IRBuilder.and_)
bit_xor = _lanewise(ir.IRBuilder.xor)
shift_right = _lanewise(ir.IRBuilder.lshr)
where_equal = _lanewise(lambda builder, first, second: builder.sext(builder.icmp_signed("==", first, second), _PIECE))
times_sign = _lanewise(
    lambda builder, value, sign: builder.select(builder.icmp_signed("<", sign, _ZERO), builder.sub(_ZERO, value), value)
)


def _addresses(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    start = builder.bitcast(builder.gep(data, [values[1]]), _PIECE.as_pointer())
    return [builder.gep(start, [ir.IntType(32)(piece)]) for piece in range(_PIECES)]


def _load(typing_context: Any, array: Any, start: Any) -> Any:
    """`array[start : start + WIDTH]`, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _addresses(context, builder, signature, values)
        return cgutils.pack_array(builder, [builder.load(address, align=1) for address in addresses])

    return _vector(array, types.intp), generate


def _store(typing_context: Any, array: Any, start: Any, vector: Any) -> Any:
    """`array[start : start + WIDTH] = vector`, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        addresses = _addresses(context, builder, signature, values)
        for piece, address in zip(_pieces(builder, values[2]), addresses, strict=True):
            builder.store(piece, address, align=1)

    return types.none(array, types.intp, vector), generate


load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
