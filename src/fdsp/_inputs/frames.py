"""Frames of pandas, Polars and Arrow, read through Narwhals, which loads with the first one."""

import sys
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdsp._columns import arcs, matrices, words
from fdsp._columns.advice import option
from fdsp._columns.options import Options
from fdsp._columns.reading import Reading
from fdsp._columns.roles import Roles, assign_roles
from fdsp._columns.sample import SAMPLE_ROWS, Field, Sample, position_of
from fdsp._columns.values import BadValue, as_word, integer_label, quote
from fdsp._core.graph.labels import Labels
from fdsp._core.runtime import memory
from fdsp.errors import FormatError

NAME = "the frame"
LIBRARIES = ("pandas", "polars", "pyarrow")

_BYTES_PER_ROW = 96
_EXACT_INTEGERS = 2.0**53

_Factors = tuple[NDArray[np.int32], list[Any]]  # for each row, a position among distinct values


def is_frame(thing: object) -> bool:
    """Say whether `thing` is a data frame, with no import."""
    return hasattr(type(thing), "columns") and not isinstance(thing, np.ndarray | list | tuple)


def _wrapped(native: Any) -> Any:
    """Return a frame whose rows are at hand, with any index that says something as columns."""
    import narwhals.stable.v2 as nw

    if hasattr(native, "reset_index"):  # pandas
        index, columns = native.index, list(native.columns)
        named = [name for name in index.names if name is not None and name not in columns]
        square = len(columns) > 1 and set(columns) == set(index.tolist()[: len(columns) + 1])
        if square and (columns != list(range(len(columns))) or len(columns) > 3):
            native = native.rename_axis(index="", columns=None).reset_index()
        elif named:
            native = native.reset_index(named)
        elif index.nlevels == 2 and len(columns) < 2:  # as stack() leaves the ends
            native = native.rename_axis(["source", "target"]).reset_index()
        elif index.dtype.kind not in "iu" and "" not in columns:
            native = native.set_axis(index.to_flat_index().rename("")).reset_index()
    elif hasattr(native, "num_rows") and hasattr(native, "to_struct_array"):
        import pyarrow

        native = pyarrow.table(native)  # a record batch too
    frame = nw.from_native(native)
    return frame.collect() if isinstance(frame, nw.LazyFrame) else frame


def names_of(native: Any) -> list[Any]:
    """Return the names of the columns."""
    if hasattr(native, "collect_schema"):
        return list(native.collect_schema().names())
    return list(native.column_names if hasattr(type(native), "column_names") else native.columns)


def rows_of(native: Any) -> tuple[list[str], Iterator[Sequence[Any]], list[str]]:
    """Return the names of the columns, the rows, and the names of the columns of strings."""
    frame = _wrapped(native)
    first = zip(frame.columns, next(frame.head(1).iter_rows(), ()), strict=False)
    strings = [str(name) for name, value in first if isinstance(value, str)]
    return list(map(str, frame.columns)), frame.iter_rows(), strings


def read_frame(native: Any, options: Options, name: str = NAME) -> tuple[arcs.Edges, Reading]:
    """Return the edges in a frame, and how it was understood."""
    frame = _Frame(_wrapped(native), options)
    try:
        return frame.read(name)
    except BadValue as fault:
        raise FormatError(str(fault), name) from None


