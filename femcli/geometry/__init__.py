"""Exact lines and arcs, cut into edges and regions."""
