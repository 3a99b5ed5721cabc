"""After a sudden change, heat has gone only √(k t / ρ c) into the body. The first mesh must see that layer."""

import numpy as np

from femcli.arrays import Array, joined_indices
from femcli.build.locations import Locator
from femcli.errors import ModelError
from femcli.fem.numbering import count_nodes
from femcli.formulas.sites import Sites
from femcli.mesh.mesh import Mesh
from femcli.mesh.refine import bisect, diameters, for_bisection, has_room
from femcli.model.conditions import BOND
from femcli.model.loads import LoadedModel
from femcli.model.problem import Accuracy
from femcli.model.timing import Timing
from femcli.post.interfaces import material_labels

# The size of the cells in the layer, over its depth.
_FOR_EACH_ORDER = 0.5  # in one solve, which then has about three digits there
_TOO_COARSE = 1.5  # for each order too: a larger cell overshoots by a percent or more
_IN_A_SEARCH = 0.5  # times the square of the order. Two orders would agree on too little of a thinner layer
_FIRST_ORDER = 4  # of a search
_MOST_NODES = 40_000  # that one solve gets unasked


def graded_to_layers(locator: Locator, case: LoadedModel, accuracy: Accuracy | None, components: int) -> Mesh:
    """A mesh that the case has chosen for one solve is left as it is. `components` are those of the main problem."""
    settings, mesh = locator.case.mesh, locator.mesh
    timing = case.model.timing
    assert timing
    age = _shortest_age(timing)
    depths = np.sqrt(_diffusivities(case) * age)  # of each base cell
    faces = _sudden_faces(case)
    order = _FIRST_ORDER if accuracy and not accuracy.keeps_order else settings.order
    size = _IN_A_SEARCH * order**2 if accuracy else _FOR_EACH_ORDER * order
    most_nodes = accuracy.max_unknowns // (2 * components) if accuracy else _MOST_NODES

    def too_large(mesh: Mesh, size: float, rings: int) -> Array:
        is_reached = np.zeros(len(mesh.points), bool)
        is_reached[mesh.ends(mesh.descendants(faces))] = True
        for _ in range(rings):
            is_near = is_reached[mesh.cells].any(axis=1)
            is_reached[mesh.cells[is_near]] = True
        return np.asarray(is_near & (diameters(mesh) > size * mesh.inherited(depths)) & has_room(mesh))

    rings = 1 if accuracy else 2
    is_chosen = not accuracy and not (locator.body.is_drawn and settings.given.keys() <= {"order"})
    if not is_chosen and too_large(mesh, size, rings).any():
        finer = for_bisection(mesh)
        while count_nodes(finer, order) <= most_nodes:
            mesh = finer
            if not (marked := too_large(mesh, size, rings)).any():
                break
            finer = bisect(mesh, marked)[0]

    layer = f"{age:.3g} after a sudden change, the heat has gone only about {depths.min():.2g} deep"
    if accuracy and too_large(mesh, size, 1).any():
        hint = "Report later, model a smaller part, or raise accuracy.max_unknowns."
        raise ModelError(f"{layer}, and so thin a layer needs too many cells", timing.place, hint)
    if not accuracy and too_large(mesh, _TOO_COARSE * order, 1).any():
        locator.remarks.warnings.append(
            f"{layer}. The cells there are larger, so the temperature may overshoot: "
            "add 'accuracy', or use a finer mesh"
        )
    return mesh


def _shortest_age(timing: Timing) -> float:
    """Of what a report must show. Data that only kinks or turns makes a layer as deep as its own pace allows."""
    events = np.append([0, 0], np.setdiff1d(timing.stops, timing.reports))
    last_but_one = events[np.searchsorted(events, timing.reports) - 2]
    return float(np.minimum(timing.age_at(timing.reports), timing.reports - last_but_one).min())


def _diffusivities(case: LoadedModel) -> Array:
    """(c,) the least k / ρ c at the centre of each base cell."""
    domain = case.domain
    found = np.empty(len(domain.mesh.cells))
    for subdomain, law in enumerate(domain.laws):
        cells = np.flatnonzero(domain.subdomain_of == subdomain)
        sites = Sites(domain.mesh.centres(cells).T)
        found[cells] = np.linalg.eigvalsh(law.stiffness(sites).T)[:, 0] / law.mass(sites)
    return found


def _sudden_faces(case: LoadedModel) -> Array:
    """Of the base mesh: where heat comes in, and where the sources or the initial temperature may step."""
    mesh = case.domain.mesh
    timing = case.model.timing
    assert timing
    found = [one.location.faces for one in case.conditions if one.word != BOND]
    points = np.concatenate([mesh.points[:0], *(one.location.points(mesh) for one in case.conditions)])
    if mesh.dim == 1:
        found.append(np.flatnonzero(np.isin(mesh.points[mesh.cells], points)))
    if case.loads.has_sources or (timing.initial and timing.initial.varies):
        found.append(np.setdiff1d(mesh.borders(material_labels(mesh, [case.with_initial_as_source()])), mesh.boundary))
    return joined_indices(found)
