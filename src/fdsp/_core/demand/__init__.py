"""Kernels that route many trips over a frozen copy of a graph, each thread with its own scratch."""
