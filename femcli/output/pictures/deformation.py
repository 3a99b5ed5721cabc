"""How much to magnify a displacement: enough to be seen, and never so much that the body folds."""

from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, cross, length
from femcli.output.pictures.sampling import Samples
from femcli.post.results import Results

_SEEN = 1 / 15  # of the picture: about the size at which the largest displacement is shown
_MOST_DISTORTION = 0.4  # for the magnified gradient of u. At 1 the material, or a hole in it, turns inside out
_ROUND_FACTORS = (1, 2, 5)
_NEARLY = 1.0001  # so that round-off does not pass over a round factor


class Deformation(NamedTuple):
    factor: float
    drift: Array | float = 0.0  # (2,) is taken from u, so that a zoom's part stays in its window

    def moved(self, x: Array, u: Array) -> Array:
        return np.asarray(x + self.factor * (u - self.drift)) if self.factor else x


def deformation_of(results: Results, samples: Samples, factor: float | None, is_singular: Array) -> Deformation:
    """Unless the `factor` is given. Beside a singular point (n,) any factor would fold something too small to see."""
    if not results.physics.moves:
        return Deformation(0.0)
    drift = 0.0 if samples.is_seen.all() else samples.u[samples.is_seen].mean(axis=0)
    largest = float(length(samples.u - drift)[samples.is_seen].max())
    if factor is not None or not largest:
        return Deformation(factor or 0.0, drift)
    extent = float(np.ptp(samples.x[samples.is_seen], axis=0).max())
    exact = _SEEN * extent / largest
    if steepest := _steepest_slope(samples, samples.is_seen & ~is_singular):
        exact = min(exact, _MOST_DISTORTION / steepest)
    power = 10 ** np.floor(np.log10(exact))
    return Deformation(float(power * max(one for one in _ROUND_FACTORS if one * power <= _NEARLY * exact)), drift)


def _steepest_slope(samples: Samples, is_counted: Array) -> float:
    """The largest norm of grad u in the small triangles."""
    triangles = samples.triangles[is_counted[samples.triangles].all(axis=1)]
    sides, changes = (field[triangles[:, 1:]] - field[triangles[:, :1]] for field in (samples.x, samples.u))
    is_sound = cross(sides[:, 0], sides[:, 1]) != 0
    gradients = np.linalg.solve(sides[is_sound], changes[is_sound])
    return float(length(gradients.reshape(-1, 4)).max(initial=0))
