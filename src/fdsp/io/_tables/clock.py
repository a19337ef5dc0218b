"""How the rows of a stream are played, and how their times are read."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from numbers import Real

from fdsp._columns import times
from fdsp._columns.advice import option
from fdsp._columns.options import Options
from fdsp._columns.schema import Schema
from fdsp._columns.times import NUMBER, SECONDS_IN
from fdsp._columns.values import BadValue
from fdsp.tuning import positive_integer

_FIRST_UNIX_TIME = 1e8  # in 1973


@dataclass(frozen=True, kw_only=True)
class StreamOptions(Options):
    """The arguments of `read_updates`."""

    window: int | None = None
    duration: float | timedelta | None = None
    sort: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.sort, bool):
            raise TypeError(f"sort must be True or False, not {self.sort!r}")
        super().__post_init__()
        if self.window is not None:
            positive_integer("window", self.window)
        if self.duration is not None:
            _length(self.duration)

    @property
    def windowed(self) -> bool:
        return self.window is not None or self.duration is not None

    @property
    def needs_time(self) -> bool:
        return self.duration is not None or self.sort


def _length(duration: object) -> float:
    span = duration.total_seconds() if isinstance(duration, timedelta) else duration
    if isinstance(span, bool) or not isinstance(span, Real):
        raise TypeError(f"duration must be a number or a timedelta, not {duration!r}")
    if not 0 < (length := float(span)) < math.inf:
        raise ValueError(f"duration must be positive and finite, not {duration}")
    return int(length) if length.is_integer() else length


def day_order(dates: Iterable[str]) -> bool | None:
    """Return whether the day comes first, if one of the dates shows it."""
    return next((each for each in map(times.day_comes_first, dates) if each is not None), None)


class Clock:
    """The times of a table.

    Attributes
    ----------
    duration : float or None
        That of the window, in the unit of the times.
    seconds : float or None
        The seconds in that unit, if the times count from 1970.
    """

    def __init__(self, schema: Schema, options: StreamOptions) -> None:
        column, clock = schema.get("time"), schema.get("clock")
        duration = None if options.duration is None else _length(options.duration)
        in_seconds = isinstance(options.duration, timedelta)
        values = column.values if column else []
        if clock:
            values = list(map(" ".join, zip(values, clock.values, strict=True)))
        self.times = times.Times(options.numbers(values), options.dayfirst)
        self.duration, self.notes = duration, list[str]()
        self.seconds: float | None = None
        if not column or not column.filled:
            return
        if options.dayfirst is None:
            self.times.dayfirst = day_order(column.filled)
        compact = options.time_unit is None and times.are_compact_dates(values)
        self.times.compact = compact and duration is not None
        try:
            first = [self.times.time(text) for text in (values[0], values[-1] or values[0])]
        except BadValue:
            self.times.kind = ""
            return  # the row itself is refused in its turn
        unit, rival, numeric = options.time_unit or "s", None, self.times.kind == NUMBER
        if not numeric:
            unit = "s"
        elif not options.time_unit:
            unit, rival = times.unit_of(column.name or "", first)
        if not numeric or first[0] * SECONDS_IN[unit] >= _FIRST_UNIX_TIME:
            self.seconds = SECONDS_IN[unit] if unit != "d" else None
        if duration is None:
            return
        if in_seconds:
            span = Fraction(repr(duration)) / Fraction(repr(SECONDS_IN[unit]))
            self.duration = int(span) if span.denominator == 1 else float(span)
            self.notes += [f"times in {unit}"] * numeric
        elif self.times.compact and len(values[0]) == len("20241230"):
            self.duration = duration * SECONDS_IN["d"]
            self.notes.append("the duration is in days")
        if rival and column.name and times.may_be_clocks(values):
            text = f"the times in {column} are taken for plain numbers, but may be times of day; "
            text += f"write those as 9:30, or give {option('time_unit', unit)}"
            schema.guess("unit", text, time_unit=unit)
        elif rival and in_seconds:
            text = f"the times in {column} are taken to be in {unit}, but may be {rival}; give "
            units = option("time_unit", *dict.fromkeys((unit, "s", "d")))
            text += f"{units}, or a plain number for the duration"
            schema.guess("unit", text, time_unit=unit)
