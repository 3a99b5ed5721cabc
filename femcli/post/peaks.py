"""The largest nodal values; and the largest stress as a result, to be found between the nodes."""

import numpy as np

from femcli.arrays import Array, length
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import apply, variable
from femcli.machine import slices
from femcli.model.domain import Domain
from femcli.model.questions import FieldResult, Part
from femcli.physics.base import Fields, Physics
from femcli.post.results import Peak

_NODES_AT_ONCE = 200_000


def nodal_peaks(physics: Physics, points: Array, u: Array, fields: Fields) -> dict[str, Peak]:
    """Of u, and of the stress or flux. A u that is a level, and no motion, has a lowest value too."""
    sizes = length(u) if physics.moves else u[:, 0]
    nodes = {"u": int(sizes.argmax())}
    if not physics.moves:
        nodes["lowest"] = int(sizes.argmin())
    peaks = {key: Peak(physics.unknown, float(sizes[node]), node, points[node]) for key, node in nodes.items()}
    return peaks | {physics.derived: _largest_stress(physics, points, fields)}


def _largest_stress(physics: Physics, points: Array, fields: Fields) -> Peak:
    """A component that one material lacks is left out for all."""
    is_lacking = {name: np.isnan(values).any(axis=0) for name, values in fields.items()}
    peak = Peak("", -1.0, 0, points[0])
    for rows in slices(len(points), _NODES_AT_ONCE):
        part = {name: np.where(is_lacking[name], np.nan, values[rows]) for name, values in fields.items()}
        name, values = physics.intensity(physics.completed(part))
        if values.max() > peak.value:
            node = rows.start + int(values.argmax())
            peak = Peak(name, float(values.max()), node, points[node])
    return peak


def peak_of_stress(domain: Domain) -> FieldResult:
    """By the same measure as the largest nodal value."""
    physics = domain.physics
    names = physics.measures_of_intensity({name for law in domain.laws for name in law.unknown_fields})
    sizes = [apply("abs", variable(name)) for name in names]
    formula = Formula(apply("max", *sizes) if sizes[1:] else sizes[0], names[0])
    body = Part(cells=np.arange(len(domain.mesh.cells)))
    return FieldResult(("peaks", physics.derived), f"the largest {physics.derived}", "max", formula, body)
