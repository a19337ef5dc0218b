from collections.abc import Hashable, Iterable
from typing import Any

def checked_weights(values: Iterable[Any], negative: bool = False) -> list[float]: ...
def split_edges(
    edges: Iterable[Any], weighted: bool, keyed: bool, negative: bool = False
) -> tuple[list[Hashable], list[float], list[Hashable] | None]: ...
