"""How the times of a table are read, and what the duration of a window is in their unit."""

from fractions import Fraction

from fdsp._columns import times
from fdsp._columns.advice import option
from fdsp._columns.schema import Schema
from fdsp._columns.times import NUMBER, SECONDS_IN
from fdsp._columns.values import BadValue

_FIRST_UNIX_TIME = 1e8  # in 1973


class Clock:
    """The times of a table, under a window of `duration`, which may be `in_seconds`.

    Attributes
    ----------
    duration : float or None
        That of the window, in the unit of the times.
    seconds : float or None
        The seconds in that unit, if the times count from 1970.
    """

    def __init__(self, schema: Schema, duration: float | None, in_seconds: bool) -> None:
        column, clock, options = schema.get("time"), schema.get("clock"), schema.options
        values = column.values if column else []
        if clock:
            values = list(map(" ".join, zip(values, clock.values, strict=True)))
        self.times = times.Times(options.numbers(values), options.dayfirst)
        self.duration, self.notes = duration, list[str]()
        self.seconds: float | None = None
        if not column or not column.filled:
            return
        if options.dayfirst is None:
            shown = map(times.day_comes_first, column.filled)
            self.times.dayfirst = next((each for each in shown if each is not None), None)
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
            schema.guess(
                "unit", f"{text}{units}, or a plain number for the duration", time_unit=unit
            )
