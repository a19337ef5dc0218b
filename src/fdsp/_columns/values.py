"""The values in a field: labels and numbers.

A value that cannot be read raises `BadValue`; the caller adds the file and the line.
"""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns.advice import option

# Longer runs of digits are no identifiers, and are slow to convert.
_MAX_DIGITS = 40
_INT64_DIGITS = 19
EXACT_INTEGERS = 2.0**53

is_plain_integer = re.compile(rf"0|-?[1-9][0-9]{{0,{_MAX_DIGITS - 1}}}").fullmatch
# As NumPy, pandas and R write an integer that has passed through a float: 7.0, 7.00e+00, 1e+05.
looks_like_float_id = re.compile(r"-?[0-9]++(\.0++|(\.[0-9]++)?[eE]\+[0-9]{2})").fullmatch
# How the text of a workbook shows a formula for which no value is stored.
UNCOMPUTED = "#FORMULA "
is_cell_error = re.compile(rf"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)|{UNCOMPUTED}").match
TOTALS = ("total", "totals", "sum", "grand total", "subtotal", "gesamt", "summe", "totale")
looks_numeric = re.compile(r"[-+]?[.,]?[0-9][-+0-9.,:/eETZ ]*+").fullmatch

is_whole_number = re.compile(rf"[-+]?[0-9]{{1,{_MAX_DIGITS}}}").fullmatch
_is_decimal = re.compile(r"[-+]?([0-9]++\.?[0-9]*+|\.[0-9]++)([eE][-+]?[0-9]{1,4})?").fullmatch
_is_code = re.compile(r"0[0-9]++|[0-9]{16,}+").fullmatch
_is_ambiguous = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}").fullmatch
_is_grouped = re.compile(
    r"[-+]?[1-9][0-9]{0,2}([.,' \xa0\u202f])[0-9]{3}(\1[0-9]{3})*+((?!\1)[.,][0-9]++)?"
).fullmatch
# Durations as clocks, pandas and ISO 8601 write them. "04:00" may be minutes or hours, and is none.
_AMOUNT = r"([0-9]{1,9}(?:\.[0-9]{1,9})?)"
_DURATIONS = (
    re.compile(rf"(?:([0-9]{{1,9}}) days?,? )?([0-9]{{1,9}}):([0-5][0-9]):{_AMOUNT}"),
    re.compile(rf"P(?=.*[0-9])(?:{_AMOUNT}D)?(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?"),
    re.compile(r"([0-9]{1,9}) days?"),
)

# What spreadsheets, R, pandas and databases write for no value, in lower case.
MISSING = frozenset(("", "-", "?", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "\n"))

_INFINITE = ("inf", "infinity")


class BadValue(Exception):
    """A field does not hold what its column should."""


