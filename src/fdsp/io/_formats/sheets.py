"""Workbooks, read by openpyxl, and Parquet, read by Arrow; and any rows as the text of a table.

As text, a sheet has its titles, headers and matrices found just as those of a CSV file are.
"""

import csv
import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import timedelta
from itertools import chain, islice
from typing import Any

from fdsp._columns.advice import option
from fdsp._columns.ends import named_pairs
from fdsp._columns.options import Options
from fdsp._columns.values import as_word, listed, quote
from fdsp._core.runtime import memory
from fdsp._inputs import frames
from fdsp.errors import FormatError
from fdsp.io._formats.network import library, parsing
from fdsp.io._tables.edges import Read
from fdsp.io._text.lines import Text

_ROWS_AT_ONCE = 1 << 12
_TITLE_ROWS = 30
_SHEET_ROWS = 1 << 20  # the most that the format allows
_BYTES_PER_CELL = 64


def layout(options: Options, format: str) -> Options:
    """Return the options for what `as_text` makes of a table that has names for its columns."""
    return replace(options, format=format, separator=",", header=True, comments=False)


def as_text(
    header: Sequence[str] | None,
    rows: Iterable[Sequence[Any]],
    name: str,
    rows_at_once: int | None = None,
) -> Text:
    """Return rows of values as CSV, a line for each."""
    rows = chain([header] if header else [], rows)

    def pieces() -> Iterator[str]:
        while some := list(islice(rows, rows_at_once or _ROWS_AT_ONCE)):
            piece = io.StringIO()
            csv.writer(piece, lineterminator="\n").writerows(map(_cell, row) for row in some)
            yield piece.getvalue()

    return Text(pieces(), name, guess_code_page=False)


def _cell(value: Any) -> str:
    if isinstance(value, timedelta):
        value = value.total_seconds()
    text = as_word(value)
    return text if text.isprintable() else " ".join(text.replace("\0", " ").split())


@contextmanager
def workbook_text(file: Any, name: str, wanted: str | None) -> Iterator[Text]:
    """Open the sheet that is `wanted`, or else the one that has the edges."""
    openpyxl = library("openpyxl", "a workbook")
    library("defusedxml", "a workbook")  # with which openpyxl refuses entities
    with parsing(name, "workbook"), warnings.catch_warnings(action="ignore"):  # about styles
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)

    def rows(sheet: Any) -> Iterator[Sequence[Any]]:
        sheet.reset_dimensions()  # some writers state them wrongly
        with parsing(name, "workbook"):
            yield from islice(sheet.iter_rows(values_only=True), _SHEET_ROWS)

    with closing(book):
        tops = {sheet.title: list(islice(rows(sheet), _TITLE_ROWS)) for sheet in book.worksheets}
        title = _choose_sheet(tops, wanted, name)
        yield as_text(None, rows(book[title]), f"{name}/{title}" if len(tops) > 1 else name)


def _choose_sheet(tops: dict[str, list[Sequence[Any]]], wanted: str | None, name: str) -> str:
    if wanted is not None:
        if wanted not in tops:
            raise FormatError(
                f"no sheet is called {quote(wanted)}; there are {listed([*tops])}", name
            )
        return wanted
    filled = [
        title for title, top in tops.items() if any(v is not None for row in top for v in row)
    ]
    headed = [t for t in filled if any(named_pairs(list(map(_cell, row))) for row in tops[t])]
    called = [title for title in filled if title.lower() in ("edges", "links")]
    for found in (filled or [*tops][:1], headed, called):
        if len(found) == 1:
            return found[0]
    raise FormatError(f"choose a sheet among {listed(filled)} with {option('member')}", name)


def _parquet_file(file: Any, name: str) -> tuple[Any, list[str]]:
    """Open a Parquet file. Return it, and those of its columns that have one value in a row."""
    parquet, arrow = library("pyarrow.parquet", "Parquet"), library("pyarrow", "Parquet")
    with parsing(name, "Parquet"):
        opened = parquet.ParquetFile(file)
        nested = (arrow.types.is_nested, arrow.types.is_binary, arrow.types.is_large_binary)
        plain = [f.name for f in opened.schema_arrow if not any(test(f.type) for test in nested)]
    # pandas stores a row index that has no name as a column.
    return opened, [column for column in plain if not column.startswith("__index_level_")]


def read_parquet(file: Any, name: str, options: Options) -> Read:
    """Read a Parquet file as a frame."""
    opened, columns = _parquet_file(file, name)
    groups = map(opened.metadata.row_group, range(opened.metadata.num_row_groups))
    needed = _BYTES_PER_CELL * opened.metadata.num_rows * min(len(columns), 4)
    memory.require(needed + sum(group.total_byte_size for group in groups), f"Reading {name}")
    with parsing(name, "Parquet"):
        table = opened.read(columns)
    return frames.read_frame(table, replace(options, format="parquet"), name)


def parquet_rows(file: Any, name: str) -> tuple[list[str], Iterator[Sequence[Any]], list[str]]:
    """As `frames.rows_of`, a batch at a time."""
    opened, columns = _parquet_file(file, name)

    def rows() -> Iterator[Sequence[Any]]:
        with parsing(name, "Parquet"):
            for batch in opened.iter_batches(_ROWS_AT_ONCE, columns=columns):
                yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)

    return columns, rows(), [f.name for f in opened.schema_arrow if "string" in str(f.type)]
