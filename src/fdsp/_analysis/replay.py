"""Scenarios as trials on a private structure, whose own engine answers for each.

This is how a hierarchy is customized for a scenario, how the paper's methods answer, and how
insertions are followed where weights may be negative.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._analysis.changes import ArcChanges
from fdsp._core.demand.inputs import Network, Trips
from fdsp._inputs.stored import Stored
from fdsp.graph import Graph

Builder = Callable[[Graph], Any]  # makes a `DynamicSSSP`


class Refusal(Exception):
    """The structure has refused a scenario. The arguments are its number, and the error."""


def structure_of(network: Network, build: Builder, node_count: int) -> Any:
    """Return a structure with the arcs that leave the first `node_count` nodes."""
    indptr = network.indptr[: node_count + 1]
    arcs = network.heads[: indptr[-1]], network.weights[: indptr[-1]]
    return build(Graph._of(Stored(range(node_count), indptr, *arcs, True)))


class Replay:
    """The harm of `changes` to `trips`.

    With a `cutoff` it is a view's: the last node stands for the sources, and its arcs lead to them.
    """

    halted = False

    def __init__(
        self,
        network: Network,
        trips: Trips,
        changes: ArcChanges,
        cutoff: float | None,
        build: Builder,
    ) -> None:
        self._trips, self._changes, self._cutoff = trips, changes, cutoff
        self._size = network.node_count - (cutoff is not None)
        self._sources = network.heads[network.indptr[self._size] :]
        self._structure = structure_of(network, build, self._size)
        self._targets = np.unique(trips.destinations).astype(np.int64)
        self._column_of = np.zeros(network.node_count, np.int32)
        self._column_of[self._targets] = np.arange(len(self._targets))
        self._before = range(0), np.empty((0, 0))

    def harm(self, first: int, stop: int, scenarios: NDArray[np.intp]) -> NDArray[np.float64]:
        """Return for each of `scenarios` what is added to these rows, and what is cut off."""
        rows, harm = range(first, stop), np.zeros((len(scenarios), 2))
        if self._before[0] != rows:
            self._before = rows, self._table(rows, self._sources)
        for place, scenario in enumerate(scenarios.tolist()):
            if self.halted:
                raise InterruptedError
            span = slice(*self._changes.starts[scenario : scenario + 2])
            tails, heads, _, weights = (column[span] for column in self._changes[1:])
            edges, is_edge = np.column_stack([tails, heads, weights]), tails < self._size
            with self._structure.trial():
                try:
                    self._structure.update(
                        insert=edges[is_edge & (weights < np.inf)],
                        delete=edges[is_edge & (weights == np.inf), :2],
                    )
                except ValueError as error:
                    raise Refusal(scenario, error) from None
                after = self._table(rows, np.setxor1d(self._sources, heads[~is_edge]))
            harm[place] = self._trips.harm(first, self._column_of, self._before[1], after)
        return harm

    def _table(self, rows: range, sources: NDArray[np.int32]) -> NDArray[np.float64]:
        if self._cutoff is None:
            origins = self._trips.origins[rows.start : rows.stop]
            return np.ascontiguousarray(self._structure.table(origins, self._targets))
        distances = self._structure.nearest(sources, cutoff=self._cutoff).distances()
        return np.ascontiguousarray(distances[None, self._targets])
