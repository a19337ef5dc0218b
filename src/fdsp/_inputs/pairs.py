"""Pairs of nodes, given as a list of sources and a list of targets."""

from collections.abc import Hashable, Iterable

from fdsp._inputs.arguments import LabelList, label_list


def label_pairs(
    sources: Iterable[Hashable], targets: Iterable[Hashable]
) -> tuple[LabelList, LabelList]:
    """Return both arguments as `label_list` does, or raise unless they are equally long."""
    starts, ends = label_list(sources, "sources"), label_list(targets, "targets")
    if len(starts) != len(ends):
        raise ValueError(f"there are {len(starts)} sources and {len(ends)} targets")
    return starts, ends