class _Frame:
    def __init__(self, frame: Any, options: Options) -> None:
        self.frame, self.options = frame, options
        self.columns = list(frame.columns)
        names = list(map(str, self.columns))
        made_up = [[f"{stem}{i}" for i in range(len(names))] for stem in ("", "column_", "f")]
        chosen = options.column_names
        top = frame.head(SAMPLE_ROWS)
        rows = [list(map(_sampled, row)) for row in top.iter_rows()]
        named = names not in made_up or chosen or not rows
        self.sample = Sample(names if named else None, rows, len(frame) <= SAMPLE_ROWS)

    def read(self, name: str) -> tuple[arcs.Edges, Reading]:
        sample, options = self.sample, self.options
        memory.require(_BYTES_PER_ROW * len(self.frame), f"Reading {name}")
        if not options.columns and self._is_matrix():
            return self._matrix(name)
        if not options.columns and matrices.is_two_mode_matrix(sample):
            raise BadValue(matrices.two_mode_refusal())
        if not options.columns and matrices.may_be_bare_matrix(sample):
            raise BadValue(
                "it may hold edges or an adjacency matrix; pass its to_numpy() for a matrix, "
                f"or give {option('columns', (0, 1))}"
            )
        roles = assign_roles(sample, options)
        edges = arcs.Edges(np.zeros(0, int), np.zeros(0, int), [])
        if len(self.frame):
            self._refuse_deletions(roles)
            edges = self._ends(roles)
        columns = {}
        for role in ("direction", "closed", "forward", "backward") if sample.width else ():
            if column := getattr(roles, role):
                costs = role in ("forward", "backward")
                columns[role] = self._numbers(column, costs) if costs else self._coded(column)
        if roles.weight and roles.weight is not roles.forward:
            edges.weights = self._numbers(roles.weight, costs=False)
        if roles.key:
            codes, keys = _factors(self._series(roles.key))
            edges.keys = np.fromiter(map(_key, keys), object, len(keys))[codes]
        for choice in options.keep or ():
            kept = self._series(sample.fields[position_of(choice, sample.names, sample.width)])
            edges.columns[choice] = np.array(kept.to_numpy())
        edges = arcs.settled(edges, columns, roles, options, None)
        facts = name, options.format or "frame", edges.directed, edges.direction
        return edges, Reading(*facts, names=tuple(sample.names or ()), **roles.described())

    def _series(self, column: Field) -> Any:
        return self.frame.get_column(self.columns[column.position])

    def _refuse_deletions(self, roles: Roles) -> None:
        for word in self._coded(roles.action).words if roles.action else ():
            if (words.action_of(word, named=True) or 0) & words.DELETES:
                raise BadValue(
                    f"{quote(word)} in {roles.action} takes an edge away, so it holds updates, "
                    "not a graph; fdsp.read_updates plays them"
                )

    def _ends(self, roles: Roles) -> arcs.Edges:
        tails, heads = self._labels(roles.tail), self._labels(roles.head)
        if isinstance(tails, np.ndarray) and isinstance(heads, np.ndarray):
            return arcs.Edges(tails, heads)
        coded = [_numbered(e.tolist()) if isinstance(e, np.ndarray) else e for e in (tails, heads)]
        firsts = [found[0] for _, found in coded]
        self._check_labels([*coded[0][1], *coded[1][1]], roles)
        if not (self.options.columns or roles.tail.name) and float in map(type, firsts):
            cause = f"the fractions in {roles.tail} and {roles.head} are taken for nodes"
            roles.doubts.append(f"{cause}; {option('columns', (0, 1))} says so")
        labels = Labels()
        ends = np.stack([labels.slots(found, True)[codes] for codes, found in coded], axis=1)
        # The nodes keep the order in which the rows name them.
        first_met = np.full(len(labels), ends.size)
        np.minimum.at(first_met, ends.ravel(), np.arange(ends.size))
        order = np.argsort(first_met)
        ends = np.argsort(order).astype(np.int32)[ends]
        return arcs.Edges(ends[:, 0], ends[:, 1], labels.labels(order.tolist()))

    def _check_labels(self, labels: list[Any], roles: Roles) -> None:
        """Refuse or doubt labels that differ only in their type or in the blanks around them."""
        texts = {label for label in labels if isinstance(label, str)}
        others = {str(label) for label in labels if not isinstance(label, str)}
        if both := texts & others:
            raise BadValue(
                f"{quote(min(both))} is a number in one of {roles.tail} and {roles.head} and a "
                "string elsewhere; give the two columns one type"
            )
        padded = (text for text in texts if text != text.strip() and text.strip() in texts)
        if self.options.columns or self.options.labels is str:
            return
        if (odd := "" if "" in texts else min(padded, default=None)) is not None:
            roles.doubts.append(
                f"{quote(odd)} is taken for a node of its own; trim the labels and drop the "
                f"empty ones, or give {option('columns', (roles.tail.choice, roles.head.choice))}"
            )

    def _labels(self, column: Field) -> NDArray[np.int64] | _Factors:
        series = self._series(column)
        missing = series.is_null()
        if series.dtype.is_float():
            missing = missing | series.is_nan()
        if missing.any():
            row = int(np.argmax(np.asarray(missing.to_list(), bool)))
            raise BadValue(f"an end of the edge is missing in row {row} of {column}")
        if series.dtype.is_numeric() and self.options.labels is not str:
            values: NDArray[Any] = series.to_numpy()
            if values.dtype.kind == "f":  # as pandas holds integers that once had a gap among them
                whole = ((abs(values) < _EXACT_INTEGERS) & (values == np.floor(values))).all()
            else:
                whole = values.dtype.kind in "iu" and values.max() < 2**63
            if whole:
                return values.astype(np.int64)
        try:
            codes, found = _factors(series)
        except TypeError:
            raise BadValue(f"{column} holds lists; explode it to a row for each edge") from None
        if self.options.labels is str:
            return codes, list(map(as_word, found))
        if self.options.labels is int:
            return codes, [int(integer_label(as_word(each))) for each in found]
        return codes, found

    def _numbers(self, column: Field, costs: bool) -> NDArray[np.float64]:
        import narwhals.stable.v2 as nw

        series = self._series(column)
        if series.dtype == nw.Duration:
            values = series.to_numpy() / np.timedelta64(1, "s")
        elif series.dtype.is_numeric() or series.dtype == nw.Boolean:
            values = series.cast(nw.Float64).to_numpy()
        else:
            numbers = self.options.numbers(column.values)
            read = numbers.cost if costs else numbers.weight
            try:
                return np.array([read(as_word(value).strip()) for value in series.to_list()])
            except BadValue as fault:
                raise BadValue(f"in {column}, {fault}") from None
        found = np.array(values, np.float64)
        if costs:
            return np.nan_to_num(found, nan=-1.0, posinf=-1.0, neginf=-1.0)
        if len(
            bad := np.flatnonzero(~(((found >= 0) | self.options.negative) & np.isfinite(found)))
        ):
            value = as_word(found[bad[0]]) or "missing"
            raise BadValue(
                f"the weight in row {bad[0]} of {column} is {value}, and must be finite and not "
                f"negative; mend it, or give {option('weight', False)} to count hops"
            )
        return found

    def _coded(self, column: Field) -> arcs.Coded:
        codes, found = _factors(self._series(column))
        return arcs.Coded(codes, [as_word(each).strip() for each in found])

    def _is_matrix(self) -> bool:
        return matrices.is_labelled_matrix(self.sample) and len(self.frame) == self.sample.width - 1

    def _matrix(self, name: str) -> tuple[arcs.Edges, Reading]:
        first, *cells = self.sample.fields
        if self.options.chosen:
            raise BadValue("it is an adjacency matrix, which has no columns to choose")
        labels: list[Hashable] = self._series(first).to_list()
        place = {as_word(label): i for i, label in enumerate(labels)}
        if place.keys() != {column.name for column in cells}:
            raise BadValue(matrices.two_mode_refusal())
        memory.require(24 * len(labels) ** 2, f"Reading {name}")
        matrix = np.empty((len(labels), len(labels)))
        for column in cells:
            codes, found = _factors(self._series(column))
            numbers = self.options.numbers(column.values)
            weights = [matrices.cell_weight(as_word(v), numbers, self.options) for v in found]
            matrix[:, place[column.name or ""]] = np.array(weights)[codes]
        tails, heads = np.nonzero(matrix)
        edges, reading = matrices.matrix_edges(
            tails, heads, matrix[tails, heads], labels, self.options, name
        )
        return edges, replace(reading, format="frame of an adjacency matrix")


