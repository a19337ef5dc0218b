"""Bounded distances from counts of walks: the paper's structure for h-bounded distances.

An arc of weight w is X^w in a matrix X A, so that a coefficient of (I - X A)^-1 counts the walks of
one weight. The distance is the lowest degree that is non-zero under any modulus.
"""

import copy
from collections.abc import Iterable
from functools import reduce
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fdsp._core.algebraic.block_scan import arcs_by_head, mark_arcs
from fdsp._core.algebraic.scenario import correct_counts
from fdsp._core.runtime import memory
from fdsp._engines.algebraic.arrays import Lengths
from fdsp._engines.algebraic.counting import Counting
from fdsp._engines.algebraic.inverses import (
    Inverse,
    build_inverses,
    inverses_bytes,
    watched_pair_bytes,
)
from fdsp._engines.algebraic.parameters import Parameters
from fdsp._engines.algebraic.updates import Update
from fdsp.linalg import moduli
from fdsp.linalg.boolean import pack
from fdsp.linalg.lazy import LINES_AT_ONCE, Indices
from fdsp.linalg.meter import Meter
from fdsp.linalg.packed import PACKED_PLANES
from fdsp.linalg.resolvent import chunks

# The tails, heads and signs of the arcs by which a graph differs from the present one.
Changes = tuple[Indices, Indices, NDArray[np.int8]]

_ENTRIES_AT_ONCE = 1 << 14


def walks_bytes(
    parameters: Parameters, counting: Counting, switched_off: int, watched: bool
) -> int:
    """Return the size of `Walks` with so many nodes off in a branch, and all pairs in Y or none."""
    # As bytes, as bits, and the engine's copy until the build is done.
    weights = 3 + parameters.heaviest // 4
    per_pair = weights + watched * watched_pair_bytes(parameters, counting)
    return inverses_bytes(parameters, counting, switched_off) + per_pair * parameters.size**2


