"""The record of how an input was understood."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from fdsp._columns.advice import call, warn
from fdsp._columns.values import listed, title


class Guess(str):
    """What was taken for granted, and the other ways. `pins` are the arguments that say it."""

    pins: dict[str, Any]

    def __new__(cls, text: str, **pins: Any) -> Self:
        guess = super().__new__(cls, text)
        guess.pins = pins
        return guess


@dataclass(frozen=True)
class Reading:
    """How a file or a frame was understood. Its `str` says so in one line.

    A column is given by its name, or by its position from 0 where there is no header.

    Attributes
    ----------
    name, format : str
        What messages call the input, and its format.
    directed : bool
        Whether an edge leads one way only.
    direction : str
        The same in words, with what says so.
    columns : pair or None
        The columns of the tail and the head, unless the format fixes them.
    weight : str, int, bool
        The column or attribute of the weights; True if the format fixes it; False if hops count.
    key, time, action : str, int or None
        The columns with these roles.
    names, ignored : tuple
        All named columns or attributes, and the columns that play no role.
    merged : int
        The rows that were dropped for a parallel edge that is no heavier.
    notes : tuple of str
        What else was done, such as the lines that were skipped.
    doubts : tuple of str
        Each guess that the `InputWarning` listed.
    options : dict
        The keyword arguments that give this reading with no guess, and so with no warning.

    Examples
    --------
    >>> from io import StringIO
    >>> print(fdsp.read_graph(StringIO("road,from,to,km\\nB12,Ash,Elm,2.5\\n")).reading)
    csv; ends 'from', 'to'; weight 'km'; directed, by default; ignored 'road'
    """

    name: str
    format: str
    directed: bool
    direction: str
    columns: tuple[str | int, str | int] | None = None
    weight: str | int | bool = False
    key: str | int | None = None
    time: str | int | None = None
    action: str | int | None = None
    names: Sequence[str] = ()
    ignored: Sequence[str | int] = ()
    merged: int = 0
    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()
    options: dict[str, Any] = field(default_factory=dict, compare=False)
    # The arguments that state every role, by which later rows of the same columns are read.
    _roles: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)

    def _state(self) -> dict[str, Any]:
        """Return the arguments of a reading by which later rows are read alike, for a pickle."""
        kept = ("name", "format", "directed", "direction", "names", "options", "_roles")
        return {name: getattr(self, name) for name in kept}

    def __str__(self) -> str:
        parts = [self.format]
        if self.columns:
            parts.append(f"ends {listed(self.columns)}")
        if isinstance(self.weight, bool):
            parts.append("weights as given" if self.weight else "no weights, so hops are counted")
        else:
            parts.append(f"weight {title(self.weight)}")
        parts.append(self.direction)
        for role in ("key", "time", "action"):
            if (column := getattr(self, role)) is not None:
                parts.append(f"{role} {title(column)}")
        if self.ignored:
            parts.append(f"ignored {listed(self.ignored)}")
        if self.merged:
            parts.append(f"merged {self.merged:,} parallel edge{'s' * (self.merged > 1)}")
        return "; ".join([*parts, *self.notes])


def pinned(reading: Reading, given: Mapping[str, Any]) -> Reading:
    """Return `reading` with its `options`: those `given`, and those that say its guesses."""
    options = dict(given)
    for doubt in reading.doubts:
        options |= getattr(doubt, "pins", {})
    return replace(reading, options=options)


def warn_of_guesses(reading: Reading, function: str, first: str | None) -> None:
    """Give the one warning of a read by `function`, whose `first` edge is given in words."""
    if not reading.doubts:
        return
    count = f"{len(reading.doubts)} guess{'es' * (len(reading.doubts) > 1)}"
    lines = [f"{reading.name} was read as {reading.format}, with {count}:"]
    lines += [f"- {doubt}" for doubt in reading.doubts]
    lines += [f"The first edge is {first}."] * bool(first)
    lines.append(f"If all this is right, say so with {call(function, reading.options)}")
    warn("\n".join(lines))


def edge_in_words(u: object, v: object, weight: float, both_ways: bool) -> str:
    """Return an edge as a warning shows it."""
    return f"{u!r:.60} {'<->' if both_ways else '->'} {v!r:.60}, of weight {weight:g}"


def direction_in_words(asked: bool | None, stated: bool | None) -> tuple[bool, str]:
    """Return whether the graph is directed, and why. The caller's word counts before the file's."""
    directed = asked if asked is not None else stated is not False
    why = "as asked" if asked is not None else "by default" if stated is None else "as stated"
    return directed, f"{'un' * (not directed)}directed, {why}"
