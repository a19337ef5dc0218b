"""What the two closure structures share: the answers that follow from their matrix."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fdsp._core.engine import PythonEngine
from fdsp._core.runtime import memory
from fdsp.linalg.boolean import Bits, unpack

Flags = NDArray[np.bool_]


class ClosureAnswers(PythonEngine):
    """Reads the rows of bits `closure`, which may have spare nodes."""

    closure: Bits

    if TYPE_CHECKING:

        def path(self, source: int, target: int) -> list[int] | None: ...

    def reachable(self, source: int, target: int) -> bool:
        return bool(self.closure.item(source, target >> 6) >> (target & 63) & 1)

    def matrix(self) -> NDArray[Any]:
        count = self.graph.node_count
        memory.require(count**2, f"a matrix of {count:,} nodes")
        return unpack(self.closure[:count], count)

    def _row(self, node: int) -> Flags:
        return unpack(self.closure[node, None], self.graph.node_count).ravel()

    def _column(self, node: int) -> Flags:
        return (self.closure[: self.graph.node_count, node >> 6] >> (node & 63) & 1).astype(
            np.bool_
        )

    def descendants(self, node: int) -> NDArray[np.intp]:
        return np.flatnonzero(self._row(node))

    def ancestors(self, node: int) -> NDArray[np.intp]:
        return np.flatnonzero(self._column(node))

    def component(self, node: int) -> NDArray[np.intp]:
        return np.flatnonzero(self._row(node) & self._column(node))

    def pairs_reachable(self, sources: NDArray[np.int32], targets: NDArray[np.int32]) -> Flags:
        words: Bits = self.closure[sources, targets >> 6] >> (targets & 63).astype(np.uint64)
        return (words & 1).astype(np.bool_)

    def component_size(self, node: int) -> int:
        return len(self.component(node))

    def component_count(self) -> int:
        return int(np.count_nonzero(self._component_sizes()))

    def largest_component_size(self) -> int:
        return int(self._component_sizes().max(initial=0))

    def _component_sizes(self) -> NDArray[np.intp]:
        """Return the size of each component at its first node, and 0 at the others."""
        closure = self.matrix()
        firsts = (closure & closure.T).argmax(axis=1) if len(closure) else np.zeros(0, np.intp)
        return np.bincount(firsts)

    def components_in_order(
        self, last: NDArray[np.int32]
    ) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        closure = self.matrix()
        if not len(closure):
            return np.zeros(0, np.int32), np.zeros(0, np.int32)
        # A node moves up to the first place, in the last order, of a node that it reaches. Among
        # those of one place, a component has more ancestors than any that leads to it.
        last = np.r_[last[last < len(closure)], len(last) : len(closure)]
        places = closure[:, last].argmax(axis=1)
        ancestor_counts, leaders = closure.sum(axis=0), (closure & closure.T).argmax(axis=1)
        nodes = np.lexsort((leaders, ancestor_counts, places))
        stops = np.flatnonzero(np.diff(leaders[nodes], append=-1)) + 1
        return nodes.astype(np.int32), stops.astype(np.int32)

    def check_arc(self, tail: int, head: int) -> list[int] | None:
        if tail == head:
            return [tail]
        path = self.path(head, tail)
        return None if path is None else [tail, *path[:-1]]

    def find_cycle(self) -> list[int] | None:
        indptr, heads, _ = self.graph.to_csr()
        tails = np.repeat(np.arange(self.graph.node_count, dtype=np.int32), np.diff(indptr))
        closing = np.flatnonzero(self.pairs_reachable(heads, tails))
        if not len(closing):
            return None
        return self.check_arc(int(tails[closing[0]]), int(heads[closing[0]]))

    def track(self, source: int) -> None:
        pass  # every row is kept

    def untrack(self, source: int) -> None:
        pass

    def take_touched(self, source: int) -> None:
        return None

    def distances(self, source: int) -> NDArray[np.float64]:
        return np.where(self._row(source), 0, np.inf)
