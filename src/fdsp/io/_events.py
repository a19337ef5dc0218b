"""Updates, and the sliding windows that turn a log of events into them."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol


class _Editable(Protocol):
    def add_edge(self, u: Any, v: Any, weight: float, /) -> None: ...
    def remove_edge(self, u: Any, v: Any, /) -> None: ...


@dataclass(slots=True)
class Update:
    """One change of an edge. Two updates are equal if they make the same change.

    Attributes
    ----------
    insert : bool
        True if the edge is inserted or given a new weight, False if it is deleted.
    u, v : int or str
        The labels of its tail and head.
    weight : float
        1 for a deletion, and where the file has no weights.
    time : int, float or None
        When it happens, if the file says. A date is given in Unix seconds.
    line : int or None
        The line of the file that brought it about.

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

    def apply(self, structure: _Editable) -> None:
        """Make the change, by the `add_edge` or `remove_edge` of `structure`."""
        if self.insert:
            structure.add_edge(self.u, self.v, self.weight)
        else:
            structure.remove_edge(self.u, self.v)


class _Window:
    """The events that are still in force. An edge has the least weight among its events.

    Each edge keeps those of its events that no later one undercuts or equals. They are in order of
    both age and weight, so the first is the lightest and is also the next to leave.
    """

    def __init__(self, directed: bool) -> None:
        self.events: deque[Update] = deque()
        self._directed = directed
        self._contenders: dict[object, list[Update]] = {}

    def admit(self, event: Update) -> Iterator[Update]:
        """Add an event, and yield the update that this makes, if any."""
        self.events.append(event)
        contenders = self._contenders.setdefault(self._edge(event), [])
        changed = not contenders or event.weight < contenders[0].weight
        while contenders and contenders[-1].weight >= event.weight:
            contenders.pop()
        contenders.append(event)
        if changed:  # a copy, since the caller may write to it
            yield Update(True, event.u, event.v, event.weight, event.time, event.line)

    def expire(self, time: float | None, line: int | None) -> Iterator[Update]:
        """Drop the oldest event, and yield the update that this makes, if any."""
        event = self.events.popleft()
        contenders = self._contenders[edge := self._edge(event)]
        if contenders[0] is not event:
            return
        del contenders[0]
        if contenders:
            yield Update(True, event.u, event.v, contenders[0].weight, time, line)
        else:
            del self._contenders[edge]
            yield Update(False, event.u, event.v, 1.0, time, line)

    def _edge(self, event: Update) -> object:
        return (event.u, event.v) if self._directed else frozenset((event.u, event.v))


def slide(
    events: Iterable[Update], directed: bool, count: int | None, duration: float | None
) -> Iterator[Update]:
    """Yield the updates that keep the edges of the last `count` events and the last `duration`."""
    window = _Window(directed)
    for event in events:
        while duration is not None and window.events:
            oldest, now = window.events[0].time, event.time
            assert oldest is not None and now is not None
            # The difference of two integer times is exact where their sum with a float is not.
            if now - oldest < duration:
                break
            yield from window.expire(oldest + duration, event.line)
        yield from window.admit(event)
        if count is not None and len(window.events) > count:
            yield from window.expire(event.time, event.line)
