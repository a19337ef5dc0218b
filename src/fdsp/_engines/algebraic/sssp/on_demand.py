"""Views, balls and tables, put together when asked for from a structure's single-source answers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fdsp._core.engine import PythonEngine
from fdsp.linalg.lazy import Indices

Distances = NDArray[np.float64]


@dataclass
class _View:
    roots: dict[int, None]
    cutoff: float
    reverse: bool
    # The distances and the nearest roots, until the next update.
    answers: tuple[Distances, NDArray[np.intp]] | None = None


class OnDemand(PythonEngine):
    """The queries of `SSSPEngine` that follow from `row` and `route`.

    A view costs a query for each of its sources. A reversed one costs a query for every node.
    """

    views: dict[int, _View]

    def row(self, source: int) -> Distances:
        """Return the distances from a node. They are not the caller's."""
        raise NotImplementedError

    def route(self, source: int, target: int) -> list[int] | None:
        """Return a shortest path between two nodes."""
        raise NotImplementedError

    def forget_views(self) -> None:
        """Note that the graph has changed."""
        for view in self.views.values():
            view.answers = None

    def open_view(self, key: int, roots: Indices, cutoff: float, reverse: bool) -> None:
        self.views[key] = _View(dict.fromkeys(roots.tolist()), cutoff, reverse)

    def set_root(self, key: int, node: int, on: bool) -> None:
        view = self.views[key]
        view.answers = None
        if on:
            view.roots[node] = None
        else:
            del view.roots[node]

    def distance(self, source: int, target: int) -> float:
        return float((self.row(source) if source >= 0 else self._nearest(source)[0])[target])

    def distances(self, source: int) -> Distances:
        return (self.row(source) if source >= 0 else self._nearest(source)[0]).copy()

    def path(self, source: int, target: int) -> list[int] | None:
        if source >= 0:
            return self.route(source, target)
        distances, nearest = self._nearest(source)
        if distances[target] == np.inf:
            return None
        root = int(nearest[target])
        if not self.views[source].reverse:
            return self.route(root, target)
        return (self.route(target, root) or [])[::-1]

    def within(self, source: int, cutoff: float) -> tuple[Indices, Distances]:
        row = self.row(source)
        nodes = np.flatnonzero((row <= cutoff) & (row < np.inf))
        nodes = nodes[np.argsort(row[nodes], kind="stable")]
        return nodes.astype(np.int32), row[nodes]

    def table(self, sources: Indices, targets: Indices) -> Distances:
        table = np.empty((len(sources), len(targets)))
        for place, source in enumerate(sources.tolist()):
            table[place] = self.row(source)[targets]
        return table

    def detours(self, path: list[int]) -> None:
        return None

    def _nearest(self, key: int) -> tuple[Distances, NDArray[np.intp]]:
        view, count = self.views[key], self.graph.node_count
        if view.answers is None or len(view.answers[0]) != count:
            roots = np.array(list(view.roots), np.int32)
            if view.reverse:
                table = self.table(np.arange(count if len(roots) else 0, dtype=np.int32), roots).T
            else:
                table = self.table(roots, np.arange(count, dtype=np.int32))
            if len(roots):
                distances, nearest = table.min(axis=0), roots[table.argmin(axis=0)]
            else:
                distances, nearest = np.full(count, np.inf), roots
            view.answers = np.where(distances <= view.cutoff, distances, np.inf), nearest
        return view.answers
