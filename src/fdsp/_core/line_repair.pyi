from typing import final

from fdsp._core.digraph import Digraph
from fdsp._core.distance_matrix import DistanceMatrix

@final
class LineRepair:
    def __new__(cls, graph: Digraph, matrix: DistanceMatrix) -> LineRepair: ...
