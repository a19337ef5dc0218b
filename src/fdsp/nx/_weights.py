"""Which edge weights float64 adds up exactly as NetworkX does.

NetworkX adds whatever objects it finds. Floats give the same sums here, and so do integers while
every sum stays below 2**53. Anything else (infinite, None, a Fraction) is foreign, and so is a
number that the structure at hand does not take.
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
LARGEST_SIGNED = 1e290  # that `negative=True` takes
RESISTANCE_RANGE = 1e-80, 1e80  # within what DynamicResistance takes, for any bundle


class Weights:
    """Reads one attribute of the edges, and remembers which kinds of number it has accepted."""

    signed = False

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

    def _read_each(self, edge_data: Iterable[Mapping[Any, Any]]) -> list[Any]:
        if self._multigraph or type(self).read is not Weights.read:
            return list(map(self.read, edge_data))
        attribute = self._attribute
        return [data.get(attribute, 1) for data in edge_data]

    def _in_range(self, weights: Any, largest: float) -> Any:
        """Say whether a weight is one to take, or which of an array are."""
        return (weights >= 0) & (weights <= largest)

    def is_float(self, data: Mapping[Any, Any]) -> bool:
        """Say whether an edge makes the length of a path over it a float."""
        return type(self.read(data)) in FLOAT_TYPES

    def accept(self, weight: Any) -> bool:
        """Say whether a weight is not foreign."""
        if type(weight) in INTEGER_TYPES and self._in_range(weight, self._largest_integer):
            self.any_integer = True
        elif type(weight) in FLOAT_TYPES and self._in_range(weight, LARGEST_FLOAT):
            self.any_float = True
        else:
            return False
        return True

    def read_all(self, edge_data: Iterable[Mapping[Any, Any]]) -> NDArray[np.float64]:
        """Return the weights of many edges, with NaN for the foreign ones."""
        weights = self._read_each(edge_data)
        types = set(map(type, weights))
        if types <= INTEGER_TYPES | FLOAT_TYPES:
            with suppress(OverflowError):
                values = np.array(weights, np.float64)
                largest = LARGEST_FLOAT if types <= FLOAT_TYPES else self._largest_integer
                if self._in_range(values, largest).all():
                    self.any_integer |= bool(types & INTEGER_TYPES)
                    self.any_float |= bool(types & FLOAT_TYPES)
                    return values
        return np.array([w if self.accept(w) else np.nan for w in weights], np.float64)


class PositiveWeights(Weights):
    """Zero is foreign too."""

    def _in_range(self, weights: Any, largest: float) -> Any:
        return (weights > 0) & (weights <= largest)


class SignedWeights(Weights):
    """Negative weights are taken. A reduced weight adds two potentials, which need room."""

    signed = True

    def _in_range(self, weights: Any, largest: float) -> Any:
        largest = min(largest / 4, LARGEST_SIGNED)
        return (weights >= -largest) & (weights <= largest)


class NegatedWeights(SignedWeights):
    """Minus the heaviest of parallel edges. The attribute is a pair: its name, and its default."""

    _attribute: tuple[Hashable, float]

    def read(self, data: Mapping[Any, Any]) -> Any:
        edges = data.values() if self._multigraph else [data]
        weights = [edge.get(*self._attribute) for edge in edges]
        return -max(weights) if all(map(_is_number, weights)) else None


class Resistances(Weights):
    """The resistance of parallel edges together.

    The attribute is a pair: its name, and whether it holds resistances rather than conductances.
    """

    _attribute: tuple[Hashable, bool]

    def read(self, data: Mapping[Any, Any]) -> Any:
        name, resists = self._attribute
        edges = data.values() if self._multigraph else [data]
        # NetworkX has a default for a conductance, and none for a resistance.
        values = [1 if name is None else edge.get(name, None if resists else 1) for edge in edges]
        least, most = RESISTANCE_RANGE
        if not all(_is_number(value) and least <= value <= most for value in values):
            return None
        return 1 / sum(1 / float(value) if resists else float(value) for value in values)


def _is_number(weight: Any) -> bool:
    return (type(weight) in INTEGER_TYPES or type(weight) in FLOAT_TYPES) and weight == weight
