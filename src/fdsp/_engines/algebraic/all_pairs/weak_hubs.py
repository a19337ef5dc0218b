"""The weak hitting set H* of the closure: hubs near each node, on paths that need not be shortest.

The components are cut, in topological order, into blocks. Each node keeps a shallow tree within its
block, and a hub lies on each of the tree's longest paths. An update grows only those trees again
that it spoils, which at worst are all, as in the paper.
"""

import numpy as np

from fdsp._core.algebraic.components import Components
from fdsp._core.algebraic.path_collection import PathCollection
from fdsp._engines.algebraic import congestion
from fdsp._engines.algebraic.arrays import FAR, indices, where
from fdsp._engines.algebraic.hitting import hit_long_paths
from fdsp._engines.algebraic.oracles import SearchOracle
from fdsp._engines.algebraic.phases import BATCH, finish
from fdsp.linalg.boolean import Bits, pack, unpack
from fdsp.linalg.lazy import Indices
from fdsp.linalg.meter import Meter

# In this many updates every tree is looked at once, and then the hubs that none needed are dropped.
_ROUND = 32


def cut_into_blocks(sizes: Indices, limit: int) -> Indices:
    """Return a block for each of a row of components: as many as `limit` nodes allow, or one."""
    ends, starts = np.cumsum(sizes), np.zeros(len(sizes), np.int32)
    first = 0
    while first < len(sizes):
        starts[first] = 1
        room = ends[first] - sizes[first] + limit
        first = max(first + 1, int(np.searchsorted(ends, room, side="right")))
    return np.cumsum(starts, dtype=np.int32) - 1


class WeakHubs:
    """The hubs for blocks of at most `limit` nodes, the paper's d.

    A path's first arc may be needed to leave its component. Its next ``hops - 1`` arcs cross each
    border between q blocks at most once, so ``(hops - 1) // q`` in a row lie in one block. That is
    the `depth` of the trees. If it is 0, every node is a hub.
    """

    def __init__(self, size: int, hops: int, limit: int, meter: Meter) -> None:
        self._hops, self._limit, self._meter = hops, limit, meter
        self._nodes, self._trees = np.arange(size, dtype=np.int32), PathCollection(size)
        self._needed, self._turn = np.zeros(size, np.bool_), 0
        self._arcs = np.zeros((0, 0), np.uint64)
        self.hubs, self.depth, self.blocks = self._nodes, 0, 0

    def follow(self, arcs: Bits, components: Components) -> None:
        """Bring `hubs` up to date with a graph."""
        sizes = np.bincount(components.labels).astype(np.int32)
        blocks = cut_into_blocks(sizes, self._limit)
        self.blocks, last_depth = int(blocks[-1]) + 1, self.depth
        self.depth = (self._hops - 1) // self.blocks
        if not self.depth:
            self.hubs = self._nodes
            return
        before, self._arcs = self._arcs, self._inside_blocks(arcs, components, blocks, sizes)
        self._meter.add(arcs.size)
        # No greedy set is larger than this, so one that has outgrown it is picked afresh.
        bound = len(arcs) / (self.depth + 1) * (1 + 2 * np.log(len(arcs)))
        if self.depth != last_depth or len(self.hubs) > bound:
            self.hubs = self._hit(self._nodes, self._nodes, indices())
            self._needed[:], self._turn = False, 0
            return
        spoilt = self._spoilt_trees(before)
        helpful = self._hit(
            spoilt, np.union1d(spoilt, self._nodes[self._turn :: _ROUND]), self.hubs
        )
        self._needed[helpful], self._turn = True, (self._turn + 1) % _ROUND
        self.hubs = np.union1d(self.hubs, helpful) if self._turn else where(self._needed)
        if not self._turn:
            self._needed[:] = False

    def _inside_blocks(
        self, arcs: Bits, components: Components, blocks: Indices, sizes: Indices
    ) -> Bits:
        if self._limit >= len(arcs):
            return arcs.copy()
        block = blocks[components.labels]
        inside: Bits = arcs & pack(block == np.arange(self.blocks)[:, None])[block]
        large = sizes[components.labels] > self._limit
        inside[large] = 0  # such a block is one component, and its skeleton is all that it needs
        tails, heads = components.skeleton[:, large[components.skeleton[0]]]
        np.bitwise_or.at(
            inside, (tails, heads >> 6), np.uint64(1) << (heads & 63).astype(np.uint64)
        )
        return inside

    def _spoilt_trees(self, before: Bits) -> Indices:
        """Return the sources whose tree has lost an arc, or lacks the head of a new one."""
        size, changed = len(before), before ^ self._arcs
        rows = where(changed.max(axis=1))
        places, heads = unpack(changed[rows], size).nonzero()
        if len(heads) > size // 8 + 1:
            return self._nodes
        tails, lengths = rows[places], self._trees.lengths
        is_new = unpack(self._arcs[rows], size)[places, heads]
        has_head = lengths[:, heads] != FAR
        lacks = (lengths[:, tails] < self.depth) & ~has_head
        lost = (self._trees.predecessors[:, heads] == tails) & has_head
        self._meter.add(3 * has_head.size)
        return where(np.where(is_new, lacks, lost).any(axis=1))

    def _hit(self, spoilt: Indices, looked_at: Indices, known: Indices) -> Indices:
        if len(spoilt):
            oracle = SearchOracle(self._arcs, self.depth, False, self._meter)
            congestion.grow(self._trees, oracle, spoilt)
        return finish(hit_long_paths(self._trees, self.depth, BATCH, self._meter, known, looked_at))
