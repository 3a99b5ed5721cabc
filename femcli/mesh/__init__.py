"""Meshes: their arrays and neighbours, and the ways to make, read and refine them."""
