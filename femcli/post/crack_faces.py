"""Warn where the faces of a crack pass through each other. Nothing keeps them apart, since there is no contact."""

from collections.abc import Iterator

import numpy as np

from femcli.arrays import Array, dot, length
from femcli.elements.lagrange import lagrange
from femcli.elements.shapes import LINE
from femcli.errors import point_text
from femcli.fem.space import Space
from femcli.mesh.cracks import Crack
from femcli.model.tips import K1, K2
from femcli.post.results import Frame, Results

_OVERLAP = 0.01  # of the largest jump in u, or of K: less may be the elements' error in faces that only slide
_NO_JUMP = 1e-8  # of the largest u: round-off, in a crack that nothing opens


def overlapping_faces(results: Results, frame: Frame) -> Iterator[str]:
    """A load case may close a crack that all its combinations open."""
    for crack in results.domain.body.cracks if results.physics.moves and frame.is_for_design else ():
        x, jumps, openings = _jumps(results.space, crack, frame.u)
        largest = length(jumps).max()
        if largest <= _NO_JUMP * abs(frame.u).max():
            continue
        places = [x[openings.argmin()]] if openings.min() < -_OVERLAP * largest else []
        for tip in (tip for tip in results.questions.tips if tip.crack == crack.name and K1 in tip.answers):
            opening, sliding = (frame.answers[(*tip.path, name)].value for name in (K1, K2))
            if opening < -_OVERLAP * abs(sliding) - (frame.errors.get((*tip.path, K1)) or 0):
                places.insert(0, tip.at)
        if places:
            yield (
                f"the faces of the crack '{crack.name}' pass through each other at {point_text(places[0])}. "
                "Real faces would touch there, so its K and J hold only as a part of a sum of loads that opens it"
            )


def _jumps(space: Space, crack: Crack, u: Array) -> tuple[Array, Array, Array]:
    """At the middle (f, 2) of each left face: u there less u on the right (f, 2), and the opening (f,)."""
    mesh = space.mesh
    left, left_spans = _in_order(space, crack.left)
    right, right_spans = _in_order(space, crack.right)
    middles = left_spans.mean(axis=1)
    opposite = 2 * np.floor(middles) + 1 - middles  # the two faces of a pair run against each other
    rows = np.searchsorted(right_spans[:, 0], opposite, side="right") - 1
    fractions = (opposite - right_spans[rows, 0]) / np.diff(right_spans[rows])[:, 0]

    def along(faces: Array, s: Array) -> Array:
        line = lagrange(LINE, space.order)
        return np.asarray(
            np.einsum("fb,fbm->fm", line.values(s[:, None])[:, line.left_to_right], u[space.face_nodes(faces)])
        )

    halfway = np.array([0.5])
    jumps = along(left, np.repeat(halfway, len(left))) - along(right[rows], fractions)
    return mesh.along(left, halfway)[0][:, 0], jumps, -dot(jumps, mesh.normals(left, halfway)[:, 0])


def _in_order(space: Space, base_faces: Array) -> tuple[Array, Array]:
    """Their descendants, and the spans (f, 2) of those, if the base faces lay end to end and each had a length of 1."""
    mesh = space.mesh
    faces = mesh.descendants(base_faces)
    origins, spans = mesh.origin(faces)
    order = np.argsort(base_faces)
    spans = spans + order[np.searchsorted(base_faces[order], origins), None]
    rising = np.argsort(spans[:, 0])
    return faces[rising], spans[rising]
