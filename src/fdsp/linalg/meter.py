"""A count of operations, on which the bounds of the paper's structures are tested and scheduled."""


class Meter:
    """Operations so far. Threads may share it.

    An operation is a step on one node, pair or series, or a vector instruction on 64 bytes. Each
    caller of a kernel adds what the sizes of its operands come to. The count is the same on every
    machine and for any number of threads.
    """

    __slots__ = ("count",)

    def __init__(self) -> None:
        self.count = 0

    def add(self, operations: int) -> None:
        """Count so many more."""
        self.count += operations
