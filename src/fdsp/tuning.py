"""The parameters of the paper's structures, and the memory limit of every structure."""

import math
from dataclasses import asdict, dataclass
from functools import partial
from numbers import Integral, Real
from typing import Any, Literal, Self, get_args

__all__ = ["Tuning"]

Backend = Literal["auto", "blas", "flint"]
PathOracle = Literal["bfs", "blocks"]


@dataclass(frozen=True, slots=True)
class Tuning:
    """Parameters that change the cost of a structure, and never its answers.

    A field left out is chosen from measurements. The repair engines read `memory_limit` alone.

    Parameters
    ----------
    hops : int, optional
        The paper's h: walks up to this length are counted in the inverse.
    phase_length : int, optional
        The paper's Delta: updates between two rebuilds of the path collection.
    congestion : float, optional
        The paper's tau: a node on more than ``n * hops * congestion`` stored paths is congested.
    block_size : int, optional
        The paper's b: nodes in a block of the reduction from paths to distances.
    max_rank : int, optional
        The paper's n^mu: rank-one steps that may wait before they are folded into the inverse.
    paths : {"bfs", "blocks"}, optional
        Where predecessors come from: breadth-first search or the algebraic blocks.
    worst_case : bool, default False
        Spread rebuilds and folds over the updates, so that no update is much slower than the mean.
    backend : {"auto", "blas", "flint"}, default "auto"
        What multiplies polynomial matrices.
    memory_limit : int, optional
        Bytes that the structure may take. The memory that is free is a limit in any case.

    Raises
    ------
    TypeError
        If a field has the wrong type.
    ValueError
        If a number is not positive and finite, or a name is unknown.

    Examples
    --------
    >>> Tuning(hops=4, phase_length=200).hops
    4
    """

    hops: int | None = None
    phase_length: int | None = None
    congestion: float | None = None
    block_size: int | None = None
    max_rank: int | None = None
    paths: PathOracle | None = None
    worst_case: bool = False
    backend: Backend = "auto"
    memory_limit: int | None = None

    def __post_init__(self) -> None:
        for name in ("hops", "phase_length", "block_size", "max_rank", "memory_limit"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, positive_integer(name, value))
        if self.congestion is not None:
            object.__setattr__(self, "congestion", _positive_real("congestion", self.congestion))
        if self.paths is not None:
            check_choice("paths", self.paths, get_args(PathOracle))
        check_choice("backend", self.backend, get_args(Backend))
        if not isinstance(self.worst_case, bool):
            raise TypeError(f"worst_case must be True or False, not {self.worst_case!r}")

    @classmethod
    def paper(cls, n: int) -> Self:
        """Return a tuning for `n` nodes under which every part of the paper's structures works.

        The defaults are chosen for speed, and leave some parts idle. The paper's own exponents
        give a hop bound of 1 at any size that fits in memory. This tuning keeps its exponents for
        `phase_length`, `block_size` and `max_rank`, and takes paths from the blocks. The hop bound
        is the least at which counts need primes, and `congestion` is small enough that the nodes
        on many paths are congested. `dataclasses.replace` changes a field.

        Examples
        --------
        >>> tuning = Tuning.paper(1000)
        >>> tuning.hops, tuning.phase_length, tuning.block_size, tuning.max_rank
        (6, 219, 177, 39)
        """
        n = positive_integer("n", n)
        # With more bits than a double has room for, walks are counted under primes.
        hops = 2 + math.floor(44 / math.log2(max(n, 16) + 1))
        return cls(
            hops=hops,
            phase_length=math.ceil(n**0.78),
            congestion=0.25,
            block_size=math.ceil(n**0.749),
            max_rank=math.ceil(n**0.529),
            paths="blocks",
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **asdict(self)), ()

    def __setstate__(self, state: list[Any]) -> None:
        """Open a pickle of version 0.1, which lists the fields by position. New ones go last."""
        Tuning.__init__(self, *state)


def positive_integer(name: str, value: object) -> int:
    """Return `value` as an int, or say why the argument `name` cannot take it."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < 1:
        raise ValueError(f"{name} must be positive, not {value}")
    return int(value)


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a `value` of the argument `name` that is none of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def _positive_real(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not 0 < float(value) < math.inf:
        raise ValueError(f"{name} must be positive and finite, not {value}")
    return float(value)
