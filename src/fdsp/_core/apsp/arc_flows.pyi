from typing import Self, final

from fdsp._core.graph.digraph import Digraph

@final
class ArcFlows:
    def __new__(cls, graph: Digraph, capacity: int) -> Self: ...
