"""Workbooks, read by openpyxl, and Parquet, read by Arrow; and any rows as the text of a table.

As text, a sheet has its titles, headers and matrices found just as those of a CSV file are.
"""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from datetime import timedelta
from itertools import chain, islice
from typing import Any

from fdsp._columns.advice import option
from fdsp._columns.names import named_pairs
from fdsp._columns.sample import SAMPLE_ROWS
from fdsp._columns.values import UNCOMPUTED, as_word, listed, quote
from fdsp._core.runtime import memory
from fdsp._inputs import frames
from fdsp.errors import FormatError
from fdsp.io._formats.network import library, parsing
from fdsp.io._text.lines import Text

_ROWS_AT_ONCE = 1 << 10
_TITLE_ROWS = 30
_SHEET_ROWS = 1 << 20  # the most that the format allows
_MOST_COLUMNS = 1 << 11
_BYTES_AT_ONCE = 1 << 20
_LONGEST_TAG = 200
_BYTES_PER_VALUE = 8  # in memory, however well a run of equal ones is packed
# The end of a formula, and then the end of its cell or an empty value.
_UNCOMPUTED = re.compile(rb"(?:[/:]f>|<f [^<>]{0,150}/>)\s*+<(?:/|[\w:]*v\s*/>|[\w:]*v></)")


def as_text(
    header: Sequence[str] | None, rows: Iterable[Sequence[Any]], name: str, live: bool = False
) -> Text:
    """Return rows of values as CSV, a line for each."""
    rows = chain([header] if header else [], rows)

    def pieces() -> Iterator[str]:
        while some := list(islice(rows, 1 if live else _ROWS_AT_ONCE)):
            piece = io.StringIO()
            cells = (["" if value is None else _cell(value) for value in row] for row in some)
            csv.writer(piece, lineterminator="\n").writerows(cells)
            yield piece.getvalue()

    return Text(pieces(), name, live)


def _cell(value: Any) -> str:
    if isinstance(value, timedelta):
        value = value.total_seconds()
    text = as_word(value)
    return text if text.isprintable() else " ".join(text.replace("\0", " ").split())


def workbook_text(file: Any, name: str, wanted: str | None, stack: ExitStack) -> Text:
    """Open the sheet that is `wanted`, or else the one that has the edges. `stack` closes it."""
    openpyxl = library("openpyxl", "a workbook")
    library("defusedxml", "a workbook")  # with which openpyxl refuses entities

    def load(values: bool) -> Any:
        with parsing(name, "workbook"), warnings.catch_warnings(action="ignore"):  # about styles
            book = openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)
        return stack.enter_context(closing(book))

    def rows(sheet: Any, count: int, width: int) -> Iterator[Sequence[Any]]:
        sheet.reset_dimensions()  # some writers state them wrongly
        with parsing(name, "workbook"):
            yield from islice(sheet.iter_rows(max_col=width, values_only=True), count)

    sheets = (book := load(values=True)).worksheets
    tops = {s.title: [*filter(_is_filled, rows(s, _TITLE_ROWS, _MOST_COLUMNS))] for s in sheets}
    title = _choose_sheet(tops, wanted, name)
    top = rows(book[title], SAMPLE_ROWS, _MOST_COLUMNS)
    # One more than the first rows fill, so that a wider row is seen to be one.
    width = 2 + max((i for row in top for i, v in enumerate(row) if v is not None), default=0)
    if width > _MOST_COLUMNS:
        raise FormatError(f"the sheet has {_MOST_COLUMNS:,} columns or more; save it as CSV", name)
    found = rows(book[title], _SHEET_ROWS, width)
    if _has_uncomputed(file):
        found = map(_with_formulas, found, rows(load(values=False)[title], _SHEET_ROWS, width))
    found = (row if _is_filled(row) else () for row in found)
    return as_text(None, found, f"{name}/{title}" if len(tops) > 1 else name)


def _is_filled(row: Sequence[Any]) -> bool:
    return row.count(None) < len(row)


def _has_uncomputed(file: Any) -> bool:
    """Say whether a workbook may have a formula with no stored value, as scripts write them."""
    with zipfile.ZipFile(file) as archive:
        for member in (each for each in archive.namelist() if "worksheets/" in each):
            with archive.open(member) as sheet:
                last = b""
                while block := sheet.read(_BYTES_AT_ONCE):
                    if _UNCOMPUTED.search(last + block):
                        return True
                    last = block[-_LONGEST_TAG:]
    return False


