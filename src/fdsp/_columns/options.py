"""What the caller says about a file or a frame, checked once."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Literal, Self

from fdsp._columns.times import SECONDS_IN
from fdsp._columns.values import Numbers
from fdsp.tuning import check_choice

Column = str | int
# None leaves the choice to the input, and False says that there is no such column.
OptionalColumn = Column | Literal[False] | None
Directions = Mapping[Any, Literal["forward", "backward", "both", "none"]]
Actions = Mapping[Any, Literal["insert", "delete", "close", "open"]]

# The position of a name is the number by which the readers know it.
WAY_NAMES = ("none", "forward", "backward", "both")
ACTION_NAMES = ("insert", "delete", "open", "close")
CHOSEN_ROLES = ("weight", "key", "direction", "closed", "time", "action")
ZONE_RULES = ("split", "through")

_CHOICES = {"decimal": (".", ","), "zones": ZONE_RULES, "time_unit": tuple(SECONDS_IN)}
_FLAGS = ("directed", "header", "comments", "dayfirst", "negative", "totals")
_TYPES: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(_FLAGS, (bool, "True, False or None")),
    **dict.fromkeys(("directions", "actions"), (Mapping, "a map from words to their meanings")),
    "columns": (tuple | list, "a pair (tail, head)"),
    "keep": (tuple | list, "a list of columns"),
    "skip": (Integral, "a whole number"),
    "missing": (Real, "a number"),
    "member": (str, "the name of a file or a sheet"),
    "separator": (str, "a string"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `read_graph`, `read_updates` and `Graph.from_frame` about the input."""

    format: str | None = None
    directed: bool | None = None
    columns: tuple[Column, Column] | None = None
    weight: OptionalColumn = None
    key: Column | bool | None = None
    direction: OptionalColumn = None
    directions: Directions | None = None
    closed: OptionalColumn = None
    time: OptionalColumn = None
    action: OptionalColumn = None
    actions: Actions | None = None
    keep: Sequence[Column] | None = None
    negative: bool | None = False  # None if the caller has no such option
    missing: float | None = None
    skip: int | None = None
    totals: bool | None = None
    header: bool | None = None
    comments: bool | None = None
    labels: type[int] | type[str] | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    member: str | None = None
    zones: str | None = None
    time_unit: str | None = None
    dayfirst: bool | None = None

    def __post_init__(self) -> None:
        for name, (kind, wanted) in _TYPES.items():
            if (value := getattr(self, name)) is not None:
                _check_type(name, value, kind, wanted)
        for name, allowed in _CHOICES.items():
            if (value := getattr(self, name)) is not None:
                check_choice(name, value, allowed)
        for name, allowed in (("directions", WAY_NAMES), ("actions", ACTION_NAMES)):
            for meaning in (getattr(self, name) or {}).values():
                check_choice(f"a meaning in {name}", meaning, allowed)
        if self.columns is not None and len(self.columns) != 2:
            raise TypeError(f"columns must be a pair (tail, head), not {self.columns!r}")
        for name in CHOSEN_ROLES:
            value = getattr(self, name)
            if value is not None and value is not False and (value is not True or name != "key"):
                _check_column(name, value)
        for name in ("columns", "keep"):
            for column in getattr(self, name) or ():
                _check_column(f"each of {name}", column)
        for name, least in (("skip", 0), ("missing", -math.inf if self.negative else 0)):
            value = getattr(self, name)
            if value is not None and not (least <= value and abs(value) < 2**63):
                raise ValueError(f"{name} must be finite and at least {least}, not {value}")
        if self.labels not in (None, int, str):
            raise ValueError(f"labels must be int, str or None, not {self.labels!r}")
        if self.separator not in (None, *" \t!$&*,/:;=?@\\^_|~"):
            mark = self.separator
            raise ValueError(f"separator must be one blank or punctuation mark, not {mark!r}")
        try:
            "a".encode("utf-8" if self.encoding is None else self.encoding)
        except LookupError:
            raise ValueError(f"unknown text encoding {self.encoding!r}") from None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Return the options among the `arguments` of a call."""
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})

    @property
    def given(self) -> dict[str, Any]:
        """The arguments that the caller did not leave at their defaults."""
        values = ((each, getattr(self, each.name)) for each in fields(self))
        return {each.name: value for each, value in values if value is not each.default}

    def numbers(self, sample: Iterable[str] = ()) -> Numbers:
        """Return a reader for a column of numbers that begins with `sample`."""
        return Numbers(self.decimal, sample, self.negative)

    @property
    def chosen(self) -> dict[str, Column]:
        """The column that the caller chose for each role."""
        ends = zip(("tail", "head"), self.columns or (), strict=False)
        given = (*ends, *((role, getattr(self, role)) for role in CHOSEN_ROLES))
        return {role: each for role, each in given if not isinstance(each, bool | None)}

    @property
    def column_names(self) -> list[str]:
        """The names by which the caller chose columns."""
        return [column for column in self.chosen.values() if isinstance(column, str)]


def _check_type(name: str, value: object, kind: Any, wanted: str) -> None:
    if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
        raise TypeError(f"{name} must be {wanted}, not {value!r}")


def _check_column(name: str, value: object) -> None:
    _check_type(name, value, str | Integral, "a column's name or position")
    if isinstance(value, Integral) and int(value) < 0:
        raise ValueError(f"{name} is a position counted from 0, and cannot be {value}")
