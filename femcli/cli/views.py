"""The options of `femcli plot` that say how a field is shown."""

import math
from typing import Any

from femcli.errors import InputError, shorten
from femcli.output.pictures.view import PEAK, View
from femcli.physics.base import Physics


def view_from(options: dict[str, Any]) -> View:
    """`options` are the command's own, as they were typed."""
    zoom = options["zoom"]
    if zoom is not None and zoom != PEAK:
        zoom = _numbers(zoom, ",", 4, "--zoom", "X0,Y0,X1,Y1 or peak")
        if zoom[0] == zoom[2] or zoom[1] == zoom[3]:
            raise InputError("--zoom needs two opposite corners of a box")
    limits = None
    if options["limits"] is not None:
        low, high = _numbers(options["limits"], ":", 2, "--range", "LOW:HIGH")
        if low >= high:
            raise InputError("--range needs its low end first")
        limits = low, high
    return View(options["deform"], zoom, limits, options["isolines"], options["flux_lines"], not options["no_mesh"])


def _numbers(text: str, separator: str, count: int, option: str, form: str) -> tuple[float, ...]:
    try:
        numbers = tuple(float(part) for part in text.split(separator))
    except ValueError:
        numbers = ()
    if len(numbers) != count or not all(math.isfinite(2 * number) for number in numbers):
        raise InputError(f"{option} must be {form}, but is '{shorten(text)}'")
    return numbers


def check_view(view: View, physics: Physics, field: str, has_flux: bool) -> None:
    """Before the solve."""
    if physics.dim == 1 and (view.zoom or view.isolines or view.flux_lines):
        raise InputError("--zoom, --isolines and --flux-lines need a 2D body")
    if view.flux_lines and (not has_flux or field.startswith("mode_")):
        raise InputError("--flux-lines needs a heat flow or another scalar field")
