"""Refuse a model that cannot fit in memory or in the arithmetic, before anything is allocated for it."""

import numpy as np

from femcli.arrays import Array, length
from femcli.case.keys import ELASTIC_PROBLEMS, Case
from femcli.errors import InputError, Place
from femcli.machine import memory

_FARTHEST = 1e10  # times the model's size: there its coordinates resolve a millionth of it


def check_distance(low: Array, high: Array) -> None:
    """`low` and `high` (i,) are the corners of the box round the body."""
    size = length(high - low)
    if size and abs(np.clip(0, low, high)).max() > _FARTHEST * size:
        message = "the body is so far from the origin that its coordinates have too few digits left"
        raise InputError(message, hint=f"The limit is {_FARTHEST:g} times its size. Move the origin to the body.")


def bytes_per_cell(case: Case, order: int, corners: int = 3) -> tuple[float, float]:
    """The unknowns that a cell adds, and the least memory that they need."""
    components = 2 if case.problem in ELASTIC_PROBLEMS else 1
    unknowns = components * {2: order, 3: order**2 / 2, 4: order**2}[corners]
    nodes = {2: order + 1, 3: (order + 1) * (order + 2) / 2, 4: (order + 1) ** 2}[corners]
    return unknowns, 200 + 350 * unknowns + 8 * (components * nodes) ** 2


def most_cells(case: Case, order: int | None = None, corners: int = 3) -> int:
    return int(memory() / bytes_per_cell(case, order or case.mesh.order, corners)[1])


def check_size(case: Case, cells: float, corners: int, place: Place) -> None:
    """`cells` is the count before `refine`."""
    cells *= (2.0 if corners == 2 else 4.0) ** case.mesh.refine
    unknowns, needed = bytes_per_cell(case, case.mesh.order, corners)
    if cells * needed > memory() or cells * unknowns > 2**30:
        message = f"the mesh would have about {cells:.2g} cells and {cells * unknowns:.2g} unknowns"
        hint = (
            f"That needs at least {cells * needed / 2**30:.3g} GB of memory, and {memory() / 2**30:.1f} GB is at hand."
        )
        raise InputError(message, case.mesh.given.get("refine", place), hint)
