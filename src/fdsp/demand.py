"""Who travels where, what might happen to the graph, and what that would do to them."""

from __future__ import annotations

import math
import sys
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, fields
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fdsp._columns.advice import warn
from fdsp._core.demand.inputs import Trips
from fdsp._core.runtime import memory
from fdsp._inputs.arguments import LabelList, label_list

if TYPE_CHECKING:
    from scipy import sparse

__all__ = ["Demand", "Impact", "Scenario"]


class Demand:
    """The trips from some nodes to others, for `DynamicSSSP.loads` and `DynamicSSSP.impact`.

    It is immutable and names nodes by label, so it serves any structure that has them.

    Parameters
    ----------
    origins, destinations : iterable of labels
        A label may come more than once, and its trips then add up.
    trips : array_like or sparse matrix, optional
        A row for each origin, and a column for each destination. It is copied. By default there
        is one trip for each pair, which takes no memory.

    Raises
    ------
    TypeError, ValueError
        If `trips` has another shape, or an entry that is not a finite number of at least 0. The
        message names its row.

    Warns
    -----
    InputWarning
        If `trips` is a frame whose labels are in another order. It is read by position.

    Examples
    --------
    >>> fdsp.Demand(["home", "farm"], ["work", "shop"], [[10, 2], [0, 5]])
    <Demand: 17 trips from 2 origins to 2 destinations>
    """

    __slots__ = ("_destinations", "_origins", "_total", "_trips")

    def __init__(
        self,
        origins: Iterable[Hashable],
        destinations: Iterable[Hashable],
        trips: ArrayLike | sparse.sparray | sparse.spmatrix | None = None,
    ) -> None:
        self._origins = label_list(origins, "origins").copy()  # type: ignore[union-attr]
        self._destinations = label_list(destinations, "destinations").copy()  # type: ignore[union-attr]
        self._trips = None if trips is None else self._checked(trips)
        doubt_order(trips, "index", self._origins, "the trips", "origins")
        doubt_order(trips, "columns", self._destinations, "the trips", "destinations")
        with np.errstate(over="ignore"):
            self._total = float(
                math.prod(self._shape) if self._trips is None else self._trips.sum()
            )
        if self._total == math.inf:
            raise ValueError("the sum of the trips is too large for a float")

    @property
    def origins(self) -> tuple[Any, ...]:
        """The label of each row."""
        return _as_tuple(self._origins)

    @property
    def destinations(self) -> tuple[Any, ...]:
        """The label of each column."""
        return _as_tuple(self._destinations)

    @property
    def trips(self) -> Any:
        """The matrix: a read-only array, or a copy in CSR form if it was given as a sparse one."""
        if self._trips is None or isinstance(self._trips, np.ndarray):
            return np.broadcast_to(1.0 if self._trips is None else self._trips, self._shape)
        return self._trips.copy()

    @property
    def total(self) -> float:
        """The number of trips."""
        return self._total

    def __repr__(self) -> str:
        rows, columns = self._shape
        return (
            f"<Demand: {self.total:,.10g} trip{'s' * (self.total != 1)} from {rows:,} "
            f"origin{'s' * (rows != 1)} to {columns:,} destination{'s' * (columns != 1)}>"
        )

    @property
    def _shape(self) -> tuple[int, int]:
        return len(self._origins), len(self._destinations)

    def _checked(self, trips: Any) -> Any:
        # A sparse matrix implies that SciPy's module is imported.
        is_sparse = (module := sys.modules.get("scipy.sparse")) and module.issparse(trips)
        given = trips if is_sparse else real_array(trips, "trips")
        if given.shape != self._shape and (given.size or all(self._shape)):
            raise ValueError(
                "trips must have a row for each origin and a column for each destination, "
                f"so the shape {self._shape}, not {given.shape}"
            )
        if module and is_sparse:
            entries = module.coo_array(given)
            values = real_array(entries.data, "trips")
        else:
            values = given.ravel()
        if not (good := (values >= 0) & (values < np.inf)).all():
            place = int(good.argmin())
            row, column = (
                (entries.row[place], entries.col[place])
                if is_sparse
                else divmod(place, self._shape[1])
            )
            raise ValueError(
                f"row {row}, column {column}: the trips from {self.origins[row]!r} to "
                f"{self.destinations[column]!r} must be a finite number of at least 0, "
                f"not {values[place]:g}"
            )
        if module and is_sparse:
            return module.csr_array((values, (entries.row, entries.col)), self._shape)
        return values.reshape(self._shape)

    def _is_converging(self) -> bool:
        """Say whether searches back from the destinations are far fewer than from the origins."""
        rows, columns = self._shape
        if self._trips is not None and not isinstance(self._trips, np.ndarray):
            rows = int(np.count_nonzero(np.diff(self._trips.indptr)))
            columns = int(np.count_nonzero(np.bincount(self._trips.indices)))
        return 4 * columns <= rows

    def _between(
        self, origins: NDArray[np.int32], destinations: NDArray[np.int32], backwards: bool
    ) -> Trips:
        """Return the trips as the kernels read them, given the positions of the labels."""
        trips = self._trips
        if backwards:
            origins, destinations = destinations, origins
            if trips is not None:
                memory.require(16 * trips.size, "a copy of the trips")
                trips = trips.T if isinstance(trips, np.ndarray) else trips.T.tocsr()
        if trips is None:
            return Trips(origins, destinations, np.ones(len(destinations)), self._total)
        if isinstance(trips, np.ndarray):
            return Trips(origins, destinations, trips.ravel(), self._total)
        memory.require(4 * trips.nnz, "the destinations of the trips")
        busy = np.flatnonzero(np.diff(trips.indptr))
        starts = np.append(trips.indptr[busy], trips.nnz).astype(np.int64)
        return Trips(origins[busy], destinations[trips.indices], trips.data, self._total, starts)


