"""How a field is to be shown."""

from dataclasses import dataclass

PEAK = "peak"  # as a zoom


@dataclass(frozen=True)
class View:
    deform: float | None = None  # magnifies the displacement; None chooses
    zoom: tuple[float, ...] | str | None = None  # x0, y0, x1, y1; or PEAK
    limits: tuple[float, float] | None = None  # of the colour scale
    isolines: int = 0
    flux_lines: int = 0
    shows_mesh: bool = True
