"""Weights from the attributes of edges, as NetworkX and the graph formats keep them."""

from collections.abc import Hashable, Sequence
from itertools import islice
from typing import Any

from fdsp._columns.advice import option
from fdsp._columns.options import Options
from fdsp._columns.reading import Guess
from fdsp._columns.roles import weights
from fdsp._columns.sample import SAMPLE_ROWS, Field
from fdsp._columns.values import BadValue, listed, quote


def no_such_attribute(name: Hashable, fields: Sequence[Field]) -> str:
    """Return the complaint about a weight that no edge has."""
    there = f"there are {listed([f.choice for f in fields])}" if fields else "they have none"
    return f"no edge has the attribute {name!r}; {there}"


def doubt_unused(fields: Sequence[Field], edge_count: int, doubts: list[str]) -> None:
    """Note the attributes that might have been meant as weights, where hops are counted."""
    if guess := weights.hops_counted(fields, complete=edge_count < SAMPLE_ROWS):
        doubts.append(guess)


def choose_weight_attribute(
    fields: Sequence[Field], options: Options, doubts: list[str]
) -> Field | None:
    """Return the attribute that holds the weights, if any does."""
    if options.weight is False:
        return None
    if options.weight is not None:
        return attribute(options.weight, fields)
    weight, guess = weights.choose_weight(fields, logged=False)
    doubts += [guess] if guess else []
    if not weight:
        doubt_unused(fields, max((len(field.values) for field in fields), default=0), doubts)
    return weight


def attribute(choice: Hashable, fields: Sequence[Field]) -> Field:
    """Return the attribute that the caller chose, in any letter case."""
    found = [field for field in fields if field.name == choice]
    found = found or [f for f in fields if (f.name or "").casefold() == str(choice).casefold()]
    if not found:
        raise BadValue(no_such_attribute(choice, fields))
    return found[0]


def weights_of(values: Sequence[Any], name: str, options: Options, doubts: list[str]) -> list[Any]:
    """Return the `values` of the attribute `name`, with text read and each None filled in."""
    lacking = sum(value is None for value in values)
    if lacking and options.missing is None:
        text = (
            f"{lacking:,} of {len(values):,} edges have no {quote(name)}, and count as 1; "
            f"set it on every edge, or give {option('weight', False)} to count hops"
        )
        doubts.append(Guess(text, missing=1))
    missing = 1.0 if options.missing is None else options.missing
    numbers = options.numbers(
        islice((v.strip() for v in values if isinstance(v, str)), SAMPLE_ROWS)
    )
    try:
        return [
            missing if v is None else numbers.weight(v.strip()) if isinstance(v, str) else v
            for v in values
        ]
    except BadValue as fault:
        raise BadValue(f"in the attribute {quote(name)}, {fault}") from None
