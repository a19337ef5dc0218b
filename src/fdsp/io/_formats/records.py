"""JSON: tell a graph from a table, and give the records of a table as its rows."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from fdsp._columns.names import named_pairs
from fdsp._columns.options import Options
from fdsp._columns.sample import SAMPLE_ROWS
from fdsp._columns.values import quote
from fdsp.errors import FormatError, TooLarge
from fdsp.io._formats import node_link, sheets
from fdsp.io._formats.network import parsing
from fdsp.io._formats.node_link import has_only_lists
from fdsp.io._text.lines import Text

_BYTES_PER_CHARACTER = 20
_LEVELS = 3  # of nested records that become columns
_LONGEST_NAME = 200  # of a nested record, since each of its fields gets a copy
# A table may have so many cells, and so many more for each field that a record has.
_FREE_CELLS, _CELLS_PER_FIELD = 1 << 20, 50


def table_or_graph(text: Text, options: Options) -> tuple[Text, Options] | node_link.Document:
    """Return the text of a table and the options that fit it; or else the parsed document.

    A table is a record on each line, or in one of the forms that pandas writes.
    """
    name = text.name
    layout = replace(options, format="json", separator=",", header=True, comments=False)
    if _has_record_lines(text):
        return _table_of(_record_lines(text), name, text), layout
    content = text.rest(_BYTES_PER_CHARACTER)
    with parsing(name, "JSON"):
        document: Any = json.loads(content)
    with parsing(name, "JSON table"):
        if isinstance(document, list):
            if all(isinstance(row, list) for row in document):
                return sheets.as_text(None, document, name), replace(layout, header=options.header)
            return _table_of(document, name), layout
        if node_link.graph_in(document):
            return dict(document)
        if "columns" in document and "data" in document:
            return sheets.as_text(document["columns"], [*map(list, document["data"])], name), layout
        if "schema" in document and "data" in document:
            return _table_of(document["data"], name), layout
        if not has_only_lists(document) or not (options.columns or _has_columns(document)):
            return dict(document)
        columns = [[*c.values()] if isinstance(c, dict) else c for c in document.values()]
        return sheets.as_text([*document], list(zip(*columns, strict=True)), name), layout


def _has_columns(document: dict[str, Any]) -> bool:
    """Say whether the lists of a document are columns, and not the neighbours of nodes."""
    if len(set(map(len, document.values()))) != 1:
        return False
    met = any(str(each) in document for column in document.values() for each in column)
    if not met and not named_pairs([*document], weak=True) and len(document) > 1:
        raise ValueError("its lists may be columns or neighbours; save a record for each edge")
    return not met and len(document) > 1


def _has_record_lines(text: Text) -> bool:
    lines = [line for line in text.peek(SAMPLE_ROWS) if line.strip()]
    try:
        first = json.loads(lines[0] if lines else "")
    except (ValueError, RecursionError):
        return False
    if not isinstance(first, dict) or node_link.graph_in(first):
        return False
    # One object with a list of objects in it is a document, and no record.
    nested = any(isinstance(v, list) and v and isinstance(v[0], dict) for v in first.values())
    return len(lines) > 1 or not (nested or has_only_lists(first))


def _record_lines(text: Text) -> Iterator[Any]:
    for line in filter(str.strip, text):
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            raise text.error(f"{quote(line)} is no valid JSON") from None
        yield record


def _flat(record: Any, levels: int = _LEVELS) -> Any:
    """Return ``{"start": {"id": 7}}`` as ``{"start.id": 7}``."""
    if not isinstance(record, dict) or not levels:
        return record
    flat: dict[str, Any] = {}
    for name, value in record.items():
        if isinstance(value, dict):
            inner = _flat(value, levels - 1).items()
            flat |= {f"{name[:_LONGEST_NAME]}.{own}": each for own, each in inner}
        else:
            flat[name] = value
    return flat


def _table_of(records: Iterable[Any], name: str, lines: Text | None = None) -> Text:
    """Return a table with a column for each field, or on `lines` for those of the first ones."""
    records, live = map(_flat, records), bool(lines and lines.live)
    first = list(islice(records, 1 if live else SAMPLE_ROWS if lines else None))
    fields = dict.fromkeys(key for record in first if isinstance(record, dict) for key in record)

    def rows() -> Iterator[list[Any]]:
        room = _FREE_CELLS
        for record in chain(first, records):
            if not isinstance(record, dict) or not record.keys() <= fields.keys():
                cause = f"{quote(str(record))} is no record with the fields of the first ones"
                raise FormatError(cause, name, lines.line if lines else None)
            if (room := room + _CELLS_PER_FIELD * len(record) - len(fields)) < 0:
                raise TooLarge(f"the records of {name} share too few fields to make a table")
            yield list(map(record.get, fields))

    table = sheets.as_text(list(fields), rows(), name, live)
    if lines:
        lines.before_waiting = lambda: table.before_waiting()
    return table
