"""Four complex64 numbers as one value in a numba kernel, with +, − and multiplication by a number.

These are LLVM's generic vector operations, which it lowers to whatever the processor has (SSE2, AVX2, NEON, ...).
numba's disk cache does not see a change here: touch the kernels' file as well.
"""
# mypy: allow-untyped-calls, allow-untyped-decorators

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 4
_PARTS = range(2 * WIDTH)  # real and imaginary by turns
_VECTOR = ir.VectorType(ir.FloatType(), len(_PARTS))


class _VectorType(types.Type):
    pass


_vector = _VectorType("complex64 lanes")
register_model(_VectorType)(lambda manager, numba_type: models.PrimitiveModel(manager, numba_type, _VECTOR))


def _define(operation: Any, operand: Any, emit: Any) -> None:
    """`operation(vector, operand)`, from a function that emits its code."""
    type_callable(operation)(lambda _: lambda first, second: _vector if (first, second) == (_vector, operand) else None)
    lower_builtin(operation, _vector, operand)(lambda context, builder, signature, values: emit(builder, *values))


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order))


def _times_real(builder: Any, vector: Any, factor: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), factor, ir.IntType(32)(0))
    return builder.fmul(vector, _shuffled(builder, first, [0 for _ in _PARTS]))


def _times_imaginary(builder: Any, vector: Any, factor: Any) -> Any:
    signed = _times_real(builder, ir.Constant(_VECTOR, [-1.0, 1.0] * WIDTH), factor)
    return builder.fmul(_shuffled(builder, vector, [part ^ 1 for part in _PARTS]), signed)


def _times_complex(builder: Any, vector: Any, factor: Any) -> Any:
    real, imaginary = (builder.extract_value(factor, part) for part in (0, 1))
    return builder.fadd(_times_real(builder, vector, real), _times_imaginary(builder, vector, imaginary))


def times_j(vector: Any, factor: Any) -> Any:
    """`vector`·j·`factor`, for a real factor."""
    raise NotImplementedError("Vectors exist only in kernels.")


_define(operator.add, _vector, ir.IRBuilder.fadd)
_define(operator.sub, _vector, ir.IRBuilder.fsub)
_define(operator.mul, types.float32, _times_real)
_define(operator.mul, types.complex64, _times_complex)
_define(times_j, types.float32, _times_imaginary)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer())


def _load(typing_context: Any, array: Any, start: Any) -> Any:
    """`array[start : start + WIDTH]`, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return _vector(array, types.intp), generate


def _store(typing_context: Any, array: Any, start: Any, vector: Any) -> Any:
    """`array[start : start + WIDTH] = vector`, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.none(array, types.intp, vector), generate


load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
