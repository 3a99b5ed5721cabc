"""The natural modes, as rows of text."""

import numpy as np

from femcli.errors import counted
from femcli.output.text.numbers import Rows, margin, number, vector
from femcli.post.modes import Modes
from femcli.post.results import Results

_NOISE = 1e-6  # of a shape's largest value: less is shown as 0
_SHAPE_DIGITS = 4  # of a shape at a probe, which has no error bar


def mode_rows(results: Results) -> Rows:
    """The first is the heading. Effective masses are shares of the body's mass."""
    modes = results.modes
    if modes is None:
        return []
    physics = results.physics
    axes = [" in x", " in y"][physics.has_hoop :] if physics.components == 2 else [""]
    probes = modes.point_probes
    rows = [["mode", "frequency", "", "eigenvalue", *(f"mass{axis}" for axis in axes), *probes]]
    for mode in modes.listed:
        of_eigenvalue = mode.error and 2 * mode.error * mode.eigenvalue / mode.frequency
        shares = [_percent(mass / modes.mass) for mass in mode.effective_mass[-len(axes) :]]
        noise = _NOISE * abs(mode.shape).max()
        at_probes = [
            vector((float(f"{u:.{_SHAPE_DIGITS}g}") for u in mode.at_probes[name][0]), noise) for name in probes
        ]
        frequency = number(mode.frequency, 0, mode.error)
        eigenvalue = number(mode.eigenvalue, 0, of_eigenvalue)
        rows.append([str(mode.number), frequency, margin(mode.error), eigenvalue, *shares, *at_probes])
    totals = np.sum([mode.effective_mass for mode in modes.listed], axis=0) / modes.mass
    return [*rows, ["sum", "", "", "", *map(_percent, totals[-len(axes) :])]]


def remarks_on(modes: Modes) -> list[str]:
    lines = [f"the effective masses are shares of the whole mass, {number(modes.mass)}"]
    if modes.rigid:
        lines.append(
            f"{counted(modes.rigid, 'rigid motion')}, of frequency 0, {'are' if modes.rigid > 1 else 'is'} not listed"
        )
    if modes.listed[0].error is None:
        lines.append("the frequencies have no error bar; 'accuracy' gives them one")
    return lines


def _percent(share: float) -> str:
    return f"{100 * share:.1f}%"
