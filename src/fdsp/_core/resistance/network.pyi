from typing import Self, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from fdsp._core.engine import Engine
from fdsp._core.graph.digraph import Digraph

@disjoint_base
class NotingEngine(Engine):
    overflowed: bool
    @property
    def touched(self) -> set[int]: ...

@final
class Network:
    def __new__(cls, graph: Digraph) -> Self: ...
    @property
    def graph(self) -> Digraph: ...
    def get(self, u: int, v: int) -> float: ...
    def set(self, u: int, v: int, conductance: float) -> None: ...
    def cut_off(self, u: int, v: int) -> NDArray[np.int32] | None: ...
    def subtract_outflows(
        self, currents: NDArray[np.float64], volts: NDArray[np.float64]
    ) -> None: ...
    def power(self, volts: NDArray[np.float64]) -> float: ...
