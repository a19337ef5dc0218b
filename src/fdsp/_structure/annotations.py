"""What a type checker knows of a structure: the type of its labels, and its methods."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

if TYPE_CHECKING:
    from typing_extensions import TypeVar  # which takes a default before Python 3.13

    Node = TypeVar("Node", bound=Hashable, default=Any)
else:
    from typing import TypeVar

    Node = TypeVar("Node", bound=Hashable)

BoundedMethod: TypeAlias = Literal["auto", "algebraic", "randomized"]
APSPMethod: TypeAlias = Literal[BoundedMethod, "repair"]
SSSPMethod: TypeAlias = Literal[APSPMethod, "hierarchy"]
ClosureMethod: TypeAlias = Literal[APSPMethod, "algebraic-trees", "randomized-trees"]
ResistanceMethod: TypeAlias = Literal["auto", "dense", "sparse"]
