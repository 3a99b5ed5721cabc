"""Warnings where the method is known to mislead."""

import numpy as np

from femcli.analysis.solution import Solution
from femcli.errors import point_text
from femcli.mesh.mesh import chord_areas

_SMALL_STRAIN = 0.03  # above it, the terms that linear theory drops are more than a percent or two
_SHARE_OF_BODY = 0.01  # that must be strained so much: at a singular point any strain is reached


def warn_of_locking(solution: Solution) -> None:
    if (
        solution.space.order <= 3
        and any(zone.law.locks for zone in solution.model.zones)
        and not solution.case.accuracy
    ):
        solution.warnings.append(
            f"with nu near 0.5 the material is nearly incompressible, and elements of order {solution.space.order} "
            "may lock: too stiff, with a rough pressure. Use order 4 or more"
        )


def warn_of_large_strains(solution: Solution) -> None:
    if "strain" not in solution.fields:
        return
    mesh, model = solution.space.mesh, solution.model
    corners = solution.space.cell_nodes[:, : mesh.width]
    at_vertices = model.physics.largest_strain(solution.fields["strain"][: corners.max() + 1])
    if at_vertices.max() <= _SMALL_STRAIN:
        return
    strains, areas = np.median(at_vertices[corners], axis=1), abs(chord_areas(mesh.points, mesh.cells))
    large = np.flatnonzero(strains > _SMALL_STRAIN)
    if areas[large].sum() > _SHARE_OF_BODY * areas.sum():
        cell = large[np.argsort(strains[large])[len(large) // 2]]  # a typical one
        line = model.zones[mesh.inherited(model.zone_of)[cell]].law.material.place.line
        solution.warnings.append(
            f"the strains are not small: {_percent(strains[cell])} at {point_text(mesh.centres(cell[None])[0])}, and "
            "linear theory holds only up to a few percent. Check the units of the loads and of the material"
            + (f" (line {line})" if line else "")
        )


def _percent(strain: float) -> str:
    return f"{float(f'{100 * strain:.2g}'):g}%"
