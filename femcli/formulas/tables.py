"""A function that is given by rows. It is linear between them, and keeps its end values beyond them."""

from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array
from femcli.formulas.units import Dimension

_JUST_BEYOND = 1e-6  # of its range: typed digits may put an argument so far outside


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    arguments: Array  # (n,) rising
    values: Array  # (n,)
    dimensions: tuple[Dimension | None, Dimension | None] = (None, None)  # of the two columns, if they carry units

    def __call__(self, arguments: Array) -> Array:
        return np.asarray(np.interp(arguments, self.arguments, self.values))

    def rows_before(self, arguments: Array | float) -> Array:
        """How many rows lie at or before each argument."""
        return np.asarray(np.searchsorted(self.arguments, arguments, side="right"))

    def slope_after(self, rows: int) -> float:
        if not 0 < rows < len(self.arguments):
            return 0.0
        return float((self.values[rows] - self.values[rows - 1]) / (self.arguments[rows] - self.arguments[rows - 1]))

    def zigzag(self, arguments: Array) -> Array:
        """The distance from the nearest row, with a sign that changes at each."""
        rows = self.rows_before(arguments)
        padded = np.concatenate([[-np.inf], self.arguments, [np.inf]])
        return np.asarray((-1.0) ** rows * np.minimum(arguments - padded[rows], padded[rows + 1] - arguments))

    def warnings_for(self, arguments: Array, slack: float = 0.0) -> list[str]:
        """If it is read at these, which may be off by the `slack`."""
        first, last = self.arguments[[0, -1]]
        arguments = arguments[np.isfinite(arguments)]
        beyond = np.maximum(first - arguments, arguments - last)
        if beyond.max(initial=0) <= _JUST_BEYOND * (last - first) + slack:
            return []
        return [
            f"the table '{self.name}' runs from {first:.6g} to {last:.6g}, and is read at "
            f"{arguments[beyond.argmax()]:.6g}. Beyond its ends it keeps their values"
        ]
