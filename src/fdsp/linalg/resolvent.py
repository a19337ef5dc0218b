"""Z = (I - X A)^-1 modulo a power of X, kept current while the matrix of polynomials A changes.

What is stored is W = Z A = (Z - I) / X. Cut the rows of A into blocks, and let A_i keep the first
i of them. The prefixes P_i = Z A_i stand side by side in one wide matrix, whose last part is W.
A change of Z multiplies all of them from the left, so one left factor serves them all.
"""

import copy
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array

from fdsp._core.linalg.watched_cells import WatchedCells
from fdsp._core.runtime import memory, threads
from fdsp.linalg._dense import strassen
from fdsp.linalg.lazy import LINES_AT_ONCE, Indices, LazyMatrix
from fdsp.linalg.rings import Ring, Series

# Below this share of non-zero entries, a sparse product beats BLAS.
_SPARSE_SHARE = 1 / 16
_DENSE_TERM_BYTES = 24  # for each entry: as an integer, reduced, and encoded
# Multiplications between two chances for Ctrl-C in a sparse product.
_SLICE_WORK = 1 << 26
_CELLS_AT_ONCE = 1 << 16
# Cells of Y times squared planes that a thread takes at a time: more work than waking it is.
_WATCHED_SLICE_WORK = 1 << 21


def default_max_rank(size: int) -> int:
    """Return the n^mu at which waiting steps slow the reads as much as folds cost."""
    return 32 if size <= 2048 else 64


def chunks(count: int, size: int = LINES_AT_ONCE) -> Iterator[slice]:
    """Yield slices of at most `size` that cover ``range(count)``."""
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


