from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Table: TypeAlias = dict[int, tuple[Any, ...]]
_Nodes: TypeAlias = NDArray[np.int32]

BYTES_PER_EDGE: int

@final
class Bundles:
    touched: set[int] | None
    def __new__(
        cls, table: _Table | None = None, directed: bool = True, closed_nodes: Iterable[int] = ()
    ) -> Bundles: ...
    @property
    def table(self) -> _Table: ...
    @property
    def closed_nodes(self) -> set[int]: ...
    def open_weights(self, u: int, v: int) -> list[float]: ...
    def held_by_nodes(self) -> _Table: ...
    def parallel_count(self, u: int, v: int) -> int: ...

@final
class Draft:
    def __new__(cls, bundle: tuple[Any, ...]) -> Draft: ...

def plainly_closed(table: _Table) -> _Table: ...
def bundle_edges(
    tails: _Nodes,
    heads: _Nodes,
    weights: NDArray[np.float64],
    keys: list[Hashable],
    closed: list[bool],
    directed: bool,
) -> _Table: ...
def list_edges(
    table: _Table,
) -> tuple[_Nodes, _Nodes, NDArray[np.float64], list[Hashable], NDArray[np.bool]]: ...
def renumber(table: _Table, positions: _Nodes) -> _Table: ...