def _with_formulas(values: Sequence[Any], formulas: Sequence[Any]) -> Sequence[Any]:
    return [
        f"{UNCOMPUTED}{getattr(formula, 'text', formula)}" if value is None and formula else value
        for value, formula in zip(values, formulas, strict=True)
    ]


def _choose_sheet(tops: dict[str, list[Sequence[Any]]], wanted: str | None, name: str) -> str:
    if wanted in tops:
        return wanted
    if wanted is not None:
        raise FormatError(f"no sheet is called {quote(wanted)}; there are {listed([*tops])}", name)
    filled = [title for title, top in tops.items() if top]
    headed = [
        t for t in filled if any(named_pairs([_cell(v) for v in row if v]) for row in tops[t])
    ]
    called = [title for title in filled if title.lower() in ("edges", "links")]
    for found in (filled or [*tops][:1], headed, called):
        if len(found) == 1:
            return found[0]
    raise FormatError(f"choose a sheet among {listed(filled)} with {option('member')}", name)


def parquet_columns(file: Any, name: str) -> frames.Columns:
    """Return the columns of a Parquet file as those of the frame that was saved in it."""
    import narwhals.stable.v2 as nw

    parquet, arrow = library("pyarrow.parquet", "Parquet"), library("pyarrow", "Parquet")
    with parsing(name, "Parquet"):
        schema = parquet.ParquetFile(file).schema_arrow
        frames.refuse_repeated(schema.names, name)
        # As a dictionary, a text that many rows repeat is in memory once.
        opened = parquet.ParquetFile(
            file, read_dictionary=[f.name for f in schema if not f.type.num_fields]
        )
        sources = _with_index(schema, opened.metadata.num_rows)
        sizes = Counter[str]()
        for group in map(opened.metadata.row_group, range(opened.metadata.num_row_groups)):
            for column in map(group.column, range(group.num_columns)):
                size = max(column.total_uncompressed_size, _BYTES_PER_VALUE * column.num_values)
                sizes[column.path_in_schema.partition(".list.")[0]] += size
    stored = list(sources.values())

    def chunks(positions: Sequence[int], size: int) -> Iterator[list[Any]]:
        names = [each for position in positions if isinstance(each := stored[position], str)]
        share = min(1, size / max(opened.metadata.num_rows, 1))
        memory.require(int(share * sum(sizes[each] for each in names)), f"Reading {name}")
        with parsing(name, "Parquet"):
            start, whole = 0, size >= opened.metadata.num_rows > 0
            batches = [opened.read(names)] if whole else opened.iter_batches(size, columns=names)
            for batch in batches:
                rows = slice(start, start := start + len(batch))
                sources = (stored[position] for position in positions)
                arrays = [batch[each] if isinstance(each, str) else each[rows] for each in sources]
                table = arrow.table(arrays, names=list(map(str, positions)))
                yield list(nw.from_native(table, eager_only=True).iter_columns())

    return frames.Columns(name, "parquet", list(sources), opened.metadata.num_rows, chunks)


def _with_index(schema: Any, length: int) -> dict[str, str | range]:
    """Return where each column is stored. The index of pandas comes first, if it says something."""
    levels = (schema.pandas_metadata or {}).get("index_columns", [])
    others = [each for each in schema.names if each not in levels]
    unnamed = [
        each for each in levels if isinstance(each, str) and each.startswith("__index_level_")
    ]
    index: dict[str, str | range] = {}
    for level in levels:
        if isinstance(level, dict):  # consecutive integers are not stored
            numbers = range(level["start"], level["stop"], level["step"])
            if level["name"] not in (None, *others) and len(numbers) == length:
                index[str(level["name"])] = numbers
        elif level not in unnamed:
            index[level] = level
    if not index and len(unnamed) == 2 and len(others) < 2:
        index = dict(zip(("source", "target"), unnamed, strict=True))
    elif not index and len(unnamed) == 1 and "int" not in str(schema.field(unnamed[0]).type):
        index = {"": unnamed[0]}
    return index | {each: each for each in others}
