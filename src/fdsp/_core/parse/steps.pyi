from collections.abc import Generator
from typing import Any, final

from numpy.typing import NDArray

@final
class Step:
    def __init__(
        self,
        kind: int,
        u: Any,
        v: Any,
        weight: float = 1,
        time: float | None = None,
        line: int | None = None,
        key: Any = None,
        opposite: float | None = None,
    ) -> None: ...
    @property
    def kind(self) -> int: ...
    @property
    def u(self) -> Any: ...
    @property
    def v(self) -> Any: ...
    @property
    def weight(self) -> float: ...
    @property
    def time(self) -> Any: ...
    @property
    def line(self) -> Any: ...
    @property
    def key(self) -> Any: ...
    @property
    def opposite(self) -> float | None: ...

def steps_of(
    kinds: NDArray[Any],
    tails: NDArray[Any],
    heads: NDArray[Any],
    labels: list[Any] | None,
    lines: NDArray[Any],
    weights: NDArray[Any] | None,
    times: NDArray[Any] | None,
    keys: list[Any] | None,
) -> Generator[Step]: ...
