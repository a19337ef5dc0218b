from typing import final

import numpy as np
from numpy.typing import NDArray

from fdsp._core.graph.digraph import Digraph
from fdsp._core.search.single_source import Search

@final
class TruncatedSearch:
    def __new__(cls, graph: Digraph, whole: Search | None = None) -> TruncatedSearch: ...
    def within(
        self, source: int, cutoff: float
    ) -> tuple[NDArray[np.int32], NDArray[np.float64]]: ...
    def fill_rows(
        self,
        sources: NDArray[np.int32],
        targets: NDArray[np.int32],
        rows: NDArray[np.float64],
        budget: int = ...,
        forward: bool = True,
    ) -> int: ...