@dataclass(frozen=True, eq=False, slots=True)
class Scenario:
    """Changes that are only imagined, for `DynamicSSSP.impact` and `Nearest.impact`.

    As in `DynamicSSSP.update`, edges are inserted before any are closed. The changes are checked
    by the call that they are given to.

    Parameters
    ----------
    close : EdgeSelection, or what `DynamicSSSP.select` takes
        Edges that carry no path.
    insert : iterable, array or frame
        As for `DynamicSSSP.update`. An edge that is there gets the new weight, and an unknown
        label is a new node.
    close_nodes : iterable of labels
        Nodes none of whose edges carry a path.
    add_sources, remove_sources : iterable of labels
        For a view: nodes that become its sources, and sources that stop being so.

    Examples
    --------
    >>> roads = fdsp.DynamicSSSP([("a", "b", 2), ("b", "c", 3), ("a", "c", 9)])
    >>> flood, bypass = fdsp.Scenario(close_nodes=["b"]), fdsp.Scenario(insert=[("a", "c", 4)])
    >>> roads.impact([flood, bypass], fdsp.Demand(["a"], ["b", "c"]))
    Impact(added=array([ 4., -1.]), cut_off=array([1., 0.]))
    """

    close: Any = ()
    insert: Any = ()
    close_nodes: Iterable[Hashable] = ()
    add_sources: Iterable[Hashable] = ()
    remove_sources: Iterable[Hashable] = ()

    def __post_init__(self) -> None:
        for name in ("close", "insert"):
            edges = getattr(self, name)
            if isinstance(edges, list | set | Iterator):
                object.__setattr__(self, name, tuple(edges))
            elif isinstance(edges, np.ndarray) or hasattr(edges, "iloc"):
                object.__setattr__(self, name, edges.copy())
        for name in ("close_nodes", "add_sources", "remove_sources"):
            object.__setattr__(self, name, _as_tuple(label_list(getattr(self, name), name)))

    def __repr__(self) -> str:
        given = ((field.name, getattr(self, field.name)) for field in fields(self))
        shown = [f"{name}={value!r}" for name, value in given if type(value) is not tuple or value]
        return f"Scenario({', '.join(shown)})"


class Impact(NamedTuple):
    """What each scenario would do to the trips, as `DynamicSSSP.impact` returns it.

    Attributes
    ----------
    added : array of float
        Trips times the change of their distance, over the pairs with a path before and after.
    cut_off : array of float
        The trips with no path after, less those with none before.
    """

    added: NDArray[np.float64]
    cut_off: NDArray[np.float64]


def real_array(values: Any, name: str, durations: bool = False) -> NDArray[np.float64]:
    """Return a copy of the argument `name` as floats, in which a missing entry is NaN.

    With `durations`, those are taken too, and count in seconds.
    """
    try:
        array = np.asanyarray(values)
    except ValueError:
        raise ValueError(f"the rows of {name} must be equally long") from None
    memory.require(8 * array.size, f"a copy of the {name}")
    if durations and array.dtype.kind == "O" and array.size:
        if all(isinstance(value, timedelta) for value in array.flat):
            array = np.vectorize(lambda value: value.total_seconds())(array)
    elif durations and array.dtype.kind == "m":
        array = np.asanyarray(array / np.timedelta64(1, "s"))
    if array.dtype.kind == "O":
        for place, value in np.ndenumerate(array):
            if not isinstance(value, Real | Decimal):
                row = f"row {place[0]}: " if place else ""
                raise TypeError(f"{row}{name} must be real numbers, not {value!r}")
    elif array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be real numbers, not {array.dtype}")
    try:
        return np.asarray(np.ma.filled(array.astype(np.float64, order="C"), np.nan))
    except OverflowError:
        raise ValueError(f"{name} must be small enough for a float") from None


def doubt_order(values: Any, axis: str, labels: LabelList, name: str, order: str) -> None:
    """Warn if `values`, which are read by position, carry `labels` in another order."""
    pandas, index = sys.modules.get("pandas"), getattr(values, axis, None)
    if pandas and isinstance(index, pandas.Index) and not isinstance(index, pandas.RangeIndex):
        own, wanted = tuple(index), _as_tuple(labels)
        if own != wanted and set(own) == set(wanted):
            warn(
                f"{name} must be in the order of the {order}, but the labels of the {axis} are in "
                f"another; call reindex({axis}=...) first, or to_numpy() if the order is right"
            )


def _as_tuple(labels: LabelList) -> tuple[Any, ...]:
    return tuple(labels.tolist() if isinstance(labels, np.ndarray) else labels)
