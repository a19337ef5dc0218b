"""Times: numbers in some unit, and dates as people spell them."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone

from fdsp._columns import names
from fdsp._columns.advice import option
from fdsp._columns.values import BadValue, Numbers, as_word, is_whole_number, quote

SECONDS_IN = {
    "ns": 1e-9,
    "us": 1e-6,
    "ms": 1e-3,
    "s": 1,
    "min": 60,
    "h": 3600,
    "d": 86_400,
    "w": 604_800,
}
NUMBER, ZONED, UNZONED = "a number", "a date with a time zone", "a date with no time zone"

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>(?:{'|'.join(_MONTHS)})[a-z]{{0,6}})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_CLOCK = (
    r"(?:(?:,? +|[T_]|(?<=\d{4}):)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d{1,9})?))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?)?"
)
_SPELLINGS = [
    re.compile(rf"(?:[a-z]{{3,9}},? )??{date}{_CLOCK}", re.IGNORECASE | re.ASCII)
    for date in (
        r"(?P<year>\d{4})([-/.])(?P<month>\d\d?)\2(?P<day>\d\d?)",
        r"(?P<first>\d\d?)(?P<mark>[-/])(?P<other>\d\d?)(?P=mark)" + _YEAR,
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?" + _YEAR,
        r"(?P<year>\d{4})[年년] ?(?P<month>\d\d?)[月월] ?(?P<day>\d\d?)[日일]",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?= +\d\d?:)",
        rf"(?P<day>\d\d?)\.?[-/ ]{_MONTH}[-/ ]{_YEAR}",
        rf"{_MONTH} (?P<day>\d\d?)(?:st|nd|rd|th)?,? {_YEAR}",
    )
]
# As C's ctime, date and git write it: Mon Dec 30 10:00:00 2024 +0100
_CTIME = re.compile(r"([A-Za-z]{3} )?([A-Za-z]{3}) +(\d\d?) ([\d:]{5,8})( UTC| GMT|) (\d{4})(.*)")
starts_as_iso_date = re.compile(r"[0-9]{4}[-/][0-9]{2}[-/][0-9]{2}|[0-9]{8}T[0-9]{4}").match
is_clock = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII).fullmatch
# A date with no marks, such as 20241230 or 20241230093000.
_is_compact = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){1,2})?", re.ASCII
).fullmatch
_is_bare_clock = re.compile(r"(\d|[01]\d|2[0-3])([0-5]\d){1,2}", re.ASCII).fullmatch
_SERIAL_DAYS = (25_569, 73_051)  # a spreadsheet's days from 1970 to 2100
_JULIAN_DAYS = (2_400_000, 2_500_000)


def _spelled(text: str) -> dict[str, str] | None:
    if late_year := _CTIME.fullmatch(text):
        text = late_year.expand(r"\3 \2 \6 \4\5\7")
    found = (spelling.fullmatch(text) for spelling in _SPELLINGS)
    return next((each.groupdict() for each in found if each), None)


def looks_like_date(text: str) -> bool:
    """Say whether `text` is a date or a time of day, in any spelling that is read."""
    return bool(starts_as_iso_date(text) or is_clock(text) or _spelled(text))


def is_day(text: str) -> bool:
    """Say whether `text` is a date with no time of day."""
    return (parts := _spelled(text)) is not None and not parts["hour"]


def looks_like_stamp(text: str) -> bool:
    """Say whether `text` is a number that is surely a moment: a Unix time since 1973, or a date."""
    whole = text.partition(".")[0]
    return whole.isascii() and whole.isdigit() and (len(whole) >= 9 or bool(_is_compact(text)))


def is_recent(stamp: str) -> bool:
    """Say whether a stamp is a date, or a Unix time from 1989 to 2039 in any unit."""
    whole = stamp.partition(".")[0]
    in_range = any(6 * 10**n <= int(whole[:20]) < 22 * 10**n for n in (8, 11, 14, 17))
    return in_range or bool(_is_compact(stamp))


def needs_day_order(text: str) -> bool:
    """Say whether `text` is a date such as ``03/04/2024``, whose day may be first or second."""
    return bool(_SPELLINGS[1].fullmatch(text))


def day_comes_first(text: str) -> bool | None:
    """Return what a date such as ``31/12/2024`` shows about the order, if anything."""
    parts = _SPELLINGS[1].fullmatch(text)
    if not parts or max(int(parts["first"]), int(parts["other"])) <= 12:
        return None
    return int(parts["first"]) > 12


class Times:
    """Reads the times of a column: all numbers, or all dates, which become Unix seconds.

    Attributes
    ----------
    kind : str
        What the times so far have been.
    dayfirst : bool or None
        Whether ``03/04/2024`` is in April.
    compact : bool
        Whether ``20241230`` is a date.
    """

    def __init__(self, numbers: Numbers, dayfirst: bool | None) -> None:
        self.numbers, self.dayfirst = numbers, dayfirst
        self.kind, self.compact = "", False

    def time(self, text: str) -> float:
        """Return the time in `text`. An integer stays one, so that nanoseconds are not rounded."""
        value: float
        try:
            if self.compact:
                if not _is_compact(text):
                    raise ValueError
                kind, value = self._moment(datetime.strptime(text.ljust(14, "0"), "%Y%m%d%H%M%S"))
            elif is_whole_number(text):
                kind, value = NUMBER, int(text)
            elif moment := self._date(text):
                kind, value = self._moment(moment)
            elif clock := is_clock(text):
                hours, minutes, seconds = (float(part or 0) for part in clock.groups())
                kind, value = "a time of day", 3600 * hours + 60 * minutes + seconds
            else:
                kind, value = NUMBER, self._number(text)
        except (ValueError, OverflowError):
            raise BadValue(f"the time {quote(text)} is no valid date") from None
        if kind != self.kind:
            if self.kind:
                raise BadValue(f"the time {quote(text)} is {kind}, and the first is {self.kind}")
            self.kind = kind
        return value

    def shown(self, time: float) -> str:
        """Return a time that has been read, for a message."""
        if self.kind in (ZONED, UNZONED):
            return (datetime(1970, 1, 1) + timedelta(seconds=float(time))).isoformat()
        return as_word(time)

    def _number(self, text: str) -> float:
        try:
            return self.numbers.number(text, "time")
        except BadValue as fault:
            raise BadValue(f"{fault}; dates are written as 2024-01-31T09:30:00") from None

    @staticmethod
    def _moment(moment: datetime) -> tuple[str, float]:
        kind = ZONED if moment.tzinfo else UNZONED
        return kind, moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

    def _date(self, text: str) -> datetime | None:
        if iso := starts_as_iso_date(text):
            try:
                return datetime.fromisoformat(text.replace("/", "-").replace(" UTC", "Z"))
            except ValueError:
                pass
        if not (parts := _spelled(text)):
            if iso:
                raise ValueError
            return None
        if "first" in parts:
            day, month = self._day_and_month(text, int(parts["first"]), int(parts["other"]))
        else:
            day, name = int(parts["day"]), parts["month"].lower()
            month = int(name) if name.isdigit() else _MONTHS.index(name[:3]) + 1
        year, hour = int(parts["year"]), int(parts["hour"] or 0)
        if len(parts["year"]) == 2:
            year += 2000 if year < 69 else 1900  # as POSIX has it
        if parts["half"]:
            hour = hour % 12 + 12 * (parts["half"].lower() == "pm")
        moment = datetime(year, month, day, hour, int(parts["minute"] or 0), 0, 0, _zone(parts))
        return moment + timedelta(seconds=float((parts["second"] or "0").replace(",", ".")))

    def _day_and_month(self, text: str, first: int, other: int) -> tuple[int, int]:
        if self.dayfirst is None:
            self.dayfirst = day_comes_first(text)
        if self.dayfirst is None and first != other:
            raise BadValue(
                f"the date {quote(text)} may have its day or its month first; "
                f"give {option('dayfirst', True, False)}"
            )
        return (first, other) if self.dayfirst else (other, first)


def _zone(parts: dict[str, str]) -> timezone | None:
    if not (zone := parts["zone"]):
        return None
    if zone.isalpha():
        return UTC
    offset = timedelta(hours=int(zone[1:3]), minutes=int(zone[3:].lstrip(":") or 0))
    return timezone(-offset if zone[0] == "-" else offset)


def are_compact_dates(sample: Sequence[str]) -> bool:
    """Say whether all of `sample` are dates such as ``20241230``."""
    return len(set(map(len, sample))) == 1 and all(map(_is_compact, sample))


def unit_of(name: str, sample: Sequence[float]) -> tuple[str, str | None]:
    """Return the unit of a column of numeric times, and unless that is sure what else they may be.

    Only a name settles the unit, or the size of a Unix time.
    """
    if unit := names.time_unit(name):
        return unit, None
    low, high = min(sample, default=0), max(sample, default=0)
    if 1e17 <= low < 7e17:  # as nanoseconds, these would be before 1992
        return "ns", "the ticks of Windows or .NET"
    if all(_is_compact(f"{time}00") for time in sample) and 1e9 < low < 1e11:
        return "s", "dates with an hour"
    # Since 1973, Unix times in each unit have lain in a range of their own.
    for unit, least in (("ns", 1e17), ("us", 1e14), ("ms", 1e11), ("s", 1e8)):
        if low >= least:
            return unit, None
    if _SERIAL_DAYS[0] <= low <= high <= _SERIAL_DAYS[1]:
        dated = {"date", "datum", "fecha", "serial"}.intersection(names.words(name))
        return "d" if dated else "s", "seconds" if dated else "a spreadsheet's days"
    if all(_is_compact(f"20{time}") or _is_compact(f"{time}01") for time in sample):
        return "s", "dates such as 241230 or 202412"
    return "s", "Julian days" if _JULIAN_DAYS[0] <= low <= high <= _JULIAN_DAYS[
        1
    ] else "minutes, days or steps"


def may_be_clocks(sample: Sequence[str]) -> bool:
    """Say whether all of `sample` may be times of day with no colon, such as ``930``."""
    return len(set(sample)) > 1 and all(map(_is_bare_clock, sample))
