"""Short dot products in whole vectors, for kernels. The compiler's own loops are tuned for hundreds of terms.

numba does not see a change here: clear its cache after one.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

LANES = 16
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_FUSED = ("contract",)


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """They start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size].view(dtype).reshape(shape)


@intrinsic
def row_dots(typing: Any, table: Any, rows: Any, vector: Any, out: Any) -> Any:
    """out[i] = table[rows[i]] @ vector, for LANES rows. Numbers are float32, and rows a multiple of LANES long."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        table, rows, vector, out = (
            context.make_array(kind)(context, builder, value) for kind, value in zip(signature.args, values)
        )
        size, number = builder.extract_value(table.shape, 1), cgutils.intp_t
        indices = [builder.load(builder.gep(rows.data, [number(at)])) for at in range(LANES)]
        starts = [builder.gep(table.data, [builder.mul(builder.sext(index, number), size)]) for index in indices]
        totals = [cgutils.alloca_once_value(builder, _VECTOR([0.0] * LANES)) for _ in starts]

        def load(start: Any, offset: Any) -> Any:
            return builder.load(builder.bitcast(builder.gep(start, [offset]), _VECTOR.as_pointer()), align=4)

        with cgutils.for_range_slice(builder, number(0), size, number(LANES)) as (offset, _):
            factors = load(vector.data, offset)
            for start, total in zip(starts, totals):
                product = builder.fmul(load(start, offset), factors, flags=_FUSED)
                builder.store(builder.fadd(builder.load(total), product, flags=_FUSED), total)
        sums = _lane_sums(builder, [builder.load(total) for total in totals])
        builder.store(sums, builder.bitcast(out.data, _VECTOR.as_pointer()), align=4)

    expected = types.float32[:, ::1], types.int32[::1], types.float32[::1], types.float32[::1]
    return (types.void(*expected), generate) if (table, rows, vector, out) == expected else None


def _lane_sums(builder: Any, vectors: list[Any]) -> Any:
    """One vector of each vector's sum. Every round adds neighbouring lanes, and packs two vectors into one."""
    even, odd = (ir.VectorType(ir.IntType(32), LANES)(list(range(first, 2 * LANES, 2))) for first in (0, 1))
    while len(vectors) > 1:
        vectors = [
            builder.fadd(builder.shuffle_vector(one, other, even), builder.shuffle_vector(one, other, odd))
            for one, other in zip(vectors[::2], vectors[1::2])
        ]
    return vectors[0]
