"""The tip of a crack, with all that its domain integral needs."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array, angle_between
from femcli.physics.near_tip import NearTipField

CRACKS = "cracks"  # begins the paths of their answers
K1, K2, J = "K1", "K2", "J"


@dataclass(frozen=True, eq=False)
class TipDomain:
    """The part of the body round a tip over which its integral runs."""

    q: Array  # (n,) at the base mesh's vertices: 1 at the tip, and 0 wherever the integral must not reach
    radius: float  # beyond which q is 0
    faces: Array  # (f,) those of the crack, in the base mesh, that it reaches
    has_straight_faces: bool
    field: NearTipField
    stiffnesses: Array  # (2, s, t) at the tip, above and below the crack
    depth: float  # at the tip: the thickness, or the length of a ring's crack front


@dataclass(frozen=True, eq=False)
class CrackTip:
    crack: str
    number: int  # among its crack's tips, from 1
    title: str  # what a sentence calls it
    vertex: int
    at: Array  # (2,)
    domain: TipDomain | None  # None if not even J has a meaning
    why_no_k: str = ""

    @property
    def path(self) -> tuple[str, ...]:
        return (CRACKS, self.crack, str(self.number))

    @property
    def answers(self) -> tuple[str, ...]:
        """Those that it has."""
        if self.domain is None:
            return ()
        return (J,) if self.why_no_k else (K1, K2, J)


def polar_angles(ahead: Array, centres: Array, offsets: Array) -> tuple[Array, Array]:
    """θ (c, q) of points at `offsets` (c, q, 2) from a tip, and whether each cell (c,) lies above the crack.

    The cells' `centres` (c, 2) tell the two faces apart, whose points are the same.
    """
    of_centres = angle_between(ahead, centres)
    return of_centres[:, None] + angle_between(centres[:, None], offsets), np.asarray(of_centres > 0)
