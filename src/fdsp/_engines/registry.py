"""The table from the name of a method to its engines. Adding an engine is adding a row.

A row is a function, so that an engine's modules load when it is first asked for.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Literal, NoReturn

from fdsp.tuning import Tuning, check_choice

if TYPE_CHECKING:
    import numpy as np

    from fdsp._core.graph.bundles import Bundles
    from fdsp._core.graph.digraph import Digraph
    from fdsp._engines.protocols import APSPEngine, BoundedEngine, ClosureEngine, SSSPEngine
    from fdsp._engines.resistance.engine import ResistanceEngine

    Rng = np.random.Generator | None

Problem = Literal["sssp", "apsp", "closure", "bounded", "resistance"]


def _absent(*_: object) -> NoReturn:
    raise NotImplementedError


@dataclass(frozen=True)
class Engines:
    """What a method has for each public class. The last arguments are `eps` and `hops`."""

    sssp: Callable[[Digraph, Tuning, Rng], SSSPEngine] = _absent
    apsp: Callable[[Digraph, Tuning, Rng, float], APSPEngine] = _absent
    closure: Callable[[Digraph, Tuning, Rng], ClosureEngine] = _absent
    bounded: Callable[[Digraph, Tuning, Rng, int], BoundedEngine] = _absent
    resistance: Callable[[Digraph, Bundles, Tuning], ResistanceEngine] = _absent


def _auto() -> Engines:
    return replace(
        _repair(),
        sssp=_hierarchy(requested=False).sssp,
        bounded=lambda *arguments: _algebraic().bounded(*arguments),
    )


def _repair() -> Engines:
    from fdsp._core.apsp.engine import AllPairs
    from fdsp._core.reach.engine import Reachability
    from fdsp._core.sssp.engine import TrackedSources

    return Engines(TrackedSources, AllPairs, Reachability)


def _hierarchy(requested: bool = True) -> Engines:
    def sssp(graph: Digraph, tuning: Tuning, rng: Rng) -> SSSPEngine:
        from fdsp._core.hierarchy.router import HierarchyRouter
        from fdsp._core.sssp.engine import TrackedSources

        return TrackedSources(graph, tuning, rng, HierarchyRouter(graph, tuning, requested))

    return Engines(sssp)


def _algebraic() -> Engines:
    from fdsp._engines.algebraic.all_pairs.closure import HittingSetClosure
    from fdsp._engines.algebraic.all_pairs.distances import DistanceEngine
    from fdsp._engines.algebraic.bounded import InverseEngine
    from fdsp._engines.algebraic.sssp.engine import SingleSourceEngine

    return Engines(SingleSourceEngine, DistanceEngine, HittingSetClosure, InverseEngine)


def _algebraic_trees() -> Engines:
    from fdsp._engines.algebraic.all_pairs.trees import TreesEngine

    return Engines(closure=TreesEngine)


def _resistance(dense: bool | None) -> Engines:
    from fdsp._engines.resistance.engine import ResistanceEngine

    return Engines(resistance=partial(ResistanceEngine, dense=dense))


# The engines of the methods named "randomized" are given a generator of random numbers.
METHODS: dict[str, Callable[[], Engines]] = {
    "auto": _auto,
    "repair": _repair,
    "hierarchy": _hierarchy,
    "algebraic": _algebraic,
    "algebraic-trees": _algebraic_trees,
    "randomized": _algebraic,
    "randomized-trees": _algebraic_trees,
}

_RESISTANCE_METHODS: dict[str, Callable[[], Engines]] = {
    "auto": partial(_resistance, None),
    "dense": partial(_resistance, True),
    "sparse": partial(_resistance, False),
}


def engines_of(method: str, problem: Problem) -> Engines:
    """Return the row of `method`, or raise `ValueError` unless it has an engine for `problem`."""
    rows = _RESISTANCE_METHODS if problem == "resistance" else METHODS

    def serves(name: object) -> bool:
        return name in list(rows) and getattr(rows[str(name)](), problem) is not _absent

    if not isinstance(method, str) or not serves(method):
        check_choice("method", method, tuple(filter(serves, rows)))
    return rows[method]()
