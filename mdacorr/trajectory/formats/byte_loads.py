"""Unaligned loads from a buffer of bytes, and arithmetic on whole words, for kernels."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic

from ..._support.jit import inline_kernel


def _loader(result: Any) -> Callable:
    @intrinsic
    def load(typing: object, data: types.Array, at: types.Integer) -> tuple:
        def generate(
            context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list
        ) -> ir.Value:
            array = context.make_array(signature.args[0])(context, builder, values[0])
            word = ir.IntType(result.bitwidth)
            pointer = builder.bitcast(builder.gep(array.data, [values[1]]), word.as_pointer())
            return builder.load(pointer, align=1)

        return result(data, types.int64), generate

    return load


_load32, _load64 = _loader(types.uint32), _loader(types.uint64)


def _swap(typing: object, word: types.Integer) -> tuple:
    """The word with its bytes in reverse order."""
    return word(word), lambda context, builder, signature, values: builder.bswap(values[0])


def _multiply(typing: object, first: types.Integer, second: types.Integer) -> tuple:
    """The upper half of the 128-bit product of two words."""

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list
    ) -> ir.Value:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(value, wide) for value in values))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


swapped: Callable = intrinsic(_swap)
high_product: Callable = intrinsic(_multiply)


# Touching both ends costs nothing, but lets numba's bounds checks see the load when they are on.
@inline_kernel
def word32(data: np.ndarray, at: int) -> np.uint32:
    """Four bytes in this machine's order, which is taken to be little-endian."""
    data[np.uint64(at)], data[np.uint64(at + 3)]
    return _load32(data, at)


@inline_kernel
def word64(data: np.ndarray, at: int) -> np.uint64:
    data[np.uint64(at)], data[np.uint64(at + 7)]
    return _load64(data, at)
