"""A total force, moment or flow, as a traction on the exact edge: spread evenly, or as a pin bears."""

from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, cross, dot, length, unit
from femcli.case.keys import Boundary
from femcli.elements.quadrature import rule
from femcli.elements.shapes import LINE
from femcli.errors import InputError, Place, point_text
from femcli.fem.facet_values import depth_on_faces
from femcli.formulas.coefficient import COORDINATES, ZERO, Formula
from femcli.formulas.expression import apply
from femcli.formulas.sites import INTO_CELL
from femcli.model.conditions import Values
from femcli.model.domain import Domain
from femcli.model.loads import Resultant

_DEGREE = 15  # of a rule that is exact to round-off on an arc of 30°
_MEANT_AS_ZERO = 1e-12  # of the model's size, for a coordinate of a centroid

# Of the radius: how far a pin's edge may be from its circle.
_OFF_AT_VERTICES = 1e-3
_OFF_ON_FACETS = 0.05  # the middle of a mesh file's chord, in a circle of ten or more
_COVERED = 0.002  # of the half on which a pin bears, for what is missing of it
_SAME_THICKNESS = 1e-6  # relative


class Total(NamedTuple):
    values: Values  # of the traction, along x and y
    resultant: Resultant | None  # None if it changes with the time
    note: str = ""


class _Points(NamedTuple):
    """The quadrature points of an edge."""

    x: Array  # (n, i)
    normals: Array  # (n, i)
    lengths: Array  # (n,)
    depths: Array  # (n,)

    @property
    def areas(self) -> Array:
        return np.asarray(self.lengths * self.depths)


