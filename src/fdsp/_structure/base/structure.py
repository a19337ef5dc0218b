"""What every structure can be asked."""

from __future__ import annotations

from typing import Any, ClassVar

from fdsp._structure import selection
from fdsp._structure.annotations import Node
from fdsp._structure.base.state import E_co
from fdsp._structure.base.updates import Updates
from fdsp.graph import Graph, describe
from fdsp.tuning import Tuning


class Structure(Updates[E_co, Node]):
    """A graph that changes, and an engine that follows it.

    A subclass sets `_PROBLEM` and defines `_build_engine`. If it has state of its own, it extends
    `_state` and `_restore`.
    """

    _AUTO: ClassVar[str] = "repair"  # what `method` calls "auto"

    select = selection.select

    @property
    def method(self) -> str:
        """The method in use; never "auto"."""
        return self._AUTO if self._method == "auto" else self._method

    @property
    def tuning(self) -> Tuning:
        """The tuning that the structure was given."""
        return self._tuning

    @property
    def directed(self) -> bool:
        """Whether an edge leads one way only."""
        return self._directed

    @property
    def nodes(self) -> tuple[Node, ...]:
        """The labels in order. The tuple is made anew, in O(n), after the nodes have changed."""
        with self._lock:
            return self._labels.nodes()

    @property
    def closed_nodes(self) -> tuple[Node, ...]:
        """The nodes that `close_node` has closed, in the order of `nodes`."""
        with self._lock:
            return tuple(self._labels.labels(sorted(self._bundles.closed_nodes)))

    @property
    def edge_count(self) -> int:
        """The number of pairs that an open edge joins. An undirected pair counts once."""
        with self._lock:
            arcs = self._graph.arc_count
            return arcs if self._directed else (arcs + self._graph.loop_count) // 2

    def index(self, v: Node) -> int:
        """Return the position of `v` in `nodes`, and so in every array, in O(log n).

        Raises
        ------
        NodeNotFound
            If `v` is not a node.

        Examples
        --------
        >>> fdsp.DynamicSSSP([("a", "b")]).index("b")
        1
        """
        with self._lock:
            return self._labels.position(self._labels.slot(v))

    def path(self, s: Node, t: Node) -> list[Node] | None:
        """Return the labels on a path from `s` to `t`, or None if there is no path.

        No label is repeated. The class's own documentation says how short the path is, and
        what it costs.

        Raises
        ------
        NodeNotFound
            If `s` or `t` is not a node.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b"), ("b", "c")])
        >>> roads.path("a", "c"), roads.path("a", "a"), roads.path("c", "a")
        (['a', 'b', 'c'], ['a'], None)
        """
        with self._lock:
            source, target = self._labels.slot(s), self._labels.slot(t)
            with self._engine() as engine:
                slots = [source] if source == target else engine.path(source, target)
            return None if slots is None else self._labels.labels(slots)

    def graph(self) -> Graph:
        """Return an immutable copy of the current graph, in linear time.

        Examples
        --------
        >>> fdsp.DynamicSSSP([("a", "b")]).graph()
        <Graph: 2 nodes, 1 directed edge>
        """
        with self._lock:
            return self._snapshot()

    def stats(self) -> dict[str, Any]:
        """Return the method's counters, which are for diagnosis and may change between versions.

        They start again with each new engine; ``engine_builds`` counts those.

        Examples
        --------
        >>> fdsp.DynamicSSSP(3).stats()["engine_builds"]
        1
        """
        with self._lock, self._engine() as engine:
            return {**engine.stats(), "engine_builds": self._engine_builds}

    def __len__(self) -> int:
        with self._lock:
            return len(self._labels)

    def __repr__(self) -> str:
        size = describe(len(self), self.edge_count, self._directed)
        return f"<{type(self).__name__}: {size}, method={self.method!r}>"
