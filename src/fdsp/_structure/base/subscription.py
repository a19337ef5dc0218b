"""The one mechanism by which state outlives an engine."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from fdsp._core.graph.labels import Labels


class Subscription(Protocol):
    """What a caller has asked to be kept, and so must outlive any one engine.

    The structure holds it in `_subscriptions`, under its key, and makes these calls under the lock.
    """

    @property
    def key(self) -> Hashable: ...

    def attach(self, engine: Any) -> None:
        """Tell a new engine what to keep."""

    def detach(self, engine: Any) -> None:
        """Tell the engine that the subscription has ended."""

    def forget(self, engine: Any | None, labels: Labels, start: int, stop: int) -> bool:
        """Drop the slots ``start..stop-1``, and say whether that ends the subscription.

        Their nodes are gone for good. One removed in a trial is not: its slot comes back to life.
        """

    def renumbered(self, labels: Labels, positions: NDArray[np.int32]) -> Subscription | None:
        """Return a copy in which slot i is ``positions[i]``, or gone if that is negative."""
