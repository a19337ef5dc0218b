"""Which edge weights float64 adds up exactly as NetworkX does.

NetworkX adds whatever objects it finds. Floats give the same sums here, and so do integers while
every sum stays below 2**53. Anything else (negative, infinite, None, a Fraction) is foreign.
"""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

INTEGER_TYPES = frozenset({int, bool, np.int32, np.int64})
FLOAT_TYPES = frozenset({float, np.float64})
EXACT_INTEGERS = 2**53
LARGEST_FLOAT = 1e298  # no path of 2**31 such edges overflows


class Weights:
    """Reads one attribute of the edges, and remembers which kinds of number it has accepted."""

    def __init__(self, attribute: Hashable, multigraph: bool, node_limit: int) -> None:
        self._attribute, self._multigraph = attribute, multigraph
        self._largest_integer = EXACT_INTEGERS // node_limit
        self.any_integer = self.any_float = False

    def read(self, data: Mapping[Any, Any]) -> Any:
        """Return the weight in the data of an edge, or of a bundle of parallel ones."""
        if not self._multigraph:
            return data.get(self._attribute, 1)
        try:
            return min(parallel.get(self._attribute, 1) for parallel in data.values())
        except (TypeError, ValueError):
            return None

    def is_float(self, data: Mapping[Any, Any]) -> bool:
        """Say whether an edge makes the length of a path over it a float."""
        return type(self.read(data)) in FLOAT_TYPES

    def accept(self, weight: Any) -> bool:
        """Say whether a weight is not foreign."""
        if type(weight) in INTEGER_TYPES and 0 <= weight <= self._largest_integer:
            self.any_integer = True
        elif type(weight) in FLOAT_TYPES and 0 <= weight <= LARGEST_FLOAT:
            self.any_float = True
        else:
            return False
        return True

    def read_all(self, edge_data: Iterable[Mapping[Any, Any]]) -> NDArray[np.float64]:
        """Return the weights of many edges, with NaN for the foreign ones."""
        attribute = self._attribute
        if self._multigraph:
            weights = [self.read(data) for data in edge_data]
        else:
            weights = [data.get(attribute, 1) for data in edge_data]
        types = set(map(type, weights))
        if types <= INTEGER_TYPES | FLOAT_TYPES:
            with suppress(OverflowError):
                values = np.array(weights, np.float64)
                largest = LARGEST_FLOAT if types <= FLOAT_TYPES else self._largest_integer
                if ((values >= 0) & (values <= largest)).all():
                    self.any_integer |= bool(types & INTEGER_TYPES)
                    self.any_float |= bool(types & FLOAT_TYPES)
                    return values
        return np.array([w if self.accept(w) else np.nan for w in weights], np.float64)
