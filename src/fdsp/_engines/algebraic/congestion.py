"""The congested set C and the collection Pi of short paths that spreads its load.

Both constructions go in small steps, so that they can be spread over updates.
"""

import numpy as np
from numpy.typing import NDArray

from fdsp._core.algebraic.path_collection import PathCollection
from fdsp._core.runtime import threads
from fdsp._engines.algebraic.arrays import FAR, indices, where
from fdsp._engines.algebraic.oracles import Oracle
from fdsp._engines.algebraic.phases import Steps
from fdsp.linalg.lazy import Indices

Mask = NDArray[np.bool_]

# Pairs whose paths one thread finds at a time: about a millisecond's work.
_SLICE_PAIRS = 1 << 17


def collect_below(
    paths: PathCollection, oracle: Oracle, limit: int, batch_limit: int
) -> Steps[Mask]:
    """Store the tree of each source in the graph without the nodes congested so far. Return C.

    A node is congested once its load exceeds `limit`. Trees are found in batches, and those after
    the one that congests a node are found again, so the result is that of going one by one.
    """
    size = paths.size
    congested = np.zeros(size, np.bool_)
    paths.loads[:] = 0
    start, batch = 0, batch_limit
    while len(sources := start + where(~congested[start:])[:batch]):
        shares = grow(paths, oracle, sources)
        accepted = paths.add_loads(shares, limit)
        paths.lengths[start + where(congested[start : sources[accepted - 1]])] = FAR
        start = sources[accepted - 1] + 1
        batch = min(batch_limit, 2 * accepted)
        yield
        for node in where((paths.loads > limit) & ~congested):
            congested[node] = True
            oracle.switch_off(node)
            yield
    paths.lengths[start:] = FAR
    return congested


def collect_around(paths: PathCollection, oracle: Oracle, sample: Indices) -> Steps[Mask]:
    """Store the trees of the `sample`, in turns with the most loaded other node. Return C.

    Each node is switched off once its tree is stored.
    """
    size = paths.size
    done = np.zeros(size, np.bool_)
    paths.loads[:] = 0
    waiting = np.ones(size, np.uint32)
    source, shares = indices(0), np.empty((1, size), np.uint16)

    def process(node: int) -> None:
        source[0] = node
        oracle.write_trees(source, paths, shares)
        paths.add_loads(shares, size * size)
        oracle.switch_off(node)
        done[node], waiting[node] = True, 0

    for node in sample.tolist():
        if done[node]:
            continue
        process(node)
        busiest = int(np.argmax(paths.loads * waiting))
        if not done[busiest]:
            process(busiest)
        yield
    paths.lengths[~done] = FAR
    return done


def grow(paths: PathCollection, oracle: Oracle, sources: Indices) -> NDArray[np.uint16]:
    """Write and link the trees of `sources`, and return the load that each would add."""
    shares = np.empty((len(sources), paths.size), np.uint16)

    def grow_slice(start: int, stop: int) -> None:
        oracle.write_trees(sources[start:stop], paths, shares[start:stop])

    size = max(1, _SLICE_PAIRS // paths.size) if oracle.wants_threads else len(sources)
    threads.run_slices(grow_slice, len(sources), size)
    return shares
