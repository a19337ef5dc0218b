"""The two forms of the inverse in which walks are counted: packed integers, or residues."""

import copy
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from fdsp._core.linalg.cell_set import CellSet, cell_bytes
from fdsp._core.linalg.residues import orders
from fdsp._engines.algebraic.arrays import Lengths
from fdsp._engines.algebraic.counting import Counting
from fdsp._engines.algebraic.parameters import Parameters
from fdsp.linalg.lazy import LINES_AT_ONCE, Indices, storage_bytes
from fdsp.linalg.meter import Meter
from fdsp.linalg.packed import Layout, PackedResolvent
from fdsp.linalg.resolvent import Resolvent, chunks
from fdsp.linalg.rings import Ring
from fdsp.linalg.watchlist import Watcher


class Inverse(Watcher, Protocol):
    """The counts of walks under one modulus, or exact ones if that is 0.

    The order of an entry is the least weight whose count is not zero, or `FAR`.
    """

    @property
    def modulus(self) -> int: ...
    @property
    def folds(self) -> int: ...
    @property
    def watched(self) -> CellSet: ...

    def change_arc(self, tail: int, head: int, old: int, new: int) -> None: ...
    def change_arcs(self, tails: Indices, heads: Indices, old: Lengths, new: Lengths) -> None: ...
    def fold(self) -> None: ...
    def branch(self) -> Self: ...
    def clear_row(self, row: int) -> None: ...
    def orders_in_rows(self, rows: Indices, prefixes: bool) -> Lengths: ...
    def orders_in_prefixes(self, rows: Indices, blocks: Indices, columns: Indices) -> Lengths: ...
    def counts(self, rows: Indices, columns: Indices) -> NDArray[np.int64]: ...


def build_inverses(
    weights: Lengths, parameters: Parameters, counting: Counting, meter: Meter
) -> list[Inverse]:
    """Return the inverse of this graph under each modulus. They count their work on `meter`."""
    heaviest = parameters.heaviest
    if counting.shift is not None:
        layout = _layout(parameters)
        packed = PackedResolvent.of(weights, heaviest, layout, parameters.reach, counting.shift)
        packed.meter = meter
        return [packed]
    used = [1] if heaviest == 1 else np.unique(weights[weights > 0]).tolist()
    terms = {weight - 1: csr_array((weights == weight).view(np.int8)) for weight in used}
    resolvents = [
        Resolvent(
            Ring(modulus, parameters.backend),
            parameters.size,
            parameters.reach,
            terms,
            block_size=parameters.block_size,
            max_rank=parameters.max_rank,
            spread=parameters.worst_case,
        )
        for modulus in counting.drawn
    ]
    for resolvent in resolvents:
        resolvent.matrix.meter = meter
    return [ResidueInverse(resolvent, heaviest) for resolvent in resolvents]


def inverses_bytes(parameters: Parameters, counting: Counting, switched_off: int) -> int:
    """Return the size of the inverses and their scratch, without Y.

    That includes a branch in which up to `switched_off` nodes are, unless that is 0.
    """
    if counting.shift is not None:
        return _layout(parameters).nbytes() + switched_off * _layout(parameters).step_bytes()
    size, planes = parameters.size, parameters.reach
    width = size * parameters.blocks
    matrix = storage_bytes(planes, size, width, parameters.max_rank, parameters.worst_case)
    lines = 8 * planes * min(size, LINES_AT_ONCE) * width
    return (
        counting.count * (1 + bool(switched_off)) * matrix + 4 * lines
    )  # a Woodbury step holds four


def watched_pair_bytes(parameters: Parameters, counting: Counting) -> int:
    """Return the size of a pair in Y, under all moduli."""
    if counting.shift is not None:
        return cell_bytes(1, True)
    return counting.count * cell_bytes(parameters.reach, False)


def _layout(parameters: Parameters) -> Layout:
    return Layout(
        parameters.size, parameters.block_size, parameters.max_rank, parameters.worst_case
    )


class ResidueInverse:
    """A `Resolvent` as an `Inverse`, for weights up to `heaviest`."""

    def __init__(self, resolvent: Resolvent, heaviest: int) -> None:
        self._resolvent, self._heaviest = resolvent, heaviest
        self._ring, self.modulus = resolvent.ring, resolvent.ring.modulus

    @property
    def folds(self) -> int:
        return self._resolvent.matrix.folds

    @property
    def watched(self) -> CellSet:
        return self._resolvent.watched

    def change_arc(self, tail: int, head: int, old: int, new: int) -> None:
        delta = np.zeros(self._heaviest + 1, np.int8)
        delta[new] += 1
        delta[old] -= 1
        self._resolvent.add_entry(tail, head, self._ring.encode(delta[1:]))

    def change_arcs(self, tails: Indices, heads: Indices, old: Lengths, new: Lengths) -> None:
        rows, row_of = np.unique(tails, return_inverse=True)
        columns, column_of = np.unique(heads, return_inverse=True)
        delta = np.zeros((self._heaviest + 1, len(rows), len(columns)), np.int8)
        delta[new, row_of, column_of] += 1
        delta[old, row_of, column_of] -= 1
        self._resolvent.add_submatrix(rows, columns, self._ring.encode(delta[1:]))

    def fold(self) -> None:
        self._resolvent.matrix.fold()

    def branch(self) -> Self:
        other = copy.copy(self)
        other._resolvent = self._resolvent.branch()
        return other

    def clear_row(self, row: int) -> None:
        self._resolvent.clear_row(row)

    def orders_in_rows(self, rows: Indices, prefixes: bool) -> Lengths:
        wide, columns = self._resolvent, slice(0, None) if prefixes else None
        parts = [orders(wide.rows(rows[part], columns)) for part in chunks(len(rows))]
        return np.concatenate(parts).reshape(len(rows), -1, wide.size)

    def orders_in_prefixes(self, rows: Indices, blocks: Indices, columns: Indices) -> Lengths:
        wide = self._resolvent
        series = wide.matrix.entries(rows, blocks * np.int32(wide.size) + columns)
        return orders(series[:, None]).ravel()

    def counts(self, rows: Indices, columns: Indices) -> NDArray[np.int64]:
        return self._ring.decode(self._resolvent.entries(rows, columns))

    def watch_lines(self, is_column: bool, nodes: Indices, on: bool = True) -> None:
        self._resolvent.watch_lines(is_column, nodes, on)

    def watch_cells(self, rows: Indices, columns: Indices, on: bool = True) -> None:
        self._resolvent.watch_cells(rows, columns, on)
