from typing import final

from fdsp._core.digraph import Digraph
from fdsp._core.engine import Engine

LARGEST_TRANSPOSED: int

@final
class AllPairs(Engine):
    def __init__(self, graph: Digraph, memory_limit: int | None = None) -> None: ...
