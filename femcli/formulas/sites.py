"""The points at which a coefficient is wanted."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from femcli.arrays import Array

# Of the way to a cell's centre. It is far enough to leave a jump that lies on the cell's side to typed digits, and
# near enough not to cross one that runs through the cell.
INTO_CELL = 1e-3


class Sites(NamedTuple):
    x: Array  # (i, ...)
    inner: Array | None = None  # (i, ...) where a formula jumps, it takes the branch that holds at these points
    cells: Array | None = None  # (...) if known, the cells that hold the points; a solved field then need not search
    xi: Array | None = None  # (..., r) the points in those cells' reference coordinates
    state: Mapping[str, Array | float] | None = None  # a time or a temperature (...), in place of a formula's own
    memory: dict[Any, Any] | None = None  # keeps the parts of formulas that no state changes, for sites that are reused

    @classmethod
    def seen_from(cls, x: Array, centres: Array, cells: Array | None = None, xi: Array | None = None) -> "Sites":
        """Points (i, ...) that may lie on a jump, with the branch of the cells that have these `centres` (i, ...)."""
        return cls(x, x + INTO_CELL * (centres - x), cells, xi)
