"""A read-only look at the present phase of the paper's structures."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal, NoReturn, cast, get_args

import numpy as np

from fdsp._core.runtime import memory
from fdsp.graph import Graph
from fdsp.tuning import check_choice

if TYPE_CHECKING:
    from fdsp._engines.protocols import PhasedEngine
    from fdsp._structure.base import Structure

Part = Literal["source", "watched", "stored"]


class Phase:
    """What the paper's structure has prepared for the present run of updates.

    `phase` makes it, in `DynamicSSSP`, `DynamicAPSP` and `DynamicClosure`. The attributes are
    copies, which list nodes in the order of the structure's `nodes`. The methods read the
    structure, and raise `RuntimeError` once an edge has changed.

    Attributes
    ----------
    number : int
        The phases begun since the structure was last built, this one included.
    hops : int
        The hop bound h. A stored path weighs at most as much as h of the heaviest edges.
    hubs : tuple
        The set H. A hub lies on each stored path that is too long to be extended. In a randomized
        `DynamicSSSP` the hubs are a random sample instead.
    congested : tuple
        The set C. These are the nodes on so many stored paths that later ones avoid them. In a
        randomized `DynamicSSSP` they are the hubs and as many busy nodes, and only their paths are
        stored.
    touched : tuple
        The set D, which has an end of each edge that was changed in this phase.
    loads : dict
        For each node, the number of paths through it that were stored at the start of the phase.

    Examples
    --------
    >>> chain = fdsp.DynamicSSSP([(i, i + 1) for i in range(6)], method="algebraic")
    >>> chain.phase()
    <Phase 1: 1 hubs, 0 congested, 0 touched>
    """

    def __init__(self, structure: Structure[Any]) -> None:
        self._structure = structure
        with structure._lock:
            with structure._engine() as engine:
                state = cast("PhasedEngine", engine).phase() if hasattr(engine, "phase") else None
                self._version = getattr(engine, "version", None)
            if state is None:
                suffix = "-trees" * (structure._PROBLEM == "closure")
                raise ValueError(
                    f'method="{structure.method}" has no phases; '
                    f'"algebraic{suffix}" and "randomized{suffix}" have'
                )
            nodes, slots = structure._labels.nodes(), structure._labels.live_slots()
        self.number, self.hops = state.number, state.hops
        self.hubs, self.congested, self.touched = (
            tuple(nodes[i] for i in np.flatnonzero(flags[slots]))
            for flags in (state.hubs, state.congested, state.touched)
        )
        self.loads: dict[Any, int] = dict(zip(nodes, state.loads[slots].tolist(), strict=True))

    def stored_path(self, s: Hashable, t: Hashable) -> list[Any] | None:
        """Return the stored path from `s` to `t`, or None if there is none or it was dropped.

        It takes time linear in the path.

        Raises
        ------
        NodeNotFound
            If `s` or `t` is not a node.

        Examples
        --------
        >>> chain = fdsp.DynamicSSSP([(i, i + 1) for i in range(6)], method="algebraic")
        >>> chain.phase().stored_path(1, 4), chain.phase().stored_path(0, 6)
        ([1, 2, 3, 4], None)
        """
        with self._unchanged():
            labels = self._structure._labels
            source, target = labels.slot(s), labels.slot(t)
            with self._structure._engine() as engine:
                path = engine.stored_path(source, target)
            return None if path is None else labels.labels(path)

    def auxiliary_graph(self, source: Hashable, part: Part | None = None) -> Graph:
        """Return the graph that a query from `source` searches in place of the input.

        Its distances from `source` are the true ones. Each of its edges stands for a short path,
        and has that path's weight. Making it takes O(n^2).

        Parameters
        ----------
        source : hashable
            The start of the query.
        part : {"source", "watched", "stored"}, optional
            Only the edges that the query reads from the inverse, which are those of `source` and
            of any node that a random sample misses; those of the watched pairs Y; or those that
            stand for intact stored paths. For all pairs the graph is the same from every source,
            and the three parts are the input's own edges, the mended paths and the intact ones.

        Raises
        ------
        NodeNotFound
            If `source` is not a node.
        ValueError
            If `part` is none of these.
        TooLarge
            If the graph would not fit in memory.

        Examples
        --------
        >>> chain = fdsp.DynamicSSSP([(i, i + 1) for i in range(5)], method="algebraic")
        >>> list(chain.phase().auxiliary_graph(0, "stored").edges())
        [(0, 1, 1.0), (1, 4, 3.0), (1, 5, 4.0)]
        """
        if part is not None:
            check_choice("part", part, get_args(Part))
        structure = self._structure
        with self._unchanged():
            start, nodes = structure._labels.slot(source), structure._labels.nodes()
            with structure._engine() as engine:
                lengths = engine.auxiliary_lengths(start, [part] if part else get_args(Part))
            slots = structure._labels.live_slots()
        lengths = lengths[np.ix_(slots, slots)]
        memory.require(32 * int(np.count_nonzero(lengths)), "the auxiliary graph")
        tails, heads = lengths.nonzero()
        return Graph.from_arrays(tails, heads, lengths[tails, heads], nodes=nodes)

    @contextmanager
    def _unchanged(self) -> Iterator[None]:
        with self._structure._lock:
            with self._structure._engine() as engine:
                version = getattr(engine, "version", None)
            if version is not self._version:
                raise RuntimeError("the graph was updated after this look; call phase again")
            yield

    def __reduce__(self) -> NoReturn:
        raise TypeError("a phase cannot be stored or copied; its attributes can")

    def __repr__(self) -> str:
        sizes = (f"{len(getattr(self, name))} {name}" for name in ("hubs", "congested", "touched"))
        return f"<Phase {self.number}: {', '.join(sizes)}>"
