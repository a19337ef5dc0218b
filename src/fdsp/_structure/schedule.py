"""The view of the times of tasks, and the subscription behind it."""

from __future__ import annotations

import math
import weakref
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Generic, NoReturn, SupportsFloat, cast

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.advice import warn
from fdsp._core.graph.edges import checked_weights
from fdsp._core.graph.labels import Labels
from fdsp._core.reach.schedule import Timing
from fdsp._core.structure.base import View
from fdsp._core.structure.feed import Feed
from fdsp._structure.annotations import Node

if TYPE_CHECKING:
    from fdsp._engines.protocols import ClosureEngine
    from fdsp._structure.tracking import Tracking

_LONGEST = 1e290  # so that no sum of durations overflows


class ScheduleFeed(Feed):
    """The durations, by slot, and the feed of the earliest starts. Each engine gets a `Timing`."""

    timing: Timing
    # The slots that were dead at the start, in a trial whose end may bring them back unnoticed.
    absent: Sequence[int] = ()

    def timed(
        self, owner: weakref.ref[Tracking[ClosureEngine]], durations: dict[int, float]
    ) -> ScheduleFeed:
        """Set the structure and the durations, and return the feed."""
        self.owner, self.durations = owner, durations
        return self

    def attach(self, engine: Any) -> None:
        self.invalidate()
        labels = cast("Tracking[ClosureEngine]", self.owner())._labels
        durations = np.zeros(labels.slot_count)
        durations[list(self.durations)] = list(self.durations.values())
        self.timing = Timing(engine.graph, labels, durations)
        for slot in self.durations if labels.dead_count else ():
            if not labels.is_live(slot):
                self.timing.suspend(slot)
        engine.listeners = [*(engine.listeners or ()), self.timing]

    def detach(self, engine: Any) -> None:
        timing = getattr(self, "timing", None)  # there is none if `attach` has failed
        engine.listeners = [each for each in engine.listeners or () if each is not timing] or None

    def forget(self, engine: Any, labels: Labels, start: int, stop: int) -> bool:
        for slot in range(start, stop):
            self.durations.pop(slot, None)
        if engine is not None:
            self.timing.forget(start, stop)
        return super().forget(engine, labels, start, stop)

    def renumbered(self, labels: Labels, positions: NDArray[np.int32]) -> ScheduleFeed:
        copy = ScheduleFeed(self.key, *self.stored(labels))
        copy.last_trial = self.last_trial
        moved = zip(positions[list(self.durations)].tolist(), self.durations.values(), strict=True)
        return copy.timed(self.owner, {slot: time for slot, time in moved if slot >= 0})

    def rests_on(self, slot: int) -> bool:
        return True

    def suspend(self, slot: int) -> None:
        self.durations.setdefault(slot, 0.0)  # where the next engine looks for suspended tasks
        if hasattr(self, "timing"):
            self.timing.suspend(slot)

    def touched(self, engine: Any) -> list[int]:
        touched = [*self.timing.take_touched(engine), *self.absent]
        if self.absent and not cast("Tracking[ClosureEngine]", self.owner())._in_trial:
            self.absent = ()
        return touched

    def read_all(self, engine: Any) -> NDArray[np.float64]:
        return self.timing.earliest_starts(engine)

    def read(self, engine: Any, slot: int) -> float:
        return self.timing.earliest(engine, slot)


def schedule(
    self: Tracking[ClosureEngine, Node], durations: Mapping[Any, SupportsFloat]
) -> Schedule[Node]:
    """Return a view of when each node, as a task, can and must start. It stays current.

    An edge from `u` to `v` says that `v` starts no sooner than `u` ends. Making the view reads the
    graph once. After that, the first question after an update costs about as much as the edges at
    the tasks whose times have changed. With the paper's methods it reads the graph again.

    Parameters
    ----------
    durations : mapping
        The time that each node takes: finite and not negative. It is 0 for a node that is left
        out, or that comes later. A ``timedelta`` counts in seconds. The mapping is copied.

    Raises
    ------
    NodeNotFound
        If a key is not a node.
    TypeError, ValueError
        If a duration is not such a number, or the structure was not made with ``acyclic=True``.
    TooLarge
        If the view would not fit in memory.

    Examples
    --------
    >>> tasks = fdsp.DynamicClosure([("dig", "pour"), ("order", "pour")], acyclic=True)
    >>> plan = tasks.schedule({"dig": 3, "order": 1, "pour": 2})
    >>> plan.length(), plan.critical_path(), plan.slack("order")
    (5.0, ['dig', 'pour'], 2.0)
    """
    if not self._acyclic:
        raise ValueError("a schedule needs a DynamicClosure that was made with acyclic=True")
    if not hasattr(durations, "items"):
        raise TypeError(f"durations must map nodes to times, not be a {type(durations).__name__}")
    items = list(durations.items())
    times = [_checked_duration(*item) for item in items]
    with self._lock:
        slots = self._slots([task for task, _ in items]).tolist()
        key = self._new_view_key()
        view, by_slot = Schedule(self, key), dict(zip(slots, times, strict=True))
        feed = ScheduleFeed(key, ()).timed(weakref.ref(self), by_slot)
        if self._in_trial:
            feed.absent = np.flatnonzero(self._positions() < 0).tolist()
        self._start_feed(feed)
        return view


