from typing import Any

import numpy as np
from numpy.typing import NDArray

_Lengths = NDArray[np.unsignedinteger[Any]]

def keep_first_stops(
    to_stops: _Lengths,
    stops: NDArray[np.int32],
    is_stop: NDArray[np.bool],
    avoided: NDArray[np.bool],
    lengths: NDArray[np.uint8],
    weights: NDArray[np.uint8],
    predecessors: NDArray[np.uint16],
) -> None: ...
def lower_by_product(
    best: _Lengths, witnesses: NDArray[np.uint16], a: _Lengths, b: _Lengths, start: int, stop: int
) -> None: ...
