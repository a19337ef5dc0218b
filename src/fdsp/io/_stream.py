"""`read_updates`: the rows of a table as updates, one at a time."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from operator import attrgetter
from typing import Any, Self

from fdsp._columns import times
from fdsp._columns.advice import option
from fdsp._columns.apply import Coded
from fdsp._columns.options import Actions, Column, Directions, OptionalColumn, Options
from fdsp._columns.reading import Reading
from fdsp._columns.schema import Content
from fdsp._columns.values import is_plain_integer
from fdsp._core.parse.steps import Step
from fdsp._core.parse.window import slide
from fdsp._core.runtime import memory
from fdsp._inputs.frames import FrameTable
from fdsp.errors import FormatError
from fdsp.io._events import Update, as_update
from fdsp.io._formats import records
from fdsp.io._formats.detect import STREAM_FORMATS, TABLE_FORMATS, detect_format
from fdsp.io._open import Source, name_of, open_source, rewinder
from fdsp.io._tables.clock import StreamOptions, day_order
from fdsp.io._tables.heading import take_heading
from fdsp.io._tables.steps import Steps
from fdsp.io._tables.text import TextTable
from fdsp.io._text.lines import Text
from fdsp.tuning import check_choice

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
    playing = {"window": window, "duration": duration, "sort": sort}
    return UpdateStream(path, Options.among(locals()), playing)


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

    def __init__(self, source: Source, options: Options, playing: dict[str, Any]) -> None:
        options = StreamOptions.among(options.given | playing)
        self.name, given = name_of(source), options.given
        self.line_count, labels = None, options.labels
        if rewind := rewinder(source):
            labels, self.line_count, dayfirst = _survey(source, options)
            options = replace(options, dayfirst=dayfirst)
            rewind()
        self._table_in_use = _open_table(source, options, live=rewind is None)
        self._table = table = next(self._table_in_use)
        self.labels: type[int] | type[str] = labels or str
        if isinstance(table, TextTable) and not labels and table.integer_start:
            self.labels = int
        try:
            self._rows = rows = Steps(table, options, self.labels, given)
        except BaseException:
            self._table_in_use.close()
            raise
        self.directed: bool = rows.directed
        self._steps = _sorted(iter(rows), self.name) if options.sort else iter(rows)
        if options.windowed:
            self._steps = slide(self._steps, self.directed, options.window, rows.clock.duration)

    def on_wait(self, callback: Callable[[], object]) -> None:
        """Have `callback` called whenever more of the input is asked for."""
        if isinstance(self._table, TextTable):
            self._table.text.before_waiting = callback

    @property
    def reading(self) -> Reading:
        """How the rows so far were understood."""
        return self._rows.reading()

    @property
    def steps(self) -> Iterator[Step]:
        """The rest of the updates, in the compiled form that ``fdsp replay`` plays."""
        return self._steps

    @property
    def seconds(self) -> float | None:
        """The seconds in the unit of the times, if these count from 1970."""
        return self._rows.clock.seconds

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


def _open_table(
    source: Source, options: StreamOptions, live: bool
) -> Generator[TextTable | FrameTable, None, None]:
    """Yield the table once. As a generator, it closes its file also if it is just dropped."""
    content: Content = "events" if options.windowed or options.sort else "updates"
    table: TextTable | FrameTable
    with open_source(source, options, live) as (found, layout):
        if isinstance(found, Text):
            format = layout.format or detect_format(found, layout)
            if format == "json":
                if not isinstance(rows := records.table_or_graph(found, layout), tuple):
                    raise FormatError("this JSON holds a graph, and no updates", found.name)
                found, layout = rows
            elif format is not None and (format not in TABLE_FORMATS or format == "matrix"):
                raise found.error(f"a file in the {format} format holds a graph, and no updates")
            table = TextTable(found, take_heading(found, layout), layout, content)
        else:
            table = FrameTable(found, found.sample(layout), layout, content, _FRAME_ROWS)
        sample = table.schema.sample
        has_rows = sample.rows or (sample.names and not sample.complete)  # a pipe may yet give some
        if options.needs_time and "time" not in table.schema.roles and has_rows:
            line = table.heading.line if isinstance(table, TextTable) else None
            raise FormatError(f"no column holds times; give {option('time')}", table.name, line)
        yield table


def _survey(
    source: Source, options: StreamOptions
) -> tuple[type[int | str], int | None, bool | None]:
    """Return the type of the labels, the number of lines, and whether dates begin with the day."""
    with closing(_open_table(source, options, live=False)) as opened:
        table, labels, dayfirst = next(opened), options.labels, options.dayfirst
        column = table.schema.get("time")
        dated = column and dayfirst is None and any(map(times.needs_day_order, column.filled))
        if labels and not dated:
            return labels, None, dayfirst
        if isinstance(table, TextTable):
            table.wanted, table.needs_lines = {"time": column} if column and dated else {}, False
        is_integer = is_plain_integer if table.is_text else lambda label: type(label) is int
        for block in table.blocks():
            if not labels and isinstance(block.ends, Coded):
                labels = None if all(map(is_integer, block.ends.values)) else str
            if dated:
                dated = (dayfirst := day_order(block.words("time").values)) is None
            if labels and not dated:
                break
        if not isinstance(table, TextTable):
            return labels or int, table.columns.length + 1, dayfirst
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
