"""Frames of pandas, Polars and Arrow, read through Narwhals, which loads with the first one."""

import sys
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from itertools import filterfalse
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns import matrices
from fdsp._columns.advice import option
from fdsp._columns.apply import BadRow, Block, Coded, Column, meanings
from fdsp._columns.arcs import Edges
from fdsp._columns.options import Options
from fdsp._columns.propose import propose
from fdsp._columns.reading import Reading
from fdsp._columns.sample import SAMPLE_ROWS, Field, Sample
from fdsp._columns.schema import NUMERIC_ROLES, Content, Declared
from fdsp._columns.table import Table
from fdsp._columns.values import EXACT_INTEGERS, BadValue, as_word, integer_label, is_total, quote
from fdsp._core.graph.labels import Labels
from fdsp._core.runtime import memory
from fdsp._inputs.numbering import inverse
from fdsp._inputs.rows import end_labels
from fdsp._inputs.tables import read_edges
from fdsp.errors import FormatError

NAME = "the frame"
LIBRARIES = ("pandas", "polars", "pyarrow")

_BYTES_PER_ROW = 96
_LONGEST_SAMPLED = 1000


def is_frame(thing: object) -> bool:
    """Say whether `thing` is a data frame, with no import."""
    return hasattr(type(thing), "columns") and not isinstance(thing, np.ndarray | list | tuple)


def names_of(native: Any) -> list[Any]:
    """Return the names of the columns, and of the levels of a pandas index."""
    if hasattr(native, "collect_schema"):
        return list(native.collect_schema().names())
    if hasattr(type(native), "column_names"):
        return list(native.column_names)
    levels = native.index.names if hasattr(native, "reset_index") else ()
    return [*(name for name in levels if name is not None), *native.columns]


def is_no_header(names: Sequence[Any]) -> bool:
    """Say whether a library made up the names of the columns, as 0, "column_0" or "f0"."""
    styles = ([f"{stem}{i}" for i in range(len(names))] for stem in ("", "column_", "f"))
    return list(map(str, names)) in styles


@dataclass
class Columns:
    """Typed columns with `names` and `length` rows.

    `chunks` takes the positions of some columns and a number of rows, and yields for each run of so
    many rows those columns as series of Narwhals. No other column need be read.
    """

    name: str
    format: str
    names: Sequence[Any]
    length: int
    chunks: Callable[[Sequence[int], int], Iterable[Sequence[Any]]]

    def __post_init__(self) -> None:
        self.names = list(map(str, self.names))
        refuse_repeated(self.names, self.name)

    def sample(self, options: Options) -> Sample:
        """Return the first rows as text."""
        top = next(iter(self.chunks(range(len(self.names)), SAMPLE_ROWS)), ())
        rows = [list(row) for row in zip(*map(_sampled, top), strict=True)]
        named = not is_no_header(self.names) or options.column_names or not rows
        return Sample(self.names if named else None, rows, self.length <= SAMPLE_ROWS)


def refuse_repeated(names: Iterable[Hashable], name: str) -> None:
    """Raise unless the names of the columns differ."""
    for column, count in Counter(names).items():
        if count > 1:
            raise FormatError(f"{count} columns are called {quote(str(column))}; rename them", name)


def columns_of(native: Any) -> Columns:
    """Return the columns of a frame. An index of pandas that says something is among them."""
    import narwhals.stable.v2 as nw

    if hasattr(native, "reset_index"):  # pandas
        index, columns = native.index, list(native.columns)
        refuse_repeated(columns, NAME)
        named = [name for name in index.names if name is not None and name not in columns]
        square = len(columns) > 1 and set(columns) == set(index[: len(columns) + 1].tolist())
        if square and (columns != list(range(len(columns))) or len(columns) > 3):
            native = native.rename_axis(index="", columns=None).reset_index()
        elif named:
            native = native.reset_index(named)
        elif index.nlevels == 2 and len(columns) < 2:  # as stack() leaves the ends
            native = native.rename_axis(["source", "target"]).reset_index()
        elif index.dtype.kind not in "iu" and "" not in columns:
            native = native.set_axis(index.to_flat_index().rename("")).reset_index()
    elif hasattr(native, "num_rows") and hasattr(native, "to_struct_array"):
        refuse_repeated(native.column_names, NAME)
        native = sys.modules["pyarrow"].table(native)  # a record batch too
    frame = nw.from_native(native)
    frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame

    def chunks(positions: Sequence[int], size: int) -> Iterator[list[Any]]:
        series = [frame.get_column(frame.columns[position]) for position in positions]
        for start in range(0, len(frame), size):
            yield [each[start : start + size] for each in series]

    return Columns(NAME, "frame", frame.columns, len(frame), chunks)