class Resolvent:
    """`planes` coefficients of W, for the A whose coefficients by degree are `terms`.

    Attributes
    ----------
    matrix : LazyMatrix
        The prefixes P_1, ..., P_q.
    main : slice
        Its columns that hold W.
    watched : WatchedCells
        The set Y, of cells of W.
    """

    def __init__(
        self,
        ring: Ring,
        size: int,
        planes: int,
        terms: Mapping[int, "csr_array[Any]"],
        *,
        block_size: int,
        max_rank: int,
        spread: bool,
    ) -> None:
        self.ring, self.size, self.planes, self.block_size = ring, size, planes, block_size
        self.blocks = -(-size // block_size)
        self.main = slice((self.blocks - 1) * size, self.blocks * size)
        self.matrix = LazyMatrix(ring, (planes, size, self.blocks * size), max_rank, spread)
        self.watched = WatchedCells(ring, size, planes)
        for degree in range(planes):  # P_i = A_i + X A P_i
            if degree in terms:
                self._write_prefixes(degree, terms[degree])
            for lower, term in terms.items():
                if lower < degree:
                    self._add_term(degree, term, degree - 1 - lower)

    def _write_prefixes(self, degree: int, term: "csr_array[Any]") -> None:
        for rows in chunks(self.size):
            values = self.ring.encode(term[rows].toarray())[None]
            nodes = np.arange(rows.start, rows.stop, dtype=np.int32)
            self.matrix.dense[degree, rows] = self._in_prefixes(nodes, values)[0]

    def _add_term(self, degree: int, term: "csr_array[Any]", lower: int) -> None:
        ring, out, factor = self.ring, self.matrix.dense[degree], self.matrix.dense[lower]
        if term.nnz > _SPARSE_SHARE * self.size**2 and self.size > LINES_AT_ONCE:
            splits = strassen.pays(self.size, self.size, factor.shape[1], ring.modulus)
            # A few rows at a time take less memory, but are too thin for Strassen's recursion.
            whole = splits and memory.fits(_DENSE_TERM_BYTES * self.size**2)
            for rows in chunks(self.size, self.size if whole else 4 * LINES_AT_ONCE):
                values = ring.encode(term[rows].toarray())
                ring.multiply_add(out[None, rows], values[None], factor[None])
            return
        indptr, indices = term.indptr.astype(np.int64), term.indices.astype(np.int32, copy=False)
        values = ring.encode(term.data)
        work_per_row = 1 + term.nnz * self.blocks
        for rows in chunks(self.size, max(1, _SLICE_WORK // work_per_row)):
            pointers = indptr[rows.start : rows.stop + 1]
            ring.add_sparse_product(out[rows], pointers, indices, values, factor)

    def _in_prefixes(self, rows: Indices, values: Series) -> Series:
        """Repeat these rows of a change of A under each prefix that holds them."""
        held = rows[:, None] // self.block_size <= np.arange(self.blocks)
        return (values[:, :, None] * held[:, :, None]).reshape(len(values), len(rows), -1)

    def branch(self) -> Self:
        """Return a resolvent with Y empty that may be changed while this one is left alone."""
        other = copy.copy(self)
        other.matrix = self.matrix.overlay()
        other.watched = WatchedCells(self.ring, self.size, self.planes)
        return other

    # Reading and watching W

    def rows(self, rows: Indices, columns: slice | None = None) -> Series:
        """Return rows of W, or of other `columns` of the wide matrix."""
        if len(rows) == 1:
            return self.matrix.row(rows[0], columns or self.main)[:, None]
        return self.matrix.block(rows, columns or self.main)

    def columns(self, columns: Indices) -> Series:
        """Return columns of W."""
        if len(columns) == 1:
            return self.matrix.column(self.main.start + columns[0])[:, :, None]
        return self.matrix.block(slice(None), self.main.start + columns)

    def entries(self, rows: Indices, columns: Indices) -> Series:
        """Return entries of W: from Y in constant time, and the others from N, L and R."""
        series, missing = self.watched.read(rows, columns)
        series[:, missing] = self.matrix.entries(rows[missing], self.main.start + columns[missing])
        return series

    def watch_lines(self, is_column: bool, nodes: Indices, on: bool = True) -> None:
        """Put whole rows or columns into Y, or take them out."""
        if not on:
            for node in nodes:
                self.watched.remove_line(is_column, node)
            return
        for part in chunks(len(nodes)):
            some = nodes[part]
            lines = self.columns(some).transpose(0, 2, 1) if is_column else self.rows(some)
            for i, node in enumerate(some):
                self.watched.add_line(is_column, node, lines[:, i])

    def watch_cells(self, rows: Indices, columns: Indices, on: bool = True) -> None:
        """Put single cells into Y, or take them out."""
        if not on:
            self.watched.remove_cells(rows, columns)
            return
        for part in chunks(len(rows), _CELLS_AT_ONCE):
            series = self.matrix.entries(rows[part], self.main.start + columns[part])
            self.watched.add_cells(rows[part], columns[part], series)

    # Changing A

    def add_entry(self, row: int, column: int, delta: Series) -> None:
        """Add a polynomial to one entry of A, by the formula of Sherman and Morrison."""
        u = np.zeros((self.planes, self.size), np.uint64)
        self.ring.add_outer(u[:, None], delta[: self.planes, None], self._inverse_column(row))
        self.ring.divide(u, u[:, column].copy())
        v = np.zeros((self.planes, self.matrix.shape[2]), np.uint64)
        v[0, row // self.block_size * self.size + column :: self.size] = self.ring.one
        kept = self.watched.line(False, column) if self.blocks == 1 else None
        v[1:] = self.matrix.row(column, planes=self.planes - 1) if kept is None else kept[:-1]
        self._add_outer(u, v)

    def clear_row(self, row: int) -> None:
        """Set a row of A to zero: take away Z[:, row] P[row, :] / Z[row, row]."""
        u = self.ring.negated(self._inverse_column(row))
        self.ring.divide(u, u[1:, row].copy())
        self._add_outer(u, self.matrix.row(row))

    def add_submatrix(self, rows: Indices, columns: Indices, delta: Series) -> None:
        """Add to distinct rows and columns of A, by Woodbury's formula at the lower rank."""
        if len(rows) <= len(columns):
            self._add_rows(rows, columns, delta[: self.planes])
        else:
            self._add_columns(rows, columns, delta[: self.planes])

    def add_low_rank(self, left: Series, right: Series) -> None:
        """Add the product of a tall and a wide matrix to A. There must be one block only."""
        nodes = np.arange(self.size, dtype=np.int32)
        u = self._inverse_times(nodes, left[: self.planes])
        core = self.ring.geometric_series(self.ring.product(right, u, self.planes), self.planes)
        v = self._shifted_times_prefixes(right, nodes)
        v[: len(right)] = self.ring.sum(v[: len(right)], right[: self.planes])
        self._add_product(self.ring.product(u, core, self.planes), v)

    def _add_rows(self, rows: Indices, columns: Indices, delta: Series) -> None:
        ring, degrees = self.ring, len(delta)
        whole_rows = np.zeros((degrees, len(rows), self.size), np.uint64)
        whole_rows[:, :, columns] = delta
        v = self._shifted_times_prefixes(delta, columns)
        v[:degrees] = ring.sum(v[:degrees], self._in_prefixes(rows, whole_rows))
        core = ring.geometric_series(v[:, :, self.main.start + rows], self.planes)
        self._add_product(self._inverse_times(rows, core), v)

    def _add_columns(self, rows: Indices, columns: Indices, delta: Series) -> None:
        ring, planes = self.ring, self.planes
        # Z times the change of each A_i in turn; the last is Z times the change of A.
        spread = [np.zeros((planes, self.size, len(columns)), np.uint64)]
        for block in range(self.blocks):
            inside = rows // self.block_size == block
            spread.append(ring.sum(spread[-1], self._inverse_times(rows[inside], delta[:, inside])))
        u = ring.product(spread[-1], ring.geometric_series(spread[-1][:, columns], planes), planes)
        v = np.zeros((planes, len(columns), self.matrix.shape[2]), np.uint64)
        v[0, np.arange(len(columns)), self.main.start + columns] = ring.one
        v[1:] = self.rows(columns, slice(0, None))[:-1]
        self._add_product(u, v)
        for block, change in enumerate(spread[1:-1]):
            ring.multiply_add(change[1:], u, change[:, columns])  # now by the new Z
            self.matrix.add_to_columns(block * self.size + columns, change)

    def _inverse_column(self, column: int) -> Series:
        series = np.zeros((self.planes, self.size), np.uint64)
        series[0, column] = self.ring.one
        kept, wide = self.watched.line(True, column), self.main.start + column
        series[1:] = self.matrix.column(wide, self.planes - 1) if kept is None else kept[:-1]
        return series

    def _inverse_times(self, columns: Indices, factor: Series) -> Series:
        """Return Z[:, columns] times `factor`."""
        out = np.zeros((self.planes, self.size, factor.shape[2]), np.uint64)
        out[: len(factor), columns] = factor
        for part in chunks(len(columns)):
            self.ring.multiply_add(out[1:], self.columns(columns[part]), factor[:, part])
        return out

    def _shifted_times_prefixes(self, factor: Series, rows: Indices) -> Series:
        """Return X times `factor` times these rows of the wide matrix."""
        out = np.zeros((self.planes, factor.shape[1], self.matrix.shape[2]), np.uint64)
        for part in chunks(len(rows)):
            lines = self.rows(rows[part], slice(0, None))
            self.ring.multiply_add(out[1:], factor[:, :, part], lines)
        return out

    def _add_outer(self, u: Series, v: Series) -> None:
        self.matrix.add_outer(u, v)
        self._advance_watched(u, v)

    def _add_product(self, u: Series, v: Series) -> None:
        self.matrix.add_product(u, v)
        for step in range(u.shape[2]):
            self._advance_watched(u[:, :, step], v[:, step])

    def _advance_watched(self, u: Series, v: Series) -> None:
        if work := self.watched.stored() * self.planes**2:
            self.matrix.count_products(work // self.planes**2)
            u, v = np.ascontiguousarray(u), np.ascontiguousarray(v[:, self.main])
            lines = max(1, self.size * _WATCHED_SLICE_WORK // work)
            threads.run_slices(partial(self.watched.add_outer, u, v), self.size, lines)
