"""The pairs that a `BoundedDistances` watches, as a subscription."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fdsp._core.graph.labels import Labels
from fdsp._engines.protocols import BoundedEngine
from fdsp.linalg.lazy import Indices
from fdsp.linalg.watchlist import WatchList


@dataclass
class WatchedPairs:
    """A list of pairs, by slot."""

    pairs: WatchList
    key = "watched"

    def attach(self, engine: BoundedEngine) -> None:
        engine.keep_watching(self.pairs)

    def detach(self, engine: BoundedEngine) -> None:
        engine.keep_watching(WatchList())

    def forget(self, engine: BoundedEngine | None, labels: Labels, start: int, stop: int) -> bool:
        if engine is not None:
            gone = np.arange(start, stop, dtype=np.int32)
            others = np.arange(labels.slot_count, dtype=np.int32)
            ends = gone.repeat(len(others)), np.tile(others, len(gone))
            for rows, columns in ((gone, None), (None, gone), ends, ends[::-1]):
                engine.watch(rows, columns, False)
        self.pairs.forget(start, stop)
        return False

    def renumbered(self, labels: Labels, positions: Indices) -> WatchedPairs:
        return WatchedPairs(WatchList.of(self.pairs.listed(positions)))
