"""Tracked sources and views: the feeds of a structure, each under a key.

The key of a tracked source is its slot. That of a view is negative, so that an engine can take
either where it takes a source.
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable
from typing import Any, ClassVar

from fdsp._core.structure.base import View
from fdsp._core.structure.feed import Feed
from fdsp._inputs.arguments import LabelList
from fdsp._structure.annotations import Node
from fdsp._structure.base import E_co, Structure

_VIEW_KEYS = itertools.chain.from_iterable(itertools.repeat(range(-1, -(2**31), -1)))


class Tracking(Structure[E_co, Node]):
    """A structure that tracks sources. A subclass defines `changes`, to say what is reported."""

    _SOURCE_FEED: ClassVar[type[Feed]] = Feed

    @property
    def sources(self) -> tuple[Node, ...]:
        """The tracked sources, in the order in which tracking began."""
        with self._lock:
            return tuple(self._labels.labels(self._tracked()))

    def track(self, s: Node) -> None:
        """Keep the answers from `s` and a feed of their `changes`, until `untrack` or its removal.

        It costs one search, and O(n) memory. If `s` is tracked already, nothing happens. Tracking
        is no update, so a trial does not undo it.

        Raises
        ------
        NodeNotFound
            If `s` is not a node.
        TooLarge
            If another source would not fit in memory.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b")])
        >>> roads.track("b")
        >>> roads.sources
        ('b',)
        """
        with self._lock:
            self._track(self._labels.slot(s))

    def untrack(self, s: Node) -> None:
        """Stop keeping the answers from `s`, if they were kept.

        Raises
        ------
        NodeNotFound
            If `s` is not a node.

        Examples
        --------
        >>> roads = fdsp.DynamicSSSP([("a", "b")], sources=["a", "b"])
        >>> roads.untrack("a")
        >>> roads.sources
        ('b',)
        """
        with self._lock:
            self._unsubscribe(self._labels.slot(s))

    # The lock is held during each of these.

    def _track(self, source: int) -> None:
        if source not in self._subscriptions:
            self._start_feed(self._SOURCE_FEED(source, ()))

    def _track_all(self, sources: LabelList) -> None:
        for source in self._slots(sources).tolist():
            self._track(source)

    def _tracked(self) -> list[int]:
        keys = (key for key, each in self._subscriptions.items() if isinstance(each, Feed))
        return [key for key in keys if key >= 0 and self._labels.is_live(key)]

    def _new_view_key(self) -> int:
        return next(itertools.filterfalse(self._subscriptions.__contains__, _VIEW_KEYS))

    def _feed(self, s: Hashable) -> Feed:
        if not isinstance(s, View):
            return super()._feed(s)
        if s._structure is not self:
            raise ValueError("the view belongs to another structure")
        return s._feed()

    def _state(self) -> dict[str, Any]:
        sources = [
            (self._labels.position(source), *self._subscriptions[source].stored(self._labels))
            for source in self._tracked()
        ]
        return {**super()._state(), "sources": sources}

    def _restore(self, state: dict[str, Any]) -> None:
        super()._restore(state)
        for source, *reported in state.get("sources", ()):  # a closure of format 1 has none
            feed = self._SOURCE_FEED(self._labels.position(source), *reported)
            self._subscriptions[source] = feed
