"""A SIMD vector type for Numba.

Numba widens all integer arithmetic to 64 bits and leaves LLVM to narrow it again, which fails for
saturating code. These operations emit vector instructions of the array's own width. Each also accepts
plain integers, so one function can update a whole vector of neurons or a single one.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike

VECTOR_BYTES = 32


def elements_per_vector(dtype: DTypeLike) -> int:
    """How many numbers of this type make a vector. In compiled code, `vector_length` says the same of an array."""
    return VECTOR_BYTES // np.dtype(dtype).itemsize


def in_whole_vectors(count: int, dtype: DTypeLike) -> int:
    """`count`, rounded up so that as many numbers of this type fill whole vectors."""
    return math.ceil(count / elements_per_vector(dtype)) * elements_per_vector(dtype)


class Vector(types.Type):
    """The Numba type of a vector of `count` elements: signed integers of `bits` each, or `real` numbers.

    A comparison gives a vector whose elements have one bit.
    """

    def __init__(self, bits: int, count: int, real: bool = False) -> None:
        self.bits, self.count, self.real = bits, count, real
        super().__init__(f"Vector({bits}, {count}, {real})")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.DoubleType() if self.real else ir.IntType(self.bits), self.count)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    """Tells Numba that a `Vector` is held as LLVM's own vector type."""

    def __init__(self, manager: Any, vector_type: Vector) -> None:
        super().__init__(manager, vector_type, vector_type.llvm)


def _vector_of(array: Any, count: int = 0) -> Vector:
    """The type of `count` of the array's elements, or with a count of 0 of as many as make a whole vector."""
    return Vector(array.dtype.bitwidth, count or 8 * VECTOR_BYTES // array.dtype.bitwidth, array.dtype == types.float64)


def _first_vector(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, Vector)), None)


def _spread(context: Any, builder: Any, value: Any, kind: Any, target: Any) -> Any:
    """`value` as a `target`, repeated in every element if it is a scalar."""
    if not isinstance(target, Vector):
        return context.cast(builder, value, kind, target)
    if isinstance(kind, Vector):
        return value
    element = context.cast(builder, value, kind, types.float64 if target.real else types.int64)
    element = element if target.real else builder.trunc(element, target.llvm.element)
    first = builder.insert_element(ir.Constant(target.llvm, None), element, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), target.count), None))


def _elementwise(emit: Callable[[Any, Any, Any], Any], *, compares: bool = False) -> Any:
    """An operation on two vectors, or integers, or one of each. `emit` writes its LLVM instructions."""

    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        common = _first_vector(left, right) or types.int64

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = (_spread(context, builder, *pair, common) for pair in zip(values, signature.args, strict=True))
            return emit(builder, *operands)

        return (Vector(1, common.count) if compares else common)(left, right), generate

    return operation


def _define(symbol: Callable[..., Any], emit: Callable[[Any, Any, Any], Any], *, compares: bool = False) -> None:
    """Make one of Python's operators work on vectors."""
    operation = _elementwise(emit, compares=compares)

    @overload(symbol, jit_options={"forceinline": True})
    def implement(left, right):  # type: ignore[no-untyped-def]  # Numba wants the lambda's exact signature
        return (lambda left, right: operation(left, right)) if _first_vector(left, right) else None


def _is_real(value: Any) -> bool:
    return isinstance(getattr(value.type, "element", value.type), ir.DoubleType)


def _arithmetic(name: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: getattr(builder, f"f{name}" if _is_real(a) else name)(a, b)


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: (builder.fcmp_ordered if _is_real(a) else builder.icmp_signed)(sign, a, b)


_define(operator.add, _arithmetic("add"))
_define(operator.sub, _arithmetic("sub"))
_define(operator.mul, _arithmetic("mul"))
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.or_, ir.IRBuilder.or_)
_define(operator.xor, ir.IRBuilder.xor)
_define(operator.gt, _comparison(">"), compares=True)
_define(operator.lt, _comparison("<"), compares=True)
_define(operator.eq, _comparison("=="), compares=True)

minimum = _elementwise(lambda builder, a, b: builder.select(_comparison("<")(builder, a, b), a, b))
maximum = _elementwise(lambda builder, a, b: builder.select(_comparison(">")(builder, a, b), a, b))


def _scale(builder: Any, draws: Any, count: Any) -> Any:
    narrow = draws.type
    if not isinstance(narrow, ir.VectorType):
        return builder.lshr(builder.mul(builder.and_(draws, narrow(255)), count), narrow(8))
    wide = ir.VectorType(ir.IntType(min(2 * narrow.element.width, 32)), narrow.count)
    product = builder.mul(builder.zext(draws, wide), builder.zext(count, wide))
    return builder.trunc(builder.lshr(product, ir.Constant(wide, [8] * wide.count)), narrow)


# scale(draws, count): random bytes spread over 0 to count - 1.
scale = _elementwise(_scale)


@intrinsic
def select(_: Any, condition: Any, chosen: Any, otherwise: Any, like: Any) -> Any:
    """`chosen` where `condition` holds, else `otherwise`, with the type of `like`."""
    result = _first_vector(like) or types.int64

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        options = (_spread(context, builder, values[k], signature.args[k], result) for k in (1, 2))
        return builder.select(values[0], *options)

    return result(condition, chosen, otherwise, like), generate


def _address(context: Any, builder: Any, signature: Any, values: Any, vector_type: Vector) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), vector_type.llvm.as_pointer())


@intrinsic
def vector_length(_: Any, array: Any) -> Any:
    """How many of the array's elements make a vector, as a constant that the compiler can fold."""
    return types.int64(array), lambda *_: ir.IntType(64)(_vector_of(array).count)


def _loading(count: int) -> Any:
    @intrinsic
    def load(_: Any, array: Any, index: Any) -> Any:
        vector_type = _vector_of(array, count)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load(
                _address(context, builder, signature, values, vector_type), align=1, typ=vector_type.llvm
            )

        return vector_type(array, types.int64), generate

    return load


# load(array, index): the vector that starts at `array[index]`. Nothing checks that it ends inside the array.
load = _loading(0)
load_four = _loading(4)  # the same with four elements, whatever their type


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector from `array[index]` on. Nothing checks that it ends inside the array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values, vector), align=1)

    return types.void(array, types.int64, vector), generate


@intrinsic
def as_bits(_: Any, flags: Any) -> Any:
    """The result of a comparison as an integer, with element 0 in bit 0."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(flags.count)), ir.IntType(64))

    return types.int64(flags), generate


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest bit that is 1."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.int64(types.int64), generate


@intrinsic
def least(_: Any, vector: Any) -> Any:
    """The least element of a vector."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(vector.llvm.element, [vector.llvm])
        name = f"fmin.v{vector.count}f64" if vector.real else f"smin.v{vector.count}i{vector.bits}"
        found = builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.{name}"), values)
        return found if vector.bits == 64 else builder.sext(found, ir.IntType(64))

    return (types.float64 if vector.real else types.int64)(vector), generate


@intrinsic
def unsigned(_: Any, index: Any) -> Any:
    """An index that is known not to be negative. As 32 bits, it mixes with other integers without becoming a float."""
    return types.uint32(index), lambda context, builder, _, values: context.cast(
        builder, values[0], index, types.uint32
    )
