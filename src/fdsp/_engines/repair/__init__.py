"""Engines that repair stored answers locally, and search when that is cheaper."""
