"""Drawings in DXF: their entities as exact curves, chained into loops, and sorted into a body and its regions."""