def read_frame(source: Any, options: Options) -> tuple[Edges, Reading]:
    """Return the edges in a frame or in `Columns`, and how they were understood."""
    columns = source if isinstance(source, Columns) else columns_of(source)
    memory.require(_BYTES_PER_ROW * columns.length, f"Reading {columns.name}")
    sample = columns.sample(options)
    try:
        square = matrices.is_labelled_matrix(sample) and columns.length == sample.width - 1
        if options.format == "matrix" or (square and not options.columns):
            return _read_matrix(columns, sample, options)
        if not options.columns and matrices.is_two_mode_matrix(sample):
            raise BadValue(matrices.two_mode_refusal())
        if not options.columns and matrices.may_be_bare_matrix(sample):
            raise BadValue(
                "it may hold edges or an adjacency matrix; pass its to_numpy() for a matrix, "
                f"or give {option('columns', (0, 1))}"
            )
    except BadValue as fault:
        raise FormatError(str(fault), columns.name) from None
    table = FrameTable(columns, sample, options, "edges", max(columns.length, 1))
    if not (sample.names or options.columns) and len(sample.rows) == sample.width == 2:
        text = "the two rows are taken for edges, but may be an adjacency matrix; pass its "
        text += f"to_numpy(float) for that, or give {option('columns', (0, 1))}"
        table.schema.guess("ends", text, columns=(0, 1))
    return read_edges(table)


