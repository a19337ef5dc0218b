"""`read_updates`: the rows of a table as updates, one at a time."""

import math
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from numbers import Real
from operator import attrgetter
from typing import Any, Self

import numpy as np

from fdsp._columns import apply
from fdsp._columns import times as _times
from fdsp._columns.advice import option
from fdsp._columns.options import Actions, Column, Directions, OptionalColumn, Options
from fdsp._columns.reading import (
    Reading,
    direction_in_words,
    edge_in_words,
    pinned,
    warn_of_guesses,
)
from fdsp._columns.schema import Content
from fdsp._columns.table import Table
from fdsp._columns.values import is_plain_integer
from fdsp._columns.words import Way
from fdsp._core.parse.steps import Step
from fdsp._core.parse.window import slide
from fdsp._core.runtime import memory
from fdsp._inputs import frames
from fdsp.errors import FormatError
from fdsp.io._events import Update, as_update
from fdsp.io._formats import records, sheets
from fdsp.io._formats.detect import STREAM_FORMATS, TABLE_FORMATS, detect_format
from fdsp.io._open import Source, name_of, open_source, rewinder
from fdsp.io._tables.clock import Clock
from fdsp.io._tables.heading import take_heading
from fdsp.io._tables.steps import Steps
from fdsp.io._tables.text import TextTable
from fdsp.tuning import check_choice, positive_integer

_BYTES_PER_UPDATE = 256
_UPDATES_PER_CHECK = 1 << 18
_FRAME_ROWS = 1 << 14  # read at a time


def read_updates(
    path: Source,
    *,
    window: int | None = None,
    duration: float | timedelta | None = None,
    sort: bool = False,
    format: str | None = None,
    directed: bool | None = None,
    weight: OptionalColumn = None,
    time: OptionalColumn = None,
    action: OptionalColumn = None,
    columns: tuple[Column, Column] | None = None,
    header: bool | None = None,
    labels: type[int] | type[str] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    key: OptionalColumn = None,
    direction: OptionalColumn = None,
    comments: bool | None = None,
    member: str | None = None,
    time_unit: str | None = None,
    dayfirst: bool | None = None,
    closed: OptionalColumn = None,
    directions: Directions | None = None,
    actions: Actions | None = None,
    negative: bool = False,
    missing: float | None = None,
    skip: int | None = None,
    totals: bool | None = None,
) -> "UpdateStream":
    """Read a file of edge updates, or derive updates from a log of events.

    A row is ``+ u v [weight]`` or ``- u v``, has a word such as "added", "revoke" or "close" in a
    column of actions, or is an event ``u v [time]``. An event inserts its edge. Under a window,
    the edge is deleted again when its last event leaves, and has the least weight among its events
    until then. Distances are those of the graph at each moment: a path need not take its edges in
    the order of their times.

    Time is linear in the file. Memory is constant, apart from the window's events and `sort`.

    Parameters
    ----------
    path : str, path, open file or data frame
        It may be compressed. From a pipe, each update is given as soon as its line has come.
    window : int, optional
        Keep the edges of this many of the latest events.
    duration : float or timedelta, optional
        Keep an event's edge for this long. A number is in the unit of the time column, which is
        seconds for dates. A timedelta is converted to that unit.
    sort : bool, default False
        Read all rows first and sort them by time, rather than refuse rows that are out of order.
    format : {"edgelist", "snap", "konect", "csv", "tsv", "json", "xlsx", "parquet"}, optional
        By default, as the content shows.
    time, action : str, int or False, optional
        The column of times, and the column of marks such as ``+`` and ``-``. False if none is.
    labels : {int, str}, optional
        By default, integers if all labels are, which takes a first pass over a file. A pipe
        cannot be read twice, so there the first row decides.
    time_unit : {"ns", "us", "ms", "s", "min", "h", "d", "w"}, optional
        The unit of times that are numbers. By default, as their name or their size shows.
    dayfirst : bool, optional
        Whether ``03/04/2024`` is in April. By default, as the other dates show.
    actions : dict, optional
        What words in the column of actions mean: "insert", "delete", "close" or "open".
    directed, weight, columns, key, direction, directions, closed, negative, missing : optional
        As for `read_graph`.
    header, skip, totals, comments, separator, decimal, encoding, member : optional
        As for `read_graph`.

    Returns
    -------
    UpdateStream
        An iterator of `Update`.

    Raises
    ------
    FormatError
        From the call or from the iterator, if the file is malformed, ambiguous, cut short or out
        of time order.
    TooLarge
        If the file decompresses beyond the limit, or is too large to sort.

    Warns
    -----
    InputWarning
        Once, from the call or from the iterator, if a guess is made. The stream's `reading` has
        the later guesses too.

    Examples
    --------
    >>> from io import StringIO
    >>> log = StringIO("from,to,time\\nann,bob,0\\nbob,cy,40\\ncy,ann,70\\n")
    >>> for update in fdsp.read_updates(log, duration=60):
    ...     print(update.time, "+" if update.insert else "-", update.u, update.v)
    0 + ann bob
    40 + bob cy
    60 - ann bob
    70 + cy ann
    """
    if format is not None:
        check_choice("format", format, STREAM_FORMATS)
    if not isinstance(sort, bool):
        raise TypeError(f"sort must be True or False, not {sort!r}")
    options = Options.among(locals())
    count = None if window is None else positive_integer("window", window)
    played = {"window": window, "duration": duration, "sort": sort or None}
    given = {name: value for name, value in played.items() if value is not None} | options.given
    playing = _Playing(count, _span(duration), isinstance(duration, timedelta), sort, given)
    return UpdateStream(path, options, playing)


