"""A matrix of series held as N + L R^T, so that a rank-one step touches few of its entries.

This is the paper's N - L R^T, with the sign carried by L. The vectors of a step have sparse
constant terms. In

    (u0 + X u') (v0 + X v') = u0 v + X u' v0 + X^2 u' v'

the first two terms therefore go into N at once, and only the last waits in L and R, which need
two planes fewer than N. When they are full they are folded into N by one matrix product.

In an overlay, whose steps switch nodes off, v0 is a whole row of the graph. There X u' v waits.
"""

import numpy as np
from numpy.typing import NDArray

from fdsp.linalg.meter import Meter
from fdsp.linalg.rings import Ring, Series

Indices = NDArray[np.int32]

_ENTRIES_PER_CACHE_LINE = 8
# A column of N costs about as much as this many rows, since it has a cache line for each entry.
_COLUMN_COST = 16
# From this rank on, one matrix product is faster than as many dense passes over N.
_PRODUCT_RANK = 4
# Lines that are copied out at a time.
LINES_AT_ONCE = 256


def storage_bytes(planes: int, rows: int, columns: int, max_rank: int, spread: bool) -> int:
    """Return the size of a `LazyMatrix`."""
    factors = (1 + spread) * (rows + columns) * max_rank
    return 8 * planes * (rows * _row_stride(columns) + factors)