class FrameTable(Table):
    """Typed columns as a table, read `size` rows at a time. Labels and keys keep their types."""

    is_text = False

    def __init__(
        self, columns: Columns, sample: Sample, options: Options, content: Content, size: int
    ) -> None:
        self.name, self.format, self.notes = columns.name, columns.format, []
        self.columns, self.size = columns, size
        try:
            self.schema = propose(sample, options, content, Declared())
            self.schema.wanted()
        except BadValue as fault:
            raise FormatError(str(fault), self.name) from None

    def error(self, cause: str, line: int, column: Field | None = None) -> FormatError:
        return FormatError(f"in row {line}{f' of {column}' * bool(column)}, {cause}", self.name)

    def blocks(self) -> Iterator[Block]:
        schema, start = self.schema, 0
        wanted = schema.wanted()
        fields = (schema["tail"], schema["head"], *wanted.values())
        positions = sorted({0, *(each.position for each in fields)})
        for chunk in self.columns.chunks(positions, self.size) if schema.sample.rows else ():
            series = dict(zip(positions, chunk, strict=True))
            lines = np.arange(start, start := start + len(chunk[0]))
            if (totals := self._totals(chunk[0])) is not None:
                rest = np.flatnonzero(~totals)
                series, lines = {at: each[rest] for at, each in series.items()}, lines[rest]
            block = Block(np.empty((0, 2), np.int64), lines, {})
            with self.naming_rows(block):
                block.ends = self._ends(*(series[end.position] for end in fields[:2]))
            block.columns = {k: self._column(k, series[f.position]) for k, f in wanted.items()}
            yield block

    def _totals(self, first: Any) -> NDArray[np.bool] | None:
        """Return which rows are passed over as totals, or note the guess that the last is none."""
        if self.schema.options.totals and not first.dtype.is_numeric():
            codes, found = _factors(first)
            return np.array([is_total(as_word(each)) for each in found], bool).take(codes)
        if is_total(word := as_word(first[-1:].to_list()[0])):
            self.schema.doubt_total(word)
        return None

    def _column(self, name: Hashable, series: Any) -> Column:
        import narwhals.stable.v2 as nw

        if isinstance(name, tuple):
            wide = series.dtype in (nw.Int128, nw.UInt128)
            return np.array(series.to_list() if wide else series.to_numpy())
        if name in NUMERIC_ROLES and series.dtype == nw.Duration:
            return np.asarray(series.to_numpy() / np.timedelta64(1, "s"), np.float64)
        if name in NUMERIC_ROLES and (series.dtype.is_numeric() or series.dtype == nw.Boolean):
            return np.asarray(series.cast(nw.Float64).to_numpy(), np.float64) + 0.0
        codes, found = _factors(series)
        return Coded(codes, list(map(_key if name == "key" else _word, found)))

    def _ends(self, tails: Any, heads: Any) -> Column:
        ends = self._labels(tails, self.schema["tail"]), self._labels(heads, self.schema["head"])
        if not any(isinstance(end, Coded) for end in ends):
            return np.stack(ends, axis=1)
        coded = [e if isinstance(e, Coded) else _numbered(e.tolist()) for e in ends]
        labels = Labels()
        both = np.stack([labels.slots(found, True)[codes] for codes, found in coded], axis=1)
        # The nodes keep the order in which the rows name them.
        first_met = np.full(len(labels), both.size)
        np.minimum.at(first_met, both.ravel(), np.arange(both.size))
        order = np.argsort(first_met)
        self._check_labels(nodes := labels.labels(order))
        return Coded(inverse(order)[both], nodes)

    def _check_labels(self, labels: list[Any]) -> None:
        """Refuse or doubt labels that differ only in their type or in the blanks around them."""
        schema, tail, head = self.schema, self.schema["tail"], self.schema["head"]
        texts = {label for label in labels if isinstance(label, str)}
        if both := texts.intersection(map(str, filterfalse(texts.__contains__, labels))):
            raise FormatError(
                f"{quote(min(both))} is a number in one of {tail} and {head} and a string "
                f"elsewhere; give the two columns one type, or {option('labels', str)}",
                self.name,
            )
        padded = (text for text in texts if text != text.strip() and text.strip() in texts)
        odd = "" if "" in texts else min(padded, default=None)
        if odd is not None and not schema.options.columns and schema.options.labels is not str:
            ends = tail.choice, head.choice
            text = f"{quote(odd)} is taken for a node of its own; trim the labels and drop the "
            schema.guess(
                "label", f"{text}empty ones, or give {option('columns', ends)}", columns=ends
            )

    def _labels(self, series: Any, column: Field) -> Column:
        import narwhals.stable.v2 as nw

        kind, dtype = self.schema.options.labels, series.dtype
        missing = series.is_null() | series.is_nan() if dtype.is_float() else series.is_null()
        if missing.any():
            row = int(np.argmax(np.asarray(missing.to_list(), bool)))
            raise BadRow("an end of the edge is missing", row, column)
        if dtype.is_numeric() and kind is not str and dtype not in (nw.Int128, nw.UInt128):
            values: NDArray[Any] = series.to_numpy()
            if values.dtype.kind == "f":  # as pandas holds integers that once had a gap among them
                whole = ((abs(values) < EXACT_INTEGERS) & (values == np.floor(values))).all()
            else:
                whole = values.dtype.kind in "iu" and values.max(initial=0) < 2**63
            if whole:
                return values.astype(np.int64, copy=False)
        coded = _factors(series)
        types = set(map(type, coded.values))
        if not all(issubclass(each, Hashable) for each in types):
            raise BadRow("an end is a list; explode the column to a row for each edge", 0, column)
        if kind is int or (kind is None and types <= {int}):
            numbers = meanings(
                coded, lambda each: int(integer_label(as_word(each))), column, object
            )
            fit = abs(numbers).max(initial=0) < 2**63
            return numbers.astype(np.int64) if fit else _numbered(numbers.tolist())
        return Coded(coded.codes, list(map(as_word, coded.values))) if kind is str else coded


