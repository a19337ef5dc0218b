"""Weights from the attributes of edges, as NetworkX and the graph formats keep them."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import chain, islice
from typing import Any

from fdsp._columns import weights
from fdsp._columns.advice import option
from fdsp._columns.options import Options
from fdsp._columns.reading import Guess
from fdsp._columns.sample import SAMPLE_ROWS, Field
from fdsp._columns.values import BadValue, Numbers, listed, quote

Attributes = Sequence[Mapping[Any, Any]]

_MOST_NAMES = 200


def attribute_fields(edges: Attributes) -> list[Field]:
    """Return a column for each attribute, with the first of the values that it has."""
    found = list(dict.fromkeys(chain.from_iterable(edges)))[:_MOST_NAMES]
    return [
        Field(i, str(name), list(islice((str(e[name]) for e in edges if name in e), SAMPLE_ROWS)))
        for i, name in enumerate(found)
    ]


def no_such_attribute(name: Hashable, fields: Sequence[Field]) -> str:
    """Return the complaint about a weight that no edge has."""
    there = f"there are {listed([f.choice for f in fields])}" if fields else "they have none"
    return f"no edge has the attribute {name!r}; {there}"


def attribute_values(
    edges: Attributes, name: Hashable, doubts: list[str], decimal: str | None = None
) -> list[Any]:
    """Return the weight of each edge: its attribute `name`, read if it is text, or else 1."""
    values = [edge.get(name) for edge in edges]
    if lacking := sum(value is None for value in values):
        doubts.append(
            f"{lacking:,} of {len(values):,} edges have no {quote(str(name))}, and count as 1; "
            f"set it on every edge, or give {option('weight', False)} to count hops"
        )
        values = [1.0 if value is None else value for value in values]
    if texts := [value.strip() for value in values if isinstance(value, str)]:
        numbers = Numbers(decimal, texts[:SAMPLE_ROWS])
        try:
            return [numbers.weight(v.strip()) if isinstance(v, str) else v for v in values]
        except BadValue as fault:
            raise BadValue(f"in the attribute {quote(str(name))}, {fault}") from None
    return values


def doubt_unused(fields: Sequence[Field], edge_count: int, doubts: list[str]) -> None:
    """Note the attributes that might have been meant as weights, where hops are counted."""
    if unused := weights.unused_numbers(fields, complete=edge_count <= SAMPLE_ROWS):
        doubts.append(weights.hops_counted(unused))


def choose_weight_attribute(
    fields: Sequence[Field], options: Options, doubts: list[str]
) -> Field | None:
    """Return the attribute that holds the weights, if any does."""
    if options.weight is False:
        return None
    if options.weight is not None:
        return attribute(options.weight, fields)
    complete = all(len(field.values) < SAMPLE_ROWS for field in fields)
    if not (weight := weights.choose_weight(fields, complete, False, doubts)):
        doubt_unused(fields, 0 if complete else SAMPLE_ROWS + 1, doubts)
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
