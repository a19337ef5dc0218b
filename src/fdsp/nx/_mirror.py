"""A structure of fdsp that follows the adjacency of a NetworkX graph.

The NetworkX graph is the truth. An edit only notes which arc it touches, and the next query reads
those arcs again, so edits may fail halfway, cancel out or repeat. An undirected edge is two arcs.
A node gets a slot when it is first seen and keeps it, isolated, after its removal; a mirror is
built anew once the graph has doubled or halved.
"""

from collections.abc import Hashable
from itertools import chain
from typing import Any, TypeVar, cast

import numpy as np
from scipy import sparse

from fdsp._core.structure.base import ReentrantLock
from fdsp.apsp import DynamicAPSP
from fdsp.closure import DynamicClosure
from fdsp.errors import TooLarge
from fdsp.nx._internals import Rows, rows_of
from fdsp.nx._weights import PositiveWeights, Weights
from fdsp.tuning import Tuning

Arc = tuple[Hashable, Hashable]
Insertions = list[tuple[int, int, float]]
Deletions = list[tuple[int, int]]
Kind = TypeVar("Kind", bound="Mirror")

SLACK = 64  # nodes or edits that are too few to build anew for
REBUILD_SHARE = 8  # reading one noted arc takes the Python steps of building about this many
SHORT_BATCH = 4  # arcs, up to which each is repaired by itself
MAX_MIRRORS = 8
MATRIX_BYTES = 256 << 20  # NetworkX needs linear memory, so nobody expects a call to keep more


class Mirror:
    """The arcs in `rows`, weighted by one attribute, or by 1 if that is None."""

    structure: Any
    _WEIGHTS = Weights

    def __init__(self, rows: Rows, attribute: Hashable, multigraph: bool) -> None:
        self.rows = rows
        self.labels = list(rows)
        n = len(self.labels)
        self._slots = dict(zip(self.labels, range(n), strict=True))
        self._node_limit = 2 * n + SLACK
        self.weights = (
            None if attribute is None else self._WEIGHTS(attribute, multigraph, self._node_limit)
        )
        self.noted: dict[Arc, None] = {}  # ordered, so that runs do not differ by their hashes
        self.foreign: set[Arc] = set()  # arcs whose weight the structure does not hold
        matrix = self._read_matrix()
        self.size = n + matrix.nnz
        self.patience = SLACK + self.size // REBUILD_SHARE
        self.structure = self._build(matrix)

    def _build(self, matrix: sparse.csr_array) -> Any:
        raise NotImplementedError

    def _read_matrix(self) -> sparse.csr_array:
        rows, n = list(self.rows.values()), len(self.labels)
        starts = np.cumsum([0, *map(len, rows)])
        heads = np.fromiter(map(self._slots.__getitem__, chain.from_iterable(rows)), np.int64)
        if self.weights is None:
            return sparse.csr_array((np.ones(len(heads)), heads, starts), shape=(n, n))
        values = self.weights.read_all(chain.from_iterable(row.values() for row in rows))
        foreign = np.flatnonzero(np.isnan(values))
        tails = np.searchsorted(starts, foreign, side="right") - 1
        for tail, head in zip(tails.tolist(), heads[foreign].tolist(), strict=True):
            self.foreign.add((self.labels[tail], self.labels[head]))
        values[foreign] = 1
        return sparse.csr_array((values, heads, starts), shape=(n, n))

    def is_outgrown(self) -> bool:
        """Say whether the graph has too many nodes for this mirror, or too few."""
        n = len(self.rows)
        return n > self._node_limit or len(self.labels) > 2 * n + SLACK

    def slot(self, node: Hashable) -> int:
        """Return the structure's number for a node of the graph."""
        slot = self._slots.get(node)
        if slot is None:
            slot = len(self.labels)
            self.structure.add_node(slot)
            self.labels.append(node)
            self._slots[node] = slot
        return slot

    def relabel(self, node: Hashable) -> None:
        """Answer with this very object from now on, if an equal one has been a node before."""
        if node in self._slots:
            self.labels[self._slots[node]] = node

    def catch_up(self) -> None:
        """Bring the noted arcs up to date. After an interruption it can be called again."""
        structure, weights, slots = self.structure, self.weights, self._slots
        insert: Insertions = []
        delete: Deletions = []
        for arc in self.noted:
            tail, head = arc
            self.foreign.discard(arc)
            row = self.rows.get(tail, {})
            if head in row:
                weight = 1 if weights is None else weights.read(row[head])
                if weights is None or weights.accept(weight):
                    insert.append((self.slot(tail), self.slot(head), float(weight)))
                else:
                    self.foreign.add(arc)
            elif tail in slots and head in slots and structure.has_edge(slots[tail], slots[head]):
                delete.append((slots[tail], slots[head]))
        self._apply(insert, delete)
        self.noted.clear()

    def _apply(self, insert: Insertions, delete: Deletions) -> None:
        if len(insert) + len(delete) > SHORT_BATCH:
            self.structure.update(insert, delete)
        else:
            # Insertions come first, so that a deletion finds its detour in place.
            for inserted in insert:
                self.structure.add_edge(*inserted)
            for deleted in delete:
                self.structure.remove_edge(*deleted)


