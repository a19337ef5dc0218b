from typing import Self, final

from typing_extensions import disjoint_base

from fdsp._core.apsp.distance_matrix import DistanceMatrix
from fdsp._core.graph.digraph import Digraph

@disjoint_base
class Measure:
    def __new__(cls, graph: Digraph, matrix: DistanceMatrix) -> Self: ...
    @staticmethod
    def size_for(graph: Digraph, matrix: DistanceMatrix, threads: int) -> int: ...
    def counters(self) -> dict[str, int]: ...

@final
class Observers:
    def __new__(cls, matrix: DistanceMatrix) -> Self: ...
