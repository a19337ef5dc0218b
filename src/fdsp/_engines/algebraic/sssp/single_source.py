"""One copy of the single-source structure: the set Y, and the auxiliary graph that it is part of.

Within a phase, D covers every changed arc, so a stored path that avoids D is still there. Y holds
the rows and columns of D and the pairs whose stored path meets it. A node that covers only arcs
that leave it needs no column: the paths that end there are still right, and stay.

A subclass says which paths are stored, and how the intact ones enter the auxiliary graph X.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from fdsp._core.algebraic import auxiliary_search as auxiliary
from fdsp._core.algebraic.path_collection import PathCollection, PathListener
from fdsp._core.engine import path_in
from fdsp._core.linalg.cell_set import CellSet
from fdsp._engines.algebraic.arrays import FAR, Lengths, indices, where
from fdsp._engines.algebraic.updates import Update
from fdsp._engines.algebraic.walks import Walks
from fdsp.linalg.lazy import Indices

AuxiliaryArcs = tuple[Lengths, list[CellSet], Indices, Indices, Lengths, Lengths | None]

# So many entries of a watched column cost as much as one watched pair, with its stored path.
_COLUMN_GAIN = 4


class SingleSource:
    """The state of a phase.

    Attributes
    ----------
    congested, touched : ndarray of bool
        The sets C and D.
    cut_off : ndarray of bool
        The nodes of D that also cover the arcs into them.
    has_row, has_column : ndarray of bool
        The nodes whose lines are in Y.
    ranks : ndarray of int32
        For each node, its place in `rows` and `columns`, or -1.
    rows, columns : ndarray of uint8
        The arcs of X that stand for intact paths, out of and into the nodes that have a rank.
    hubs : ndarray of int32
        The set H.
    listener : PathListener
        What keeps `rows` and `columns` right while paths are dropped.
    missed : list of int
        The nodes whose rows the last search read from the inverse, beside the source's.
    """

    ranks: Indices
    rows: Lengths
    columns: Lengths | None = None

    def __init__(self, walks: Walks) -> None:
        self.walks, self.parameters = walks, walks.parameters
        self.hubs, self.listener = indices(), PathListener()
        self.missed: list[int] = []
        self.paths = PathCollection(self.parameters.size)
        self.congested = np.zeros(self.parameters.size, np.bool_)
        self._flags = np.zeros((4, self.parameters.size), np.bool_)
        self.touched, self.cut_off, self.has_row, self.has_column = self._flags

    def start_phase(self) -> Iterator[None]:
        """Empty D and Y, and store paths."""
        self._flags[:] = False
        self._lines = indices()  # the nodes that have a column
        for watched in self.walks.watched:
            watched.clear()
        yield from self.store_paths()

    def store_paths(self) -> Iterator[None]:
        """Fill `paths`, `congested`, `hubs`, `ranks` and `rows`, in small steps."""
        raise NotImplementedError

    def cover(self, nodes: Indices) -> None:
        """Put the rows and columns of these nodes into Y."""
        rows, columns = nodes[~self.has_row[nodes]], nodes[~self.has_column[nodes]]
        self.has_row[rows] = self.has_column[columns] = True
        self._lines = np.concatenate([self._lines, columns])
        self.walks.watch_lines(False, rows)
        self.walks.watch_lines(True, columns)

    def follow(self, update: Update) -> None:
        """Change the graph and the counts of walks."""
        self.walks.update(update)

    def absorb(self, update: Update) -> None:
        """Extend D to cover the update, and watch the pairs whose paths that breaks."""
        if len(update) > 1:
            nodes = extend_cover(self.cut_off, update[~self.touched[update.tails]], self.paths)
        elif self.touched[tail := update.tails.item()] or self.cut_off[head := update.heads.item()]:
            return
        elif self._prefers_tail(tail, head):
            if not self.has_row[tail]:
                self.walks.watch_lines(False, update.tails)
            self.touched[tail] = self.has_row[tail] = True
            self._drop_paths(tail, keeps_arrivals=True)
            return
        else:
            nodes, self.cut_off[head] = update.heads, True
        self.touched[nodes] = True
        self.cover(nodes)
        for node in nodes.tolist():
            self._drop_paths(node, keeps_arrivals=False)

    def _prefers_tail(self, tail: int, head: int) -> bool:
        """Say whether the tail's paths cost less to watch than the head's, with its column."""
        loads, column = self.paths.loads, self.parameters.size // _COLUMN_GAIN
        return not self.touched[head] and loads.item(tail) <= loads.item(head) + column

    def _drop_paths(self, node: int, keeps_arrivals: bool) -> None:
        self.walks.meter.add(self.parameters.size + self.paths.loads.item(node))
        known = self.has_row, self.has_column
        rows, columns = self.paths.drop_through(node, *known, self.listener, keeps_arrivals)
        if len(rows):
            self.walks.watch_cells(rows, columns)

    def search(self, source: int, anchors: NDArray[np.uint16] | None = None) -> NDArray[np.float64]:
        """Return the distances from `source` in X, and put the predecessors there in `anchors`."""
        distances, operations = auxiliary.search(source, *self.arcs_from(source), anchors)
        self.walks.meter.add(operations)
        return distances

    def arcs_from(self, source: int) -> AuxiliaryArcs:
        """Return the arcs of X for this source, where they are kept."""
        own = self.walks.distances_from(indices(source))[0]
        return own, self.walks.watched, self._lines, self.ranks, self.rows, self.columns

    def auxiliary_lengths(self, source: int, parts: Sequence[str]) -> Lengths:
        """Return some parts of X as a matrix, with 0 for no arc. No query needs it."""
        lengths = np.full([self.parameters.size] * 2, FAR, np.uint8)
        if "source" in parts:
            self.search(source)
            read = indices(source, *self.missed)
            lengths[read] = self.walks.distances_from(read)
        if "watched" in parts:
            for watched in self.walks.watched:
                orders = watched.orders()
                np.minimum(lengths, orders, out=lengths, where=orders > 0)
        if "stored" in parts:
            nodes = where(self.ranks >= 0)
            for side, arcs in ((lengths, self.rows), (lengths.T, self.columns)):
                if arcs is not None:
                    side[nodes] = np.minimum(side[nodes], arcs[self.ranks[nodes]])
        np.fill_diagonal(lengths, 0)
        lengths[lengths == FAR] = 0
        return lengths


def stored_path(paths: PathCollection, source: int, target: int) -> list[int] | None:
    """Return the path that is stored for a pair, unless it has been dropped."""
    if paths.lengths[source, target] == FAR:
        return None
    return path_in(paths.predecessors[source], source, target)


def extend_cover(touched: NDArray[np.bool_], update: Update, paths: PathCollection) -> Indices:
    """Add lightly loaded nodes to `touched` until it covers the update, and return them."""
    if len(update) == 1:
        ends = update.tails.item(), update.heads.item()
        if touched[ends[0]] or touched[ends[1]]:
            return indices()
        loads = paths.loads
        node = min(ends, key=lambda end: (loads.item(end), end))
        touched[node] = True
        return indices(node)
    uncovered = update[~(touched[update.tails] | touched[update.heads])]
    if not len(uncovered):
        return indices()
    nodes = np.unique(uncovered.pivots(paths.loads))
    touched[nodes] = True
    return nodes
