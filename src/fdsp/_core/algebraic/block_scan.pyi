from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from fdsp._core.graph.digraph import Digraph

@final
class BlockScan:
    def __new__(
        cls,
        arcs_in: NDArray[np.uint64],
        weights: NDArray[np.uint8],
        passable: NDArray[np.uint64],
        heaviest: int,
        block_size: int,
    ) -> Self: ...
    def of_pairs(
        self,
        distances: NDArray[np.uint8],
        rows: NDArray[np.int32],
        targets: NDArray[np.int32],
        blocks: NDArray[np.int32],
    ) -> NDArray[np.int32]: ...
    def of_trees(
        self, prefixes: NDArray[np.uint8], distances: NDArray[np.uint8], reach: int
    ) -> tuple[NDArray[np.int32], bool]: ...

def arcs_by_head(weights: NDArray[np.uint8]) -> NDArray[np.uint64]: ...
def mark_arcs(
    arcs_in: NDArray[np.uint64],
    arcs_out: NDArray[np.uint64],
    by_weight: NDArray[np.uint64] | None,
    tails: NDArray[np.int32],
    heads: NDArray[np.int32],
    weights: NDArray[np.uint8],
) -> None: ...
def weight_matrix(graph: Digraph, size: int) -> NDArray[np.uint8]: ...
def scan_arcs(graph: Digraph, distances: NDArray[np.float64]) -> NDArray[np.int32]: ...
