from collections.abc import Callable
from typing import Any, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from fdsp._core.engine import Engine
from fdsp._core.graph.digraph import Digraph
from fdsp.tuning import Tuning

@final
class Replica:
    def __new__(cls, graph: Digraph, build: Callable[[Digraph], Any]) -> Replica: ...

@final
class HubView:
    def __new__(
        cls,
        owner: Reweighted,
        roots: NDArray[np.int32],
        reverse: bool,
        build: Callable[[Digraph], Any],
    ) -> HubView: ...
    @property
    def engine(self) -> Any: ...
    @property
    def base(self) -> float: ...
    @property
    def sign(self) -> float: ...
    def set_root(self, node: int, on: bool) -> None: ...

@disjoint_base
class Reweighted(Engine):
    def __init__(
        self,
        graph: Digraph,
        directed: bool,
        tuning: Tuning,
        build: Callable[[Digraph], Any],
        grid: tuple[float, ...] | None,
    ) -> None: ...
    @property
    def views(self) -> dict[int, HubView]: ...
    @property
    def moves(self) -> list[int]: ...
    @property
    def reduced(self) -> Digraph: ...
    @property
    def inner(self) -> Any: ...
    @property
    def grid(self) -> tuple[float, ...]: ...
    @property
    def resolution(self) -> float: ...
    def potentials(self, slots: NDArray[np.int32] | None = None) -> NDArray[np.float64]: ...
    def pin(self, node: int, on: bool) -> None: ...
    def cycle_weight(self, cycle: list[int]) -> float: ...
    def stats(self) -> dict[str, Any]: ...

def any_arc(tail: int, head: int) -> bool: ...
