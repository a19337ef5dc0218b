"""Negative weights: a potential that makes every reduced weight at least zero."""
