from typing import final

from fdsp._core.graph.digraph import Digraph

@final
class LightArcs:
    def __new__(cls, graph: Digraph) -> LightArcs: ...
    @property
    def nbytes(self) -> int: ...
    @property
    def sorts(self) -> int: ...
