"""Straight ways from a point into the body, along which formulas are expanded in series."""

from femcli.adapt import constants
from femcli.arrays import Array
from femcli.formulas.series import ROUNDING, Path, Series
from femcli.mesh.mesh import Mesh


def straight_path(mesh: Mesh, x: Array, direction: Array, noise: float = ROUNDING) -> Path:
    """From x (i,) along a unit direction (i,), which has this much round-off."""
    x_noise = 2 * ROUNDING * (mesh.extent + abs(x).max())
    coordinates = [
        Series.of([(0, start, x_noise), (1, slope, noise)]) for start, slope in zip(x, direction, strict=True)
    ]
    return Path(coordinates, constants.SAME_POINT * mesh.extent)
