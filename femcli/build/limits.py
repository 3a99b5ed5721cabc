"""Refuse a model that cannot fit in memory or in the arithmetic, before anything is allocated for it."""

import numpy as np

from femcli import machine
from femcli.arrays import Array, length
from femcli.case.keys import Case
from femcli.errors import InputError, Place
from femcli.fem import memory
from femcli.machine import GIGABYTE
from femcli.physics.problems import PHYSICS

_FARTHEST = 1e10  # times the model's size: there its coordinates resolve a millionth of it
_MOST_UNKNOWNS = 2**30  # nodes are counted in 32 bits
_SMALLEST_CELL = 1e-9  # of the model's size, for a local size;
_SMALLEST_CELL_FAR_OUT = 1e-11  # and of the coordinates


def check_distance(low: Array, high: Array) -> None:
    """`low` and `high` (i,) are the corners of the box round the body."""
    size = length(high - low)
    if size and abs(np.clip(0, low, high)).max() > _FARTHEST * size:
        message = "the body is so far from the origin that its coordinates have too few digits left"
        raise InputError(message, hint=f"The limit is {_FARTHEST:g} times its size. Move the origin to the body.")


def check_local_size(size: float, extent: float, farthest: float) -> None:
    if size < max(_SMALLEST_CELL * extent, _SMALLEST_CELL_FAR_OUT * farthest):
        raise InputError(f"cells of size {size:g} are too small for the arithmetic in a model of size {extent:g}")


def most_triangles(case: Case) -> int:
    return memory.most_triangles(_components(case), case.mesh.order)


def check_size(case: Case, cells: float, corners: int, place: Place) -> None:
    """`cells` is the count before `refine`, and `corners` what each has."""
    cells *= (2.0 if corners == 2 else 4.0) ** case.mesh.refine
    unknowns = cells * memory.unknowns_per_cell(_components(case), case.mesh.order, corners)
    needed = cells * memory.bytes_per_cell(_components(case), case.mesh.order, corners)
    at_hand = machine.memory()
    if needed > at_hand or unknowns > _MOST_UNKNOWNS:
        message = f"the mesh would have about {cells:.2g} cells and {unknowns:.2g} unknowns"
        hint = f"That needs at least {needed / GIGABYTE:.3g} GB of memory, and {at_hand / GIGABYTE:.1f} GB is at hand."
        raise InputError(message, case.mesh.given.get("refine", place), hint)


def _components(case: Case) -> int:
    return max(physics.components for physics in PHYSICS[case.problem].values())
