"""The wanted side length at any point."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from femcli.arrays import Array

_FINER = 0.99  # of the size that holds there already: a demand for more than this is left out
_STEEP = 0.7  # the fastest growth that leaves the triangles good angles
_STEEP_BELOW = 0.1  # of the largest size
_NEARLY_NEAREST = 0.1  # a demand this much further away may stand in for the nearest, which speeds the search up


@dataclass(frozen=True, eq=False)
class SizeField:
    """At most `size`, and growing away from each demand for a smaller size by `growth` times the distance."""

    size: float
    growth: float = 0.3
    octaves: tuple[tuple[Any, Array, float], ...] = ()  # a search tree, sizes (n,) within a factor of two, a growth

    def limited(self, points: Array, sizes: Array, growth: float | None = None) -> "SizeField":
        """With demands at points (n, i). Among those of like size, the nearest stands for the strictest."""
        from scipy.spatial import KDTree  # its import costs a quarter of a small run, and a grid never needs it

        is_finer = sizes < _FINER * self(points)
        points, sizes = points[is_finer], sizes[is_finer]
        octave = np.floor(np.log2(sizes / self.size))
        added = [(KDTree(points[octave == k]), sizes[octave == k], growth or self.growth) for k in np.unique(octave)]
        return replace(self, octaves=(*self.octaves, *added))

    def steeply_limited(self, points: Array, sizes: Array) -> "SizeField":
        """The same, but the tiniest cells grow quickly. Each tenfold step down to a foil then costs some 70 cells."""
        steep = tuple(octave for octave in self.octaves if octave[2] != self.growth)
        gentle = replace(self, octaves=tuple(octave for octave in self.octaves if octave[2] == self.growth))
        gentle = gentle.limited(points, np.maximum(sizes, _STEEP_BELOW * self.size))
        return replace(self, octaves=gentle.octaves + steep).limited(points, sizes, _STEEP)

    def __call__(self, points: Array) -> Array:
        wanted = np.full(len(points), self.size)
        for tree, sizes, growth in self.octaves:
            distance, nearest = tree.query(points, eps=_NEARLY_NEAREST, distance_upper_bound=self.size / growth)
            wanted = np.minimum(wanted, np.append(sizes, np.inf)[nearest] + growth * distance)
        return wanted
