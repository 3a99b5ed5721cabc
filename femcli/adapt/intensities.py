"""The errors of K1, K2 and J at a crack's tip, from that of the pair (K1, K2)."""

import math
from dataclasses import replace

import numpy as np

from femcli.adapt.estimates import ErrorEstimate, without_value
from femcli.model.questions import Path
from femcli.model.tips import J
from femcli.post.quantities.intensity import StressIntensity


def of_tip(quantity: StressIntensity, pair: ErrorEstimate) -> dict[Path, ErrorEstimate]:
    """K1 and K2 share the pair's error and its scale, so a mode that is absent needs no digits of its own."""
    estimates = {}
    for name, value in quantity.answers(pair.value).items():
        title = f"{name} at {quantity.tip.title}"
        estimate = replace(pair, title=title, value=np.array([value]))
        if pair.infinite:
            estimate = without_value(title, pair.infinite)
        elif name == J:
            estimate = _of_energy(estimate, pair, quantity)
        estimates[(*quantity.path, name)] = estimate
    return estimates


def _of_energy(estimate: ErrorEstimate, pair: ErrorEstimate, quantity: StressIntensity) -> ErrorEstimate:
    """J = K · G K changes by at most (2 |G K| + |G| e) e, if K does by e."""
    matrix = quantity.domain.field.energy_matrix
    least, largest = np.linalg.eigvalsh(matrix)
    gain = 2 * math.hypot(*matrix @ pair.value) + largest * pair.error
    return replace(
        estimate,
        scale=max(estimate.value.item(), least * pair.scale**2),
        rounding=gain * pair.rounding,
        indicators=pair.indicators and pair.indicators.times(gain),
    )
