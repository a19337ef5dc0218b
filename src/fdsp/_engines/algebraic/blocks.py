"""Paths from distances: the paper's reduction by blocks of nodes.

The first prefix of the blocks from which a shortest walk can end has a predecessor in its last
block, and that one block is scanned.
"""

import numpy as np
from numpy.typing import NDArray

from fdsp._core.algebraic.block_scan import BlockScan
from fdsp._engines.algebraic.arrays import FAR, Lengths
from fdsp._engines.algebraic.walks import Walks
from fdsp.linalg.boolean import pack
from fdsp.linalg.lazy import Indices

_VANISHED = "a count of walks vanished under every random prime; try again"


def trees_from(walks: Walks, sources: Indices) -> tuple[Lengths, NDArray[np.int32]]:
    """Return the distances from each source, and the predecessors, with -1 for none.

    It reads the source's row in every prefix.
    """
    prefixes = walks.prefix_rows(sources)
    distances = prefixes[:, -1].copy()
    distances[np.arange(len(sources)), sources] = 0
    predecessors, missing = _scan(walks).of_trees(prefixes, distances, walks.parameters.reach)
    walks.meter.add(distances.size * _scan_cost(walks) + prefixes.size // 16)
    if missing:
        raise ArithmeticError(_VANISHED)
    return distances, predecessors


def predecessors_of(
    walks: Walks, sources: Indices, targets: Indices, guesses: Indices | None = None
) -> tuple[Lengths, NDArray[np.int32]]:
    """Return the distance of each pair, and the predecessor of its target, or -1 for none.

    It reads one row for each distinct source, and finds a pair's block by binary search, unless
    its entry of `guesses` is a predecessor.
    """
    predecessors = np.full(len(sources), -1, np.int32)
    if not len(sources):
        return np.zeros(0, np.uint8), predecessors
    distinct, row_of = np.unique(sources, return_inverse=True)
    distances = walks.distances_from(distinct)
    lengths = distances[row_of, targets]
    joined = np.flatnonzero((lengths > 0) & (lengths != FAR))
    if guesses is not None:
        before = guesses[joined]
        arcs = walks.weights[before, targets[joined]].astype(np.int32)
        right = (before >= 0) & walks.active[before] & (arcs > 0)
        right &= distances[row_of[joined], before] + arcs == lengths[joined]
        predecessors[joined[right]] = before[right]
        joined = joined[~right]
        walks.meter.add(len(right))
    sources, targets, wanted = sources[joined], targets[joined], lengths[joined]
    low = np.zeros(len(joined), np.int32)
    high = np.full_like(low, walks.parameters.blocks - 1)
    while len(searching := np.flatnonzero(low < high)):
        middle = (low[searching] + high[searching]) // 2
        reached = walks.prefix_entries(sources[searching], middle, targets[searching])
        inside = reached == wanted[searching]
        high[searching[inside]] = middle[inside]
        low[searching[~inside]] = middle[~inside] + 1
    found = _scan(walks).of_pairs(distances, row_of[joined].astype(np.int32), targets, low)
    walks.meter.add(len(found) * _scan_cost(walks) + distances.size // 64)
    if (found < 0).any():
        raise ArithmeticError(_VANISHED)
    predecessors[joined] = found
    return lengths, predecessors


def _scan_cost(walks: Walks) -> int:
    return 2 + walks.parameters.block_size // 512


def _scan(walks: Walks) -> BlockScan:
    chosen, passable = walks.parameters, pack(walks.active[None])[0]
    return BlockScan(walks.arcs_in, walks.weights, passable, chosen.heaviest, chosen.block_size)