def _read_matrix(columns: Columns, sample: Sample, options: Options) -> tuple[Edges, Reading]:
    if options.chosen or not sample.names:
        raise BadValue("an adjacency matrix has labels on its rows, and no columns to choose")
    memory.require(24 * columns.length * sample.width, f"Reading {columns.name}")
    first, *cells = next(iter(columns.chunks(range(sample.width), columns.length or 1)), [None])
    labels = [] if first is None else first.to_list()
    place = {as_word(label): i for i, label in enumerate(labels)}
    if len(place) < len(labels):
        raise BadValue("two rows of the matrix have the same label")
    labels += [name for name in sample.names[1:] if name not in place]
    place = {as_word(label): i for i, label in enumerate(labels)}
    matrix = np.zeros((columns.length, len(labels)))
    for column, series in zip(sample.fields[1:], cells, strict=False):
        codes, found = _factors(series)
        numbers = options.numbers(column.values)
        weights = [matrices.cell_weight(_word(each), numbers, options) for each in found]
        matrix[:, place[column.name or ""]] = np.array(weights)[codes]
    tails, heads = np.nonzero(matrix)
    filled = matrix[tails, heads]
    edges, reading = matrices.matrix_edges(tails, heads, filled, labels, options, columns.name)
    return edges, replace(reading, format="frame of an adjacency matrix")


def _word(value: Any) -> str:
    seconds = getattr(value, "total_seconds", None)
    return as_word(seconds() if seconds else value).strip()


def _sampled(series: Any) -> list[str]:
    codes, found = _factors(series)
    words = [_word(value)[:_LONGEST_SAMPLED] for value in found]
    return [words[code] for code in codes.tolist()]


def _factors(series: Any) -> Coded:
    """Return the distinct values of a column, found by Arrow if that is in use already."""
    import narwhals.stable.v2 as nw

    arrow = sys.modules.get("pyarrow")
    if series.dtype in (nw.String, nw.Categorical) and arrow:
        try:
            array = series.to_arrow()
            if arrow.types.is_dictionary(array.type):  # it may list values that no row here has
                used = array.indices.dictionary_encode("encode")
                values = array.dictionary.take(used.dictionary)
            else:
                used = array.cast(arrow.large_string()).dictionary_encode("encode")
                values = used.dictionary
            return Coded(used.indices.to_numpy(), values.to_pylist())
        except (TypeError, ValueError, NotImplementedError):
            pass  # pandas calls a column of objects strings by its first ones
    return _numbered(series.to_list())


def _numbered(values: list[Any]) -> Coded:
    try:
        places = {value: i for i, value in enumerate(dict.fromkeys(values))}
    except TypeError:  # lists
        return Coded(np.arange(len(values)), values)
    return Coded(np.fromiter(map(places.__getitem__, values), np.int32, len(values)), list(places))


def _key(value: Any) -> Any:
    """Return a key as it was before pandas made floats of a column with gaps."""
    if not as_word(value):
        return None
    return int(value) if isinstance(value, float) and value.is_integer() else value


def frame_of(edges: Edges, library: str | None) -> Any:
    """Return the edges of a graph as a frame of `library`, or of the first that is installed."""
    import narwhals.stable.v2 as nw

    found = next(filter(find_spec, LIBRARIES if library is None else [library]), None)
    if found is None:
        raise ImportError(f"a frame needs {library or 'pandas, Polars or pyarrow'}; install it")
    ends, count = end_labels(edges), len(edges.tails)
    columns: dict[str, Any] = {"source": ends[0::2], "target": ends[1::2]}
    columns["weight"] = np.ones(count) if edges.weights is None else edges.weights.copy()
    keys = [] if edges.keys is None else edges.keys.tolist()
    if any(key is not None for key in keys):  # of a list with gaps, pandas would make floats
        columns["key"] = edges.keys if found == "pandas" and None in keys else keys
    if edges.closed is not None and edges.closed.any():
        columns["closed"] = edges.closed
    if not edges.directed:
        columns["directed"] = np.zeros(count, bool)
    return nw.from_dict(columns, backend=found).to_native()  # type: ignore[arg-type]