def _points_on(domain: Domain, faces: Array) -> _Points:
    mesh = domain.mesh
    s, weights = rule(LINE, _DEGREE if mesh.dim == 2 else 0)
    x, tangents = mesh.along(faces, s[:, 0])
    if mesh.dim == 1:
        normals = domain.body.smooth_normals(mesh, faces, s[:, 0])
        lengths = np.ones((len(faces), 1))
        inward = mesh.centres(faces // mesh.width)[:, None] - x
    else:
        normals = mesh.normals(faces, s[:, 0])
        lengths = length(tangents) * weights
        inward = -normals * length(tangents)[..., None]
    depths = depth_on_faces(domain, mesh, faces, x.T, INTO_CELL * inward.T).T
    if not (lengths * depths).sum():
        raise InputError("this edge has no area to act on")
    return _Points(x.reshape(-1, mesh.dim), normals.reshape(-1, mesh.dim), lengths.ravel(), depths.ravel())


def centroid_of(domain: Domain, faces: Array) -> Array:
    """(i,) of their area."""
    points = _points_on(domain, faces)
    centroid = points.x[0] + points.areas @ (points.x - points.x[0]) / points.areas.sum()
    return np.where(abs(centroid) > _MEANT_AS_ZERO * domain.mesh.extent, centroid, 0)


def _linear(constant: float, slopes: Array, origin: Array, place: Place) -> Formula:
    """constant + slopes · (x − origin)"""
    formula = Formula.constant(constant)
    for coordinate, slope, start in zip(COORDINATES, slopes, origin, strict=False):
        formula = formula.plus(coordinate.plus(Formula.constant(-start)).times(slope))
    return Formula(formula.expression, "the total", place)


def spread(entry: Boundary, domain: Domain, faces: Array) -> Total:
    """Evenly; and a moment in proportion to a turn about the centroid, which adds no force."""
    physics = domain.physics
    points = _points_on(domain, faces)
    centroid = centroid_of(domain, faces)
    if entry.total_in_time:
        return Total((entry.total_in_time.times(1 / points.areas.sum()),), None)
    force = np.zeros(physics.components) + (entry.total or 0)
    even = force / points.areas.sum()
    if not physics.has_moments:
        return Total(tuple(map(Formula.constant, even)), Resultant(force, centroid))
    lever = np.array(entry.about) - centroid if entry.about else np.zeros(2)
    moment = (entry.moment or 0) + float(cross(lever, force))
    turning = moment / (points.areas @ length(points.x - centroid) ** 2) * np.array([[0, -1], [1, 0]])
    values = tuple(_linear(own, slopes, centroid, entry.place) for own, slopes in zip(even, turning, strict=True))
    return Total(values, Resultant(np.append(force, moment), centroid))


def bearing(entry: Boundary, domain: Domain, faces: Array) -> Total:
    """A pressure p cos θ where that is positive. θ is the angle from the direction in which the pin pushes."""
    points = _points_on(domain, faces)
    centre, radius = _circle_of(domain, faces)
    force = np.zeros(2) + (entry.total or 0)
    if not force.any():
        return Total((ZERO, ZERO), Resultant(np.zeros(3), centre))
    along = unit(force)
    across = np.array([-along[1], along[0]])
    # The pressure acts into the body: away from the centre of a hole, and towards that of a shaft.
    way = -np.sign(dot(points.normals, points.x - centre).sum())
    inward = way * (points.x - centre) / radius
    cosines = np.maximum(inward @ along, 0)

    # Each quarter of the bearing half has π/4 of ∫ cos² θ dθ.
    shares = cosines**2 * points.lengths / (radius * np.pi / 4)
    quarters = np.array([shares[side * (inward @ across) > 0].sum() for side in (1, -1)])
    facets = 0 if domain.body.is_drawn else _OFF_ON_FACETS
    is_halved = abs(quarters.max() - 1) < _COVERED + facets and quarters.min() < _COVERED
    if not (abs(quarters.mean() - 1) < _COVERED + facets or is_halved):
        where = point_text(centre + way * radius * along)
        hint = "A model that is cut along the line of the force may have just one quarter of the circle there."
        raise InputError(
            f"the pin bears on the half of the circle round {where}, and this edge is not all of it", hint=hint
        )
    depths = points.depths[cosines > 0]
    if np.ptp(depths) > _SAME_THICKNESS * depths.max():
        raise InputError("the thickness varies where the pin bears", hint="Give the pressure as a formula instead.")

    pressure = length(force) / (points.areas @ cosines**2)
    cosine = _linear(0, way * along / radius, centre, entry.place)
    bearing_cosine = Formula(apply("max", ZERO.expression, cosine.expression), "the pin's pressure", entry.place)
    values = tuple(
        bearing_cosine.times(_linear(0, way * pressure * axis / radius, centre, entry.place)) for axis in np.eye(2)
    )
    if not is_halved:
        return Total(values, Resultant(np.append(force, 0), centre))
    sideways = 2 / np.pi * length(force) * across * np.sign(quarters[0] - quarters[1])
    note = "has one half of its bearing in the model, so its total is the force on that half, along its line"
    return Total(values, Resultant(np.append(force + sideways, 0), centre), note)


def _circle_of(domain: Domain, faces: Array) -> tuple[Array, float]:
    """Its centre (2,) and its radius, by least squares on |x|² = 2 c · x + k."""
    mesh = domain.mesh
    x, _ = mesh.along(faces, np.linspace(0, 1, 5))
    exact = (x if domain.body.is_drawn else x[:, [0, -1]]).reshape(-1, 2) - x[0, 0]
    size = length(exact).max()
    table = np.column_stack([2 * exact / size, np.ones(len(exact))])
    fit, _, rank, _ = np.linalg.lstsq(table, length(exact / size) ** 2, rcond=_OFF_AT_VERTICES)
    centre = size * fit[:2]
    radius = float(length(exact - centre).mean())
    off_at_vertices = abs(length(exact - centre) / radius - 1).max()
    off_between = abs(length(x - x[0, 0] - centre) / radius - 1).max()
    if rank < table.shape[1] or off_at_vertices > _OFF_AT_VERTICES or off_between > _OFF_ON_FACETS:
        hint = "For a force that is spread evenly, write ibc: force with its total."
        raise InputError("a pin needs a circular edge, and this one is no circle", hint=hint)
    return x[0, 0] + centre, radius
