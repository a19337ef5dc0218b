"""The updates of many edges at once, and trials. Those of one edge are compiled."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self, SupportsFloat, TypeAlias

import numpy as np

from fdsp._core.structure.base import Block, SettledBlock, TrialBlock
from fdsp._inputs.arguments import EdgeList, star
from fdsp._inputs.batches import existing, insertions
from fdsp._structure.annotations import Node
from fdsp._structure.base.state import E_co, State
from fdsp._structure.selection import EdgeSelection
from fdsp.errors import InputWarning

Neighbors: TypeAlias = Iterable[Hashable] | Mapping[Any, SupportsFloat] | None


class _Outdated(Exception):
    pass


class _SeenPairs:
    """The edges after which new rows were numbered, which another thread may change meanwhile."""

    def __init__(self, structure: Updates[Any]) -> None:
        self._structure = structure
        self._seen: dict[tuple[Hashable, Hashable], list[Any]] = {}

    def between(self, u: Hashable, v: Hashable) -> list[tuple[Any, float, bool]]:
        edges = self._structure._between(u, v)
        self._seen.setdefault((u, v), [key for key, _, _ in edges])
        return edges

    def check(self) -> None:
        for (u, v), keys in self._seen.items():
            if keys != [key for key, _, _ in self._structure._edges_of(u, v)]:
                raise _Outdated


class Updates(State[E_co, Node]):
    """The calls that change a node or a batch of edges, and the blocks that undo or keep them."""

    if TYPE_CHECKING:
        # Only what `trial` gives has this. Its type is the structure's, whose calls it has too.
        def commit(self) -> None: ...

    def remove_node(self, v: Node) -> None:
        """Remove `v` and its edges. The later nodes move up by one position.

        It costs one batch that deletes those edges. When about a fifth of the nodes have been
        removed, the structure is built anew on the rest.

        Raises
        ------
        NodeNotFound
            If `v` is not a node.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c")])
        >>> roads.remove_node("b")
        >>> roads.nodes, roads.reachable("a", "c")
        (('a', 'c'), False)
        """
        self._remove_node(v)

    def close_node(self, v: Node) -> None:
        """Let no edge of `v` carry a path until `reopen_node`, nor any that it gains meanwhile.

        The node stays, and reaches itself alone. Its edges count as closed everywhere, also in
        `graph`. It costs one batch that closes them. Closing it again does nothing.

        Raises
        ------
        NodeNotFound
            If `v` is not a node.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c"), ("a", "c", 5)])
        >>> roads.close_node("b")
        >>> roads.distance("a", "c"), roads.closed_nodes
        (5.0, ('b',))
        """
        self._switch_node(v, True)

    def reopen_node(self, v: Node) -> None:
        """Undo `close_node`, as one batch. An open node stays as it is.

        An edge stays closed if it was closed on its own, or if its other end is closed.

        Raises
        ------
        NodeNotFound
            If `v` is not a node.
        ValueError, TooLarge
            As `add_edge` does. The node stays closed then.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c")])
        >>> roads.close_edge("b", "c")
        >>> roads.close_node("b")
        >>> roads.reopen_node("b")
        >>> roads.has_edge("a", "b"), roads.has_edge("b", "c")
        (True, False)
        """
        self._switch_node(v, False)

    def update_node(
        self, v: Node, successors: Neighbors = None, predecessors: Neighbors = None
    ) -> None:
        """Replace the edges that leave `v`, those that enter it, or both, as one batch.

        Unknown labels become nodes, `v` included. In an undirected graph either side replaces
        all edges of `v`, and both sides together give their union.

        Parameters
        ----------
        v : hashable
            The node.
        successors, predecessors : iterable or mapping, optional
            Labels, for edges of weight 1, or a mapping from labels to weights. A side that is
            left out stays as it is.

        Raises
        ------
        TypeError, ValueError, TooLarge
            As `add_edge` does. Nothing has changed then.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c")])
        >>> roads.update_node("b", successors={"d": 4})
        >>> roads.distance("a", "c"), roads.distance("a", "d")
        (inf, 5.0)
        """
        edges = star(v, successors, predecessors, self._weighted, negative=self._negative)
        self._update_node(v, successors is not None, predecessors is not None, edges)

    def update(
        self,
        insert: Iterable[Any] = (),
        delete: Iterable[Any] = (),
        *,
        close: Iterable[Any] = (),
        reopen: Iterable[Any] = (),
    ) -> None:
        """Delete, insert, close and reopen edges, in that order, all or nothing.

        The graph ends as it would after `remove_edge`, `add_edge` and so on for each in turn. The
        answers are brought up to date once, for the net change. After an error or Ctrl-C, undoing
        the part that was written takes about as long as writing it did.

        Parameters
        ----------
        insert, delete, close, reopen : iterable, array or frame
            ``(u, v)``, ``(u, v, weight)`` or ``(u, v, weight, key)`` each; an array of shape
            (k, 2), (k, 3) or (2, k); a frame, read as the graph's own rows were; a `Graph`; or the
            ``edges`` of a NetworkX multigraph. Only the weights in `insert` are read. The other
            three take an `EdgeSelection` too.

        Raises
        ------
        EdgeNotFound
            If an edge to delete, close or reopen is missing, or is deleted twice.
        TypeError, ValueError, TooLarge
            As `add_edge` does.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c")])
        >>> roads.update(insert=[("a", "c", 3)], delete=[("b", "c")])
        >>> roads.distance("a", "c")
        3.0
        """
        if self._update_plainly(delete, insert, close, reopen):
            return
        if isinstance(insert, EdgeSelection):
            raise TypeError("a selection has no weights to insert; call its set_weights")
        deleted, closed, reopened = map(self._existing, (delete, close, reopen))
        weight = self._weight_name if self._weighted else None
        how = weight, self._directed, self._reading, self._negative
        while True:
            pairs = _SeenPairs(self)
            edges = insertions(insert, closed, *how, pairs.between)
            with suppress(_Outdated):
                self._update_edges(deleted, *edges, reopened, pairs.check)
                return

    def trial(self) -> Block[Self]:
        """Return a context manager that undoes, when its block ends, the updates made in it.

        Undoing costs one batch of the net change. Trials nest. The object after ``as`` stands for
        the structure, with two calls of its own: ``commit()`` keeps the updates, and `changes`, for
        a tracked source or a view, compares with the start of the trial and leaves the structure's
        own feed alone.

        A trial belongs to the thread or task that opens it, and to the tasks started inside it.
        The queries of others see its graph, unless they wait by `settled`, and their updates and
        trials wait for its end. A task waits by ``async with structure.trial()``.

        Raises
        ------
        RuntimeError
            From a plain ``with``, or an update, that would have to wait for another task of the
            same thread.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c"), ("a", "c", 5)], sources=["a"])
        >>> with roads.trial() as trial:
        ...     roads.remove_node("b")
        ...     roads.distance("a", "c"), trial.changes("a")
        (5.0, {'c': 5.0})
        >>> roads.distance("a", "c")
        2.0
        """
        return TrialBlock(self)

    def settled(self) -> Block[Self]:
        """Return a context manager that waits until no trial is open, and lets no other open.

        Its block sees the real graph, and its updates last. Any number of such blocks may be open
        at once, and others may update meanwhile. A task writes ``async with``.

        Raises
        ------
        RuntimeError
            Inside a trial, or from a plain ``with`` that would have to wait for another task of
            the same thread.

        Examples
        --------
        >>> import pickle
        >>> roads = fdsp.DynamicSSSP([("a", "b")])
        >>> with roads.settled():
        ...     saved = pickle.dumps(roads)
        """
        return SettledBlock(self)

    def _between(self, u: Hashable, v: Hashable) -> list[tuple[Any, float, bool]]:
        """Return ``(key, weight, closed)`` for each edge from `u` to `v`, which may be no nodes."""
        with self._lock:
            return self._edges_of(u, v)

    def _edges_of(self, u: Hashable, v: Hashable) -> list[tuple[Any, float, bool]]:
        tail, head = self._labels.slots([u, v]).tolist()
        return [] if min(tail, head) < 0 else self._edges_between(tail, head)

    def _existing(self, edges: Iterable[Any]) -> EdgeList:
        """Read edges to take out or put back. A third field could be meant as a key."""
        if isinstance(edges, tuple) and not edges:
            return EdgeList(())
        if isinstance(edges, EdgeSelection):
            return edges._edge_list()
        if self._bundles.table and isinstance(edges, Iterator):
            edges = list(edges)
        listed = existing(edges, self._directed, self._reading, self._between)
        if self._bundles.table and isinstance(edges, Collection) and listed.keys is None:
            rows = edges.tolist() if isinstance(edges, np.ndarray) else edges
            triples = [edge for edge in rows if isinstance(edge, tuple | list) and len(edge) == 3]
            for u, v, third in triples:
                with self._lock:
                    tail, head = self._labels.slots([u, v]).tolist()
                    count = min(tail, head) >= 0 and self._bundles.parallel_count(tail, head)
                if count > 1:
                    message = (
                        f"{(u, v, third)!r} stands for all {count} edges from {u!r} to {v!r}, "
                        "because a third field is a weight; write (u, v, None, key) for one of "
                        "them, or (u, v) for all"
                    )
                    warnings.warn(message, InputWarning, stacklevel=3)
                    break
        return listed
