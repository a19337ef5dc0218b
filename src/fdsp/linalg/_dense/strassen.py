"""Winograd's form of Strassen's product: seven products of half the size, in place of eight.

    S1 = A21 + A22    T1 = B12 - B11    U2 = A11 B11 + S2 T2    C11 = A11 B11 + A12 B21
    S2 = S1 - A11     T2 = B22 - T1     U3 = U2 + S3 T3         C12 = U2 + S1 T1 + S4 B22
    S3 = A11 - A21    T3 = B22 - B12                            C21 = U3 + A22 T4
    S4 = A12 - S2     T4 = B21 - T2                             C22 = U3 + S1 T1

Under a modulus every sum is reduced, so nothing grows. The integers are held in doubles, and are
not reduced. Let h bound the sum of the sizes of the terms in a product of two of the given blocks.
Then the products above are bounded by h times the blocks in the one factor times those in the
other: 9h for S2 T2, and at most 4h for the rest. In U2 the term A11 B11 cancels, which leaves 8h.
The largest sum on the way is thus U2 and a part of S3 T3, at most 12h; what has been added to a
block of C is never more than 10h. A level is taken only if 12h and the largest entry of C together
are exact, and each level checks the operands that it is given.
"""

from collections.abc import Callable

import numpy as np

from fdsp._core.linalg import blas_poly
from fdsp._core.linalg.residues import EXACT_LIMIT, Residues
from fdsp._core.runtime import memory, threads
from fdsp.linalg._dense.fused import Words, magnitude, narrow_speedup

# What adds the product of its last two arguments to the first.
Multiply = Callable[[Words, Words, Words], None]

# A product is split if the harmonic mean of its three sides is at least this, for each thread.
# There the eighth of the multiplications that is saved pays for 14 passes over a block. More
# threads speed the products, not the passes, and so do 16-bit integers.
# ``python -m benchmarks.polynomial crossover`` measures it. A fold has `max_rank` as a side, so
# it is split only far above the default: at the best rank, n^0.84, an update takes n^1.84.
CROSSOVER = 2000

_GROWTH = 12


def pays(rows: int, inner: int, columns: int, modulus: int) -> bool:
    """Say whether a product with these sides is large enough to be split."""
    if min(rows, inner, columns) < 2:
        return False
    mean = 3 * rows * inner * columns // (rows * inner + inner * columns + rows * columns)
    if mean < CROSSOVER:  # the usual case, and faster than counting the threads
        return False
    return mean >= CROSSOVER * threads.thread_count() * narrow_speedup(modulus, inner)


def applies(modulus: int, out: Words, a: Words, b: Words) -> bool:
    """Say whether `multiply_add` is the faster way, is exact, and has room for its scratch."""
    if not pays(a.shape[1], a.shape[2], b.shape[2], modulus):
        return False
    if not modulus:
        total, left, right = (magnitude(each.view(np.float64)) for each in (out, a, b))
        terms = min(len(a), len(b)) * -(-a.shape[2] // 2)
        if total + _GROWTH * terms * left * right > EXACT_LIMIT:
            return False
    return memory.fits((out.nbytes + a.nbytes + b.nbytes) // 3)  # a quarter at each level


def multiply_add(ring: Residues, multiply: Multiply, out: Words, a: Words, b: Words) -> None:
    """Add a product to `out` by one level of the recursion. `multiply` takes the blocks."""
    rows, inner, columns = (side - side % 2 for side in (*a.shape[1:], b.shape[2]))
    even = out[:, :rows, :columns]
    _add_even_product(ring, multiply, even, a[:, :rows, :inner], b[:, :inner, :columns])
    multiply(even, a[:, :rows, inner:], b[:, inner:, :columns])
    multiply(out[:, :rows, columns:], a[:, :rows], b[:, :, columns:])
    multiply(out[:, rows:], a[:, rows:], b)


def _add_even_product(ring: Residues, multiply: Multiply, out: Words, a: Words, b: Words) -> None:
    (c11, c12, c21, c22), (a11, a12, a21, a22), (b11, b12, b21, b22) = map(_blocks, (out, a, b))
    s, t, u = _scratch_like(a11), _scratch_like(b11), np.zeros(c11.shape, np.uint64)

    def plus(target: Words, x: Words, y: Words) -> Words:
        blas_poly.add(ring, target, x, y, False)
        return target

    def minus(target: Words, x: Words, y: Words) -> Words:
        blas_poly.add(ring, target, x, y, True)
        return target

    multiply(u, plus(s, a21, a22), minus(t, b12, b11))
    plus(c12, c12, u)
    plus(c22, c22, u)
    u[:] = 0
    multiply(u, a11, b11)
    multiply(plus(c11, c11, u), a12, b21)
    multiply(u, minus(s, s, a11), minus(t, b22, t))
    multiply(plus(c12, c12, u), minus(s, a12, s), b22)
    multiply(c21, a22, minus(t, b21, t))
    multiply(u, minus(s, a11, a21), minus(t, b22, b12))
    plus(c21, c21, u)
    plus(c22, c22, u)


def _scratch_like(block: Words) -> Words:
    """Return room for a block, by columns if the block lies so, since sums then run along lines."""
    if block.strides[1] == block.itemsize:
        return np.empty(block.mT.shape, np.uint64).mT
    return np.empty(block.shape, np.uint64)


def _blocks(matrix: Words) -> list[Words]:
    return [block for half in np.split(matrix, 2, axis=1) for block in np.split(half, 2, axis=2)]
