import numpy as np
from numpy.typing import NDArray

def grow_trees(
    arcs: NDArray[np.uint64],
    weights: NDArray[np.uint8] | None,
    passable: NDArray[np.uint64],
    wanted: NDArray[np.uint64],
    sources: NDArray[np.int32],
    reach: int,
    lengths: NDArray[np.uint8],
    predecessors: NDArray[np.uint16],
) -> None: ...
