"""The errors that fdsp raises beside ``ValueError`` and ``TypeError``."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, cast

__all__ = [
    "CycleError",
    "EdgeNotFound",
    "FormatError",
    "InputWarning",
    "NegativeCycleError",
    "NodeNotFound",
    "TooLarge",
]

_NAMED_NODES = 20  # of a cycle, in a message


def _at(place: str, message: str) -> str:
    return f"{place}: {message}" if place else message


class NodeNotFound(KeyError):
    """A label names no node of the graph.

    Attributes
    ----------
    node : hashable
        The label.
    place : str
        Where in the input it stands, such as "row 3"; empty if the call had just the one.
    """

    place: str = ""

    def __init__(self, node: Hashable) -> None:
        super().__init__(node)
        self.node = node

    def __str__(self) -> str:
        return _at(self.place, f"node {self.node!r} is not in the graph")


class EdgeNotFound(KeyError):
    """An edge is not in the graph, or is closed where an open one is needed.

    Attributes
    ----------
    edge : tuple
        The labels of its tail and head.
    key : hashable or None
        The key that was asked for, if any.
    closed : bool
        Whether the edge is there, but closed.
    place : str
        Where in the input it stands, such as "row 3"; empty if the call had just the one.
    """

    place: str = ""

    def __init__(
        self, tail: Hashable, head: Hashable, key: Hashable = None, *, closed: bool = False
    ) -> None:
        super().__init__(tail, head)
        self.edge, self.key, self.closed = (tail, head), key, closed

    def __str__(self) -> str:
        keyed = "" if self.key is None else f" with the key {self.key!r}"
        state = "closed" if self.closed else "not in the graph"
        return _at(self.place, f"edge {self.edge!r}{keyed} is {state}")


class FormatError(ValueError):
    """A file is malformed, cut short or ambiguous.

    Attributes
    ----------
    cause : str
        What is wrong.
    file : str
        The file's name.
    line : int or None
        The line, counted from 1, where the fault has one.
    """

    def __init__(self, cause: str, file: str = "<input>", line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        where = self.file if self.line is None else f"{self.file}, line {self.line}"
        return f"{where}: {self.cause}"


class InputWarning(UserWarning):
    """An input can be read in two ways, and one was taken.

    The message names the column or the row, and the argument that settles it.
    """


class TooLarge(MemoryError):
    """A call needs more memory than there is. It is raised before anything is allocated.

    Attributes
    ----------
    needed, available : int or None
        The estimate and the limit, in bytes.
    """

    def __init__(
        self, message: str, needed: int | None = None, available: int | None = None
    ) -> None:
        super().__init__(message)
        self.needed, self.available = needed, available


class CycleError(ValueError):
    """An update would close a cycle that is not allowed, or a graph with a cycle has no order.

    Parameters
    ----------
    cycle : list
        The labels on the cycle.
    """

    if TYPE_CHECKING:  # at run time the built-in one serves, which is quicker

        def __init__(self, cycle: list[Any], /) -> None: ...

    @property
    def cycle(self) -> list[Any]:
        """The labels on one cycle, each once, in the order of its edges."""
        return cast("list[Any]", self.args[0])

    def __str__(self) -> str:
        return f"these edges form a cycle: {self._route()}"

    def _route(self) -> str:
        names = [repr(node) for node in self.cycle[:_NAMED_NODES]]
        if len(self.cycle) > _NAMED_NODES:
            names.append(f"... ({len(self.cycle):,} nodes in all)")
        return " -> ".join(names + names[:1])


class NegativeCycleError(CycleError):
    """A graph has a cycle of negative weight, or an update would give it one.

    Parameters
    ----------
    cycle : list
        The labels on the cycle.
    weight : float
        The sum of the weights of its edges.
    """

    def __init__(self, cycle: list[Any], weight: float) -> None:
        ValueError.__init__(self, cycle, weight)

    @property
    def weight(self) -> float:
        """The sum of the weights of the cycle's edges."""
        return float(self.args[1])

    def __str__(self) -> str:
        return f"these edges form a cycle of negative weight {self.weight!r}: {self._route()}"
