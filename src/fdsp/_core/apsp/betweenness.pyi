from typing import final

import numpy as np
from numpy.typing import NDArray

from fdsp._core.apsp.measure import Measure
from fdsp._core.graph.digraph import Digraph

class WeightlessArc(Exception): ...

@final
class RowUpdate: ...

@final
class Betweenness(Measure):
    def of_nodes(self) -> NDArray[np.float64]: ...
    def of_arcs(
        self, tails: NDArray[np.int32], heads: NDArray[np.int32]
    ) -> NDArray[np.float64]: ...

def betweenness_of(graph: Digraph, lengths: NDArray[np.uint32]) -> Betweenness: ...
