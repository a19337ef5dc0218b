"""`read_updates`: the rows of a table as updates, one at a time."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import timedelta
from fractions import Fraction
from numbers import Real
from operator import attrgetter
from typing import Self

from fdsp._columns import times as _times
from fdsp._columns.advice import option, warn
from fdsp._columns.options import Column, OptionalColumn, Options
from fdsp._columns.reading import Reading, direction_in_words, warn_of_guesses
from fdsp._columns.values import BadValue, is_plain_integer
from fdsp._columns.words import Way, ways_of
from fdsp._core.parse.steps import Step
from fdsp._core.parse.window import slide
from fdsp._core.runtime import memory
from fdsp.io._events import Update, as_update
from fdsp.io._formats.detect import STREAM_FORMATS
from fdsp.io._open import Source, name_of, open_rows, rewinder
from fdsp.io._tables.declared import declared_in
from fdsp.io._tables.heading import take_comments, take_heading
from fdsp.io._tables.steps import Steps
from fdsp.io._tables.table import Table
from fdsp.tuning import check_choice, positive_integer

_BYTES_PER_UPDATE = 256
_UPDATES_PER_CHECK = 1 << 18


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
    directed, weight, columns, key, direction, header, comments : optional
        As for `read_graph`.
    separator, decimal, encoding, member : optional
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
        From the call or from the iterator, if the file can be read in another way too.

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
    options = Options(
        format=format,
        directed=directed,
        columns=columns,
        weight=weight,
        key=key,
        direction=direction,
        time=time,
        action=action,
        header=header,
        comments=comments,
        labels=labels,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        member=member,
        time_unit=time_unit,
        dayfirst=dayfirst,
    )
    count = None if window is None else positive_integer("window", window)
    playing = _Playing(count, _span(duration), isinstance(duration, timedelta), sort)
    return UpdateStream(path, options, playing)


@dataclass(frozen=True)
class _Playing:
    """How the rows are to be played."""

    count: int | None
    duration: float | None
    in_seconds: bool  # whether the duration is, and not in the unit of the times
    sort: bool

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
        `int` or `str`.
    line_count : int or None
        The lines of the file, if a first pass counted them.
    reading : Reading
        How the first rows were understood.
    """

    directed: bool
    labels: type[int] | type[str]
    reading: Reading

    def __init__(self, source: Source, options: Options, playing: _Playing) -> None:
        self.name = name_of(source)
        rewind = rewinder(source)
        self.line_count, known = None, options.labels
        if rewind:
            known, self.line_count, dayfirst = _survey(source, options, playing)
            options = replace(options, dayfirst=dayfirst)
            rewind()
        self._table_in_use = _open_table(source, options, playing, live=rewind is None)
        self._table = table = next(self._table_in_use)
        try:
            self.labels = known or table.options.labels or (int if table.integer_start else str)
            self._clock = clock = _Clock(table, playing)
            self.directed, direction = direction_in_words(
                options.directed, _stated_direction(table)
            )
            _check_weights(table)
            self.reading = table.reading(self.directed, direction, clock.notes)
            warn_of_guesses(self.reading, "read_updates", None)
        except BaseException:
            self._table_in_use.close()
            raise
        table.on_doubt = lambda doubt: warn(f"{table.text.name}: {doubt}")
        ordered = (
            None if "time" in table.roles.tentative and not playing.needs_time else not playing.sort
        )
        layout = self.directed, playing.windowed, ordered
        self._steps = iter(Steps(table, self.labels, clock.times, *layout))
        if playing.sort:
            self._steps = _sorted(self._steps, self.name)
        if playing.windowed:
            self._steps = slide(self._steps, self.directed, playing.count, clock.duration)

    def on_wait(self, callback: Callable[[], object]) -> None:
        """Have `callback` called whenever more of the input is asked for."""
        self._table.text.before_waiting = callback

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


