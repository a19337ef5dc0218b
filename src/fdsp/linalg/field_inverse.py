"""The inverse of any non-singular matrix M over a prime field, kept current while M changes.

It is held as N + L R^T. The formula of Sherman and Morrison gives a column of L and one of R for
each changed entry, and these take the `max_rank` slots in turn. To fold some rows is to add their
part of L R^T to N, and to clear them in L. A slot may be used again once every row has been folded:
all of them after the last slot, or with `spread` a share of them after each.

Arrays have one plane. A change that would make M singular raises `LinAlgError` before it writes.
"""

from functools import partial

import numpy as np
from numpy.linalg import LinAlgError

from fdsp._core.linalg.watched_cells import WatchedCells
from fdsp._core.runtime import threads
from fdsp.linalg._dense.elimination import divided, inverted
from fdsp.linalg.lazy import Indices
from fdsp.linalg.resolvent import chunks
from fdsp.linalg.rings import Ring, Series

# Cells of Y that a thread takes at a time: more work than waking it is.
_WATCHED_AT_ONCE = 1 << 21


class FieldInverse:
    """The inverse of `matrix`, its `determinant`, and in `watched` the set Y of its cells."""

    def __init__(self, ring: Ring, matrix: Series, *, max_rank: int, spread: bool) -> None:
        self._ring, self._size, self._max_rank = ring, matrix.shape[1], max_rank
        self._spread, self._steps = spread, 0
        self._dense, self.determinant = inverted(ring, matrix)
        self._left, self._right = np.zeros((2, 1, max_rank, self._size), np.uint64)
        self.watched = WatchedCells(ring, self._size, 1)

    @property
    def folds(self) -> int:
        """How often all rows have been folded."""
        return self._steps // self._max_rank

    def whole(self) -> Series:
        """Return the inverse."""
        out = self._dense.copy()
        self._ring.multiply_add(out, self._left.mT, self._right)
        return out

    def entries(self, rows: Indices, columns: Indices) -> Series:
        """Return entries: from Y in constant time, and the others from N, L and R."""
        values, missing = self.watched.read(rows, columns)
        if len(missing):
            rows, columns = rows[missing], columns[missing]
            others = self._dense[0, rows, columns][None]
            self._ring.add_entries(others, self._left, self._right, rows, columns)
            values[:, missing] = others
        return values

    def _line(self, is_column: bool, node: int) -> Series:
        across, along = (self._right, self._left) if is_column else (self._left, self._right)
        out = (self._dense.mT if is_column else self._dense)[:, node].copy()
        self._ring.add_combination(out, across[:, :, node], along)
        return out

    def watch_lines(self, is_column: bool, nodes: Indices, on: bool = True) -> None:
        """Put whole rows or columns into Y, or take them out."""
        for node in nodes:
            if on:
                self.watched.add_line(is_column, node, self._line(is_column, node))
            else:
                self.watched.remove_line(is_column, node)

    def watch_cells(self, rows: Indices, columns: Indices, on: bool = True) -> None:
        """Put single cells into Y, or take them out."""
        if not on:
            self.watched.remove_cells(rows, columns)
            return
        for part in chunks(len(rows), _WATCHED_AT_ONCE // self._max_rank):
            some = rows[part], columns[part]
            self.watched.add_cells(*some, self.entries(*some))

    def add_entry(self, row: int, column: int, delta: Series) -> None:
        """Add to one entry of M."""
        ring, u = self._ring, self._line(True, row)
        change, mirrored = ring.decode(np.array([delta[0], u[0, column]])).tolist()
        if not change:
            return
        ratio = (1 + change * mirrored) % ring.modulus  # of the new determinant to the old
        if not ratio:
            raise self._singular()
        u, v = divided(ring, u, -ratio * pow(change, -1, ring.modulus)), self._line(False, column)
        slot = self._steps % self._max_rank
        self._left[:, slot], self._right[:, slot] = u, v
        self._steps += 1
        self.determinant = self.determinant * ratio % ring.modulus
        self._advance_watched(u, v)
        if self._spread:
            share = -(-self._size // self._max_rank)
            self._fold(slice(slot * share, (slot + 1) * share))
        elif slot == self._max_rank - 1:
            self._fold(slice(None))

    def add_low_rank(self, left: Series, right: Series) -> None:
        """Add the product of a tall and a wide matrix to M, by Woodbury's formula."""
        ring, waiting = self._ring, self._left.mT
        times = partial(ring.product, length=1)
        u, v = times(self._dense, left), times(right, self._dense)
        ring.multiply_add(u, waiting, times(self._right, left))
        ring.multiply_add(v, times(right, waiting), self._right)
        core = ring.encode(np.eye(left.shape[2], dtype=np.int8)[None])
        ring.multiply_add(core, right, u)
        try:
            core, ratio = inverted(ring, core)
        except LinAlgError:
            raise self._singular() from None
        u = times(u, ring.negated(core))
        self.determinant = self.determinant * ratio % ring.modulus
        ring.multiply_add(self._dense, u, v)
        for step in range(u.shape[2]):
            self._advance_watched(u[:, :, step].copy(), v[:, step])

    def _singular(self) -> LinAlgError:
        return LinAlgError(f"this would make the matrix singular modulo {self._ring.modulus}")

    def _fold(self, rows: slice) -> None:
        self._ring.multiply_add(self._dense[:, rows], self._left.mT[:, rows], self._right)
        self._left[:, :, rows] = 0

    def _advance_watched(self, u: Series, v: Series) -> None:
        if cells := self.watched.stored():
            lines = max(1, self._size * _WATCHED_AT_ONCE // cells)
            threads.run_slices(partial(self.watched.add_outer, u, v), self._size, lines)
