"""From scenarios, which speak of labels, edges and nodes, to changes of arcs between positions."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from fdsp._analysis.changes import ArcChanges
from fdsp._core.demand.inputs import Network
from fdsp._inputs.arguments import EdgeList
from fdsp._inputs.batches import insertions
from fdsp._structure.selection import EdgeSelection, joined, named
from fdsp.demand import Scenario
from fdsp.errors import EdgeNotFound, NegativeCycleError, NodeNotFound

if TYPE_CHECKING:
    from fdsp._structure.base import Structure

Bundle = dict[Hashable, float]  # the weight of each edge of a pair, infinite if it is closed


class Scenarios:
    """The scenarios of one call. They are read without the lock, and then resolved under it.

    Closures are resolved together, in arrays. A scenario that inserts, and the closure of one of
    several parallel edges, are played on copies of the pairs that they touch.
    """

    def __init__(self, structure: Structure[Any], given: EdgeSelection | list[Any], first: int):
        self._structure, self._first = structure, first
        self._listed: list[Scenario] = []
        self._inserting: dict[int, tuple[EdgeList, EdgeSelection]] = {}
        self._closed = given if isinstance(given, EdgeSelection) else self._read(given)

    def _read(self, scenarios: list[Any]) -> EdgeSelection:
        structure, closed = self._structure, []
        weight = structure._weight_name if structure._weighted else None
        negative, nothing = structure._negative, named(structure, ())
        for i, scenario in enumerate(scenarios):
            with self._naming(i):
                if not isinstance(scenario, Scenario):
                    raise TypeError(
                        f"expected a Scenario, not {scenario!r}; edges that are each to be closed "
                        "alone go through select"
                    )
                edges = nothing if _is_empty(scenario.close) else named(structure, scenario.close)
                if isinstance(scenario.insert, EdgeSelection):
                    raise TypeError("a selection has no weights to insert; give (u, v, weight)")
                if not _is_empty(scenario.insert):
                    reading = structure._directed, structure._reading, negative, structure._between
                    inserted, shut = insertions(scenario.insert, EdgeList(()), weight, *reading)
                    if len(shut.ends):
                        raise ValueError("some of the edges to insert are closed; leave them out")
                    self._inserting[i] = inserted, edges
                closed.append(nothing if i in self._inserting else edges)
        self._listed = scenarios
        return joined(structure, closed)

    def resolve(self, sources: set[int] | None = None) -> None:
        """Look everything up, given the slots of a view's `sources`. The lock must be held."""
        structure = self._structure
        self._positions, self._slot_count = structure._positions(), structure._labels.slot_count
        self._nodes = structure._labels.nodes() if structure._negative else ()
        self._new_labels: dict[int, dict[Hashable, int]] = {}
        self._edited: dict[tuple[int, int, int], Bundle] = {}
        try:
            arcs = self._closed._arcs()
        except EdgeNotFound as error:
            if self._listed:
                self._blame(int(error.place.split()[-1]))
            raise
        whole = ~arcs.parallel
        if arcs.keys is None:
            whole[:] = True
        else:
            for i in np.flatnonzero(arcs.parallel).tolist():
                self._close(int(arcs.rows[i]), int(arcs.tails[i]), int(arcs.heads[i]), arcs.keys[i])
        self._closures = arcs.rows[whole], arcs.tails[whole], arcs.heads[whole]
        for i, (inserted, closed) in self._inserting.items():
            with self._naming(i):
                self._play(i, inserted, closed)
        self._closed_nodes: dict[int, list[int]] = {}
        self._sources: list[tuple[int, int, float]] = []
        for i, scenario in enumerate(self._listed):
            if scenario.close_nodes or scenario.add_sources or scenario.remove_sources:
                with self._naming(i):
                    self._resolve_nodes(i, scenario, sources)
        self._edges = list(self._edited_arcs())
        self.new_node_count = max(map(len, self._new_labels.values()), default=0)

    def changes(self, network: Network, backwards: bool) -> ArcChanges:
        """Return the changes of a network that has room for the new nodes, and then for a root."""
        count = int(np.count_nonzero(self._positions >= 0))
        new = np.arange(count, count + self.new_node_count, dtype=np.int32)
        position, root = np.append(self._positions, new), network.node_count - 1
        owners, tails, heads = self._closures
        groups = [(owners, position[tails], position[heads], np.full(len(owners), np.inf))]
        for i, u, v, weight in self._edges:
            if weight < 0 and (u == v or not self._structure._directed):
                ends = position[[u] if u == v else [u, v]].tolist()
                self._refuse_cycle(i, ends, len(ends) * weight)
        if self._edges:
            owners, tails, heads, weights = map(np.array, zip(*self._edges, strict=True))
            groups.append((owners, position[tails], position[heads], weights))
        self._backwards = backwards
        if backwards:
            groups = [(owners, heads, tails, weights) for owners, tails, heads, weights in groups]
        for i, slots in self._closed_nodes.items():
            arcs = network.arcs_at(position[slots])
            arcs = arcs[network.tails[arcs] < count]
            closed = np.full(len(arcs), i), network.tails[arcs], network.heads[arcs]
            groups.append((*closed, np.full(len(arcs), np.inf)))
        if self._sources:
            owners, nodes, weights = map(np.array, zip(*self._sources, strict=True))
            groups.append((owners, np.full(len(owners), root, np.int32), position[nodes], weights))
        columns: Any = map(np.concatenate, zip(*groups, strict=True))
        return ArcChanges.net(network, len(self._closed), *columns)

    def refuse(self, i: int, error: ValueError) -> NoReturn:
        """Raise the error that a private structure has given for scenario `i`, in labels."""
        if isinstance(error, NegativeCycleError):
            self._refuse_cycle(i, error.cycle[:: -1 if self._backwards else 1], error.weight)
        with self._naming(i):
            raise error from None

    def _refuse_cycle(self, i: int, positions: Sequence[Any], weight: float) -> NoReturn:
        nodes = [*self._nodes, *self._new_labels.get(i, ())]
        error = NegativeCycleError([nodes[v] for v in positions], weight)
        error.add_note(f"It would be closed by scenario {self._first + i}.")
        raise error from None

    @contextmanager
    def _naming(self, i: int) -> Iterator[None]:
        place = f"scenario {self._first + i}"
        try:
            yield
        except (EdgeNotFound, NodeNotFound) as error:
            error.place = ", ".join(filter(None, [place, error.place]))
            raise
        except (TypeError, ValueError) as error:
            if type(error) not in (TypeError, ValueError):
                raise
            raise type(error)(f"{place}: {error}") from None

    def _blame(self, i: int) -> None:
        with self._naming(i):
            named(self._structure, self._listed[i].close)._inspect()

    def _slot(self, i: int, label: Hashable, add: bool = False) -> int:
        """Return the slot of a label, where the new nodes of scenario `i` follow all others."""
        try:
            return self._structure._labels.slot(label)
        except NodeNotFound:
            new = self._new_labels.setdefault(i, {})
            if not add and label not in new:
                raise
            return new.setdefault(label, self._slot_count + len(new))

    def _bundle(self, i: int, u: int, v: int) -> Bundle:
        pair = (i, u, v) if self._structure._directed or u <= v else (i, v, u)
        if pair not in self._edited:
            edges = self._structure._edges_between(u, v) if max(u, v) < self._slot_count else []
            self._edited[pair] = {key: math.inf if shut else w for key, w, shut in edges}
        return self._edited[pair]

    def _close(self, i: int, u: int, v: int, key: Hashable) -> bool:
        bundle = self._bundle(i, u, v)
        keys = list(bundle) if key is None else [key] if key in bundle else []
        bundle.update(dict.fromkeys(keys, math.inf))
        return bool(keys)

    def _play(self, i: int, inserted: EdgeList, closed: EdgeSelection) -> None:
        labels = inserted.ends.tolist() if isinstance(inserted.ends, np.ndarray) else inserted.ends
        ends = [self._slot(i, label, add=True) for label in labels]
        for place, (u, v) in enumerate(zip(ends[0::2], ends[1::2], strict=True)):
            bundle, key = self._bundle(i, u, v), inserted.keys[place] if inserted.keys else None
            if key is None:
                bundle.clear()
            bundle[key] = 1.0 if inserted.weights is None else float(inserted.weights[place])
        for place, row in enumerate(closed._rows().tolist()):
            u, v, key = closed._edge(place)
            try:
                found = self._close(i, self._slot(i, u), self._slot(i, v), key)
            except NodeNotFound:
                found = False
            if not found:
                error = EdgeNotFound(u, v, key)
                error.place = f"row {row}"
                raise error

    def _resolve_nodes(self, i: int, scenario: Scenario, sources: set[int] | None) -> None:
        if scenario.close_nodes:
            self._closed_nodes[i] = [self._slot(i, label) for label in scenario.close_nodes]
        if sources is None:
            if scenario.add_sources or scenario.remove_sources:
                raise ValueError("only a view has sources; call impact on what nearest returns")
            return
        added = {self._slot(i, label) for label in scenario.add_sources}
        self._sources += [(i, slot, 0.0) for slot in added]
        for label in scenario.remove_sources:
            if (slot := self._slot(i, label)) not in sources and slot not in added:
                raise ValueError(f"{label!r} is not a source of this view")
            self._sources.append((i, slot, math.inf))

    def _edited_arcs(self) -> Iterator[tuple[int, int, int, float]]:
        always = self._structure._bundles.closed_nodes
        closed = {(i, slot) for i, slots in self._closed_nodes.items() for slot in slots}
        for (i, u, v), bundle in self._edited.items():
            is_closed = u in always or v in always or (i, u) in closed or (i, v) in closed
            weight = math.inf if is_closed else min(bundle.values())
            yield i, u, v, weight
            if not self._structure._directed:
                yield i, v, u, weight


def _is_empty(edges: Any) -> bool:
    return type(edges) is tuple and not edges
