from collections.abc import Callable
from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from fdsp._core.linalg.cell_set import CellSet

@final
class AuxiliarySearch:
    def __new__(cls, size: int) -> Self: ...

def search(
    source: int,
    source_row: NDArray[np.uint8],
    watched: list[CellSet],
    covered: NDArray[np.int32],
    ranks: NDArray[np.int32],
    rows: NDArray[np.uint8],
    columns: NDArray[np.uint8] | None,
    anchors: NDArray[np.uint16] | None,
    long_from: int = 0,
    read_rows: Callable[[list[int]], NDArray[np.uint8]] | None = None,
    expand_from: int = 0,
) -> tuple[NDArray[np.float64], int]: ...
