"""The transitive closure with a reachability tree from every source, by Boolean products.

The closure is the all-pairs formula over the Booleans. Each component that a source reaches is
entered by a short path that a witness names, from another component that the source reaches.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from fdsp._core.algebraic.block_scan import arcs_by_head
from fdsp._core.algebraic.components import Components
from fdsp._core.algebraic.reach_trees import fill_trees
from fdsp._core.engine import NO_PREDECESSOR, path_in
from fdsp._core.runtime import threads
from fdsp._engines.algebraic.all_pairs.reachability import ClosureAnswers, Flags
from fdsp._engines.algebraic.all_pairs.short_paths import AllPairsEngine, ShortPaths
from fdsp._engines.algebraic.arrays import FAR
from fdsp.linalg.boolean import (
    boolean_product,
    boolean_product_with_witnesses,
    pack,
    packed_product,
    unpack,
)

_NO_NODE = np.iinfo(np.uint16).max
_SLICE_SOURCES = 64


def through_stops(direct: Flags, to_stops: Flags, between: Flags, from_stops: Flags) -> Flags:
    """Return ``direct | to_stops * between^n * from_stops``. `between` has a true diagonal."""
    rows = pack(between)
    while not np.array_equal(squared := packed_product(rows, rows), rows):
        rows = squared
    through = packed_product(pack(to_stops), packed_product(rows, pack(from_stops)))
    return direct | unpack(through, len(direct))


def closure_and_trees(
    short: ShortPaths, reach: int
) -> tuple[NDArray[np.bool_], NDArray[np.uint16]]:
    """Return the closure, and the predecessors in each source's tree with 65535 for none."""
    stops, a = short.stops, short.lengths != FAR
    from_stops, middle = boolean_product_with_witnesses(a[stops], a)
    into_stops = a[:, stops]
    between = boolean_product(from_stops, into_stops)
    closure = through_stops(a, boolean_product(a, into_stops), between, from_stops)

    components = Components(pack(short.weights > 0), arcs_by_head(short.weights))
    apart = components.labels[stops, None] != components.labels
    last_stop = boolean_product_with_witnesses(closure[:, stops], from_stops & apart)[1]
    before_stop = boolean_product_with_witnesses(closure, into_stops & apart.T)[1]
    trees = np.empty(a.shape, np.uint16)
    graph = short.weights, short.lengths, short.predecessors, reach, components.skeleton
    fill = partial(fill_trees, trees, *graph, stops, last_stop, middle, before_stop)
    threads.run_slices(fill, len(a), _SLICE_SOURCES)
    return closure, trees


class TreesEngine(ClosureAnswers, AllPairsEngine):
    """Keeps the closure and all the trees."""

    def compute_answers(self) -> None:
        closure, self._trees = closure_and_trees(self.short, self.parameters.reach)
        self.closure = pack(closure)
        # Five products with the stops, and for each pair a few short paths and a step of a search.
        self.meter.add(
            closure.size * (5 * len(self.short.stops) // 512 + 2 * self.parameters.reach)
        )

    def tree(self, source: int) -> NDArray[np.int32]:
        tree = self._trees[source, : self.graph.node_count].astype(np.int32)
        tree[tree == _NO_NODE] = NO_PREDECESSOR
        return tree

    def path(self, source: int, target: int) -> list[int] | None:
        if not self.reachable(source, target):
            return None
        return path_in(self._trees[source], source, target)
