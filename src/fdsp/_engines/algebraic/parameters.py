"""The paper's parameters for one size of graph: the caller's where given, else measured ones."""

import math
from dataclasses import dataclass

from fdsp._engines.algebraic.arrays import LONGEST
from fdsp.linalg.packed import PACKED_PLANES, packed_max_rank
from fdsp.linalg.resolvent import default_max_rank
from fdsp.tuning import Backend, PathOracle, Tuning


@dataclass(frozen=True)
class Parameters:
    """A `Tuning` with every field filled in, for `size` nodes and weights up to `heaviest`."""

    size: int
    heaviest: int
    hops: int
    phase_length: int
    congestion: float
    block_size: int
    max_rank: int
    paths: PathOracle
    worst_case: bool
    backend: Backend

    @property
    def reach(self) -> int:
        """The weight up to which walks are counted. It covers every walk of `hops` arcs."""
        return self.hops * self.heaviest

    @property
    def long_from(self) -> int:
        """The weight from which a path may be impossible to extend within `reach`."""
        return self.reach - self.heaviest + 1

    @property
    def blocks(self) -> int:
        """The paper's q."""
        return -(-self.size // self.block_size)

    @property
    def load_limit(self) -> int:
        """The number of stored paths on a node, n h tau, above which it is congested."""
        return int(min(self.size * self.hops * self.congestion, self.size**2))

    @property
    def most_congested(self) -> int:
        """A bound on the size of C: the paths have at most n^2 (reach + 1) nodes in all."""
        return min(self.size, self.size**2 * (self.reach + 1) // (self.load_limit + 1))


def choose(
    tuning: Tuning,
    size: int,
    heaviest: int,
    *,
    hops: int = 4,
    phase_length: int = 1,
    needs_blocks: bool = False,
) -> Parameters:
    """Fill in `tuning`, given the defaults of one structure.

    They come from ``python -m tools.sweep``. On a dense and on a social graph of 1,000 nodes,
    halving or doubling `phase_length`, `congestion` or `max_rank` gains 15% at most. Five hops take
    three to eight times as long as four, the most that can be packed. Two are faster, by 12% and
    by half, but keep only A and A^2 and never fold.
    """
    # A search by rows of bits takes fewer operations than the blocks, with or without weights.
    paths = tuning.paths or "bfs"
    block_size = size
    if needs_blocks or paths == "blocks":
        block_size = tuning.block_size or max(64, math.ceil(size**0.9))
    # A heavily loaded node makes the update that touches it slow.
    congestion = 4.0 if tuning.worst_case else max(1.0, math.sqrt(size) / 2)
    hops = min(tuning.hops or max(2, hops // heaviest), LONGEST // heaviest, size)
    packs = hops * heaviest <= PACKED_PLANES and tuning.backend == "auto"
    max_rank = packed_max_rank(size) if packs else default_max_rank(size)
    return Parameters(
        size=size,
        heaviest=heaviest,
        hops=hops,
        phase_length=tuning.phase_length or phase_length,
        congestion=tuning.congestion or congestion,
        block_size=min(block_size, size),
        max_rank=min(tuning.max_rank or max_rank, size),
        paths=paths,
        worst_case=tuning.worst_case,
        backend=tuning.backend,
    )
