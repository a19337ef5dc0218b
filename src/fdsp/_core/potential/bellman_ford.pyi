from typing import final

from fdsp._core.graph.digraph import Digraph

@final
class BellmanFord:
    def __new__(cls, graph: Digraph) -> BellmanFord: ...
