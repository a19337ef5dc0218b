"""What NetworkX reads about the backend each time it is imported. This imports nothing."""

FUNCTION_NAMES = (
    "all_pairs_dijkstra",
    "all_pairs_dijkstra_path",
    "all_pairs_dijkstra_path_length",
    "all_pairs_shortest_path",
    "all_pairs_shortest_path_length",
    "ancestors",
    "bidirectional_dijkstra",
    "bidirectional_shortest_path",
    "descendants",
    "dijkstra_path",
    "dijkstra_path_length",
    "has_path",
    "shortest_path",
    "shortest_path_length",
    "single_source_dijkstra",
    "single_source_dijkstra_path",
    "single_source_dijkstra_path_length",
    "single_source_shortest_path",
    "single_source_shortest_path_length",
    "single_target_shortest_path",
    "single_target_shortest_path_length",
    "transitive_closure",
)


def describe() -> dict[str, object]:
    """Return the backend's entry in NetworkX's list of backends."""
    return {
        "backend_name": "fdsp",
        "project": "fdsp",
        "package": "fdsp",
        "short_summary": "Shortest paths and reachability, kept current while a graph changes.",
        "functions": {name: {} for name in FUNCTION_NAMES},
    }
