"""What the paper's engines share: byte weights, a size that grows in steps, a memory estimate."""

import inspect
import warnings
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from fdsp._core.algebraic.block_scan import weight_matrix
from fdsp._core.engine import PythonEngine
from fdsp._core.graph.digraph import Digraph
from fdsp._core.linalg.cell_set import LARGEST_SIZE
from fdsp._core.runtime import memory
from fdsp._engines.algebraic.arrays import LONGEST, Lengths
from fdsp._engines.algebraic.counting import Counting
from fdsp._engines.algebraic.parameters import Parameters
from fdsp._engines.algebraic.updates import Update
from fdsp.errors import InputWarning, TooLarge
from fdsp.linalg.meter import Meter
from fdsp.linalg.packed import DENSE_FROM
from fdsp.tuning import Tuning


class Updatable(Protocol):
    """The state of an engine, for one size and one heaviest weight."""

    def update(self, update: Update) -> None:
        """Follow a change of arcs."""


State = TypeVar("State", bound=Updatable)


class AlgebraicEngine(PythonEngine, Generic[State]):
    """An engine whose state is built again when a node or a weight does not fit in it.

    The state may have more nodes than the graph. The spare ones are isolated.
    """

    advice = 'Use method="repair", or fewer hops.'

    def __init__(self, graph: Digraph, tuning: Tuning, rng: np.random.Generator | None) -> None:
        super().__init__(graph)
        self.tuning, self.rng = tuning, rng
        self.builds, self._warned, self.meter = 0, False, Meter()
        self.rebuild(max(1, graph.node_count), 1)

    def choose(self, size: int, heaviest: int) -> Parameters:
        """Return the parameters for a graph like this."""
        raise NotImplementedError

    def state_bytes(self, parameters: Parameters, counting: Counting) -> int:
        """Return the most that the state will take."""
        raise NotImplementedError

    def build(self, weights: Lengths) -> State:
        """Return the state for `self.parameters` and `self.counting`. It may keep `weights`."""
        raise NotImplementedError

    def counting_for(self, parameters: Parameters) -> Counting:
        """Return how walks are counted."""
        return Counting(parameters, self.rng is not None)

    def rebuild(self, size: int, heaviest: int) -> None:
        """Replace the state by one for the present graph, with room for at least this much."""
        self.spoilt = True
        self.__dict__.pop("state", None)  # its memory is needed
        if self.graph.weighted_arc_count and (weights := self.graph.to_csr()[2]) is not None:
            heaviest = max(heaviest, _heaviest(weights))
        self.require(size, heaviest)
        self._warn_of_one_hop(heaviest)
        matrix = weight_matrix(self.graph, size)
        self.parameters = self.choose(size, heaviest)
        self.counting = self.counting_for(self.parameters)
        self.counting.draw(self.rng)
        self.state = self.build(matrix)
        # Counting all walks takes a product with the graph for each length, prefix and modulus.
        products = self.counting.count * self.parameters.blocks * self.parameters.reach
        self.meter.add(products * size**2 * (8 + min(size // 8, self.graph.arc_count // size)) // 8)
        self.builds += 1
        self.changed()
        self.spoilt = False

    def _sizer(self, heaviest: int) -> Callable[[int], int]:
        def needed(size: int) -> int:
            # Past the largest size there may not be enough primes, and it is refused anyway.
            counting = self.counting_for(self.choose(min(size, LARGEST_SIZE), heaviest))
            return self.state_bytes(self.choose(size, heaviest), counting)

        return needed

    def require(self, size: int, heaviest: int) -> None:
        """Raise `TooLarge` unless a state for a graph like this fits in memory."""
        what = "the paper's structure" + (f" with weights up to {heaviest}" * (heaviest > 1))
        limit = self.tuning.memory_limit
        memory.require_nodes(self._sizer(heaviest), size, what, limit, self.advice)
        if size > LARGEST_SIZE:
            raise TooLarge(f"{what} can have {LARGEST_SIZE:,} nodes, not {size:,}. {self.advice}")

    def check_weight(self, weight: float) -> None:
        heaviest = _heaviest(np.array([weight]))
        if heaviest > self.parameters.heaviest:
            self.require(self.parameters.size, heaviest)
            self._warn_of_one_hop(heaviest)

    def _warn_of_one_hop(self, heaviest: int) -> None:
        if LONGEST // heaviest == 1 and self.tuning.hops != 1 and not self._warned:
            warnings.warn(
                f"a weight of {heaviest} leaves the paper's method a hop bound of 1, at which its "
                'auxiliary graph is the input graph and nothing is gained; use method="repair", '
                "or say Tuning(hops=1)",
                InputWarning,
                _outside_level(),
            )
            self._warned = True

    def check_size(self, node_count: int) -> None:
        if node_count > self.parameters.size:
            self.require(node_count, self.parameters.heaviest)

    def nodes_added(self) -> None:
        size, heaviest = self.graph.node_count, self.parameters.heaviest
        if size <= self.parameters.size:
            return
        spare = min(size // 4 + 8, LARGEST_SIZE - size)
        needed = self._sizer(heaviest)
        while spare and not memory.fits(needed(size + spare), self.tuning.memory_limit):
            spare //= 2
        self.rebuild(size + spare, heaviest)

    def arcs_changed(
        self,
        tails: NDArray[np.int32],
        heads: NDArray[np.int32],
        old: NDArray[np.float64],
        new: NDArray[np.float64],
    ) -> None:
        parameters = self.parameters
        if len(new) == 1:
            weight = 0 if (weight := new.item()) == np.inf else int(weight)
            update, large = Update(tails, heads, np.array([weight], np.uint8)), False
        else:
            update = Update(tails, heads, np.where(new == np.inf, 0, new).astype(np.uint8))
            weight, large = update.weights.max(), self._is_large(update)
        if large or weight > parameters.heaviest:
            self.rebuild(parameters.size, parameters.heaviest)
        else:
            self.state.update(update)
            self.changed()

    def _is_large(self, update: Update) -> bool:
        """Say whether the steps of a batch would cost as much as counting all walks again."""
        size, nodes = self.parameters.size, update.node_count()
        steps = 0 if self.counting.shift is None else min(len(update), DENSE_FROM * nodes)
        return nodes > max(16, size // self.parameters.hops) or steps > max(16 * DENSE_FROM, size)

    def changed(self) -> None:
        """Bring the answers up to date with the state."""

    def stats(self) -> dict[str, Any]:
        """Return the parameters in use, and the counters. Subclasses add their own.

        ``capacity`` and ``heaviest`` are the nodes and the weight that there is room for, and
        ``operations`` is the count of `Meter`. ``congested``, ``hubs``, ``touched`` and
        ``watched_pairs`` are the sizes of C, H, D and Y. ``moduli`` is 0 for exact integers.
        ``rows_read`` counts the rows that the last query read because the sample missed them.
        """
        shown = asdict(self.parameters)
        return {
            "builds": self.builds,
            "operations": self.meter.count,
            "capacity": shown.pop("size"),
            **shown,
            "failure_probability": float(self.counting.failure_probability),
        }


def _outside_level() -> int:
    """Return the `stacklevel`, for the caller, of the nearest code that is not fdsp's."""
    level, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("fdsp."):
        level, frame = level + 1, frame.f_back
    return level


def _heaviest(weights: NDArray[np.float64]) -> int:
    """Return the largest of these weights, or say why the paper's structures cannot take one."""
    refused = weights[(weights < 1) | (weights > LONGEST) | (weights != np.rint(weights))]
    if len(refused):
        raise ValueError(
            f"the paper's methods take whole weights from 1 to {LONGEST}, not {refused[0]:g}; "
            'use method="repair", or weight=None to count hops'
        )
    return int(weights.max(initial=1))
