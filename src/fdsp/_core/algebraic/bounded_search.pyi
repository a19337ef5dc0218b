from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from fdsp._core.algebraic.path_collection import PathCollection

@final
class BoundedSearch:
    def __new__(
        cls,
        arcs: NDArray[np.uint64],
        reach: int,
        sinks: bool,
        weights: NDArray[np.uint8] | None = None,
        by_weight: NDArray[np.uint64] | None = None,
    ) -> Self: ...
    @property
    def preparation(self) -> int: ...
    def switch_off(self, node: int) -> None: ...
    def grow_trees(
        self, sources: NDArray[np.int32], paths: PathCollection, shares: NDArray[np.uint16]
    ) -> int: ...
