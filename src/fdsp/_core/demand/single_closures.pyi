from typing import final

import numpy as np
from numpy.typing import NDArray

from fdsp._core.demand.inputs import Network, Trips
from fdsp._core.demand.tree_search import TreeSearch

@final
class SingleClosures(TreeSearch):
    def __init__(self, network: Network, trips: Trips, asked: NDArray[np.uint8]) -> None: ...
    def harm(self, first: int, stop: int) -> NDArray[np.float64]: ...
