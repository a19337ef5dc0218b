"""An update of an edge, and how it is made."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, Protocol
from weakref import WeakKeyDictionary

from fdsp._columns.advice import option, warn
from fdsp._columns.words import DELETES, REVERSIBLY
from fdsp._core.parse.steps import Step
from fdsp._structure.base import Structure
from fdsp.errors import EdgeNotFound

# The kind of a `Step` is an action of `words` plus these bits, which `steps.pxd` knows too.
UNWEIGHTED = 4
BOTH_WAYS = 8
SAME_ROW = 16

# The structures that have had weights, and whether a row with none has been warned of.
_warned: WeakKeyDictionary[Structure[Any], bool] = WeakKeyDictionary()


class _Editable(Protocol):
    def add_edge(self, u: Any, v: Any, weight: float, /) -> None: ...
    def remove_edge(self, u: Any, v: Any, /) -> None: ...


@dataclass(slots=True)
class Update:
    """One change of an edge. Two updates are equal if they insert or delete the same edge.

    Attributes
    ----------
    insert : bool
        True if the edge is inserted, reopened or given a new weight; False if it is deleted or
        closed.
    u, v : int or str
        The labels of its tail and head.
    weight : float
        1 for a deletion, and where the row has no weight.
    time : int, float or None
        When it happens, if the file says. A date is given in Unix seconds.
    line : int or None
        The line of the file that brought it about.
    key : hashable or None
        Which of several parallel edges it changes. None stands for all of them.
    reversible : bool
        Whether it closes or reopens the edge, which then keeps its weight.
    weighted : bool
        False for an insertion whose row has no weight.
    both_ways : bool
        Whether it changes the edge from `v` to `u` too.
    opposite : float or None
        Under a window, the weight of the edge from `v` to `u` while that is in the window too. In
        an undirected structure the two are one edge, which stays until both have left.

    Examples
    --------
    >>> roads = fdsp.DynamicSSSP()
    >>> fdsp.io.Update(True, "a", "b", 2.5).apply(roads)
    >>> roads.distance("a", "b")
    2.5
    """

    insert: bool
    u: int | str
    v: int | str
    weight: float = 1.0
    time: float | None = field(default=None, compare=False)
    line: int | None = field(default=None, compare=False)
    key: Hashable = None
    reversible: bool = field(default=False, compare=False, repr=False)
    weighted: bool = field(default=True, compare=False, repr=False)
    both_ways: bool = field(default=False, compare=False, repr=False)
    opposite: float | None = field(default=None, compare=False, repr=False)

    def apply(self, structure: _Editable) -> None:
        """Make the change, by `add_edge`, `remove_edge`, `close_edge` or `reopen_edge`.

        Opening an edge that is not there inserts it.

        Raises
        ------
        EdgeNotFound
            If the edge to delete or to close is not there.

        Warns
        -----
        InputWarning
            Once for a structure with weights, if an edge is inserted from a row that has none.
        """
        if self.opposite is not None and not getattr(structure, "directed", True):
            weight = min(self.weight, self.opposite) if self.insert else self.opposite
            structure.add_edge(self.u, self.v, weight, *self._keyed())
            return
        self._change(structure, self.u, self.v)
        if self.both_ways and self.u != self.v and getattr(structure, "directed", False):
            self._change(structure, self.v, self.u)

    def _keyed(self) -> tuple[Hashable, ...]:
        return () if self.key is None else (self.key,)

    def _change(self, structure: Any, u: Hashable, v: Hashable) -> None:
        key = self._keyed()
        keeps_weight = self.reversible and hasattr(structure, "close_edge")
        if not self.insert:
            if isinstance(structure, Structure) and 0 < structure._graph.weighted_arc_count <= 2:
                note_weights(structure)  # the last weight may be about to go
            (structure.close_edge if keeps_weight else structure.remove_edge)(u, v, *key)
            return
        if keeps_weight and not self.weighted:
            try:
                structure.reopen_edge(u, v, *key)
                return
            except EdgeNotFound:
                pass
        if not self.weighted and isinstance(structure, Structure):
            self._doubt_weight(structure)
        structure.add_edge(u, v, self.weight, *key)

    def _doubt_weight(self, structure: Structure[Any]) -> None:
        if not has_weights(structure) and not (_warned and structure in _warned):
            return
        if not _warned.get(structure):
            warn(
                f"line {self.line} gives no weight, so the edge from {self.u!r} to {self.v!r} "
                "weighs 1 in a graph that has other weights; write its weight, use the actions "
                f"close and open, which keep it, or give {option('weight', False)}"
            )
            _warned[structure] = True

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        Update.__init__(self, **state[1])  # an older pickle has only the first six


def has_weights(structure: Structure[Any]) -> bool:
    """Say whether an edge has a weight other than 1."""
    return structure._graph.weighted_arc_count > 0


def note_weights(structure: Structure[Any]) -> None:
    """Remember that a structure has had weights, so that a row with none raises a doubt."""
    _warned.setdefault(structure, False)


def as_update(step: Step) -> Update:
    """Return the update that a step stands for."""
    kind = step.kind
    return Update(
        not kind & DELETES,
        step.u,
        step.v,
        step.weight,
        step.time,
        step.line,
        step.key,
        kind & REVERSIBLY != 0,
        not kind & UNWEIGHTED,
        kind & BOTH_WAYS != 0,
        step.opposite,
    )