class Walks:
    """The walks within `parameters.reach` of the graph `weights`, which it takes over.

    Attributes
    ----------
    weights : ndarray of uint8
        The weight of each arc, and 0 where there is none.
    arcs_in, arcs_out : ndarray of uint64
        For each node, a row of bits for the tails of its arcs, and one for their heads.
    by_weight : ndarray of uint64, or None if all weights are 1
        `arcs_out` for each weight from 1 up.
    active : ndarray of bool
        The nodes that are not switched off. The others may end a walk, and nothing more.
    inverses : list
        The counts, once under each modulus.
    watched : list
        The set Y of each.
    """

    def __init__(
        self, weights: Lengths, parameters: Parameters, counting: Counting, meter: Meter
    ) -> None:
        self.weights, self.parameters, self.meter = weights, parameters, meter
        self.active = np.ones(parameters.size, np.bool_)
        self.arcs_in, self.shift = arcs_by_head(weights), counting.shift
        self.arcs_out = pack(weights.view(np.bool_) if parameters.heaviest == 1 else weights > 0)
        layers = (pack(weights == weight + 1) for weight in range(parameters.heaviest))
        self.by_weight = np.array(list(layers)) if parameters.heaviest > 1 else None
        self._use(build_inverses(weights, parameters, counting, meter))

    def _use(self, inverses: list[Inverse]) -> None:
        self.inverses, self.watched = inverses, [inverse.watched for inverse in inverses]

    def update(self, update: Update) -> None:
        """Change arcs: one by a rank-one step, several as rows and columns."""
        mark_arcs(
            self.arcs_in, self.arcs_out, self.by_weight, update.tails, update.heads, update.weights
        )
        if len(update) == 1:
            tail, head, new = update.tails.item(), update.heads.item(), update.weights.item()
            old, self.weights[tail, head] = self.weights.item(tail, head), new
            for inverse in self.inverses:
                inverse.change_arc(tail, head, old, new)
        elif len(update):
            pivots = update.pivots()
            for side in (pivots == update.tails, pivots != update.tails):
                for part in update[side].split(LINES_AT_ONCE, pivots[side]):
                    self._change_lines(part)

    def _change_lines(self, update: Update) -> None:
        old = self.weights[update.tails, update.heads]
        self.weights[update.tails, update.heads] = update.weights
        for inverse in self.inverses:
            inverse.change_arcs(update.tails, update.heads, old, update.weights)

    def branch(self) -> Self:
        """Return walks whose nodes may be switched off, valid until these are next changed."""
        other = copy.copy(self)
        other.active = self.active.copy()
        other._use([inverse.branch() for inverse in self.inverses])
        return other

    def switch_off(self, node: int) -> None:
        """Let no walk leave `node`. Only a branch may do so."""
        self.active[node] = False
        for inverse in self.inverses:
            inverse.clear_row(int(node))

    # Queries. Lengths are bytes, with `FAR` past the reach.

    def distances_from(self, sources: Indices) -> Lengths:
        """Return a row of distances for each source."""
        lengths = _least(_row_orders(inverse, sources) for inverse in self.inverses)
        if len(sources) == 1:
            lengths[0, sources.item()] = 0
        else:
            lengths[np.arange(len(sources)), sources] = 0
        return lengths

    def prefix_rows(self, sources: Indices) -> Lengths:
        """Return, by source, i and target, the lightest walk that ends from the first i blocks."""
        return _least(inverse.orders_in_rows(sources, True) for inverse in self.inverses)

    def prefix_entries(self, sources: Indices, blocks: Indices, targets: Indices) -> Lengths:
        """Return single entries of `prefix_rows`."""
        return _least(
            inverse.orders_in_prefixes(sources, blocks, targets) for inverse in self.inverses
        )

    def distances_between(
        self, sources: Indices, targets: Indices, changes: Changes | None = None
    ) -> NDArray[np.float64]:
        """Return the distances of some pairs as floats, at any reach."""
        counted = np.zeros((len(sources), self.parameters.reach + 1), np.bool_)
        for inverse in self.inverses:
            counted |= self._residues(inverse, sources, targets, changes) != 0
        return np.where(counted.any(axis=1), counted.argmax(axis=1), np.inf)

    def counts(
        self, sources: Indices, targets: Indices, changes: Changes | None = None
    ) -> NDArray[Any]:
        """Return the walks of each pair by weight from 0 up, modulo the product of the moduli."""
        residues = [self._residues(each, sources, targets, changes) for each in self.inverses]
        return moduli.combine(residues, [each.modulus for each in self.inverses])

    def _residues(
        self, inverse: Inverse, sources: Indices, targets: Indices, changes: Changes | None
    ) -> NDArray[np.int64]:
        degrees = self.parameters.reach + 1

        def entries(rows: Indices, columns: Indices) -> NDArray[np.uint64]:
            series = np.empty((len(rows), degrees), np.uint64)
            series[:, 0], series[:, 1:] = rows == columns, inverse.counts(rows, columns).T
            return series

        def block(rows: Indices, columns: Indices) -> NDArray[np.uint64]:
            series = entries(rows.repeat(len(columns)), np.tile(columns, len(rows)))
            return series.reshape(len(rows), len(columns), degrees)

        totals = entries(sources, targets)
        if changes is not None and (rank := len(changes[0])):
            tails, heads, signs = changes
            memory.require(6 * totals.itemsize * degrees * rank**2, "a view of so many edges")
            core = block(heads, tails)
            for part in chunks(len(sources), max(1, _ENTRIES_AT_ONCE // rank)):
                before = block(sources[part], tails)
                after = np.ascontiguousarray(block(heads, targets[part]).transpose(1, 0, 2))
                correct_counts(totals[part], signs, core, before, after, inverse.modulus)
            if self.shift is not None and degrees > PACKED_PLANES:
                totals[:, -1] &= (1 << 64 - self.shift) - 1  # the stored count may have wrapped
        return totals.view(np.int64)

    # The set Y

    def watch_lines(self, is_column: bool, nodes: Indices, on: bool = True) -> None:
        """Start or stop watching whole rows or columns."""
        for inverse in self.inverses:
            inverse.watch_lines(is_column, nodes, on)

    def watch_cells(self, rows: Indices, columns: Indices, on: bool = True) -> None:
        """Start or stop watching single pairs."""
        for inverse in self.inverses:
            inverse.watch_cells(rows, columns, on)

    def stats(self) -> dict[str, int]:
        """Return the counters of the algebra."""
        first = self.inverses[0]
        return {
            "packed": self.shift is not None,
            "moduli": len(self.inverses) if first.modulus else 0,
            "folds": first.folds,
            "watched_pairs": len(first.watched),
        }


def _row_orders(inverse: Inverse, sources: Indices) -> Lengths:
    kept = inverse.watched.row_orders(sources)
    return inverse.orders_in_rows(sources, False)[:, 0] if kept is None else kept


def _least(under_each_modulus: Iterable[Lengths]) -> Lengths:
    return reduce(np.minimum, under_each_modulus)