def _row_stride(columns: int) -> int:
    """Return an odd number of cache lines, so that a column spreads over all cache sets."""
    return (-(-columns // _ENTRIES_PER_CACHE_LINE) | 1) * _ENTRIES_PER_CACHE_LINE


class _Factors:
    """L and R, shaped (degree, rank, node), so that a line of their product is a sum of vectors."""

    def __init__(self, ring: Ring, planes: int, rows: int, columns: int, max_rank: int) -> None:
        self.ring = ring
        self._left = np.empty((planes, max_rank, rows), np.uint64)
        # With its degrees in reverse, a full R is laid out as a product wants it.
        self._right = np.empty((planes, max_rank, columns), np.uint64)[::-1]
        self.rank = 0

    @property
    def left(self) -> Series:
        return self._left[:, : self.rank]

    @property
    def right(self) -> Series:
        return self._right[:, : self.rank]

    def append(self, u: Series, v: Series) -> None:
        self._left[:, self.rank], self._right[:, self.rank] = u, v
        self.rank += 1

    def add_entries(self, out: Series, rows: Indices, columns: Indices) -> None:
        if out.size:
            self.ring.add_entries(out, self.left, self.right, rows, columns)

    def add_row(self, out: Series, row: int, columns: slice) -> None:
        self.ring.add_combination(out, self.left[:, :, row], self.right[:, :, columns])

    def add_column(self, out: Series, column: int) -> None:
        self.ring.add_combination(out, self.right[:, :, column], self.left)

    def add_block(self, out: Series, rows: Indices | slice, columns: Indices | slice) -> None:
        left = self.left[:, :, rows].transpose(0, 2, 1)
        self.ring.multiply_add(out, left, self.right[:, :, columns])

    def fold_into(self, out: Series, rows: slice) -> None:
        """Move these rows of the product into `out`, which has just those."""
        left, right = self.left[:, :, rows], self.right
        if not right.size:
            return
        self.ring.multiply_add(out, left.transpose(0, 2, 1), right)
        left[:] = 0


class LazyMatrix:
    """A matrix of series that starts as zero, or as a read-only matrix `under` it.

    With `spread`, full factors are frozen and folded a few rows in each of the next steps.
    """

    def __init__(
        self,
        ring: Ring,
        shape: tuple[int, int, int],
        max_rank: int,
        spread: bool,
        under: "LazyMatrix | None" = None,
    ) -> None:
        planes, rows, columns = shape
        self.ring, self.shape, self.max_rank, self.spread = ring, shape, max_rank, spread
        self.folds = 0
        self._under = under
        self.meter: Meter = Meter() if under is None else under.meter
        self._storage = np.zeros((planes, rows, _row_stride(columns)), np.uint64)
        self.dense = self._storage[:, :, :columns]
        self._shift = 2 if under is None else 1  # the lowest degree that waits
        waiting = max(0, planes - self._shift)
        self._banks = [_Factors(ring, waiting, rows, columns, max_rank) for _ in range(1 + spread)]

    def overlay(self) -> "LazyMatrix":
        """Return a matrix with the same entries, without a copy, valid until this one changes."""
        return LazyMatrix(self.ring, self.shape, self.max_rank, self.spread, under=self)

    def count_products(self, products: int) -> None:
        """Count products of two series, of which a vector holds eight coefficients."""
        planes = self.shape[0]
        self.meter.add(products * planes * (planes + 1) // 16)

    def _count_reads(self, entries: int) -> None:
        self.count_products(entries * (1 + sum(bank.rank for bank in self._banks)))

    def entries(self, rows: Indices, columns: Indices, planes: int | None = None) -> Series:
        """Return the first `planes` coefficients of the entries (rows[i], columns[i])."""
        flat = self._storage[:planes].reshape(-1, self._storage[0].size)
        out = flat.take(rows * np.intp(self._storage.shape[2]) + columns, axis=1)
        for bank in self._waiting():
            bank.add_entries(out[self._shift :], rows, columns)
        self._count_reads(8 * len(rows))  # they fill no vector
        if self._under is None:
            return out
        return self.ring.sum(out, self._under.entries(rows, columns, planes))

    def row(self, row: int, columns: slice = slice(None), planes: int | None = None) -> Series:
        """Return part of a row."""
        out = self.dense[:planes, row, columns].copy()
        for bank in self._waiting():
            bank.add_row(out[self._shift :], row, columns)
        self._count_reads(out.shape[1])
        if self._under is None:
            return out
        return self.ring.sum(out, self._under.row(row, columns, planes))

    def column(self, column: int, planes: int | None = None) -> Series:
        """Return a column."""
        out = self.dense[:planes, :, column].copy()
        for bank in self._waiting():
            bank.add_column(out[self._shift :], column)
        self._count_reads(out.shape[1])
        if self._under is None:
            return out
        return self.ring.sum(out, self._under.column(column, planes))

    def _waiting(self) -> list[_Factors]:
        return [bank for bank in self._banks if bank.rank]

    def block(self, rows: Indices | slice, columns: Indices | slice) -> Series:
        """Return a submatrix. One of the two sides is a slice."""
        out = np.array(self.dense[:, rows, columns], order="C")
        for bank in self._waiting():
            bank.add_block(out[self._shift :], rows, columns)
        self._count_reads(out[0].size)
        if self._under is None:
            return out
        return self.ring.sum(out, self._under.block(rows, columns))

    def add_outer(self, u: Series, v: Series) -> None:
        """Add the product of the column `u` and the row `v`."""
        ring, dense = self.ring, self.dense
        ring.add_outer(dense, u[:1], v)
        self.count_products(u.shape[1] + int(np.count_nonzero(u[0])) * v.shape[1])
        if self._shift == 1:
            u, v = u[1:], v[:-1]
        else:
            if np.count_nonzero(v[0]) * _COLUMN_COST < len(v[0]):
                ring.add_outer(dense[1:].transpose(0, 2, 1), v[:1], u[1:])
            else:
                for degree in range(1, len(dense)):
                    ring.add_outer(dense[degree : degree + 1], u[degree : degree + 1], v[:1])
                self.meter.add(dense.size // 8)
            u, v = u[1:-1], v[1:-1]
        if len(u):
            self._banks[0].append(u, v)
            self._keep_rank_low()

    def add_product(self, u: Series, v: Series) -> None:
        """Add the product of a tall matrix and a wide one."""
        rank = u.shape[2]
        leading = np.count_nonzero(u[0]) + np.count_nonzero(v[0])
        if rank >= _PRODUCT_RANK and leading * _COLUMN_COST > rank * self.shape[1]:
            self.ring.multiply_add(self.dense, u, v)
            self.count_products(rank * self.dense[0].size)
            return
        for step in range(rank):
            self.add_outer(u[:, :, step].copy(), v[:, step].copy())

    def add_to_columns(self, columns: Indices, series: Series) -> None:
        """Add to distinct columns."""
        self.dense[:, :, columns] = self.ring.sum(self.dense[:, :, columns], series)

    def fold(self) -> None:
        """Fold the waiting steps now. Not for a matrix with `spread`."""
        self._keep_rank_low(True)

    def _keep_rank_low(self, early: bool = False) -> None:
        growing, folding = self._banks[0], self._banks[-1]
        full = early or growing.rank == self.max_rank
        if not (full or self.spread):
            return
        rows = slice(None)
        if self.spread:
            share = -(-self.shape[1] // self.max_rank)
            rows = slice((growing.rank - 1) * share, growing.rank * share)
        folding.fold_into(self.dense[self._shift :, rows], rows)
        self.count_products(folding.rank * self.dense[0, rows].size)
        if full:
            self.folds += folding.rank > 0
            folding.rank = 0
            self._banks.reverse()
