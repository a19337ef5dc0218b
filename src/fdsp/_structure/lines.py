"""Selected edges as the lines of a circuit."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fdsp._engines.resistance.queries import Lines

if TYPE_CHECKING:
    from fdsp._structure.base import Structure
    from fdsp._structure.selection import EdgeSelection


class SelectedLines:
    """A line for each row of a selection. The structure's lock must be held.

    A row without a key is all the open edges of its pair, and one that names no edge conducts 0.
    """

    def __init__(self, structure: Structure[Any], selection: EdgeSelection) -> None:
        arcs = selection._inspect()
        rows, firsts = np.unique(arcs.rows, return_index=True)
        tails, heads = np.zeros((2, len(selection)), np.int32)
        tails[rows], heads[rows] = arcs.tails[firsts], arcs.heads[firsts]
        conductances, is_open = np.zeros(len(selection)), firsts[arcs.shares[firsts] > 0]
        conductances[arcs.rows[is_open]] = 1 / arcs.weights[is_open]
        beside = np.zeros(len(selection))
        self._keys: dict[int, Hashable] = {}  # of the rows that are one of parallel edges
        for place in firsts[arcs.parallel[firsts]].tolist():
            row, u, v = int(arcs.rows[place]), int(arcs.tails[place]), int(arcs.heads[place])
            self._keys[row] = wanted = None if arcs.keys is None else arcs.keys[place]
            if structure._graph.get(u, v) < math.inf:
                own: list[float] = []
                others: list[float] = []
                for key, weight, closed in structure._edges_between(u, v):
                    if not closed:
                        (own if wanted is None or key == wanted else others).append(1 / weight)
                conductances[row], beside[row] = math.fsum(own), math.fsum(others)
        self.lines = Lines(tails, heads, conductances, beside)

    def _live_rows(self) -> list[tuple[int, int, int, float]]:
        fields = zip(*(field.tolist() for field in self.lines), strict=True)
        return [(row, u, v, own) for row, (u, v, own, _) in enumerate(fields) if own and u != v]

    def take_out(self, tripped: SelectedLines, factors: NDArray[np.float64]) -> None:
        """Correct the outage factors where these lines have an edge in common with `tripped`."""
        by_pair: dict[frozenset[int], list[tuple[int, int, float]]] = {}
        for column, u, v, conductance in tripped._live_rows():
            by_pair.setdefault(frozenset((u, v)), []).append((column, u, conductance))
        for row, u, v, own in self._live_rows():
            for column, tail, lost in by_pair.get(frozenset((u, v)), ()):
                key, other = self._keys.get(row), tripped._keys.get(column)
                if key is None or other is None or key == other:
                    left = tripped.lines.beside[column] if key is None else 0
                    factors[row, column] *= left / own
                    factors[row, column] -= (1 if tail == u else -1) * min(own, lost) / lost