class _Clock:
    """How the times of a table are read.

    Attributes
    ----------
    duration : float or None
        That of the window, in the unit of the times.
    seconds : float or None
        The seconds in that unit, if the times count from 1970.
    """

    def __init__(self, table: Table, playing: _Playing) -> None:
        column, options = table.roles.time, table.options
        self.times = times = _times.Times(table.numbers_in(column), options.dayfirst)
        self.duration, self.notes = playing.duration, []
        self.seconds: float | None = None
        if not column or not column.filled:
            return
        if times.dayfirst is None:
            shown = (_times.day_comes_first(text) for text in column.filled)
            times.dayfirst = next((each for each in shown if each is not None), None)
        compact = options.time_unit is None and _times.are_compact_dates(column.filled)
        times.compact = compact and self.duration is not None
        try:
            first = [times.time(text) for text in column.values[:1] + column.filled[-1:]]  # type: ignore[operator]
        except BadValue:
            times.kind = ""
            return  # the row itself is refused in its turn
        unit, rival = "s", None
        if times.kind == _times.NUMBER:
            unit, rival = _times.unit_of(column.name or "", first)
            unit, rival = (options.time_unit, None) if options.time_unit else (unit, rival)
        if times.kind != _times.NUMBER or first[0] * _times.SECONDS_IN[unit] >= 1e8:
            self.seconds = _times.SECONDS_IN[unit] if unit != "d" else None
        if self.duration is None:
            return
        if playing.in_seconds:
            span = Fraction(repr(self.duration)) / Fraction(repr(_times.SECONDS_IN[unit]))
            self.duration = int(span) if span.denominator == 1 else float(span)
            self.notes += [f"times in {unit}"] * (times.kind == _times.NUMBER)
            if rival:
                table.doubt(
                    "unit",
                    f"the times in {column} are taken to be in {unit}, but may be {rival}; "
                    f"give {option('time_unit', unit, 'd')}, or the duration as a plain number",
                )
        elif times.compact and len(column.filled[0]) == len("20241230"):
            self.duration *= _times.SECONDS_IN["d"]
            self.notes.append("the duration is in days")


def _stated_direction(table: Table) -> bool | None:
    """Return whether the file calls its edges directed. Rows that are not in sight may differ."""
    if column := table.roles.direction:
        ways = set(ways_of(column.name or "", set(column.values)).values())
        return ways != {Way.BOTH} or not table.heading.complete
    return True if table.roles.backward else table.declared.directed


def _check_weights(table: Table) -> None:
    """Give up a column that only seemed to hold weights, while no update has used it yet."""
    if "weight" not in table.roles.tentative or table.roles.action:
        return
    for line, row in enumerate(table.heading.rows, table.text.line + 1):
        try:
            table.weight(row)
        except BadValue as fault:
            table.give_up_weights(fault, line)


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
    with open_rows(source, options, live) as (text, options, text_columns):
        comments = take_comments(text, options)
        declared = declared_in(comments, options.format, text.name)
        heading = take_heading(text, comments, options, live)
        timed = playing.windowed or playing.sort
        table = Table(text, comments, declared, heading, options, "events" if timed else "updates")
        if playing.needs_time and table.roles.time is None and heading.rows:
            raise text.error(f"no column holds times; give {option('time')}", heading.line)
        if options.labels is None and table.roles.tail.name in text_columns:
            table.options = replace(options, labels=str)
        yield table


def _survey(
    source: Source, options: Options, playing: _Playing
) -> tuple[type[int | str], int | None, bool | None]:
    """Return the type of the labels, the number of lines, and whether dates begin with the day."""
    opened = _open_table(source, options, playing, live=False)
    with closing(opened):
        table = next(opened)
        tail, head, column = table.tail, table.head, table.roles.time
        labels, dayfirst = table.options.labels, options.dayfirst
        dated = column and dayfirst is None and any(map(_times.needs_day_order, column.filled))
        if labels and not dated:
            return labels, None, dayfirst

        def whole(block: str, lines: int) -> bool | None:
            if dated and dayfirst is None:
                return None
            if labels or table.scan(block, lines, weighted=False):
                return True
            fields = table.split(block, lines)
            plain = fields and all(fields.integers(end) is not None for end in (tail, head))
            return True if plain else None

        def by_line(lines: Iterator[str]) -> bool:
            nonlocal labels, dayfirst
            for row in table.rows(lines):
                if not labels and not (is_plain_integer(row[tail]) and is_plain_integer(row[head])):
                    labels = str
                if column and dated and dayfirst is None:
                    dayfirst = _times.day_comes_first(row[column.position])
                elif labels:
                    break
            return True

        for _ in table.text.blocks(whole, by_line):
            pass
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
