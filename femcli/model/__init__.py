"""Frozen values: the domain and what holds it, and apart from those, each load case."""
