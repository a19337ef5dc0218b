from typing import final

from fdsp._core.demand.inputs import Network
from fdsp._core.demand.tree_search import Worker

@final
class SpurSearch(Worker):
    def __init__(self, network: Network, target: int, exact: bool) -> None: ...
    def bounds(self, path: list[int]) -> list[float]: ...
    def spur(self, root: list[int], banned: frozenset[int]) -> tuple[float, list[int]] | None: ...