class Schedule(View, Generic[Node]):
    """The earliest and latest start of each task, and a critical path, kept current.

    `DynamicClosure.schedule` makes it. It follows every update of that structure, and ends when the
    last reference to it goes. Time starts at 0. A task that is removed loses its duration. A view
    is not pickled, alone or with its structure: call `schedule` again on the copy.

    Each call takes O(1) once the times are current, unless it says otherwise. One that takes a
    task raises `NodeNotFound` if that is not a node.

    Examples
    --------
    >>> tasks = fdsp.DynamicClosure([("dig", "pour"), ("order", "pour")], acyclic=True)
    >>> plan = tasks.schedule({"dig": 3, "order": 1, "pour": 2})
    >>> tasks.add_edge("order", "dig")
    >>> plan.changes(), plan.length()
    ({'dig': 1.0, 'pour': 4.0}, 6.0)
    """

    if TYPE_CHECKING:

        @property
        def _structure(self) -> Tracking[ClosureEngine]: ...

        def _feed(self) -> ScheduleFeed: ...

    def __init__(self, structure: Tracking[ClosureEngine], key: int) -> None:
        super().__init__(structure, key)

    def length(self) -> float:
        """Return the time at which the last task ends, or 0 if there is none.

        Examples
        --------
        >>> fdsp.DynamicClosure([("a", "b")], acyclic=True).schedule({"a": 2, "b": 3}).length()
        5.0
        """
        structure = self._structure
        with structure._lock, structure._engine() as engine:
            return self._feed().timing.length(engine)

    def critical_path(self) -> list[Node]:
        """Return a chain of tasks whose durations add up to `length`, at the cost of their edges.

        It runs from a task with no predecessor to one with no successor. Among chains that tie,
        the choice depends on the graph and the order of `nodes` alone.

        Examples
        --------
        >>> tasks = fdsp.DynamicClosure([("a", "c"), ("b", "c")], acyclic=True)
        >>> tasks.schedule({"a": 2, "b": 3}).critical_path()
        ['b', 'c']
        """
        structure = self._structure
        with structure._lock, structure._engine() as engine:
            return structure._labels.labels(self._feed().timing.critical_path(engine))

    def earliest(self, v: Node) -> float:
        """Return the earliest time at which `v` can start.

        Examples
        --------
        >>> fdsp.DynamicClosure([("a", "b")], acyclic=True).schedule({"a": 2}).earliest("b")
        2.0
        """
        structure = self._structure
        with structure._lock:
            node = structure._labels.slot(v)
            with structure._engine() as engine:
                return self._feed().timing.earliest(engine, node)

    def latest(self, v: Node) -> float:
        """Return the latest time at which `v` can start without making the whole longer.

        Examples
        --------
        >>> fdsp.DynamicClosure(2, acyclic=True).schedule({0: 5, 1: 2}).latest(1)
        3.0
        """
        structure = self._structure
        with structure._lock:
            node = structure._labels.slot(v)
            with structure._engine() as engine:
                timing = self._feed().timing
                return timing.earliest(engine, node) + timing.slack(engine, node)

    def slack(self, v: Node) -> float:
        """Return `latest` less `earliest`. On a critical path it is 0, with fractions too.

        Examples
        --------
        >>> plan = fdsp.DynamicClosure(2, acyclic=True).schedule({0: 5, 1: 2})
        >>> plan.slack(0), plan.slack(1)
        (0.0, 3.0)
        """
        structure = self._structure
        with structure._lock:
            node = structure._labels.slot(v)
            with structure._engine() as engine:
                return self._feed().timing.slack(engine, node)

    def duration(self, v: Node) -> float:
        """Return the time that `v` takes.

        Examples
        --------
        >>> plan = fdsp.DynamicClosure(2, acyclic=True).schedule({0: 5})
        >>> plan.duration(0), plan.duration(1)
        (5.0, 0.0)
        """
        with self._structure._lock:
            return self._feed().durations.get(self._structure._labels.slot(v), 0.0)

    def set_duration(self, v: Node, time: SupportsFloat) -> None:
        """Change the time that `v` takes.

        This is no update of the graph, so a trial does not undo it.

        Raises
        ------
        TypeError, ValueError
            If `time` is not a finite number of at least 0.

        Warns
        -----
        InputWarning
            If it is called in a trial.

        Examples
        --------
        >>> plan = fdsp.DynamicClosure([("a", "b")], acyclic=True).schedule({})
        >>> plan.set_duration("a", 4)
        >>> plan.earliest("b")
        4.0
        """
        structure, duration = self._structure, _checked_duration(v, time)
        with structure._lock:
            feed, node = self._feed(), structure._labels.slot(v)
            if structure._in_trial:
                warn("a trial does not undo set_duration; set the old duration again afterwards")
            structure._note_trial_starts()
            with structure._engine():
                feed.timing.set_duration(node, duration)
                feed.durations[node] = duration

    def changes(self) -> dict[Node, float]:
        """Return ``{task: earliest start}`` for what has changed since the last call, or the start.

        A new task counts as changed. The other rules, the cost and the warning are those of
        `DynamicSSSP.changes`.

        Examples
        --------
        >>> tasks = fdsp.DynamicClosure([("a", "b")], acyclic=True)
        >>> plan = tasks.schedule({"a": 2, "b": 3})
        >>> tasks.add_edge("b", "c")
        >>> plan.changes(), plan.changes()
        ({'c': 5.0}, {})
        """
        with self._structure._lock:
            return self._structure._feed_changes(self._feed())

    def __repr__(self) -> str:
        count = len(self._structure)
        return f"<Schedule: {count:,} task{'s' * (count != 1)}, length {self.length():g}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a view cannot be copied or pickled; call schedule on a copy of its structure"
        )


def _checked_duration(task: Hashable, time: Any) -> float:
    try:
        [duration] = checked_weights([time], True)
    except TypeError:
        raise TypeError(f"the duration of {task!r} must be a number, not {time!r}") from None
    except ValueError:
        duration = math.nan
    if not 0 <= duration <= _LONGEST:
        raise ValueError(f"the duration of {task!r} must be from 0 to {_LONGEST:g}, not {time!r}")
    return duration
