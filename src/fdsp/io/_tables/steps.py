"""The rows of a table as steps, the form in which updates pass through windows and replays."""

import math
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns import apply
from fdsp._columns.advice import option
from fdsp._columns.apply import BadRow, Block, Coded
from fdsp._columns.arcs import Edges
from fdsp._columns.table import Table
from fdsp._columns.times import Times
from fdsp._columns.values import BadValue, is_plain_integer, quote
from fdsp._columns.words import DELETES, REVERSIBLY, Way
from fdsp._core.parse.steps import Step, StepsOf
from fdsp.io._events import BOTH_WAYS, SAME_ROW, UNWEIGHTED

_LINES_ABOVE_FRAME = 2  # as if it were saved with a header


class Steps:
    """Reads the rest of `table`.

    Parameters
    ----------
    integers : bool
        Whether the labels of a text must be integers.
    directed : bool
        If False, every step leads both ways.
    windowed : bool
        Whether every row must be an event.
    ordered : bool or None
        Whether a row that is earlier than the last is an error. None makes it a guess.
    after_block : callable
        Called when more rows have been read, and so the schema may have new guesses.
    """

    def __init__(
        self,
        table: Table,
        integers: bool,
        times: Times,
        directed: bool,
        windowed: bool,
        ordered: bool | None,
        after_block: Callable[[], object],
    ) -> None:
        self.table, self.schema, self.integers, self.times = table, table.schema, integers, times
        self.directed, self.windowed, self.ordered = directed, windowed, ordered
        self.after_block = after_block
        self.latest: float = -math.inf
        self.started = False

    def __iter__(self) -> Iterator[Step]:
        return chain.from_iterable(self._blocks())

    def _blocks(self) -> Iterator[StepsOf]:
        for block in self.table.blocks():
            self.table.note_words(block)
            with self.table.naming_rows(block):
                yield from self._up_to_fault(block)
        self.after_block()

    def _up_to_fault(self, block: Block) -> Iterator[StepsOf]:
        try:
            steps = self._steps(block)
        except BadRow as fault:
            if fault.row:
                yield from self._up_to_fault(block.head(fault.row))
            raise
        self.after_block()
        yield steps

    def _steps(self, block: Block) -> StepsOf:
        schema, table = self.schema, self.table
        assert block.lines is not None
        kinds = apply.actions(schema, block)
        if self.windowed and (column := schema.get("action") or schema.get("count")):
            cause = "this row deletes an edge; under a window, every row is an event"
            apply.refuse((kinds & DELETES) > 0, cause, column)
        lengths = table.weights(block, kinds, not self.started and "action" not in schema.roles)
        ways, lengths, back = apply.directed(schema, block, kinds, lengths)
        codes, labels = self._ends(block)
        closed, times = apply.closed(schema, block), self._times(block)
        self.started = True

        edges = Edges(codes[:, 0], codes[:, 1], weights=lengths, ways=ways, back=back)
        flags = kinds | np.uint8(BOTH_WAYS * (not self.directed))
        rows: Any = slice(None)
        if ways is not None:
            apply.have_mirrors(schema, codes, ways)
            edges, rows, flags = self._arcs(edges, flags)
        tails, heads, lengths = edges.tails, edges.heads, edges.weights
        if closed is not None:  # a second step closes the edge that the first inserts
            again = np.repeat(np.arange(len(tails)), 1 + closed[rows])
            tails, heads, flags = tails[again], heads[again], flags[again]
            rows = np.arange(len(block))[rows][again]
            lengths = None if lengths is None else lengths[again]
            flags[1:][again[1:] == again[:-1]] |= DELETES | REVERSIBLY

        action = flags & (DELETES | REVERSIBLY)
        # A caller who counts hops means a weight of 1, except where an edge is reopened.
        lacking = (action == REVERSIBLY) | ((action == 0) & (schema.options.weight is not False))
        if lengths is not None:
            lacking &= np.isnan(lengths)
            lengths = np.where(np.isnan(lengths) | (action & DELETES > 0), 1.0, lengths)
        keys = None
        if "key" in schema.roles:
            words = block.words("key")
            keys = [words.values[code] for code in words.codes[rows].tolist()]
        kinds = flags | lacking * np.uint8(UNWEIGHTED)
        lines = block.lines[rows] + _LINES_ABOVE_FRAME * (not table.is_text)
        moments = None if times is None else times[rows]
        return StepsOf(kinds, tails, heads, labels, lines, lengths, moments, keys)

    def _arcs(self, edges: Edges, flags: apply.Bytes) -> tuple[Edges, Any, apply.Bytes]:
        """Return the arcs of the rows, the row of each, and their flags."""
        assert edges.ways is not None
        one = edges.ways == Way.BOTH  # the rows for whose two ways one step will do
        if self.directed and edges.back is not None:
            one &= (edges.weights == edges.back) | (flags & DELETES > 0) | np.isnan(edges.back)
        one &= not (self.directed and self.windowed)
        if edges.weights is not None and edges.back is not None:
            edges.weights = np.where(one, np.fmin(edges.weights, edges.back), edges.weights)
        edges.ways = np.where(one, np.uint8(Way.FORWARD), edges.ways)
        arcs, rows = edges.arcs(directed=True)
        assert rows is not None
        flags = (flags | one * np.uint8(BOTH_WAYS))[rows]
        flags[:-1][rows[1:] == rows[:-1]] |= SAME_ROW * self.windowed
        return arcs, rows, flags

    def _ends(self, block: Block) -> tuple[NDArray[Any], list[Any] | None]:
        """Return the ends as integers, and the labels that they stand for unless they are those."""
        if not isinstance(block.ends, Coded):
            return block.ends, None
        words = block.ends.values
        if not self.integers:
            return block.ends.codes, words if isinstance(words, list) else list(words)
        apply.meanings(block.ends, _integer, self.schema["tail"], object)
        # Some words may be of rows below a fault.
        return block.ends.codes, [int(word) if is_plain_integer(word) else word for word in words]

    def _times(self, block: Block) -> NDArray[Any] | None:
        if not (column := self.schema.get("time")):
            return None
        times = block.columns["time"]
        if "clock" in block.columns:
            days, clocks = (
                [c.values[i] for i in c.codes] for c in map(block.words, ("time", "clock"))
            )
            times = Coded(
                np.arange(len(block)), list(map(" ".join, zip(days, clocks, strict=True)))
            )
        if isinstance(times, Coded):
            times = apply.meanings(times, self._time, column, object)
        rows = np.flatnonzero(times != None)  # noqa: E711  (element by element)
        known = times[rows]
        if len(known) and self.ordered is not False:
            early = np.r_[known[0] < self.latest, known[1:] < known[:-1]]
            if early.any():
                at = int(early.argmax())
                self._out_of_order(block, rows[at], known[at], known[at - 1] if at else self.latest)
            self.latest = known[-1:].tolist()[0]
        return times

    def _time(self, text: str) -> float | None:
        try:
            return self.times.time(text)
        except BadValue:
            if self.ordered is None:  # nobody asked for these times
                return None
            raise

    def _out_of_order(self, block: Block, row: int, time: float, above: float) -> None:
        shown = self.times.shown
        cause = f"the time {quote(shown(time))} is earlier than {quote(shown(above))} above it; "
        cause += (
            f"turn the sort option on ({option('sort', True)}), or give {option('time', False)}"
        )
        if self.ordered:
            raise BadRow(cause, int(row), self.schema["time"])
        assert block.lines is not None
        text = f"the rows are played as they stand, though in line {block.lines[row]} {cause}"
        self.schema.guess("order", text, time=False)


def _integer(label: str) -> int:
    if not is_plain_integer(label):
        raise BadValue(
            f"the labels so far are integers, and {quote(label)} is none; "
            f"set the labels option: {option('labels', str)}"
        )
    return int(label)