@dataclass(frozen=True)
class _Playing:
    """How the rows are to be played."""

    count: int | None
    duration: float | None
    in_seconds: bool  # whether the duration is, and not in the unit of the times
    sort: bool
    given: dict[str, Any]  # the arguments of the call

    @property
    def windowed(self) -> bool:
        return self.count is not None or self.duration is not None

    @property
    def needs_time(self) -> bool:
        return self.duration is not None or self.sort


class UpdateStream:
    """The iterator of `Update` that `read_updates` returns.

    A file that it opened is closed at the end, by `close`, or on leaving a ``with`` block.

    Attributes
    ----------
    name : str
        What errors call the file.
    directed : bool
        As the caller says, else as the file does, else True.
    labels : type
        `int` or `str`. The labels of a frame keep their types, and `str` stands for all but `int`.
    line_count : int or None
        The lines of the file, if a first pass counted them.
    """

    directed: bool
    labels: type[int] | type[str]

    def __init__(self, source: Source, options: Options, playing: _Playing) -> None:
        self.name = name_of(source)
        self.line_count, known = None, options.labels
        if rewind := rewinder(source):
            known, self.line_count, dayfirst = _survey(source, options, playing)
            options = replace(options, dayfirst=dayfirst)
            rewind()
        self._table_in_use = _open_table(source, options, playing, live=rewind is None)
        self._table = table = next(self._table_in_use)
        schema = table.schema
        try:
            self._clock = clock = Clock(schema, playing.duration, playing.in_seconds)
            self.labels = known or str
            if isinstance(table, TextTable):
                self.labels = known or (int if table.integer_start else str)
                table.as_text, table.times = self.labels is str, clock.times
            self._account = _Account(table, playing.given, clock.notes)
            self.directed = self._account.directed
            self._account.warn()
        except BaseException:
            self._table_in_use.close()
            raise
        ordered = (
            None if "time" in schema.tentative and not playing.needs_time else not playing.sort
        )
        integers = table.is_text and self.labels is int
        layout = self.directed, playing.windowed, ordered, self._account.warn
        self._steps = iter(Steps(table, integers, clock.times, *layout))
        if playing.sort:
            self._steps = _sorted(self._steps, self.name)
        if playing.windowed:
            self._steps = slide(self._steps, self.directed, playing.count, clock.duration)

    def on_wait(self, callback: Callable[[], object]) -> None:
        """Have `callback` called whenever more of the input is asked for."""
        if isinstance(self._table, TextTable):
            self._table.text.before_waiting = callback

    @property
    def reading(self) -> Reading:
        """How the rows so far were understood."""
        return self._account.reading()

    @property
    def steps(self) -> Iterator[Step]:
        """The rest of the updates, in the compiled form that ``fdsp replay`` plays."""
        return self._steps

    @property
    def seconds(self) -> float | None:
        """The seconds in the unit of the times, if these count from 1970."""
        return self._clock.seconds

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Update:
        try:
            return as_update(next(self._steps))
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop reading."""
        self._steps = iter(())
        self._table_in_use.close()


class _Account:
    """How the rows of a stream have been understood so far, and the one warning about that."""

    def __init__(self, table: Table, given: dict[str, Any], notes: list[str]) -> None:
        self.table, self.given, self.notes, self.warned = table, given, notes, False
        schema = table.schema
        stated = True if "backward" in schema.roles else schema.declared.directed
        if column := schema.get("direction"):  # the rows that are not in sight may differ
            ways = {schema.directions.get(word) for word in column.words}
            stated = bool(stated) or ways != {Way.BOTH} or not schema.sample.complete
        self.directed, self.direction = direction_in_words(schema.options.directed, stated)
        # A column that only seems to hold weights is given up while no update has used it.
        self.weight = 1.0
        if (column := schema.get("weight")) and column.values and "action" not in schema.roles:
            rows = np.arange(len(column.values))
            first = table.text.line + 1 if isinstance(table, TextTable) else 0
            block = apply.Block(rows, rows + first, {"weight": apply.Coded(rows, column.values)})
            with suppress(apply.BadRow):  # the row is refused in its turn
                found = table.weights(
                    block, np.zeros(len(rows), np.uint8), not schema.has_two_weights
                )
                self.weight = 1.0 if found is None else found[0]

    def reading(self) -> Reading:
        return pinned(self.table.reading(self.directed, self.direction, self.notes), self.given)

    def warn(self) -> None:
        schema = self.table.schema
        if schema.guesses and not self.warned:
            self.warned = True
            ends = [*schema["tail"].values[:1], *schema["head"].values[:1]]
            first = ends and edge_in_words(ends[0], ends[1], self.weight, not self.directed)
            warn_of_guesses(self.reading(), "read_updates", first or None)


def _span(duration: object) -> float | None:
    if duration is None:
        return None
    span = duration.total_seconds() if isinstance(duration, timedelta) else duration
    if isinstance(span, bool) or not isinstance(span, Real):
        raise TypeError(f"duration must be a number or a timedelta, not {duration!r}")
    if not 0 < (length := float(span)) < math.inf:
        raise ValueError(f"duration must be positive and finite, not {duration}")
    return int(length) if length.is_integer() else length


def _open_table(
    source: Source, options: Options, playing: _Playing, live: bool
) -> Generator[Table, None, None]:
    """Yield the table once. As a generator, it closes its file also if it is just dropped."""
    content: Content = "events" if playing.windowed or playing.sort else "updates"

    def timed(table: Table, line: int | None = None) -> Table:
        if playing.needs_time and "time" not in table.schema.roles and table.schema.sample.rows:
            raise FormatError(f"no column holds times; give {option('time')}", table.name, line)
        return table

    def typed(columns: frames.Columns) -> Table:
        return timed(
            frames.FrameTable(columns, columns.sample(options), options, content, _FRAME_ROWS)
        )

    if frames.is_frame(source):
        yield typed(frames.columns_of(source))
        return
    with open_source(source, options, live) as opened:
        text, options = opened.text, opened.options
        if text is None:
            yield typed(sheets.parquet_columns(opened.binary, opened.name))
            return
        text.skip(options.skip or 0)
        format = options.format or detect_format(text, options, live)
        if format == "json":
            text, options = records.as_table(text, options, live)
        elif format is not None and (format not in TABLE_FORMATS or format == "matrix"):
            raise text.error(f"a file in the {format} format holds a graph, and no updates")
        heading = take_heading(text, options, live)
        yield timed(TextTable(text, heading, options, content), heading.line)


def _survey(
    source: Source, options: Options, playing: _Playing
) -> tuple[type[int | str], int | None, bool | None]:
    """Return the type of the labels, the number of lines, and whether dates begin with the day."""
    opened = _open_table(source, options, playing, live=False)
    with closing(opened):
        table, labels, dayfirst = next(opened), options.labels, options.dayfirst
        column = table.schema.get("time")
        dated = column and dayfirst is None and any(map(_times.needs_day_order, column.filled))
        if labels and not dated:
            return labels, None, dayfirst
        if isinstance(table, TextTable):
            table.wanted = {"time": column} if column and dated else {}
            table.needs_lines = False
        for block in table.blocks():
            if not labels and isinstance(block.ends, apply.Coded):
                found = block.ends.values
                whole = (
                    map(is_plain_integer, found)
                    if table.is_text
                    else (type(v) is int for v in found)
                )
                labels = None if all(whole) else str
            if dated and dayfirst is None:
                shown = map(_times.day_comes_first, block.words("time").values)
                dayfirst = next((each for each in shown if each is not None), None)
            if labels and not (dated and dayfirst is None):
                break
        if not isinstance(table, TextTable):
            return labels or int, table.columns.length + 1, dayfirst  # type: ignore[attr-defined]
        deque(table.text.blocks(lambda *_: True, bool), maxlen=0)
        return labels or int, table.text.line, dayfirst


def _sorted(steps: Iterator[Step], name: str) -> Iterator[Step]:
    held = []
    for count, step in enumerate(steps, 1):
        held.append(step)
        if count % _UPDATES_PER_CHECK == 0:
            needed = _BYTES_PER_UPDATE * _UPDATES_PER_CHECK + 32 * count
            memory.require(needed, f"Sorting more of {name}", advice="Sort the file beforehand.")
    held.sort(key=attrgetter("time"))
    yield from held
