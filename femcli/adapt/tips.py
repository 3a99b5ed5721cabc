"""The cells at a singular point. The elements say nothing true of the stress there, so a max or a min leaves them out.

What is left out must be small, and is made so by grading the mesh. The cells just outside then tell whether the
formula grows towards the point.
"""

from enum import Enum, auto
from functools import cached_property

import numpy as np

from femcli.adapt import constants
from femcli.adapt.comparison import Comparison
from femcli.arrays import Array, length
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import cells_near, diameters
from femcli.post.landscape import Landscape
from femcli.post.quantities.field_at import reads_stress
from femcli.post.results import SingularPoint


class Trend(Enum):
    """Of a formula, towards a singular point."""

    GROWS = auto()
    BOUNDED = auto()
    UNSEEN = auto()  # the singular term does not yet stand out
    BLURRED = auto()  # the errors of the cells round the point may hide a rise


class Tip:
    def __init__(self, point: SingularPoint, mesh: Mesh) -> None:
        self.point = point
        self._mesh = mesh
        self.cells = np.flatnonzero(cells_near(mesh, point.at))
        reach = length(mesh.points - point.at)[mesh.cells].max(axis=1)
        self.radius = float(reach[self.cells].max())
        base = mesh.base
        first_size = diameters(Mesh(base.points, base.cells[mesh.ancestors(self.cells)])).max()
        self.grading = float(first_size / self.radius)  # how much smaller its cells are than those of the first mesh

        # The errors of the tip's own cells are as large at any size. They fade only if what is left out shrinks less.
        self.share_left_out = min(self.grading**-constants.LEFT_OUT_POWER, 1)  # of the first mesh's cells
        within = np.flatnonzero(reach <= self.share_left_out * first_size)
        self.left_out = np.union1d(self._with_neighbours(self.cells), within)

    def _with_neighbours(self, cells: Array) -> Array:
        is_reached = np.zeros(len(self._mesh.points), bool)
        is_reached[self._mesh.cells[cells]] = True
        return np.flatnonzero(is_reached[self._mesh.cells].any(axis=1))

    @cached_property
    def rim(self) -> Array:
        """The cells next to those that are left out."""
        return np.setdiff1d(self._with_neighbours(self.left_out), self.left_out)

    def bisections_to(self, grading: float) -> int:
        return int(np.ceil(self._mesh.dim * np.log2(max(grading / self.grading, 1))))

    def trend(self, landscape: Landscape, pair: Comparison) -> Trend:
        """From two rings round it. A singular field varies as much in the inner as in the outer; a smooth one less."""
        distances, heights, gaps, fields = self._samples(landscape, pair)
        ratio = constants.RING_RATIO
        inner = (distances >= self.radius) & (distances <= ratio * self.radius)
        outer = (distances >= ratio * self.radius) & (distances <= ratio**2 * self.radius)
        if not (inner.any() and outer.any()):
            return Trend.UNSEEN
        inner_variation, outer_variation = (length(np.ptp(fields[ring], axis=0)) for ring in (inner, outer))
        if inner_variation < constants.STANDS_OUT_IN_RING * outer_variation:
            return Trend.UNSEEN
        top = np.flatnonzero(inner)[heights[inner].argmax()]
        rise = heights[top] - heights[outer].max()
        variation = np.ptp(heights[inner])
        doubt = constants.SAFETY * gaps[top] + constants.RING_SAMPLING * variation
        if rise > doubt:
            return Trend.GROWS
        is_sharp = rise <= constants.NO_RISE * variation and rise + doubt <= constants.HIDDEN_RISE * variation
        return Trend.BOUNDED if is_sharp else Trend.BLURRED

    @cached_property
    def ring_cells(self) -> Array:
        """The cells that reach into its two rings, without its own."""
        nearest = length(self._mesh.points - self.point.at)[self._mesh.cells].min(axis=1)
        return np.setdiff1d(np.flatnonzero(nearest <= constants.RING_RATIO**2 * self.radius), self.cells)

    def _samples(self, landscape: Landscape, pair: Comparison) -> list[Array]:
        """In its rings: distances, heights and their gaps to the lower order, each (n,); and u or the stress (n, k)."""
        pieces = landscape.pieces
        near = np.flatnonzero(np.isin(pieces.cells, self.ring_cells))
        tables = []
        for rows, shape in pieces.groups(landscape.order**2, near):
            high, low = (pieces.samples(one, rows, landscape.lattice(shape)) for one in (pair.high, pair.low))
            heights = landscape.heights(high, high.u, high.strain)
            gaps = np.nan_to_num(abs(heights - landscape.heights(high, low.u, low.strain)))
            gaps = np.broadcast_to(gaps.max(axis=1, keepdims=True), gaps.shape)  # the orders may cross at any point
            distances = length(np.moveaxis(high.x, 0, -1) - self.point.at)
            field = high.stress if reads_stress(landscape.result) else high.u
            tables.append(np.array([distances, heights, gaps, *field]).reshape(3 + len(field), -1))
        table = np.hstack(tables or [np.zeros((4, 0))])
        return [*table[:3], table[3:].T]
