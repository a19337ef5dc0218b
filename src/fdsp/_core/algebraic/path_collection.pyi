from typing import Self, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

@disjoint_base
class PathListener: ...

@final
class PathCollection:
    def __new__(cls, size: int) -> Self: ...
    @property
    def size(self) -> int: ...
    @property
    def lengths(self) -> NDArray[np.uint8]: ...
    @property
    def predecessors(self) -> NDArray[np.uint16]: ...
    @property
    def loads(self) -> NDArray[np.uint32]: ...
    def link(self, sources: NDArray[np.int32], shares: NDArray[np.uint16]) -> None: ...
    def add_loads(self, shares: NDArray[np.uint16], limit: int) -> int: ...
    def drop_through(
        self,
        node: int,
        known_sources: NDArray[np.bool_],
        known_targets: NDArray[np.bool_],
        listener: PathListener,
        keeps_arrivals: bool = False,
    ) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
