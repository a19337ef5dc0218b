"""Split a line of a table into fields, and find the separator that does it."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from fdsp._columns.values import BadValue, is_cell_error, is_plain_integer, looks_numeric
from fdsp._columns.words import SIGNS

BLANKS = " "  # as a separator: any run of spaces and tabs
SEPARATORS = ("\t", ";", ",", "|", BLANKS)  # the less likely inside a label, the earlier

_DATE_THEN_TIME = re.compile(
    r"(?<!\S)([0-9]{4}[-/][0-9]{2}[-/][0-9]{2}|[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{4})"
    r" (?=[0-9]{1,2}:)"
)
_TRAILING_COMMENT = re.compile(r"\s#(\s|$)")


def has_comment_mark(line: str) -> bool:
    """Say whether a line begins as a comment does, and not with a cell such as ``#N/A``."""
    line = line.lstrip()
    return line.startswith(("#", "%")) and not is_cell_error(line)


def split(line: str, separator: str, following: Iterable[str] = ()) -> list[str]:
    """Return the trimmed fields of `line`. A quoted field may go on in the `following` lines."""
    if separator == BLANKS:
        if "#" in line and (comment := _TRAILING_COMMENT.search(line, line.rfind('"') + 1)):
            line = line[: comment.start()]
        if '"' in line:
            return _split_quoted(line.replace("\t", " ").strip(), separator, ())
        return join_dates(line).split()
    if '"' in line:
        return _split_quoted(line, separator, following)
    return [field.strip() for field in line.split(separator)]


def join_dates(text: str) -> str:
    """Put a T between each date and its time, so that blanks do not split them."""
    return _DATE_THEN_TIME.sub(r"\1T", text) if ":" in text else text


def split_loosely(line: str, separator: str) -> list[str]:
    """As `split`, for a line that may be anything, and without the empty fields at its end."""
    try:
        fields = split(line, separator)
    except BadValue:
        fields = split(line.replace('"', ""), separator)
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _split_quoted(line: str, separator: str, following: Iterable[str]) -> list[str]:
    def lines() -> Iterator[str]:
        for each in chain([line], following):
            yield each + "\n"
        raise BadValue("a quote is never closed")

    # A stray quote would swallow lines up to the next one, so a field that spans lines must end
    # exactly as the CSV rules say.
    strict = line.count('"') % 2 == 1
    try:
        fields = next(
            csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=strict)
        )
    except csv.Error as error:
        raise BadValue(f"a quote is misplaced or never closed ({error})") from None
    return [field.strip() for field in fields]


def _single_quoted(separator: str) -> re.Pattern[str]:
    """Return the pattern of a whole field in single quotes, inside which a quote is doubled."""
    marks = re.escape(" \t" if separator == BLANKS else separator)
    lead = "" if separator == BLANKS else " *+"
    return re.compile(rf"(?<![^{marks}\n]){lead}'((?:[^'\n]|'')*+)'{lead}(?![^{marks}\n])")


def is_single_quoted(line: str, separator: str) -> bool:
    """Say whether a line has fields in single quotes, beside others that have no quote."""
    if "'" not in line or separator not in line:
        return False
    others = SEPARATORS[:-1] if separator == BLANKS else ()  # as in: Rock 'n' Roll,Jazz
    return {"'", '"', *others}.isdisjoint(_single_quoted(separator).sub("", line))


def with_double_quotes(text: str, separator: str) -> str:
    """Return `text` with its fields in single quotes as CSV would have them."""

    def requoted(field: re.Match[str]) -> str:
        return '"' + field[1].replace("''", "'").replace('"', '""') + '"'

    return _single_quoted(separator).sub(requoted, text)


def are_integers(fields: Sequence[str]) -> bool:
    """Say whether a row begins with two plain integers, as no header or title does."""
    return len(fields) >= 2 and all(map(is_plain_integer, fields[:2]))


def find_separator(lines: Sequence[str], spreadsheet: bool) -> str:
    """Return the separator of the table in `lines`, which may begin with a title."""
    if lines[0][:1] in SIGNS and lines[0][1:2] in SEPARATORS:
        return lines[0][1]
    fitting = []
    for separator in SEPARATORS[:-1]:
        rows = [line for line in lines if separator in line]
        rows = [row for row in rows if len(split_loosely(row + separator + "x", separator)) > 2]
        if 2 * len(rows) >= len(lines) and not _blanks_fit(rows[-1], separator, spreadsheet):
            fitting.append(separator)
    # In "1,2,x;y" the semicolon would leave commas in the labels, and the comma leaves no mark.
    for separator in fitting if fitting[:1] != ["\t"] else ():
        labels = "".join(label for line in lines for label in split_loosely(line, separator)[:2])
        if not any(other in labels for other in fitting):
            return separator
    return fitting[0] if fitting else BLANKS


def _blanks_fit(row: str, separator: str, spreadsheet: bool) -> bool:
    """Say whether `row` is split by blanks, and has `separator` only by the way."""
    words = split_loosely(row, BLANKS)
    if are_integers(words):
        return split_loosely(row, separator)[:2] != words[:2]
    decimal_commas = all(looks_numeric(word) for word in words if "," in word)
    in_labels = "," in "".join(words[:2])
    return separator == "," and decimal_commas and not in_labels and not spreadsheet
