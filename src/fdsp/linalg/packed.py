"""The resolvent of a graph up to four coefficients, in exact integers of ten bytes an entry.

It is the matrix of `fdsp.linalg.resolvent`, for an A whose entries are 0 or a power of X. Its
entries then count walks, so that each coefficient has a bound, and is given no more bits than that
needs. ``_core/linalg/packed.h`` has the encoding.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fdsp._core.linalg.packed_inverse import PackedInverse
from fdsp._core.linalg.packed_matrix import STRIP_WIDTH, Bank, add_picked_rows
from fdsp._core.runtime import threads
from fdsp.linalg.boolean import pack
from fdsp.linalg.lazy import Indices
from fdsp.linalg.meter import Meter

# Four coefficients for each node, modulo 2^64.
Vector = NDArray[np.uint64]
Shape = tuple[tuple[int, ...], type[np.integer[Any]]]

PACKED_PLANES = 4
# From this many changed entries on, one dense step for a line is cheaper than a step for each.
DENSE_FROM = 64
# A step adds two products of 1 and n + 1 in a signed 16-bit lane.
_LARGEST_SIZE = (1 << 14) - 2
# Entries that a thread takes at a time: about a millisecond's work.
_SLICE_ENTRIES = 1 << 19
_CACHE_LINE = 64
_HUGE_PAGE = 1 << 21
# For every 32 entries of a line, the operations to load them, and to add a dense step to them. A
# step that waits in L and R takes one.
_LOAD_COST, _DENSE_STEP_COST = 5, 6


def shift_for(size: int, planes: int, top_bits: int) -> int | None:
    """Return the bits of the third coefficient, or None if the series cannot be packed.

    `top_bits` is what the fourth needs. Past them it wraps, and harms no other.
    """
    shift = ((size + 1) ** 2).bit_length()
    crowded = planes == PACKED_PLANES and shift + top_bits > 64
    return None if planes > PACKED_PLANES or size > _LARGEST_SIZE or crowded else shift


def packed_max_rank(size: int) -> int:
    """Return the n^mu at which a strip of R still stays in the first cache during a fold."""
    return 64 if size <= 1024 else 96


@dataclass(frozen=True)
class Layout:
    """The arrays of a `PackedResolvent`."""

    size: int
    block_size: int
    max_rank: int
    spread: bool

    @property
    def span(self) -> int:
        """The columns of one prefix."""
        return -(-self.size // STRIP_WIDTH) * STRIP_WIDTH

    @property
    def width(self) -> int:
        """The columns of all prefixes."""
        return -(-self.size // self.block_size) * self.span

    def dense(self) -> list[Shape]:
        """Return the shapes of N."""
        return [_rows_of(self.size, self.width, kind) for kind in (np.uint64, np.uint16)]

    def factor(self, nodes: int) -> list[Shape]:
        """Return the shapes of L or R."""
        slots = 2 * self.max_rank
        strips = (nodes // STRIP_WIDTH, slots, STRIP_WIDTH)
        return [(strips, np.int16), _rows_of(nodes, slots + 1, np.int16), ((slots,), np.int32)]

    def nbytes(self) -> int:
        """Return the size of N, L and R."""
        banks = (1 + self.spread) * (self.factor(self.span) + self.factor(self.width))
        return sum(math.prod(shape) * kind().itemsize for shape, kind in self.dense() + banks)

    def step_bytes(self) -> int:
        """Return the size of a dense step, as `_multiples` makes it."""
        return (2 * 8 * PACKED_PLANES + 2 * 2) * (self.span + self.width)


def _rows_of(rows: int, columns: int, kind: type[np.integer[Any]]) -> Shape:
    """Give a row an odd number of cache lines, so that a column spreads over all cache sets."""
    per_line = _CACHE_LINE // kind().itemsize
    return (rows, (-(-columns // per_line) | 1) * per_line), kind


def _allocate(shapes: list[Shape]) -> list[NDArray[Any]]:
    """Return arrays in one block, each on a cache line of its own.

    A large block is made of whole huge pages, since a column has an entry on every small one.
    """
    sizes = [math.prod(shape) * kind().itemsize for shape, kind in shapes]
    starts = [0, *accumulate(size + -size % _CACHE_LINE for size in sizes)]
    page = _HUGE_PAGE if starts[-1] > _HUGE_PAGE else _CACHE_LINE
    block = np.empty(starts[-1] + 2 * page, np.uint8)  # zeros may not get huge pages
    block = block[-block.ctypes.data % page :]
    return [
        block[start : start + size].view(kind).reshape(shape)
        for start, size, (shape, kind) in zip(starts[:-1], sizes, shapes, strict=True)
    ]


def bits_by_weight(weights: NDArray[np.uint8], heaviest: int) -> dict[int, NDArray[np.uint64]]:
    """Return the arcs of each weight that occurs, laid out as `add_picked_rows` reads them."""
    masks = (weights.view(np.bool_) if heaviest == 1 else weights == w + 1 for w in range(heaviest))
    return {w + 1: np.ascontiguousarray(pack(mask).T) for w, mask in enumerate(masks) if mask.any()}


class PackedResolvent(PackedInverse):
    """`planes` coefficients of the prefixes of W. An arc of weight w is X^(w - 1) in A."""

    modulus = 0

    def __init__(
        self, layout: Layout, planes: int, shift: int, under: "PackedResolvent | None" = None
    ) -> None:
        self.layout, self.folds, self._borrows = layout, 0, under is not None
        self.meter: Meter = Meter() if under is None else under.meter
        if under is None:
            sides = layout.factor(layout.span) + layout.factor(layout.width)
            arrays = _allocate(layout.dense() + (1 + layout.spread) * sides)
            dense, *factors = arrays[:2], *(arrays[i : i + 3] for i in range(2, len(arrays), 3))
            banks = list(map(Bank, factors[::2], factors[1::2]))
            growing = banks[0]
            folding = banks[1] if layout.spread else growing.twin()
        else:
            dense, growing, folding = list(under.arrays), under.growing, under.folding
        super().__init__(dense[0], dense[1], growing, folding, layout.block_size, planes, shift)

    @classmethod
    def of(
        cls, weights: NDArray[np.uint8], heaviest: int, layout: Layout, planes: int, shift: int
    ) -> Self:
        """Count the walks of a graph, given as a weight for each pair, 0 where there is no arc."""
        new = cls(layout, planes, shift)
        count = partial(new._count_strips, weights, bits_by_weight(weights, heaviest))
        strips_at_once = max(1, _SLICE_ENTRIES // (STRIP_WIDTH * layout.span * 4))
        threads.run_slices(count, layout.width // STRIP_WIDTH, strips_at_once)
        return new

    def _count_strips(
        self, weights: NDArray[np.uint8], arcs: Mapping[int, Vector], first: int, last: int
    ) -> None:
        """Solve P_i = A_i + X A P_i on some strips, with each degree in lanes of its own width."""
        words, lows = self.arrays
        for start in range(first * STRIP_WIDTH, last * STRIP_WIDTH, STRIP_WIDTH):
            block, column = divmod(start, self.span)
            held = weights[: (block + 1) * self.block_size, column : column + STRIP_WIDTH]
            strip = np.zeros((self.span, STRIP_WIDTH), np.uint8)
            strip[: len(held), : held.shape[1]] = held
            counts: list[NDArray[Any]] = []
            for degree, kind in enumerate((np.uint16, np.uint16, np.uint32, np.uint64)):
                plane = (strip == degree + 1).astype(kind)
                for weight, bits in arcs.items():
                    if weight <= degree < max(2, self.planes):
                        shorter = counts[degree - weight].astype(kind, copy=False)
                        add_picked_rows(plane.view(np.uint64), bits, shorter.view(np.uint64))
                counts.append(plane)
            columns = slice(start, start + STRIP_WIDTH)
            lows[:, columns] = (counts[0] + 2 * counts[1])[: self.size]
            words[:, columns] = (counts[2] + (counts[3] << self.shift))[: self.size]

    def branch(self) -> Self:
        """Return a resolvent with Y empty, whose rows may be cleared while this one rests.

        It borrows N, and its steps wait for good. Its users read each row about once, which costs
        no more than applying the steps would, and so no single call touches all of N.
        """
        return type(self)(self.layout, self.planes, self.shift, under=self)

    # Reading and watching W

    def _count_lines(self, entries: int, others: int = 0) -> None:
        """Count the reading of entries that lie side by side, and some other operations."""
        waiting = self.growing.rank + self.folding.rank + _DENSE_STEP_COST * len(self.step_arrays)
        self.meter.add(entries * (_LOAD_COST + waiting) // 32 + others)

    def count_cells(self, cells: int) -> None:
        """Count the reading of single entries."""
        waiting = (self.growing.rank + self.folding.rank) // 8 + len(self.step_arrays)
        self.meter.add(cells * (2 + waiting))

    def orders_in_rows(self, rows: Indices, prefixes: bool) -> NDArray[np.uint8]:
        """Return the orders by row, prefix and column; without `prefixes`, those of W alone."""
        orders = self.row_orders(rows, 0 if prefixes else self.blocks - 1)
        self._count_lines(orders.size)
        return orders

    def orders_in_prefixes(
        self, rows: Indices, blocks: Indices, columns: Indices
    ) -> NDArray[np.uint8]:
        """Return the orders of single entries."""
        self.count_cells(len(rows))
        return self.prefix_orders(rows, blocks, columns)

    def watch_lines(self, is_column: bool, nodes: Indices, on: bool = True) -> None:
        """Put whole rows or columns into Y, or take them out."""
        change = self.add_line if on else self.watched.remove_line
        for node in nodes.tolist():
            change(is_column, node)
        if on:
            self._count_lines(len(nodes) * self.span, is_column * len(nodes) * self.size)

    def watch_cells(self, rows: Indices, columns: Indices, on: bool = True) -> None:
        """Put single cells into Y, or take them out."""
        (self.add_cells if on else self.watched.remove_cells)(rows, columns)
        self.count_cells(len(rows))

    # Changing A

    def change_arc(self, tail: int, head: int, old: int, new: int) -> None:
        """Change the weight of one arc, where 0 is none."""
        self._count_lines(self.main + 2 * self.span, self.step_arc(tail, head, old, new))
        rank, max_rank = self.growing.rank, self.layout.max_rank
        if self.layout.spread and self.folding.rank:
            share = -(-self.size // max_rank)
            self._fold_rows((rank - 1) * share, min(self.size, rank * share))
        if rank == max_rank:
            self.fold()

    def fold(self) -> None:
        """Fold the waiting steps, or with `spread` begin to: the last fold must then be done."""
        self.folds += (self.folding if self.layout.spread else self.growing).rank > 0
        self.folding.rank = 0
        self.swap_banks()
        if not self.layout.spread:
            self._share_rows(self._fold_rows)
            self.folding.rank = 0

    def _fold_rows(self, start: int, stop: int) -> None:
        self.fold_rows(start, stop, self.layout.spread)
        entries = max(0, stop - start) * (self.main + self.span)
        self.meter.add(entries * (_LOAD_COST + self.folding.rank) // 32)

    def change_arcs(
        self, tails: Indices, heads: Indices, old: NDArray[np.uint8], new: NDArray[np.uint8]
    ) -> None:
        """Change distinct arcs, by rows or by columns, whichever are fewer."""
        by_row = len(np.unique(tails)) <= len(np.unique(heads))
        # A step changes the same entries in all the prefixes that it changes.
        lines = tails if by_row else heads * np.int64(self.blocks) + tails // self.block_size
        order = np.argsort(lines, kind="stable")
        for arcs in np.split(order, np.flatnonzero(np.diff(lines[order])) + 1):
            if len(arcs) < DENSE_FROM:
                for arc in np.array([tails[arcs], heads[arcs], old[arcs], new[arcs]]).T.tolist():
                    self.change_arc(*arc)
                continue
            weights = np.arange(1, PACKED_PLANES + 1)[:, None]
            delta = (new[arcs] == weights).astype(np.uint64) - (old[arcs] == weights)
            if by_row:
                self._add_to_row(int(tails[arcs[0]]), heads[arcs], delta)
            else:
                self._add_to_column(tails[arcs], int(heads[arcs[0]]), delta)

    def clear_row(self, row: int) -> None:
        """Set a row of A to zero: take away Z[:, row] P[row, :] / Z[row, row]."""
        u = -self._inverse_column(row)
        self._add_outer(_divided(u, u[1:, row]), self._line(False, row))

    def _add_to_row(self, row: int, columns: Indices, delta: Vector) -> None:
        v = _times_x(self._combined(False, columns, delta))
        for block in range(row // self.block_size, self.blocks):
            v[:, block * self.span + columns] += delta
        self._add_outer(_divided(self._inverse_column(row), v[:, self.main + row]), v)

    def _add_to_column(self, rows: Indices, column: int, delta: Vector) -> None:
        u = _times_x(self._combined(True, rows + np.int32(self.main), delta))
        u[:, rows] += delta
        v = _times_x(self._line(False, column))
        v[0, rows[0] // self.block_size * self.span + column :: self.span] = 1
        self._add_outer(_divided(u, u[:, column]), v)

    def _line(self, is_column: bool, index: int) -> Vector:
        one = np.eye(PACKED_PLANES, 1, dtype=np.uint64)
        return self._combined(is_column, np.array([index], np.int32), one)

    def _combined(self, is_column: bool, lines: Indices, scalars: Vector) -> Vector:
        total = self.combine_lines(is_column, lines, scalars)
        self._count_lines(len(lines) * total.shape[1], len(lines) * total.shape[1])
        return total

    def _inverse_column(self, column: int) -> Vector:
        series = _times_x(self._line(True, self.main + column))
        series[0, column] = 1
        return series

    def _add_outer(self, u: Vector, v: Vector) -> None:
        self.push_step(self._multiples(u), self._multiples(v))
        if watched := self.watched.stored():
            lines = max(1, self.size * _SLICE_ENTRIES // watched)
            threads.run_slices(self.advance_by_last_step, self.size, lines)
        entries = watched + (not self._borrows) * self.size * self.layout.width
        self.meter.add(u.size + v.size + entries * (_LOAD_COST + _DENSE_STEP_COST) // 32)
        if not self._borrows:
            self._share_rows(self.apply_steps)
            self.drop_steps()

    def _multiples(self, series: Vector) -> tuple[Vector, Vector, NDArray[np.uint16]]:
        """Return `series`, and its words and lows times 1, X, X^2 and X^3, where not zero."""
        words = series[::-1] << np.uint64(self.shift)
        words[:3] += series[2::-1]
        lows = 2 * series[1::-1]
        lows[0] += series[0]
        return series, np.ascontiguousarray(words), lows.astype(np.uint16, order="C")

    def _share_rows(self, work: Callable[[int, int], object]) -> None:
        threads.run_slices(work, self.size, max(64, _SLICE_ENTRIES // self.layout.width))


def _times_x(series: Vector) -> Vector:
    return np.concatenate([np.zeros_like(series[:1]), series[:-1]])


def _divided(vector: Vector, series: Vector) -> Vector:
    """Return `vector` divided by 1 - X * `series`."""
    quotient = vector.copy()
    for degree in range(1, len(quotient)):
        for lower in range(degree):
            quotient[degree] += series[degree - 1 - lower] * quotient[lower]
    return quotient
