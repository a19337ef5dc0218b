"""Which cells belong to the set Y, apart from their values, so that those can be made again."""

from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from fdsp.linalg.lazy import Indices


class Watcher(Protocol):
    """What keeps the values of Y."""

    def watch_lines(self, is_column: bool, nodes: Indices, on: bool = True) -> None:
        """Start or stop watching whole rows or columns."""

    def watch_cells(self, rows: Indices, columns: Indices, on: bool = True) -> None:
        """Start or stop watching single cells."""


def tell(watcher: Watcher, rows: Indices | None, columns: Indices | None, on: bool) -> None:
    """Watch or unwatch the cells (rows[i], columns[i]), or whole lines if one side is None."""
    if rows is not None and columns is not None:
        watcher.watch_cells(rows, columns, on)
    elif rows is not None:
        watcher.watch_lines(False, rows, on)
    elif columns is not None:
        watcher.watch_lines(True, columns, on)


class WatchList:
    """Flags for single cells, whole rows and whole columns. It grows to the indices it is given."""

    def __init__(self) -> None:
        self._cells = np.zeros((0, 0), np.bool_)
        self._lines = np.zeros((2, 0), np.bool_)

    def watch_lines(self, is_column: bool, nodes: Indices, on: bool = True) -> None:
        """Add or remove whole rows or columns."""
        if (lacking := int(nodes.max(initial=-1)) + 1 - self._lines.shape[1]) > 0:
            self._lines = np.pad(self._lines, ((0, 0), (0, lacking)))
        self._lines[int(is_column), nodes] = on

    def watch_cells(self, rows: Indices, columns: Indices, on: bool = True) -> None:
        """Add or remove single cells."""
        size = int(max(rows.max(initial=-1), columns.max(initial=-1))) + 1
        if size > len(self._cells):
            self._cells = np.pad(self._cells, (0, size + size // 4 - len(self._cells)))
        self._cells[rows, columns] = on

    def forget(self, start: int, stop: int) -> None:
        """Remove all that lies in the rows and columns from `start` to `stop`."""
        self._cells[start:stop] = self._cells[:, start:stop] = self._lines[:, start:stop] = False

    def mask(self, size: int) -> NDArray[np.bool_]:
        """Return which cells of a square matrix of this size are watched."""
        cells, rows, columns = self.listed()
        mask = np.zeros((size, size), np.bool_)
        mask[cells[0], cells[1]] = mask[rows] = mask[:, columns] = True
        return mask

    def listed(self, renamed: Indices | None = None) -> tuple[Indices, Indices, Indices]:
        """Return the cells, as rows above columns, the whole rows, and the whole columns.

        With `renamed`, index i is given as ``renamed[i]``, and left out if that is negative.
        """
        cells, rows, columns = (
            np.array(flags.nonzero(), np.int32) for flags in (self._cells, *self._lines)
        )
        if renamed is not None:
            cells, rows, columns = (
                renamed[part[:, (renamed[part] >= 0).all(axis=0)]]
                for part in (cells, rows, columns)
            )
        return np.ascontiguousarray(cells), rows[0], columns[0]

    @classmethod
    def of(cls, listed: tuple[NDArray[Any], ...]) -> Self:
        """Return the list that `listed` describes."""
        watchlist = cls()
        _replay(listed, watchlist)
        return watchlist

    def replay(self, watcher: Watcher) -> None:
        """Have `watcher` watch all that is listed."""
        _replay(self.listed(), watcher)


def _replay(listed: tuple[NDArray[Any], ...], watcher: Watcher) -> None:
    cells, rows, columns = listed
    watcher.watch_cells(cells[0], cells[1])
    watcher.watch_lines(False, rows)
    watcher.watch_lines(True, columns)
