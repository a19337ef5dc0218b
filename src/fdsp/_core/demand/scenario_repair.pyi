from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from fdsp._core.demand.inputs import Network, Trips
from fdsp._core.demand.tree_search import TreeSearch

@final
class ScenarioRepair(TreeSearch):
    def __init__(
        self, network: Network, trips: Trips, changes: tuple[NDArray[Any], ...], cutoff: float
    ) -> None: ...
    def harm(self, first: int, stop: int, scenarios: NDArray[np.intp]) -> NDArray[np.float64]: ...
    def reach(self, row: int) -> NDArray[np.int64]: ...
