"""What the commands write: rows that are safe in a spreadsheet, text that is safe on a terminal."""

import io
import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Sequence

# Control codes, line and paragraph separators, and the marks that reorder text.
_UNSAFE = re.compile("[\0-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")
_is_number = re.compile(r"[-+]([0-9]++\.?[0-9]*+|\.[0-9]++)([eE][-+]?[0-9]+)?").fullmatch
# Where a formula may begin. A spreadsheet that splits at another mark than the comma does not see
# the quotes of a field in the middle of a line, so each part of a label must be harmless by itself.
_FORMULA = re.compile(r"""(?:^|(?<=[;|]))(?=[\s"]*+[-=+@])""")
_needs_quotes = re.compile('[,;|"]').search
_EXACT_INTEGERS = 2.0**53


class Failure(Exception):
    """The command cannot go on. The message is all that the user is told."""

    status = 1


class UsageError(Failure):
    """The arguments make no sense."""

    status = 2


class Mismatch(Failure):
    """An answer differs from SciPy's."""

    status = 3


def prepare_streams() -> None:
    """Let a label that the output's encoding lacks be escaped, rather than end the command."""
    if sys.stdout is None:
        raise Failure("standard output is closed")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def printable(text: str) -> str:
    """Return `text` with escapes such as ``\\x1b`` for all that a terminal would act on."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def say(line: str) -> None:
    """Write one line to standard error."""
    print(printable(line), file=sys.stderr)


class Rows:
    """Writes rows to standard output, as CSV under a header or as JSON Lines."""

    def __init__(self, names: Sequence[str], jsonl: bool) -> None:
        self._names, self._jsonl = names, jsonl
        if not jsonl:
            self.write([names])

    def write(self, rows: Iterable[Sequence[object]]) -> None:
        """Write rows and flush them, so that whoever reads a pipe has them at once."""
        if self._jsonl:
            for row in rows:
                print(json.dumps(dict(zip(self._names, map(_json_value, row), strict=True))))
        else:
            lines = (",".join(map(_csv_text, row)) or '""' for row in rows)
            sys.stdout.writelines(f"{line}\n" for line in lines)
        sys.stdout.flush()


def cell(value: object) -> str:
    """Return a value as CSV shows it."""
    if isinstance(value, float):
        return str(_shortest(value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        value = " -> ".join(map(str, value))
    if not isinstance(value, str):
        return "" if value is None else str(value)
    return printable(value if _is_number(value) else _FORMULA.sub("'", value))


def spelling(jsonl: bool) -> Callable[[object], str]:
    """Return the function that writes one value as it stands in a row of the output."""
    return _json_text if jsonl else _csv_text


def _csv_text(value: object) -> str:
    text = cell(value)
    return '"' + text.replace('"', '""') + '"' if _needs_quotes(text) else text


def _json_text(value: object) -> str:
    return json.dumps(_json_value(value))


def _json_value(value: object) -> object:
    if isinstance(value, float):
        return None if math.isinf(value) else _shortest(value)
    return value


def _shortest(value: float) -> float:
    return int(value) if value.is_integer() and abs(value) < _EXACT_INTEGERS else value
