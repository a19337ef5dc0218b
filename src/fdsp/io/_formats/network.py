"""What the formats with attributes have in common: from their nodes and edges to a graph."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from itertools import islice
from typing import Any

import numpy as np

from fdsp._columns import attributes
from fdsp._columns.advice import option
from fdsp._columns.arcs import Edges, oriented
from fdsp._columns.options import Options
from fdsp._columns.reading import Guess, Reading
from fdsp._columns.sample import SAMPLE_ROWS, Field
from fdsp._columns.values import BadValue, column_of, plain_key, quote
from fdsp._columns.words import Way
from fdsp._inputs.arguments import weight_array
from fdsp._inputs.rows import row_keys
from fdsp.errors import FormatError
from fdsp.io._tables.edges import Read, require_room, typed_labels

_BYTES_PER_RECORD = 8  # times that of an edge in an array
_EDGES_PER_CHECK = 1 << 16
# A default is written once and counts for every edge, so what is done for each must be bounded.
_MOST_NAMES = 200
_LONGEST_NUMBER = 400


def library(module: str, format: str) -> Any:
    """Import a parser, or say how to get it."""
    try:
        return import_module(module)
    except ImportError as error:
        needs = f"reading {format} needs {module.partition('.')[0]}, of the extra fdsp[files]"
        advice = 'pip install ".[files]" in a clone of fdsp'
        raise ImportError(f"{needs}: {advice}", name=module) from error


@contextmanager
def parsing(name: str, format: str) -> Iterator[None]:
    """Turn whatever a library's parser raises at a bad file into a `FormatError`."""
    try:
        yield
    except (FormatError, MemoryError, ImportError, Warning):
        raise
    except BadValue as fault:
        raise FormatError(str(fault), name) from None
    except Exception as fault:
        if isinstance(fault, OSError) and fault.errno:
            raise
        line = getattr(fault, "lineno", None) or getattr(fault, "position", [None])[0]
        cause = " ".join(str(fault).split())[:200] or type(fault).__name__
        raise FormatError(f"this is no valid {format}: {cause}", name, line) from None


