from typing import final

from fdsp._core.graph.digraph import Digraph
from fdsp._core.search.router import Router
from fdsp._core.sssp.tree import Tree

def by_pair_searches(
    router: Router, path: list[int], budget: int
) -> tuple[dict[tuple[int, int], float], int]: ...

@final
class ReplacementPaths:
    def __new__(
        cls, graph: Digraph, outward: Tree, inward: Tree, target: int
    ) -> ReplacementPaths: ...
    def by_arc(self, router: Router, pair_work: int) -> dict[tuple[int, int], float]: ...