class WholeMirror(Mirror):
    """A mirror for answers about the graph as a whole, in which an isolated node counts."""

    def match_nodes(self) -> None:
        """Give the structure exactly the nodes of the graph, in O(n)."""
        if self._slots.keys() == self.rows.keys():
            return
        for node in [node for node in self._slots if node not in self.rows]:
            if self._slots[node] in self.structure:  # else this was interrupted before
                self.structure.remove_node(self._slots[node])
            del self._slots[node]
        for node in self.rows:
            self.slot(node)


class ComponentMirror(WholeMirror):
    """Keeps the strong components and their order."""

    structure: DynamicClosure

    def _build(self, matrix: sparse.csr_array) -> DynamicClosure:
        return DynamicClosure(matrix, directed=True, method="repair")


class MatrixMirror(WholeMirror):
    """Keeps the distances of all pairs, and their measures."""

    structure: DynamicAPSP

    def _build(self, matrix: sparse.csr_array) -> DynamicAPSP:
        tuning = Tuning(memory_limit=MATRIX_BYTES)
        return DynamicAPSP(matrix, directed=True, method="repair", tuning=tuning)


class BetweennessMirror(MatrixMirror):
    """Counts the shortest paths as well. It is apart, so that other measures do not pay for it."""

    _WEIGHTS = PositiveWeights


class Mirrors:
    """The mirrors of one graph: one for each kind, attribute and direction that is asked about."""

    def __init__(self, directed: bool) -> None:
        self.directed = directed
        self.lock = ReentrantLock()  # threads may query a graph at once, and queries write here
        self.complete = True  # whether every edit is sure to be noted
        self._built: dict[tuple[Hashable, bool, type], Mirror] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Mirrors, (self.directed,)

    def current(self, graph: Any, attribute: Hashable, backward: bool, kind: type[Kind]) -> Kind:
        """Return an up-to-date mirror of the graph's arcs, or of their reverses."""
        backward = backward and self.directed
        key = attribute, backward, kind
        mirror = self._built.get(key)
        if mirror is None or mirror.is_outgrown():
            self._built.pop(key, None)
            mirror = kind(rows_of(graph, backward), attribute, graph.is_multigraph())
            if len(self._built) == MAX_MIRRORS:
                del self._built[next(iter(self._built))]
            self._built[key] = mirror
        elif mirror.noted:
            try:
                mirror.catch_up()
            except TooLarge:
                del self._built[key]
                raise
        return cast("Kind", mirror)

    def note_edge(self, tail: Hashable, head: Hashable) -> None:
        """Hear that an edge is about to come, go or change."""
        if not self._built:
            return
        for key, mirror in tuple(self._built.items()):
            mirror.noted[(head, tail) if key[1] else (tail, head)] = None
            if not self.directed:
                mirror.noted[head, tail] = None
            if len(mirror.noted) > mirror.patience:
                del self._built[key]

    def note_node(self, node: Hashable) -> None:
        """Hear that a node is about to be added."""
        for mirror in self._built.values():
            mirror.relabel(node)

    def drop(self) -> None:
        """Forget every mirror."""
        self._built.clear()
