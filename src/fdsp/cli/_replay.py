"""``fdsp replay``: apply a stream of updates, and print the distances that change."""

import sys
from argparse import Namespace
from collections.abc import Hashable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, NoReturn

from tqdm import tqdm

from fdsp.cli._inputs import as_labels, has_text_labels, layout_of, source_of, unknown_node
from fdsp.cli._output import Failure, Rows, UsageError, printable, say
from fdsp.cli._player import Changes, Player, spell_time
from fdsp.cli._plot import Plot
from fdsp.errors import EdgeNotFound, FormatError
from fdsp.graph import Graph
from fdsp.io import Update, UpdateStream, read_graph, read_updates
from fdsp.sssp import DynamicSSSP

_COLUMNS = ("step", "time", "action", "u", "v", "source", "node", "distance")


def replay(options: Namespace) -> None:
    """Play the stream, then write the plot and the summary."""
    plot = Plot(options.plot) if options.plot else None
    start = _read_start(options)
    with _open_stream(options, start) as stream:
        graph = _matched(start, stream)
        sources = as_labels(options.source, stream.labels is str)
        targets = as_labels(options.target, stream.labels is str)
        unseen = {*sources, *targets}.difference(graph.nodes)
        player = Player(graph, sources, options.method, options.verify)
        rows = Rows(_COLUMNS, options.jsonl)
        rows.write(_rows(0, None, player.initial, targets))
        updates: Iterable[Update] = stream
        if start is not None and (options.window or options.duration):
            updates = _on_top_of(graph, updates)
        skipped = 0
        try:
            with _progress_bar(stream, options.quiet) as bar:
                # Rows and bar on one terminal take turns.
                shared = not bar.disable and sys.stdout.isatty()
                for update in updates:
                    if not bar.disable and not options.sort:
                        bar.update((update.line or 0) - bar.n)
                    elif not bar.disable:
                        bar.update()
                    changes = _play(player, update, stream.name, options.skip_missing)
                    if changes is None:
                        skipped += 1
                        continue
                    if unseen:
                        unseen -= {update.u, update.v}
                    if plot:
                        plot.add(player.latency, player.reachable)
                    if found := list(_rows(player.steps, update, changes, targets)):
                        with bar.external_write_mode() if shared else nullcontext():
                            rows.write(found)
        except KeyboardInterrupt:
            if plot:  # this is how an endless stream ends
                plot.save(_title(player))
            raise
    for label in (*sources, *targets):
        if label in unseen:
            nodes = [node for node in player.structure.nodes if node not in unseen]
            raise unknown_node(label, nodes, options.file)
    if plot:
        plot.save(_title(player))
    if not options.quiet:
        _summarise(player, skipped, options.verify)


def _read_start(options: Namespace) -> Graph | None:
    if options.graph is None:
        if options.graph_format is not None or options.graph_weight is not None:
            raise UsageError("--graph-format and --graph-weight need --graph")
        return None
    if options.graph == options.file == "-":
        raise UsageError("the graph and the updates cannot both come from standard input")
    layout = layout_of(options)
    weight = options.graph_weight
    return read_graph(
        source_of(options.graph),
        format=options.graph_format,
        weight=False if weight is None and options.weight is False else weight,
        **{name: layout[name] for name in ("directed", "labels", "decimal", "encoding")},
    )


def _open_stream(options: Namespace, start: Graph | None) -> UpdateStream:
    layout = layout_of(options)
    # In a pipe the first row decides on the labels, unless a word has already been met.
    named = as_labels([*options.source, *(options.target or ())], as_text=False)
    in_words = options.file == "-" and any(isinstance(label, str) for label in named)
    if in_words or (start is not None and has_text_labels(start)):
        layout["labels"] = layout["labels"] or str
    if start is not None and not start.directed:
        layout["directed"] = False
    playing = ("window", "duration", "sort", "time", "action")
    layout.update((name, getattr(options, name)) for name in playing)
    return read_updates(source_of(options.file), **layout)


def _matched(start: Graph | None, stream: UpdateStream) -> Graph:
    """Return the starting graph, with labels of the type that the stream's have."""
    if start is None:
        return Graph.from_edges([], directed=stream.directed)
    if start.directed != stream.directed:
        raise Failure(
            "the graph is directed and the updates are not; add --directed or --undirected"
        )
    if stream.labels is int or has_text_labels(start):
        return start
    arcs, nodes = start.to_scipy().tocoo(), list(map(str, start.nodes))
    return Graph.from_arrays(arcs.row, arcs.col, arcs.data, nodes=nodes, directed=start.directed)


def _on_top_of(graph: Graph, updates: Iterable[Update]) -> Iterator[Update]:
    """Yield the updates of a window, changed so that the edges of `graph` never leave with it."""
    lasting = DynamicSSSP(graph, method="repair")
    for update in updates:
        if lasting.has_edge(update.u, update.v):
            weight = lasting.weight(update.u, update.v)
            weight = min(weight, update.weight) if update.insert else weight
            update = replace(update, insert=True, weight=weight)
        yield update


def _progress_bar(stream: UpdateStream, quiet: bool) -> "tqdm[NoReturn]":
    return tqdm(
        desc=printable(stream.name)[-30:],
        total=stream.line_count,
        unit=" lines",
        unit_scale=True,
        leave=False,
        disable=quiet or not sys.stderr.isatty(),
    )


def _play(player: Player, update: Update, file: str, skip_missing: bool) -> Changes | None:
    """Return what an update changes, or None if it is skipped. An error names its line."""
    if not update.insert and not player.structure.has_edge(update.u, update.v):
        if skip_missing:
            return None
        cause = f"{EdgeNotFound(update.u, update.v)}; --skip-missing passes over such deletions"
        raise FormatError(cause, file, update.line)
    try:
        return player.play(update)
    except ValueError as error:  # a weight that the method does not take
        raise FormatError(str(error), file, update.line) from None


def _rows(
    step: int, update: Update | None, changes: Changes, targets: list[Hashable]
) -> Iterator[tuple[object, ...]]:
    cause: tuple[object, ...] = (None, "start", None, None)
    if update:
        cause = update.time, "insert" if update.insert else "delete", update.u, update.v
    for source, changed in changes.items():
        # Engines find the changes in different orders, and the output is to be the same.
        nodes: list[Any] = (
            [node for node in targets if node in changed] if targets else list(changed)
        )
        for node in sorted(nodes, key=lambda node: (changed[node], isinstance(node, str), node)):
            yield step, *cause, source, node, changed[node]


def _title(player: Player) -> str:
    return f"{player.steps:,} updates, method {player.structure.method}"


def _summarise(player: Player, skipped: int, verified: bool) -> None:
    counts = {
        "method": player.structure.method,
        "updates": f"{player.steps:,} ({player.steps - player.deletions:,} in, "
        f"{player.deletions:,} out" + (f"; {skipped:,} more skipped)" if skipped else ")"),
        "distances changed": f"{player.changes:,}",
        "nodes": f"{len(player.structure.nodes):,}",
        "reachable at the end": f"{player.reachable:,}",
    }
    if player.steps:
        mean, slowest = spell_time(player.total_time / player.steps), spell_time(player.slowest)
        counts["time per update"] = f"{mean} (slowest {slowest})"
    if verified:
        counts["verified"] = "every step equals SciPy"
    for name, value in counts.items():
        say(f"{name + ':':<22}{value}")
