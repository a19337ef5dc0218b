"""Jobs that route many trips over a frozen copy of a graph, in which nodes go by position."""
