from typing import final

from fdsp._core.graph.digraph import Digraph
from fdsp._core.search.router import Router
from fdsp.tuning import Tuning

@final
class Allowance:
    def __call__(self, held: int, needed: int) -> None: ...

@final
class HierarchyRouter(Router):
    def __init__(self, graph: Digraph, tuning: Tuning, requested: bool) -> None: ...
