"""The transitive closure from bounded distances and a weak hitting set.

The components are cut, in topological order, into blocks. A long path has a long piece inside one
block, and there a hub is near that still reaches the path's end. So the closure is

    A | A[V, H] * A[H, H]^n * A[H, V],

where A holds the pairs within the hop bound, with each row widened to its whole component's.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from fdsp._core.algebraic.components import Components, mark_near
from fdsp._core.engine import path_in
from fdsp._engines.algebraic import parameters
from fdsp._engines.algebraic.all_pairs.reachability import ClosureAnswers
from fdsp._engines.algebraic.all_pairs.weak_hubs import WeakHubs
from fdsp._engines.algebraic.arrays import Lengths
from fdsp._engines.algebraic.base import AlgebraicEngine
from fdsp._engines.algebraic.counting import Counting
from fdsp._engines.algebraic.parameters import Parameters
from fdsp._engines.algebraic.walks import Walks, walks_bytes
from fdsp.linalg.lazy import Indices

# With shallower trees most nodes are hubs: 78% of a citation graph at a depth of 1.
_LEAST_DEPTH = 3


def default_block_limit(size: int, hops: int) -> int:
    """Return the paper's d, or more if that would leave the trees too shallow."""
    return max(math.ceil(size**0.945), -(-size // max(1, (hops - 1) // _LEAST_DEPTH)))


class HittingSetClosure(ClosureAnswers, AlgebraicEngine[Walks]):
    """Keeps all bounded distances in Y, and computes the closure after each update."""

    def choose(self, size: int, heaviest: int) -> Parameters:
        return parameters.choose(replace(self.tuning, paths="bfs"), size, heaviest)

    def state_bytes(self, parameters: Parameters, counting: Counting) -> int:
        return walks_bytes(parameters, counting, 0, watched=True) + 12 * parameters.size**2

    def build(self, weights: Lengths) -> Walks:
        walks = Walks(weights, self.parameters, self.counting, self.meter)
        walks.watch_lines(False, np.arange(len(weights), dtype=np.int32))
        size, hops = self.parameters.size, self.parameters.hops
        self._limit = min(size, self.tuning.block_size or default_block_limit(size, hops))
        self._weak = WeakHubs(size, hops, self._limit, self.meter)
        return walks

    def changed(self) -> None:
        walks = self.state
        self._components = Components(walks.arcs_out, walks.arcs_in)
        self._weak.follow(walks.arcs_out, self._components)
        self.closure = np.zeros_like(walks.arcs_out)
        for watched in walks.watched:
            mark_near(self.closure, watched)
        self.meter.add((1 + len(walks.watched)) * self.closure.size)
        self.meter.add(self._components.close(self.closure, self._weak.hubs))

    def tree(self, source: int) -> NDArray[np.int32]:
        entries = self._components.entries(self.closure[source])
        return self._tree_with(entries, source)[: self.graph.node_count]

    def path(self, source: int, target: int) -> list[int] | None:
        if not self.reachable(source, target):
            return None
        crossings = self._components.crossings(self.closure[source], target)
        return path_in(self._tree_with(crossings, source), source, target)

    def _tree_with(self, crossings: Indices, source: int) -> NDArray[np.int32]:
        """Return a search tree of the components' skeleton and these arcs between them."""
        tails, heads = np.concatenate([self._components.skeleton, crossings], axis=1)
        graph = csr_array((np.ones(len(tails)), (tails, heads)), (self.parameters.size,) * 2)
        return csgraph.breadth_first_order(graph, source)[1]

    def stats(self) -> dict[str, Any]:
        return (super().stats() | self.state.stats()) | {
            "hubs": len(self._weak.hubs),
            "components": self._components.count,
            "block_size": self._limit,
            "blocks": self._weak.blocks,
        }
