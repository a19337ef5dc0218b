"""The measures of a graph, computed on demand from an engine's own distances."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fdsp._core.engine import PythonEngine
from fdsp.linalg.minplus import Narrow

Floats = NDArray[np.float64]

NO_PATH = np.iinfo(np.uint32).max
_CELLS_AT_ONCE = 1 << 18


class DistanceAnswers(PythonEngine):
    """Reads `lengths`, in which only a node's distance to itself is 0."""

    def lengths(self) -> Narrow:
        """Return the engine's matrix, which may have spare nodes."""
        raise NotImplementedError

    def table(self, sources: NDArray[np.int32], targets: NDArray[np.int32]) -> Floats:
        return as_floats(self.lengths()[np.ix_(sources, targets)])

    def pair_distances(self, sources: NDArray[np.int32], targets: NDArray[np.int32]) -> Floats:
        return as_floats(self.lengths()[sources, targets])

    def inward_sums(self) -> tuple[Floats, Floats]:
        counts, sums = np.zeros((2, self.graph.node_count))
        for rows in self._finite_rows():
            counts += np.count_nonzero(rows, axis=0)
            sums += rows.sum(axis=0)
        return counts, sums

    def harmonic(self) -> Floats:
        sums = np.zeros(self.graph.node_count)
        for rows in self._finite_rows():
            sums += np.reciprocal(rows, where=rows > 0, out=rows).sum(axis=0)
        return sums

    def eccentricity(self) -> Floats:
        return np.concatenate([np.zeros(0), *(rows.max(axis=1) for rows in self._finite_rows())])

    def mean_distance(self) -> float:
        counts, sums = self.inward_sums()
        return float(sums.sum() / max(counts.sum(), 1))

    def _finite_rows(self) -> Iterator[Floats]:
        """Yield the matrix in bands, with 0 where there is no path."""
        count = self.graph.node_count
        lengths, step = self.lengths()[:count, :count], 1 + _CELLS_AT_ONCE // (1 + count)
        for start in range(0, count, step):
            band = lengths[start : start + step]
            yield np.where(band == NO_PATH, 0.0, band)


def as_floats(lengths: Narrow) -> Floats:
    """Return the lengths with ``inf`` where there is no path."""
    return np.where(lengths == NO_PATH, np.inf, lengths)
