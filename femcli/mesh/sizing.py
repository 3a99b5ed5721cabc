"""The wanted side length at any point."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from femcli.arrays import Array


@dataclass(eq=False)
class SizeField:
    """At most `size`, and growing away from each source of a smaller size by `growth` times the distance."""

    size: float
    growth: float = 0.3
    octaves: list[tuple[Any, Array]] = field(default_factory=list)

    def limit(self, points: Array, sizes: Array) -> None:
        """Add sources at points (n, i). Among those of like size, the nearest stands for the most demanding."""
        from scipy.spatial import KDTree

        finer = sizes < 0.99 * self(points)
        points, sizes = points[finer], sizes[finer]
        octave = np.floor(np.log2(sizes / self.size))
        self.octaves += [(KDTree(points[octave == k]), sizes[octave == k]) for k in np.unique(octave)]

    def __call__(self, points: Array) -> Array:
        wanted = np.full(len(points), self.size)
        for tree, sizes in self.octaves:
            distance, nearest = tree.query(points, eps=0.1, distance_upper_bound=self.size / self.growth)
            wanted = np.minimum(wanted, np.append(sizes, np.inf)[nearest] + self.growth * distance)
        return wanted
