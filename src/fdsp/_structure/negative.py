"""The option ``negative=True`` of the structures that keep distances."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from fdsp._core.graph.digraph import Digraph
from fdsp._structure.annotations import Node
from fdsp._structure.base import E_co, Structure
from fdsp.errors import NegativeCycleError

if TYPE_CHECKING:
    from fdsp._core.potential.reweighted import Reweighted

_METHODS_OF_THE_PAPER = ("algebraic", "randomized")


class Signed(Structure[E_co, Node]):
    """A structure whose engine can be put behind a potential, and so take negative weights."""

    _grid: tuple[float, ...] | None = ()  # for the next engine; see `Reweighted`

    @property
    def negative(self) -> bool:
        """Whether weights may be negative."""
        return self._negative

    @property
    def resolution(self) -> float:
        """With ``negative=True``, more than any weight is rounded up by at present; else 0.

        It is 0 too while no weight is rounded, as with whole weights. A distance over k edges is
        off by less than k times this, beside the rounding of a sum of floats. A cycle of k edges
        whose weight is below -k times this is refused for certain.

        Examples
        --------
        >>> fdsp.DynamicSSSP([("a", "b", -2)], negative=True).resolution
        0.0
        >>> fdsp.DynamicSSSP([("a", "b", -0.1)], negative=True).resolution
        2.220446049250313e-16
        """
        if not self._negative:
            return 0.0
        with self._lock, self._engine() as engine:
            return cast("Reweighted", engine).resolution

    def _allow_negative(self, negative: object, method: object) -> None:
        """Take the constructor's argument, before the graph is read."""
        if not isinstance(negative, bool | np.bool):
            raise TypeError(f"negative must be True or False, not {negative!r}")
        if negative and isinstance(method, str) and method in _METHODS_OF_THE_PAPER:
            raise ValueError(
                f'method="{method}" takes only positive whole weights; '
                'negative=True needs method="auto" or "repair"'
            )
        self._negative, self._grid = bool(negative), None

    def _refuse_if_negative(self, what: str, instead: str) -> None:
        if self._negative:
            raise ValueError(f"{what} cannot be used with negative=True; {instead}")

    def _engine_from(self, build: Callable[[Digraph], E_co]) -> E_co:
        """Return what `build` makes of the graph, or with negative weights of the reduced one."""
        if not self._negative:
            return build(self._graph)
        from fdsp._engines.reweighted import ReweightedAPSP, ReweightedSSSP

        kind = ReweightedSSSP if self._PROBLEM == "sssp" else ReweightedAPSP
        try:
            engine = kind(self._graph, self._directed, self._tuning, build, self._grid)
        except NegativeCycleError as error:
            raise NegativeCycleError(self._labels.labels(error.cycle), error.weight) from None
        self._grid = ()
        return cast(E_co, engine)

    def _state(self) -> dict[str, Any]:
        state = super()._state()
        if self._negative:  # a copy rounds to the same grid, unless its potentials need more room
            with self._engine() as engine:
                state["negative"] = cast("Reweighted", engine).grid
        return state

    def _restore(self, state: dict[str, Any]) -> None:
        super()._restore(state)
        self._allow_negative("negative" in state, self._method)
        self._grid = tuple(state.get("negative", ()))
        if any(math.frexp(size)[0] != 0.5 for size in self._grid):
            raise ValueError("the stored grid of the weights is not one of powers of two")
