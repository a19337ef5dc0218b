"""The rows of a table as steps, the form in which updates pass through windows and replays."""

import math
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns import apply
from fdsp._columns.advice import option
from fdsp._columns.apply import BadRow, Block, Coded
from fdsp._columns.arcs import Edges
from fdsp._columns.propose import reconsider
from fdsp._columns.reading import (
    Reading,
    direction_in_words,
    edge_in_words,
    pinned,
    warn_of_guesses,
)
from fdsp._columns.table import Table
from fdsp._columns.values import BadValue, is_plain_integer, plain_key, quote
from fdsp._columns.words import DELETES, REVERSIBLY, Way
from fdsp._core.parse.steps import Step, steps_of
from fdsp.io._events import BOTH_WAYS, SAME_ROW, UNWEIGHTED
from fdsp.io._tables.clock import Clock, StreamOptions
from fdsp.io._tables.text import FEW_LINES, TextTable

_LINES_ABOVE_FRAME = 2  # as if it were saved with a header
_WHEN = ("time", "clock")
_SHAPES_REMEMBERED = 1 << 10


class Steps:
    """Reads the rest of `table`, and gives the one warning about that.

    Attributes
    ----------
    directed : bool
        If False, every step leads both ways.
    ordered : bool or None
        Whether a row that is earlier than the last is an error. None makes it a guess.
    """

    def __init__(
        self, table: Table, options: StreamOptions, labels: type[int | str], given: dict[str, Any]
    ) -> None:
        schema = table.schema
        self.table, self.schema, self.given = table, schema, given
        self.clock, self.windowed = Clock(schema, options), options.windowed
        self.integers = table.is_text and labels is int
        if isinstance(table, TextTable):
            table.as_text, table.times = labels is str, self.clock.times
        unasked = "time" in schema.tentative and not options.needs_time
        self.ordered = None if unasked else not options.sort
        stated = True if "backward" in schema.roles else schema.declared.directed
        if column := schema.get("direction"):  # the rows that are not in sight may differ
            ways = {schema.directions.get(word) for word in column.words}
            stated = bool(stated) or ways != {Way.BOTH} or not schema.sample.complete
        self.directed, self.direction = direction_in_words(options.directed, stated)
        self.latest: float = -math.inf
        self.started = self.warned = False
        # A step only passes these on. The words of the other roles are the shape of its row.
        self.own_roles = {"tail", "head", "weight", "key", *_WHEN}
        self.own_roles |= {"forward", "backward"} if schema.has_two_weights else set()
        self.shapes: dict[Hashable, list[tuple[int, bool, float, int | None]]] = {}
        self.shaped_by = list(schema.fields)
        self.first_weight = 1.0
        # A column that only seems to hold weights is given up while no update has used it.
        if (column := schema.get("weight")) and column.values and "action" not in schema.roles:
            rows = np.arange(len(column.values))
            first = table.text.line + 1 if isinstance(table, TextTable) else 0
            block = Block(rows, rows + first, {"weight": Coded(rows, column.values)})
            with suppress(BadRow):  # the row is refused in its turn
                kinds = np.zeros(len(rows), np.uint8)
                if (found := table.weights(block, kinds, not schema.has_two_weights)) is not None:
                    self.first_weight = found[0]
        self._warn()

    def reading(self) -> Reading:
        """Return how the rows so far were understood."""
        reading = self.table.reading(self.directed, self.direction, self.clock.notes)
        return pinned(reading, self.given)

    def _warn(self) -> None:
        if self.schema.guesses and not self.warned:
            self.warned = True
            ends = [*self.schema["tail"].values[:1], *self.schema["head"].values[:1]]
            first = ends and edge_in_words(ends[0], ends[1], self.first_weight, not self.directed)
            warn_of_guesses(self.reading(), "read_updates", first or None)

    def __iter__(self) -> Iterator[Step]:
        return chain.from_iterable(self._runs())

    def _runs(self) -> Iterator[Iterable[Step]]:
        table: Any = self.table
        live = table.is_text and table.text.live
        for run in table.runs() if live else table.blocks():
            if isinstance(run, Block):
                yield from self._checked(run)
            # Whether two rows mirror each other shows only in a block of both.
            elif len(run) < (2 if "direction" in self.schema.roles else FEW_LINES) and self.started:
                for line, row in run.items():
                    yield self._of_row(line, row, table)
            else:
                yield from self._checked(table.block_of(run))
        self._warn()

    def _of_row(self, line: int, row: list[str], table: TextTable) -> list[Step]:
        """Return the steps of a lone row from a pipe, for which arrays would cost too much.

        The first row of each shape is read as a block. The later ones give the same steps, with
        their own ends, weight, time and key.
        """
        schema, roles = self.schema, self.schema.roles
        row += [""] * (len(schema.fields) - len(row))
        if schema.watched:
            reconsider(schema, {at: (row[at],) for at in schema.watched})
        if self.shaped_by != schema.fields or len(self.shapes) > _SHAPES_REMEMBERED:
            self.shaped_by, self.shapes = list(schema.fields), {}
        try:
            u, v, lengths, time = self._own_values(row)
        except BadValue:
            return [*chain.from_iterable(self._checked(table.block_of({line: row})))]
        ranks = [each is not None and (each < 0, each == lengths[0]) for each in lengths]
        words = [row[at] for role, at in roles.items() if role not in self.own_roles]
        shape = (u == v, None not in lengths and lengths[:1] < lengths[1:], *ranks, *words)
        if (made := self.shapes.get(shape)) is None:
            steps = [*chain.from_iterable(self._checked(table.block_of({line: row})))]
            self.shapes[shape] = [(s.kind, s.u != u, s.weight, _place(s, lengths)) for s in steps]
            return steps
        self.latest = self.latest if time is None else time
        self._warn()
        key, steps = plain_key(row[roles["key"]]) if "key" in roles else None, []
        for kind, turned, usual, place in made:
            ends, weight = (v, u) if turned else (u, v), usual if place is None else lengths[place]
            steps.append(Step(kind, *ends, weight, time, line, key))
        return steps

    def _own_values(self, row: list[str]) -> tuple[Any, Any, list[Any], float | None]:
        """Return the ends, the weights and the time. `BadValue` leaves a row to the full checks."""
        schema, roles = self.schema, self.schema.roles
        u, v, lengths, time = row[roles["tail"]], row[roles["head"]], [], None
        if "weight" in roles:
            numbers, cells = schema.numbers(schema["weight"]), [row[roles["weight"]]]
            cells += [row[roles["backward"]]] if (two := schema.has_two_weights) else []
            read = numbers.cost if two else numbers.weight
            lengths = [read(cell) if cell else None for cell in cells]
        if "time" in roles:
            time = self.clock.times.time(" ".join([row[roles[r]] for r in _WHEN if r in roles]))
            if time < self.latest and self.ordered is not False:
                raise BadValue
        return (_integer(u), _integer(v), lengths, time) if self.integers else (u, v, lengths, time)

    def _checked(self, block: Block) -> Iterator[Iterable[Step]]:
        """Yield the steps of a block. Those above a fault come before it is raised."""
        self.table.note_words(block)
        with self.table.naming_rows(block):
            yield from self._up_to_fault(block)

    def _up_to_fault(self, block: Block) -> Iterator[Iterable[Step]]:
        try:
            steps = self._steps(block)
        except BadRow as fault:
            if fault.row:
                yield from self._up_to_fault(block.head(fault.row))
            raise
        self._warn()
        yield steps

    def _steps(self, block: Block) -> Iterable[Step]:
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
        return steps_of(kinds, tails, heads, labels, lines, lengths, moments, keys)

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
            days, clocks = (np.array(c.values, object)[c.codes] for c in map(block.words, _WHEN))
            times = Coded(np.arange(len(block)), [*(days + " " + clocks)])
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
            return self.clock.times.time(text)
        except BadValue:
            if self.ordered is None:  # nobody asked for these times
                return None
            raise

    def _out_of_order(self, block: Block, row: int, time: float, above: float) -> None:
        shown = self.clock.times.shown
        cause = f"the time {quote(shown(time))} is earlier than {quote(shown(above))} above it; "
        cause += f"turn the sort option on ({option('sort', True)}), or give "
        cause += option("time", False)
        if self.ordered:
            raise BadRow(cause, int(row), self.schema["time"])
        assert block.lines is not None
        text = f"the rows are played as they stand, though in line {block.lines[row]} {cause}"
        self.schema.guess("order", text, time=False)


def _place(step: Step, lengths: list[float | None]) -> int | None:
    """Return which of the weights of its row a step has, if any."""
    return (
        lengths.index(step.weight) if step.weight in lengths and not step.kind & DELETES else None
    )


def _integer(label: str) -> int:
    if not is_plain_integer(label):
        raise BadValue(
            f"the labels so far are integers, and {quote(label)} is none; "
            f"set the labels option: {option('labels', str)}"
        )
    return int(label)
