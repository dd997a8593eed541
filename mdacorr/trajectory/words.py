"""Unaligned loads from a buffer of bytes, for kernels."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .._support.jit import inline_kernel


def _loader(result: Any) -> Any:
    @intrinsic
    def load(typing: Any, data: types.Array, at: types.Integer) -> tuple:
        def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: list) -> Any:
            array = context.make_array(signature.args[0])(context, builder, values[0])
            word = ir.IntType(result.bitwidth)
            pointer = builder.bitcast(builder.gep(array.data, [values[1]]), word.as_pointer())
            return builder.load(pointer, align=1)

        return result(data, types.int64), generate

    return load


_load32, _load64 = _loader(types.uint32), _loader(types.uint64)


def _swap(typing: Any, word: types.Integer) -> tuple:
    """The word with its bytes in reverse order."""
    return word(word), lambda context, builder, signature, values: builder.bswap(values[0])


swapped: Any = intrinsic(_swap)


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
