"""What the caller says about a file, checked once."""

from dataclasses import dataclass
from numbers import Integral
from typing import Literal

from fdsp.tuning import check_choice

TABLE_FORMATS = ("edgelist", "snap", "konect", "csv", "tsv")
GRAPH_FORMATS = (*TABLE_FORMATS, "mtx", "dimacs", "metis")

Column = str | int
# None leaves the choice to the file, and False says that there is no such column.
OptionalColumn = Column | Literal[False] | None


@dataclass(frozen=True)
class Options:
    """The arguments of `read_graph` and `read_updates` that describe the file."""

    format: str | None
    directed: bool | None
    weight: OptionalColumn
    columns: tuple[Column, Column] | None
    header: bool | None
    labels: type[int] | type[str] | None
    separator: str | None
    decimal: str | None
    encoding: str | None
    time: OptionalColumn = False
    action: OptionalColumn = None

    def __post_init__(self) -> None:
        if self.format is not None:
            check_choice("format", self.format, GRAPH_FORMATS)
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        for name in ("directed", "header"):
            if not isinstance(value := getattr(self, name), bool | None):
                raise TypeError(f"{name} must be True, False or None, not {value!r}")
        for name in ("weight", "time", "action"):
            if (value := getattr(self, name)) is not None and value is not False:
                _check_column(name, value)
        if self.columns is not None:
            if not isinstance(self.columns, tuple | list) or len(self.columns) != 2:
                raise TypeError(f"columns must be a pair (tail, head), not {self.columns!r}")
            for column in self.columns:
                _check_column("each of columns", column)
        if self.labels not in (None, int, str):
            raise ValueError(f"labels must be int, str or None, not {self.labels!r}")
        if self.separator is not None:
            _check_separator(self.separator)
        if self.encoding is not None:
            _check_encoding(self.encoding)

    @property
    def column_names(self) -> list[str]:
        """The names by which the caller chose columns."""
        chosen = (*(self.columns or ()), self.weight, self.time, self.action)
        return [column for column in chosen if isinstance(column, str)]


def _check_column(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise TypeError(f"{name} must be a column's name or position, not {value!r}")
    if isinstance(value, Integral) and int(value) < 0:
        raise ValueError(f"{name} is a position counted from 0, and cannot be {value}")


def _check_separator(separator: object) -> None:
    if not isinstance(separator, str):
        raise TypeError(f"separator must be a string, not {separator!r}")
    if len(separator) != 1 or separator not in " \t!$&*,/:;=?@\\^_|~":
        raise ValueError(f"separator must be one blank or punctuation mark, not {separator!r}")


def _check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except LookupError:
        raise ValueError(f"unknown text encoding {encoding!r}") from None
