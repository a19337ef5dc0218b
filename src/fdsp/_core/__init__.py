"""Compiled kernels, one job each, and the memory and thread policy that they share."""
