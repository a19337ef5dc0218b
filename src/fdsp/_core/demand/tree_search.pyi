from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from fdsp._core.demand.inputs import Network, Trips

@disjoint_base
class Worker:
    halted: bool
    def __init__(self, network: Network) -> None: ...

@disjoint_base
class TreeSearch(Worker): ...

@final
class TreeLoader(TreeSearch):
    def __init__(self, network: Network, trips: Trips) -> None: ...
    @property
    def loads(self) -> NDArray[np.uint64]: ...
    def load(self, rows: NDArray[np.intp]) -> None: ...