def quote(text: str) -> str:
    """Return `text` as a message shows it: short, and with no control codes."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def title(column: str | int) -> str:
    """Return what a message calls a column, given its name or its position."""
    return quote(column) if isinstance(column, str) else f"column {column}"


def listed(columns: Sequence[str | int]) -> str:
    """Return the titles of the first few `columns`."""
    return ", ".join(map(title, columns[:12])) + (", ..." if len(columns) > 12 else "")


def is_number(text: str) -> bool:
    """Say whether `text` is a number, with either decimal mark."""
    return bool(_is_decimal(text.replace(",", ".")) or _is_grouped(text))


def as_word(value: Any) -> str:
    """Return a value as a file would have it. A whole float is an integer, and NaN is blank."""
    if isinstance(value, float | np.floating):
        whole = abs(float(value)) < EXACT_INTEGERS and float(value).is_integer()
        return "" if value != value else str(int(value) if whole else value)
    text = "" if value is None else str(value)
    return "" if text in ("<NA>", "NaT") and not isinstance(value, str) else text


def seconds_in(text: str) -> float | None:
    """Return the length of a duration such as ``00:04:00`` or ``PT4M``; None if it is none."""
    for spelling in _DURATIONS:
        if found := spelling.fullmatch(text):
            parts = zip(found.groups(), (86_400, 3600, 60, 1), strict=False)
            return float(sum(Decimal(part or 0) * unit for part, unit in parts))
    return None


def small_integers(texts: Sequence[str]) -> NDArray[np.int64] | None:
    """Return texts as integers if all are plainly written ones that surely fit 64 bits."""
    if max(map(len, texts), default=0) < _INT64_DIGITS and all(map(is_plain_integer, texts)):
        return np.array(list(map(int, texts)), np.int64)
    return None


def column_of(values: Sequence[Any], decimal: str | None = None) -> NDArray[Any]:
    """Return values as integers if all are, else as floats with NaN for gaps, else as they are."""
    texts = [as_word(value).strip() for value in values]
    if (integers := small_integers(texts)) is not None:
        return integers
    filled = [text for text in texts if text.lower() not in MISSING]
    # Codes such as 007, and integers too long for a float, would lose digits.
    read = {text: float(text) for text in filled if text.lower().lstrip("+-") in _INFINITE}
    if all(text in read or (is_number(text) and not _is_code(text)) for text in filled):
        numbers = Numbers(decimal, filled)
        read |= {text: numbers.number(text, "value") for text in {*filled} - read.keys()}
        return np.array([read.get(text, np.nan) for text in texts])
    return np.fromiter(values, object, len(values))


def is_total(text: str) -> bool:
    """Say whether a row that begins with `text` may hold the totals of the others."""
    return text.strip(' ":').lower() in TOTALS


def check_cell(text: str, what: str) -> None:
    """Refuse what a spreadsheet shows in place of a value."""
    if text.startswith(UNCOMPUTED):
        raise BadValue(
            f"the {what} is {quote(text)}, a formula with no stored value; open the workbook in a "
            "spreadsheet program and save it"
        )
    if is_cell_error(text):
        raise BadValue(f"the {what} {quote(text)} is a spreadsheet's error")


def plain_key(text: str) -> int | str | None:
    """Return the key of a parallel edge: an integer if it is plainly one, None if it is blank."""
    return int(text) if is_plain_integer(text) else text or None


def integer_label(text: str) -> str:
    """Return the plain spelling of a whole number such as ``007`` or ``1.2e+01``."""
    if is_plain_integer(text):
        return text
    if _is_decimal(text):
        value = Decimal(text)
        if value.adjusted() < _MAX_DIGITS and value == int(value):
            return str(int(value))
    raise BadValue(f"the label {quote(text)} is not an integer")


def natural(text: str, what: str) -> int:
    """Return a count or an id."""
    if not is_whole_number(text) or int(text) < 0:
        raise BadValue(f"{what} must be a whole number, not {quote(text)}")
    return int(text)


class Numbers:
    """Reads the numbers of a column, with either decimal mark and with grouped digits.

    Only a value such as ``1,234`` can be read two ways. It is read as `decimal` says. Failing that,
    it is a fraction if its mark is the decimal mark of the `sample`, and is refused if not.
    If the sample has durations, all weights must be durations, and are read as seconds.
    """

    def __init__(
        self, decimal: str | None = None, sample: Iterable[str] = (), negative: bool | None = False
    ) -> None:
        self._certain, self.negative = decimal is not None, negative
        clear = [text for text in sample if not _is_ambiguous(text)]
        self.durations = any(seconds_in(text) is not None for text in clear)
        commas = any(text.count(",") == 1 and text.rfind(".") < text.find(",") for text in clear)
        self.decimal = decimal or ("," if commas else ".")

    @property
    def are_plain(self) -> bool:
        """Whether the compiled readers would read the numbers alike."""
        return self.decimal == "." and not self.durations

    def number(self, text: str, what: str) -> float:
        """Return the finite number in `text`."""
        if not text:
            raise BadValue(f"the {what} is missing")
        plain = text if self.decimal == "." and _is_decimal(text) else self._respelled(text, what)
        if not _is_decimal(plain) or math.isinf(value := float(plain)):
            check_cell(text, what)
            way_out = f"; mend it, or give {option('weight', False)}" * (what == "weight")
            raise BadValue(f"the {what} {quote(text)} is not a finite number{way_out}")
        return value

    def weight(self, text: str) -> float:
        """Return the weight in `text`."""
        if self.durations and text not in ("", "0"):
            if (seconds := seconds_in(text)) is None:
                raise BadValue(f"the weight {quote(text)} is no duration, as the others are")
            return seconds
        if (value := self.number(text, "weight")) < 0 and not self.negative:
            cause = f"the weight {quote(as_word(value))} is negative"
            if self.negative is None:
                raise BadValue(cause)
            raise BadValue(
                f"{cause}; {option('negative', True)} allows that, and "
                f"{option('weight', False)} counts hops"
            )
        return value + 0.0  # never -0.0

    def cost(self, text: str) -> float:
        """Return the cost of one direction of a road, which is negative if there is no way."""
        if text.lower() in MISSING or text.lower() in _INFINITE:
            return -1.0
        return self.number(text, "cost") + 0.0

    def _respelled(self, text: str, what: str) -> str:
        if ambiguous := _is_ambiguous(text):
            if ambiguous[1] == self.decimal:
                return text.replace(",", ".")
            if not self._certain:
                raise BadValue(
                    f"the {what} {quote(text)} may have a decimal mark or a thousands mark; "
                    f"set the decimal option: {option('decimal', '.', ',')}"
                )
        if grouped := _is_grouped(text):
            text = text.replace(grouped[1], "")
        return text.replace(",", ".")
