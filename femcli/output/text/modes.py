"""The natural modes, as rows of text."""

import numpy as np

from femcli.errors import counted
from femcli.model.questions import FREQUENCY, MODES
from femcli.output.text.numbers import Rows, number, stated, vector
from femcli.output.units import unit_of_answer
from femcli.post.modes import Modes
from femcli.post.results import Results

_NOISE = 1e-6  # of a shape's largest value: less is shown as 0
_DIGITS = 4  # of what has no error bar


def mode_rows(results: Results) -> Rows:
    """The first is the heading. Effective masses are shares of the body's mass."""
    modes = results.modes
    if modes is None:
        return []
    physics = results.physics
    axes = [" in x", " in y"][physics.has_hoop :] if physics.components == 2 else [""]
    probes = modes.point_probes
    unit = unit_of_answer(results, (MODES, "1", FREQUENCY))
    rows = [["mode", "frequency", "eigenvalue", *(f"mass{axis}" for axis in axes), *probes]]
    for mode in modes.listed:
        of_eigenvalue = mode.error and 2 * mode.error * mode.eigenvalue / mode.frequency
        shares = [_percent(mass / modes.mass) for mass in mode.effective_mass[-len(axes) :]]
        noise = _NOISE * abs(mode.shape).max()
        at_probes = [vector(mode.at_probes[name][0], noise, _DIGITS) for name in probes]
        frequency = f"{stated([mode.frequency], mode.error, digits=_DIGITS)} {unit}".rstrip()
        eigenvalue = number(mode.eigenvalue, 0, of_eigenvalue, _DIGITS)
        rows.append([str(mode.number), frequency, eigenvalue, *shares, *at_probes])
    totals = np.sum([mode.effective_mass for mode in modes.listed], axis=0) / modes.mass
    return [*rows, ["sum", "", "", *map(_percent, totals[-len(axes) :])]]


def remarks_on(modes: Modes) -> list[str]:
    lines = [f"the effective masses are shares of the whole mass, {number(modes.mass)}"]
    if modes.rigid:
        lines.append(
            f"{counted(modes.rigid, 'rigid motion')}, of frequency 0, {'are' if modes.rigid > 1 else 'is'} not listed"
        )
    return lines


def _percent(share: float) -> str:
    return f"{100 * share:.1f}%"