def _sampled(value: Any) -> str:
    seconds = getattr(value, "total_seconds", None)
    return as_word(seconds() if seconds else value).strip()[:1000]


def _factors(series: Any) -> _Factors:
    """Return the distinct values of a column, found by Arrow if that is in use already."""
    import narwhals.stable.v2 as nw

    if series.dtype != nw.String or not (arrow := sys.modules.get("pyarrow")):
        return _numbered(series.to_list())
    try:
        strings = series.to_arrow().cast(arrow.large_string())
    except (TypeError, ValueError):  # pandas calls a column of objects strings by its first ones
        return _numbered(series.to_list())
    coded = strings.dictionary_encode("encode")
    return coded.indices.to_numpy(), coded.dictionary.to_pylist()


def _numbered(values: list[Any]) -> _Factors:
    places = {value: i for i, value in enumerate(dict.fromkeys(values))}
    return np.fromiter(map(places.__getitem__, values), np.int32, len(values)), list(places)


def _key(value: Any) -> Any:
    """Return a key as it was before pandas made floats of a column with gaps."""
    if not as_word(value):
        return None
    return int(value) if isinstance(value, float) and value.is_integer() else value


def frame_of(columns: dict[str, Any], library: str | None) -> Any:
    """Return a frame of `library`, or of the first one that is installed."""
    from importlib.util import find_spec

    import narwhals.stable.v2 as nw

    found = next(filter(find_spec, LIBRARIES if library is None else [library]), None)
    if found is None:
        raise ImportError(f"a frame needs {library or 'pandas, Polars or pyarrow'}; install it")
    if found == "pandas" and None in (keys := columns.get("key", ())):  # or they become floats
        columns = columns | {"key": np.fromiter(keys, object, len(keys))}
    return nw.from_dict(columns, backend=found).to_native()  # type: ignore[arg-type]
