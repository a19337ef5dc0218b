"""The view of the nearest of several sources, and the subscription behind it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, Generic, NoReturn, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fdsp._columns.advice import warn
from fdsp._core.engine import NO_PREDECESSOR
from fdsp._core.graph.labels import Labels
from fdsp._core.structure.base import ViewCalls
from fdsp._core.structure.feed import Feed
from fdsp._structure import traffic
from fdsp._structure.annotations import Node
from fdsp.demand import doubt_order, real_array

if TYPE_CHECKING:
    from fdsp._engines.protocols import SSSPEngine
    from fdsp._structure.base import Structure
    from fdsp._structure.selection import EdgeSelection
    from fdsp.demand import Impact, Scenario


class NearestFeed(Feed):
    """What a view asks of each engine. Its key is negative, and its `roots` are its sources."""

    cutoff: float
    reverse: bool

    def aimed(self, roots: list[int], cutoff: float, reverse: bool) -> NearestFeed:
        """Set what the view shows, and return it."""
        self.roots, self.cutoff, self.reverse = dict.fromkeys(roots), cutoff, reverse
        return self

    def attach(self, engine: SSSPEngine) -> None:
        self.invalidate()
        engine.open_view(self.key, np.array(list(self.roots), np.int32), self.cutoff, self.reverse)

    def forget(self, engine: SSSPEngine | None, labels: Labels, start: int, stop: int) -> bool:
        for slot in range(start, stop):
            if slot in self.roots:
                del self.roots[slot]
                if engine is not None:
                    engine.set_root(self.key, slot, False)
        return super().forget(engine, labels, start, stop)

    def renumbered(self, labels: Labels, positions: NDArray[np.int32]) -> NearestFeed:
        copy = NearestFeed(self.key, *self.stored(labels))
        copy.last_trial = self.last_trial
        roots = positions[list(self.roots)]
        return copy.aimed(roots[roots >= 0].tolist(), self.cutoff, self.reverse)


class Nearest(ViewCalls, Generic[Node]):
    """Each node's distance from the nearest of several sources, kept current.

    `DynamicSSSP.nearest` makes it. It follows every update of that structure, and ends when the
    last reference to it goes. A source that is removed from the graph stops being a source. A view
    is not pickled, alone or with its structure: call `nearest` again on the copy.

    Examples
    --------
    >>> roads = fdsp.DynamicSSSP([("north", "a", 2), ("south", "a", 5), ("a", "b", 1)])
    >>> cover = roads.nearest(["north", "south"])
    >>> roads.close_edge("north", "a")
    >>> cover.changes(), cover.source("b")
    ({'a': 5.0, 'b': 6.0}, 'south')
    """

    if TYPE_CHECKING:

        @property
        def _structure(self) -> Structure[SSSPEngine]: ...

    def __init__(self, structure: Structure[SSSPEngine], key: int, reverse: bool) -> None:
        super().__init__(structure, key)
        self._reverse = reverse

    @property
    def sources(self) -> tuple[Node, ...]:
        """The sources, in the order in which they were added."""
        with self._structure._lock:
            labels = self._structure._labels
            return tuple(labels.labels(filter(labels.is_live, self._feed().roots)))

    @property
    def cutoff(self) -> float:
        """The largest distance that the view shows; ``inf`` if it was given no cutoff."""
        with self._structure._lock:
            return cast(NearestFeed, self._feed()).cutoff

    @property
    def reverse(self) -> bool:
        """Whether it measures the way to the nearest source, and not from it."""
        return self._reverse

    def distances(self) -> NDArray[np.float64]:
        """Return every node's distance, by position, in O(n). The array is the caller's.

        Examples
        --------
        >>> fdsp.DynamicSSSP([(0, 1), (1, 2), (2, 3)]).nearest([0, 3], cutoff=1).distances()
        array([ 0.,  1., inf,  0.])
        """
        structure = self._structure
        with structure._lock:
            key = self._feed().key
            with structure._engine() as engine:
                return structure._by_position(engine.distances(key))

    def source(self, v: Node) -> Node | Any:
        """Return a source that is nearest to `v`, or None if `v` is at ``inf``.

        It is the one on `path`, and costs as much.

        Raises
        ------
        NodeNotFound
            If `v` is not a node.

        Examples
        --------
        >>> cover = fdsp.DynamicSSSP([("depot", "a"), ("b", "a")]).nearest(["depot"])
        >>> cover.source("a"), cover.source("b")
        ('depot', None)
        """
        with self._structure._lock:
            slots = self._from_source(v)
            return None if slots is None else self._structure._labels.label(slots[0])

    def assignment(self) -> NDArray[np.int32]:
        """Return by position the position of each node's `source`, and -9999 where it has none.

        It takes O(n log n), or with the paper's methods a `path` for each node. The array is the
        caller's.

        Examples
        --------
        >>> fdsp.DynamicSSSP([(0, 1), (1, 2), (2, 3)]).nearest([0, 3], cutoff=1).assignment()
        array([    0,     0, -9999,     3], dtype=int32)
        """
        structure = self._structure
        with structure._lock:
            key = self._feed().key
            with structure._engine() as engine:
                reached = engine.distances(key) < np.inf
                if traffic.searches(structure):
                    parents = engine.tree(key)
                else:
                    parents = np.full(len(reached), NO_PREDECESSOR, np.int32)
                    for node in np.flatnonzero(reached).tolist():
                        parents[node] = cast("list[int]", engine.path(key, node))[0]
            tops = np.where(parents < 0, np.arange(len(parents), dtype=np.int32), parents)
            while ((higher := tops[tops]) != tops).any():
                tops = higher
            live = structure._labels.live_slots()
            sources = structure._positions()[tops[live]]
            return np.where(reached[live], sources, np.int32(NO_PREDECESSOR))

    def impact(
        self,
        scenarios: EdgeSelection | Iterable[Scenario],
        population: ArrayLike | None = None,
        *,
        progress: bool = False,
    ) -> Impact:
        """Return what each scenario would do to the way between people and their nearest source.

        It is `DynamicSSSP.impact`, with each person for a trip, and has the same errors. A node
        past the cutoff has no path, and a scenario may add and remove sources. It costs one
        search, and for each scenario the nodes whose distance changes.

        Parameters
        ----------
        scenarios : EdgeSelection, or iterable of Scenario
        population : array_like, optional
            The people at each node, by position. By default each has one.
        progress : bool, default False

        Examples
        --------
        >>> cover = fdsp.DynamicSSSP([(0, 1), (1, 2), (2, 3)]).nearest([0], cutoff=2)
        >>> cover.impact([fdsp.Scenario(add_sources=[2])], population=[0, 5, 10, 20])
        Impact(added=array([-20.]), cut_off=array([-20.]))
        """
        structure = self._structure
        people = None if population is None else _checked_population(population)
        if hasattr(population, "reindex"):
            doubt_order(population, "index", structure.nodes, "the population", "nodes")

        def view() -> traffic.View:
            feed, count = cast(NearestFeed, self._feed()), len(structure._labels)
            if people is not None and people.shape != (count,):
                raise ValueError(
                    f"population must have the shape {(count,)}, an entry for each node, "
                    f"not {people.shape}"
                )
            sources = list(filter(structure._labels.is_live, feed.roots))
            counts = np.ones(count) if people is None else people
            return traffic.View(sources, feed.cutoff, feed.reverse, counts)

        return traffic.assess(structure, scenarios, view, progress)

    def path(self, v: Node) -> list[Node] | None:
        """Return a shortest path between `v` and its source, or None if `v` is at ``inf``.

        The path runs in the direction of travel, and the cost follows its length.

        Raises
        ------
        NodeNotFound
            If `v` is not a node.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("home", "a"), ("a", "clinic")])
        >>> roads.nearest(["clinic"], reverse=True).path("home")
        ['home', 'a', 'clinic']
        """
        with self._structure._lock:
            slots = self._from_source(v)
            if slots is None:
                return None
            return self._structure._labels.labels(slots[::-1] if self._reverse else slots)

    def changes(self) -> dict[Node, float]:
        """Return ``{node: distance}`` for what has changed since the last call, or the start.

        The rules, the cost and the warning are those of `DynamicSSSP.changes`. A node that has
        another source at the same distance has not changed.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("depot", "a", 3)])
        >>> cover = roads.nearest(["depot"], cutoff=5)
        >>> roads.add_edge("depot", "a", 6)
        >>> cover.changes(), cover.changes()
        ({'a': inf}, {})
        """
        with self._structure._lock:
            return self._structure._feed_changes(self._feed())

    def add(self, s: Node) -> None:
        """Make `s` a source, if it is not one. The cost follows the nodes that it comes to serve.

        This is no update of the graph, so a trial does not undo it, and in one it gives an
        `InputWarning`. `impact` tries other sources.

        Raises
        ------
        NodeNotFound
            If `s` is not a node.

        Examples
        --------
        >>> cover = fdsp.DynamicSSSP([(0, 1), (1, 2)]).nearest([0])
        >>> cover.add(1)
        >>> cover.changes()
        {1: 0.0, 2: 1.0}
        """
        self._set_source(s, True)

    def remove(self, s: Node) -> None:
        """Stop `s` being a source. The cost follows the nodes that it served.

        This is no update of the graph, so a trial does not undo it, and in one it gives an
        `InputWarning`. `impact` tries other sources.

        Raises
        ------
        NodeNotFound
            If `s` is not a node.
        ValueError
            If `s` is not a source of this view.

        Examples
        --------
        >>> cover = fdsp.DynamicSSSP([(0, 1), (1, 2)]).nearest([0, 1])
        >>> cover.remove(1)
        >>> cover.changes()
        {1: 1.0, 2: 2.0}
        """
        self._set_source(s, False)

    def __repr__(self) -> str:
        count, way = len(self.sources), "to" if self._reverse else "from"
        limit = f", cutoff={self.cutoff:g}" if self.cutoff < np.inf else ""
        return f"<Nearest: {way} {count:,} source{'s' * (count != 1)}{limit}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a view cannot be copied or pickled; call nearest on a copy of its structure"
        )

    def _from_source(self, v: Hashable) -> list[int] | None:
        key, node = self._feed().key, self._structure._labels.slot(v)
        with self._structure._engine() as engine:
            return engine.path(key, node)

    def _set_source(self, s: Hashable, on: bool) -> None:
        structure = self._structure
        with structure._lock:
            feed, node = self._feed(), structure._labels.slot(s)
            if (node in feed.roots) == on:
                if on:
                    return
                raise ValueError(f"{s!r} is not a source of this view")
            if structure._in_trial:
                warn(
                    "a trial does not undo a change of a view's sources; to try one, call "
                    f"impact([fdsp.Scenario({'add' if on else 'remove'}_sources=[{s!r}])])"
                )
            structure._note_trial_starts()
            with structure._engine() as engine:
                engine.set_root(feed.key, node, on)
                if on:
                    feed.roots[node] = None
                else:
                    del feed.roots[node]


def _checked_population(population: ArrayLike) -> NDArray[np.float64]:
    people = real_array(population, "population")
    if people.ndim == 1 and not (good := (people >= 0) & (people < np.inf)).all():
        raise ValueError(
            f"row {good.argmin()}: a population must be a finite number of at least 0, "
            f"not {people[good.argmin()]:g}"
        )
    with np.errstate(over="ignore"):
        if people.ndim == 1 and people.sum() == np.inf:
            raise ValueError("the sum of the population is too large for a float")
    return people
