"""Apply updates to one structure, timing each, for ``fdsp replay`` and ``fdsp demo``."""

import math
from collections.abc import Hashable, Sequence
from time import perf_counter

from fdsp.cli._verify import Reference
from fdsp.graph import Graph
from fdsp.io import Update
from fdsp.sssp import DynamicSSSP

# For each source, the nodes whose distance is new.
Changes = dict[Hashable, dict[Hashable, float]]


class Player:
    """A structure, and the counts of what has been played on it.

    Attributes
    ----------
    initial : dict
        For each source, the finite distances before the first update.
    build_time, latency, total_time, slowest : float
        In seconds. A latency is the time to apply an update and to learn what it changed.
    """

    def __init__(
        self, graph: Graph, sources: Sequence[Hashable], method: str, verify: bool
    ) -> None:
        start = perf_counter()
        self.structure = structure = DynamicSSSP(graph, method=method)
        for source in sources:
            structure.add_node(source)
        self.initial: Changes = {}
        for source in sources:
            structure.track(source)
            found = zip(structure.nodes, structure.distances(source).tolist(), strict=True)
            self.initial[source] = {node: length for node, length in found if length < math.inf}
        self.build_time = perf_counter() - start
        self.steps = self.deletions = self.changes = 0
        self.latency = self.total_time = self.slowest = 0.0
        self._reached = {source: set(found) for source, found in self.initial.items()}
        self._reference = Reference(structure.graph()) if verify else None
        self._verify(self.initial)

    @property
    def reachable(self) -> int:
        """The nodes that a source reaches, itself included, summed over the sources."""
        return sum(map(len, self._reached.values()))

    def play(self, update: Update) -> Changes:
        """Apply an update, and return the distances that it changed."""
        start = perf_counter()
        update.apply(self.structure)
        changes: Changes = {source: self.structure.changes(source) for source in self._reached}
        self.latency = perf_counter() - start

        self.steps += 1
        self.deletions += not update.insert
        self.total_time += self.latency
        self.slowest = max(self.slowest, self.latency)
        for source, changed in changes.items():
            self.changes += len(changed)
            reached = self._reached[source]
            for node, distance in changed.items():
                (reached.add if distance < math.inf else reached.discard)(node)
        if self._reference:
            self._reference.apply(update)
            self._verify(changes)
        return changes

    def _verify(self, changes: Changes) -> None:
        if self._reference:
            for source, changed in changes.items():
                self._reference.check(self.steps, source, self.structure.distances(source), changed)


def spell_time(seconds: float) -> str:
    """Return a time with three digits and a unit."""
    for unit, scale in (("us", 1e6), ("ms", 1e3), ("s", 1)):
        if seconds * scale < 999.5:
            return f"{seconds * scale:.3g} {unit}"
    return f"{seconds:,.0f} s"
