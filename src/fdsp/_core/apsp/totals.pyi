from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from fdsp._core.apsp.measure import Measure

@disjoint_base
class Summed(Measure): ...

@final
class MeanDistance(Summed):
    def value(self) -> float: ...

@final
class InwardSums(Summed):
    def value(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...

@final
class Harmonic(Summed):
    def value(self) -> NDArray[np.float64]: ...

@final
class Eccentricity(Measure):
    def value(self) -> NDArray[np.float64]: ...
