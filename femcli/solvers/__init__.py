"""Symmetric positive definite systems. This package knows matrices, not meshes."""
