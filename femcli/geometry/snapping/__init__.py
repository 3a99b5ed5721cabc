"""Corners and arcs that miss another shape's edge by less than their typed digits resolve join it."""
