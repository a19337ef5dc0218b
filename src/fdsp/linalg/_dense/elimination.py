"""The inverse of a matrix over a prime field, at the cost of a matrix product.

This is Gauss-Jordan elimination in place, on halves of the rows in turn, so that nearly all of its
work lies in products of blocks. Once some rows are swept, the columns of their pivots hold the
transformation that was applied, in place of the unit vectors that it left there.
"""

import numpy as np
from numpy.linalg import LinAlgError

from fdsp.linalg.rings import Ring, Series

# Up to this many rows are swept by rank-one steps, which cost less to call than a product does.
_FEW_ROWS = 16


def inverted(ring: Ring, matrix: Series) -> tuple[Series, int]:
    """Return the inverse of a square matrix of one plane and its determinant, or raise."""
    work, origins = matrix.copy(), np.arange(matrix.shape[1])
    determinant = 1

    def sweep(rows: slice) -> None:
        nonlocal determinant
        if rows.stop - rows.start <= _FEW_ROWS:
            for row in range(rows.start, rows.stop):
                column = _pivot_column(ring, work, row)
                if column != row:
                    work[0, :, [row, column]] = work[0, :, [column, row]]
                    origins[[row, column]] = origins[[column, row]]
                    determinant = -determinant
                determinant = determinant * _sweep_row(ring, work, rows, row) % ring.modulus
            return
        middle = (rows.start + rows.stop) // 2
        upper, lower = slice(rows.start, middle), slice(middle, rows.stop)
        for swept, others in ((upper, lower), (lower, upper)):
            sweep(swept)
            factors = ring.negated(work[:, others, swept])
            work[:, others, swept] = 0
            ring.multiply_add(work[:, others], factors, work[:, swept])

    sweep(slice(0, len(origins)))
    # To swap columns is to swap the inverse's rows.
    return work.take(origins.argsort(), axis=1), determinant


def divided(ring: Ring, vector: Series, divisor: int) -> Series:
    """Return a vector of one plane divided by a unit."""
    quotient, reciprocal = np.zeros(vector.shape, np.uint64), pow(divisor, -1, ring.modulus)
    ring.add_outer(quotient[None], ring.encode(np.array([[reciprocal]])), vector)
    return quotient


def _pivot_column(ring: Ring, work: Series, row: int) -> int:
    candidates = np.flatnonzero(ring.decode(work[0, row, row:].copy()))
    if not len(candidates):
        raise LinAlgError(f"the matrix is singular modulo {ring.modulus}")
    return row + int(candidates[0])


def _sweep_row(ring: Ring, work: Series, rows: slice, row: int) -> int:
    """Scale a row by its pivot, clear that column in the other `rows`, and return the pivot."""
    pivot: int = ring.decode(work[0, row, row, None].copy()).item()
    factors = ring.negated(work[:, rows, row])
    work[0, rows, row] = 0
    work[0, row, row] = ring.one
    scaled = divided(ring, work[:, row], pivot)
    ring.add_outer(work[:, rows], factors, scaled)
    work[:, row] = scaled
    return pivot