class Network:
    """The nodes and the edges that a reader has found.

    Attributes
    ----------
    stated : bool or None
        Whether the file calls the graph directed.
    labels : sequence or None
        The label of each node, if these are not their ids.
    defaults : dict
        The attributes of the edges that have none of their own.
    keyed : bool
        Whether the file calls itself a multigraph, so that all edges keep their keys.
    """

    def __init__(self, name: str, options: Options) -> None:
        self.name, self.options = name, options
        self.stated: bool | None = None
        self.labels: Any = None
        self.defaults: dict[Any, Any] = {}
        self.keyed = False
        self.doubts: list[str] = []
        self.notes: list[str] = []
        self._nodes: dict[Hashable, int] = {}
        self._ends: list[tuple[int, int]] = []
        self._attributes: dict[Any, dict[int, Any]] = {}  # by name, then by edge
        self._ways: list[int] = []
        self._keys: list[Hashable] = []

    def node(self, id: Hashable) -> int:
        """Return the position of a node, which is added if it is new."""
        return self._nodes.setdefault(id, len(self._nodes))

    def edge(
        self,
        u: Hashable,
        v: Hashable,
        data: Mapping[Any, Any],
        way: Way | None = None,
        key: Hashable = None,
    ) -> None:
        """Add an edge between two ids. By default it leads as the file has `stated`."""
        self.link(self.node(u), self.node(v), data, way, key)

    def link(
        self, u: int, v: int, data: Mapping[Any, Any], way: Way | None = None, key: Hashable = None
    ) -> None:
        """As `edge`, between two positions in `labels`."""
        for name, value in data.items():
            self._attributes.setdefault(str(name), {})[len(self._ends)] = value
        self._ends.append((u, v))
        self._ways.append(way or 0)
        self._keys.append(plain_key(key) if isinstance(key, str) else key)
        if len(self._ends) % _EDGES_PER_CHECK == 0:
            require_room(len(self._nodes), len(self._ends), self.name, _BYTES_PER_RECORD)

    def label_by(self, labels: Mapping[Any, Any]) -> bool:
        """Take `labels` in place of the ids, if every node has one of its own."""
        found = [labels.get(id) for id in self._nodes]
        usable = None not in found and len(set(map(str, found))) == len(found)
        if usable:
            self.labels = list(map(str, found))
        return usable

    def doubt_direction(self, why: str) -> None:
        """Note that nothing says which way the edges lead, unless the caller does."""
        if self.options.directed is None:
            way_out = f"give {option('directed', True, False)}"
            text = f"each edge is taken to lead one way, {why}; {way_out}"
            self.doubts.append(Guess(text, directed=True))

    def doubt_times(self) -> None:
        """Note that the file says when its nodes, edges or weights hold."""
        if self.options.time is not False and self.options.action is not False:
            text = f"the edges of all times are taken at once; {option('time', False)} says so"
            self.doubts.append(Guess(text, time=False))

    def read(self) -> Read:
        """Return the edges, with the weights and the keys that the options or the file choose."""
        options, fields, doubts = self.options, self._fields(), self.doubts
        ends = np.array(self._ends, np.int64).reshape(-1, 2)
        edges = Edges(ends[:, 0], ends[:, 1], self._typed_labels())
        weight = None
        if self._ends and (weight := attributes.choose_weight_attribute(fields, options, doubts)):
            edges.weights = self._weights(weight)
        for name in options.keep or ():
            values = [*self._column(attributes.attribute(name, fields).name)] if self._ends else []
            edges.columns[name] = column_of(values, options.decimal)
        ways = np.array(self._ways, np.uint8)
        ways[ways == 0] = Way.BOTH if self.stated is False else Way.FORWARD
        told = self.stated is not None or (ways != Way.FORWARD).any()
        edges = oriented(edges, ways if told else None, options.directed, self.stated)
        edges.keys = self._chosen_keys(edges, fields)
        used = {str(name).casefold() for name in (options.key, *(options.keep or ()))}
        return edges, Reading(
            self.name,
            options.format or "",
            edges.directed,
            edges.direction,
            weight=weight.choice if weight else False,
            key=options.chosen.get("key"),
            names=tuple(field.name or "" for field in fields),
            ignored=tuple(
                f.choice for f in fields if f is not weight and str(f.name).casefold() not in used
            ),
            notes=tuple(self.notes),
            doubts=tuple(doubts),
        )

    def _fields(self) -> list[Field]:
        """Return the first attributes, and those that were asked for, with their first values."""
        asked = ("weight", *self.options.column_names, *(self.options.keep or ()))
        wanted = {str(name).casefold() for name in asked}
        fields = []
        for i, name in enumerate(self.defaults | self._attributes if self._ends else ()):
            if i < _MOST_NAMES or name.casefold() in wanted:
                own = self._attributes.get(name, {}).values()
                values = islice(self._column(name) if name in self.defaults else own, SAMPLE_ROWS)
                fields.append(Field(i, name, [str(value)[:_LONGEST_NUMBER] for value in values]))
        return fields

    def _column(self, name: str | None) -> Iterator[Any]:
        own, default = self._attributes.get(name, {}), self.defaults.get(name)
        return (own.get(row, default) for row in range(len(self._ends)))

    def _weights(self, field: Field) -> Any:
        values = [*self._column(field.name)]
        try:
            if long := next((v for v in values if type(v) is str and v[_LONGEST_NUMBER:]), None):
                raise ValueError(f"{quote(long)} is no number")
            values = attributes.weights_of(values, field.name or "", self.options, self.doubts)
            return weight_array(
                np.fromiter(values, object, len(values)), bool(self.options.negative)
            )
        except (TypeError, ValueError) as fault:
            raise BadValue(f"in the attribute {field}, {fault}") from None

    def _typed_labels(self) -> Any:
        labels = list(self._nodes) if self.labels is None else self.labels
        if isinstance(labels, range) and self.options.labels is not str:
            return np.arange(labels.start, labels.stop)
        if not all(isinstance(label, str) for label in labels) and self.options.labels is None:
            return labels
        if len(set(texts := list(map(str, labels)))) < len(texts):
            raise BadValue("two nodes have the same label")
        return typed_labels(texts, self.options)

    def _chosen_keys(self, edges: Edges, fields: list[Field]) -> Any:
        """Return the keys, if there are parallel edges. Those that have none count from 0."""
        if isinstance(self.options.key, bool) or not self._ends:
            return None
        keys = self._keys
        if self.options.key is not None:
            values = self._column(attributes.attribute(self.options.key, fields).name)
            keys = [None if value is None else plain_key(str(value)) for value in values]
            return np.fromiter(keys, object, len(keys))
        undirected = self.stated is False
        pairs = [(v, u) if undirected and v < u else (u, v) for u, v in self._ends]
        if not self.keyed and len(set(pairs)) == len(pairs):
            return None
        if None in keys or len(set(zip(pairs, keys, strict=True))) < len(keys):
            return row_keys(edges)
        return np.fromiter(keys, object, len(keys))
