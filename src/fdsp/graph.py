"""The immutable graph that structures are built from and give back."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fdsp._columns.advice import warn
from fdsp._columns.arcs import Edges
from fdsp._columns.options import Actions, Column, Directions, OptionalColumn, Options
from fdsp._columns.reading import Reading
from fdsp._columns.values import listed, title
from fdsp._core.graph.edges import checked_weights
from fdsp._core.runtime import memory
from fdsp._inputs import convert, frames, pickles
from fdsp._inputs.arguments import edge_list
from fdsp._inputs.stored import Stored, stored_of
from fdsp.tuning import check_choice

if TYPE_CHECKING:
    import networkx as nx
    from scipy import sparse

__all__ = ["Graph"]

GraphLike: TypeAlias = "Graph | int | Iterable[Any] | sparse.sparray | sparse.spmatrix | None"

_EDGES_AT_ONCE = 1 << 16


class Graph:
    """An immutable graph with labelled nodes and weighted edges.

    Building one takes time linear in the input, plus the sorting of integer labels.

    Parameters
    ----------
    graph : optional
        It is copied. One of:

        - a node count ``n``, for the isolated nodes ``0..n-1``;
        - an iterable of ``(u, v)`` or ``(u, v, weight)``. The labels are sorted if all are
          integers, and otherwise keep the order in which they first appear;
        - a square NumPy array, in which exactly 0 and ``inf`` mean no edge. In a masked array the
          mask says so instead, and a 0 off the diagonal is a weight;
        - an array that is not square, with a row ``u, v`` for each edge, or with one row of tails
          and one of heads;
        - a SciPy sparse matrix, in which every stored entry is an edge, 0 included;
        - a graph of NetworkX, igraph or NetworKit, whose order of nodes is kept;
        - a frame of pandas, Polars or Arrow, read as by `from_frame`;
        - a `Graph`.

        Of parallel edges the lightest counts. Those of a NetworkX multigraph keep their keys,
        by which they can be taken out one at a time. Self-loops are allowed.
    directed : bool, optional
        By default as the input says, else True. False makes every edge lead both ways.
    weight : hashable or None, default "weight"
        The edge attribute of a NetworkX or igraph graph, or the column of a frame. An edge
        without the attribute has weight 1. None ignores the weights of any input.
    negative : bool, default False
        Whether weights may be negative. A structure needs the same argument to take the graph.

    Raises
    ------
    TypeError, ValueError
        If the input is none of these, or a weight is not a finite number of at least 0, or `weight`
        names nothing that the input has.
    TooLarge
        If the graph would not fit in memory.

    Warns
    -----
    InputWarning
        If some edges lack the weight, or hops are counted beside numbers that may be weights.

    Examples
    --------
    >>> graph = fdsp.Graph([(7, 3, 2.5), (3, 5), (7, 3, 4)])
    >>> graph.nodes
    (3, 5, 7)
    >>> list(graph.edges())
    [(3, 5, 1.0), (7, 3, 2.5)]
    """

    __slots__ = (
        *("__weakref__", "_edge_count", "_given", "_nodes"),
        *("_reading", "_split_zones", "_stored", "_weight_name"),
    )

    _stored: Stored
    _given: Edges | None  # the rows in the caller's order, less their weights; None for a matrix
    _nodes: tuple[Any, ...]  # made on first use, as is the next
    _edge_count: int
    _reading: Reading | None
    _split_zones: bool  # whether trips to a zone z end at a node -z
    _weight_name: Hashable  # under which the weights came, if they had one

    def __new__(
        cls,
        graph: GraphLike = None,
        *,
        directed: bool | None = None,
        weight: Hashable = "weight",
        negative: bool = False,
    ) -> Self:
        convert.check_weight_name(weight)
        directed = None if directed is None else convert.check_flag("directed", directed)
        negative = convert.check_flag("negative", negative)
        if frames.is_frame(graph):
            given = {"directed": directed, "negative": negative}
            return cls._read(*convert.read_frame(graph, weight, given))
        if not isinstance(graph, Graph):
            made = cls._of(convert.convert(graph, directed, weight, negative), directed)
            made._weight_name = weight
            return made
        if weight is not None:
            graph._check_weight_name(weight)
            if not negative:
                checked_weights([graph._stored.lowest_weight()])
        directed = graph.directed if directed is None else directed
        made = cls._of(graph._stored.restated(directed, weight is not None))
        made._given, made._split_zones = graph._given, graph._split_zones
        if graph._given and not directed:
            made._given = replace(graph._given, directed=False)
        if weight is not None:
            made._weight_name = graph._weight_name
            made._reading = graph._reading if directed == graph.directed else None
        return made

    @classmethod
    def _of(cls, content: Stored | Edges, directed: bool | None = None) -> Self:
        """Return the graph of its stored form, or of checked rows, which it takes over."""
        graph = object.__new__(cls)
        graph._given, graph._reading, graph._weight_name = None, None, None
        graph._split_zones = False
        if isinstance(content, Edges):
            graph._given = rows = content
            content = stored_of(rows, rows.directed if directed is None else directed)
            rows.directed &= content.directed
            rows.weights = rows.back = rows.closed = None
        graph._stored = content
        return graph

    @classmethod
    def _read(cls, edges: Edges, reading: Reading) -> Self:
        """Return the graph of the rows that `convert.from_read` has checked."""
        graph = cls._of(edges)
        given = len(edges.arcs(graph.directed)[0].tails)
        kept = len(graph._stored.columns().tails) if graph._stored.bundles else graph.edge_count
        graph._reading = replace(reading, merged=given - kept)
        graph._split_zones = reading.options.get("zones") == "split"
        graph._weight_name = reading.weight if isinstance(reading.weight, str) else None
        return graph

    def _rows(self) -> Edges:
        """Return the rows in the order in which they were given, or else in that of `all_edges`."""
        return replace(self._given or self._stored.columns(), nodes=self._stored.nodes)

    def _check_weight_name(self, name: Hashable) -> None:
        """Refuse a name for the weights other than the one under which they were read."""
        own, reading = self._weight_name, self._reading
        if name == "weight" or str(name).casefold() == str(own).casefold():
            return
        if reading and reading.names:
            read = (
                "no weights" if reading.weight is False else f"the weight {title(reading.weight)}"
            )
            known = str(name).casefold() in map(str.casefold, reading.names)
            way_out = (
                f"read it with weight={name!r}" if known else f"it has {listed(reading.names)}"
            )
            raise ValueError(f"{reading.name} was read with {read}, not {name!r}; {way_out}")
        if self._stored.weights is None or own is not None:
            warn(
                f"weight={name!r} is not used, since a Graph keeps only the weights that it was "
                "made with; choose them where it is made, and leave the argument out here"
            )

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Any],
        *,
        nodes: int | Iterable[Hashable] | None = None,
        directed: bool = True,
        negative: bool = False,
    ) -> Self:
        """Build a graph from edges. The cost and the errors are those of `Graph`.

        Parameters
        ----------
        edges : iterable or array
            ``(u, v)``, ``(u, v, weight)`` or ``(u, v, weight, key)`` each, or an array of shape
            (k, 2) or (k, 3). A key tells parallel edges apart.
        nodes : int or iterable, optional
            A count, or distinct labels. They come first, in this order, and may be isolated.
        directed : bool, default True
        negative : bool, default False
            Whether weights may be negative.

        Examples
        --------
        >>> fdsp.Graph.from_edges([("a", "b")], nodes=["lonely", "b"]).nodes
        ('lonely', 'b', 'a')
        """
        directed = convert.check_flag("directed", directed)
        found = edge_list(edges, True, True, convert.check_flag("negative", negative))
        return cls._of(convert.from_list(found, nodes, directed))

    @classmethod
    def from_arrays(
        cls,
        tails: ArrayLike,
        heads: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        nodes: int | Iterable[Hashable] | None = None,
        directed: bool = True,
        keys: Iterable[Hashable] | None = None,
        closed: ArrayLike | None = None,
        negative: bool = False,
    ) -> Self:
        """Build a graph from columns. The cost and the errors are those of `Graph`.

        Parameters
        ----------
        tails, heads : array_like
            The ends of each edge: positions in `nodes`, or without `nodes` the labels themselves,
            which are integers or strings.
        weights : array_like, optional
            By default all 1.
        nodes : int or iterable, optional
            A count, or distinct labels in their order.
        directed : bool, default True
        keys : iterable, optional
            For each edge, what tells it from parallel ones, or None.
        closed : array_like of bool, optional
            Which edges are closed: they carry no path until a structure reopens them.
        negative : bool, default False
            Whether weights may be negative.

        Examples
        --------
        >>> fdsp.Graph.from_arrays([30, 10], [10, 20]).nodes
        (10, 20, 30)
        >>> list(fdsp.Graph.from_arrays([1], [0], [2.5], nodes=["a", "b"]).edges())
        [('b', 'a', 2.5)]
        """
        directed = convert.check_flag("directed", directed)
        more = keys, closed, convert.check_flag("negative", negative)
        return cls._of(convert.from_arrays(tails, heads, weights, nodes, directed, *more))

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        columns: tuple[Column, Column] | None = None,
        weight: OptionalColumn = None,
        key: Column | bool | None = None,
        directed: bool | None = None,
        *,
        direction: OptionalColumn = None,
        closed: OptionalColumn = None,
        action: OptionalColumn = None,
        directions: Directions | None = None,
        actions: Actions | None = None,
        keep: Sequence[Column] | None = None,
        negative: bool = False,
        missing: float | None = None,
        totals: bool | None = None,
        labels: type[int] | type[str] | None = None,
        decimal: str | None = None,
        format: Literal["matrix"] | None = None,
    ) -> Self:
        """Build a graph from a frame with a row for each edge, in linear time.

        The columns get their roles as those of a file do. Labels keep their types. A square frame
        with the same labels on its rows and its columns is an adjacency matrix.

        Parameters
        ----------
        frame : pandas, Polars or Arrow frame
            The named levels of a pandas index count as columns.
        columns, weight, key, directed, direction, closed, action : optional
            As for `read_graph`.
        directions, actions, keep, negative, missing, totals, labels, decimal : optional
            As for `read_graph`.
        format : {"matrix"}, optional
            Say that the frame is a matrix, whose first column or index has the labels of its rows.

        Raises
        ------
        FormatError
            If the columns are ambiguous, or a value is missing or does not fit its role.
        TypeError, TooLarge
            As `Graph` does.

        Warns
        -----
        InputWarning
            If the frame can be read in another way too.

        Examples
        --------
        >>> import pandas as pd
        >>> roads = pd.DataFrame({"km": [1.5, 2], "from": ["a", "b"], "to": ["b", "c"]})
        >>> list(fdsp.Graph.from_frame(roads).edges())
        [('a', 'b', 1.5), ('b', 'c', 2.0)]
        """
        if not frames.is_frame(frame):
            raise TypeError(f"expected a pandas, Polars or Arrow frame, not {type(frame).__name__}")
        if format is not None:
            check_choice("format", format, ("matrix",))
        options = Options.among(locals())
        found = frames.read_frame(frame, options)
        return cls._read(*convert.from_read(*found, options, "Graph.from_frame"))

    def column(self, name: Column) -> NDArray[Any]:
        """Return a copy of a column that the reader was told to ``keep``, in the order of the rows.

        From a file, it holds integers if all values are integers, floats with NaN for the gaps if
        all are numbers, and else strings. From a frame, it has the type that it had there.

        Raises
        ------
        KeyError
            If the column was not kept.

        Examples
        --------
        >>> from io import StringIO
        >>> table = StringIO("from,to,km,lanes\\nb,c,2,4\\na,b,1,2\\n")
        >>> fdsp.read_graph(table, keep=["lanes"]).column("lanes")
        array([4, 2])
        """
        kept = self._given.columns if self._given else {}
        if name not in kept:
            there = f"there are {listed([*kept])}, and " if kept else ""
            raise KeyError(f"{title(name)} was not kept; {there}keep=[{name!r}] keeps it")
        return kept[name].copy()

    @property
    def reading(self) -> Reading | None:
        """How the file or the frame was understood, if the graph came from one.

        Its `str` is one line. A pickle does not keep it.
        """
        return self._reading

    @property
    def nodes(self) -> tuple[Any, ...]:
        """The labels, in order."""
        if not hasattr(self, "_nodes"):
            packed = self._stored.nodes
            memory.require(48 * len(packed), "the list of nodes")
            self._nodes = tuple(packed.tolist() if isinstance(packed, np.ndarray) else packed)
        return self._nodes

    @property
    def directed(self) -> bool:
        """Whether an edge leads one way only."""
        return self._stored.directed

    @property
    def edge_count(self) -> int:
        """The number of pairs that an open edge joins. An undirected pair counts once."""
        if self.directed:
            return len(self._stored.indices)
        if not hasattr(self, "_edge_count"):
            self._edge_count = int(np.count_nonzero(self._stored.tails() <= self._stored.indices))
        return self._edge_count

    def edges(self) -> Iterator[tuple[Any, Any, float]]:
        """Yield ``(u, v, weight)`` for each edge, ordered by the positions of `u`, then `v`.

        An undirected edge comes once, with its earlier node first. Of parallel edges the lightest
        open one comes; `all_edges` has the rest.

        Examples
        --------
        >>> list(fdsp.Graph([(1, 0, 3)], directed=False).edges())
        [(0, 1, 3.0)]
        """
        nodes, directed = self.nodes, self.directed
        columns = self._stored.tails(), self._stored.indices, self._weights()
        for start in range(0, len(columns[0]), _EDGES_AT_ONCE):
            share = (column[start : start + _EDGES_AT_ONCE].tolist() for column in columns)
            for u, v, weight in zip(*share, strict=True):
                if directed or u <= v:
                    yield nodes[u], nodes[v], weight

    def all_edges(self) -> Iterator[tuple[Any, Any, float, Any, bool]]:
        """Yield ``(u, v, weight, key, closed)`` for each edge, parallel and closed ones included.

        The order is that of `edges`. An edge without a key has None.

        Examples
        --------
        >>> list(fdsp.Graph.from_edges([("a", "b", 3, "bus"), ("a", "b", 2, "tram")]).all_edges())
        [('a', 'b', 3.0, 'bus', False), ('a', 'b', 2.0, 'tram', False)]
        """
        if not self._stored.bundles:
            return ((*edge, None, False) for edge in self.edges())
        edges: Any = self._stored.columns()
        ends = (map(self.nodes.__getitem__, end.tolist()) for end in (edges.tails, edges.heads))
        return zip(*ends, edges.weights.tolist(), edges.keys, edges.closed.tolist(), strict=True)

    def to_scipy(self) -> sparse.csr_array[np.float64]:
        """Return a new adjacency matrix, indexed by position, in linear time.

        An edge of weight 0 is a stored 0, which is how `scipy.sparse.csgraph` reads it. The
        matrix of an undirected graph is symmetric.

        Examples
        --------
        >>> fdsp.Graph([("a", "b", 2)]).to_scipy().toarray()
        array([[0., 2.],
               [0., 0.]])
        """
        from scipy import sparse

        indptr, indices = self._stored.indptr, self._stored.indices
        memory.require(16 * len(indices) + 8 * len(indptr), "a copy of the graph")
        index: Any = np.int32 if len(indices) < 2**31 else np.int64
        arrays = self._weights().copy(), indices.astype(index), indptr.astype(index)
        return sparse.csr_array(arrays, shape=(len(self), len(self)))

    def to_networkx(self) -> nx.Graph[Any]:
        """Return a new ``networkx.DiGraph`` or ``networkx.Graph``, in linear time.

        Every edge has the attribute "weight".

        Raises
        ------
        ImportError
            If NetworkX is not installed.

        Examples
        --------
        >>> fdsp.Graph([("a", "b", 2)]).to_networkx()["a"]["b"]
        {'weight': 2.0}
        """
        import networkx as nx

        graph: nx.Graph[Any] = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(self.nodes)
        graph.add_weighted_edges_from(self.edges())
        return graph

    def to_frame(self, library: str | None = None) -> Any:
        """Return a new frame with a row for each edge, in linear time.

        Its columns are "source", "target" and "weight". "key" and "closed" follow if an edge has
        them, and "directed" if the graph is not, so `from_frame` gives the same edges back.
        Isolated nodes are left out.

        Parameters
        ----------
        library : {"pandas", "polars", "pyarrow"}, optional
            By default, the first of these that is installed.

        Raises
        ------
        ImportError
            If it is not installed.

        Examples
        --------
        >>> fdsp.Graph([("a", "b", 2)]).to_frame()
          source target  weight
        0      a      b     2.0
        """
        if library is not None:
            check_choice("library", library, frames.LIBRARIES)
        memory.require(64 * len(self._stored.indices), "a frame of the edges")
        return frames.frame_of(self._stored.columns(), library)

    def _weights(self) -> NDArray[np.float64]:
        weights = self._stored.weights
        return np.broadcast_to(1.0, len(self._stored.indices)) if weights is None else weights

    def __len__(self) -> int:
        return len(self._stored.nodes)

    def __eq__(self, other: object) -> bool:
        """Graphs are equal if their nodes, in order, their direction and their `edges` are."""
        if not isinstance(other, Graph):
            return NotImplemented
        return (
            self.directed == other.directed
            and np.array_equal(self._stored.indptr, other._stored.indptr)
            and np.array_equal(self._stored.indices, other._stored.indices)
            and np.array_equal(self._weights(), other._weights())
            and self.nodes == other.nodes
        )

    def __hash__(self) -> int:
        return hash((self.nodes, self.directed, len(self._stored.indices)))

    def __repr__(self) -> str:
        return f"<Graph: {describe(len(self), self.edge_count, self.directed)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        state = pickles.state_of(self._stored, self._given)
        return type(self), (), state | {"split_zones": True} if self._split_zones else state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._stored, self._given = pickles.from_state(state)
        self._split_zones = bool(state.get("split_zones"))


def describe(node_count: int, edge_count: int, directed: bool) -> str:
    """Return the size of a graph in words."""
    nodes = f"{node_count:,} node{'s' * (node_count != 1)}"
    return f"{nodes}, {edge_count:,} {'un' * (not directed)}directed edge{'s' * (edge_count != 1)}"
