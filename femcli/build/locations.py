"""Where on the body a boundary entry acts: its `edge`, its `where` or its `at`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femcli.arrays import ROUND_OFF, Array, joined_indices, length
from femcli.build.points import names_an_end, point_of
from femcli.build.remarks import Remarks
from femcli.case.keys import Case, Point
from femcli.errors import InputError, Place, counted, point_text, reported_at
from femcli.formulas.coefficient import Formula
from femcli.formulas.hints import brackets_hint
from femcli.formulas.sites import Sites
from femcli.geometry.layout import SNAP
from femcli.mesh.body import Body
from femcli.mesh.locate import cells_holding
from femcli.mesh.mesh import ENDS, Mesh
from femcli.model.conditions import Location

WHERE_TOLERANCE = 1e-6  # of the model's size
_AT_VERTEX = 1e-6  # of the model's size, for a typed point. A drawing's mesher has put a vertex within `SNAP` of it
_EQUALLY_NEAR = 1e-12  # of the model's size
_NEAR_ENDS = np.array([0.02, 0.98])  # of a side: a test such as x < 1 need not hold at the very end


@dataclass(frozen=True)
class Locator:
    case: Case
    body: Body
    mesh: Mesh  # the first to be solved, whose vertices points may use
    revolved: bool
    remarks: Remarks

    def is_on_axis(self, faces: Array) -> Array:
        base = self.body.mesh
        x, _ = base.along(faces, np.array([0, 0.5, 1]))
        return np.asarray((abs(x[..., 0]) <= ROUND_OFF * base.extent).all(axis=1) & self.revolved)

    def edge(self, word: str) -> Array:
        """Its faces. The axis of revolution is no part of `all`."""
        edges = self.body.edges
        boundary = self.body.mesh.outline
        if word.lower() == "all":
            if word in edges.named and not np.array_equal(np.sort(edges.named[word]), boundary):
                self.remarks.warnings.append(
                    f"'{word}' means the whole boundary, and not the mesh's own group of that name"
                )
            if self.body.cracks and self.body.is_drawn:
                self.remarks.notes.append(f"the edge '{word}' takes in the faces of the cracks")
            return np.asarray(boundary[~self.is_on_axis(boundary)])
        if edges.get(word) is None and self.body.points.groups.get(word) is not None:
            raise InputError(f"'{word}' is a set of points with no side between them", hint=f"Write at: {word}.")
        if not (edges.named or edges.numbered):
            hint = "Use 'edge: all', or a test such as 'where: x == 0'."
            raise InputError(f"no edge named '{word}': this mesh names none", hint=hint)
        faces = edges.find(word)
        if not len(faces):
            raise InputError(f"the edge '{word}' picks nothing: no side of the body lies on it")
        if caution := edges.cautions.get(edges.spelling(word)):
            self.remarks.warnings.append(f"edge '{word}': {caution}")
        return faces

    def sides(self, words: Sequence[str], test: Formula | None) -> Array:
        """The faces of some edges, or else of the boundary, on which a test holds if there is one."""
        faces = np.unique(joined_indices([self.edge(word) for word in words])) if words else None
        if test:
            with reported_at(test.place or Place(self.case.name)):
                return self.where(test, faces)
        assert faces is not None
        return faces

    def where(self, test: Formula, among: Array | None = None) -> Array:
        """The faces on which it holds: `among` some, or else of the boundary."""
        if not test.jumps:
            raise InputError(f"'{test.text}' is no test of position", hint="For example: where: x == 0")
        base = self.body.mesh
        faces = base.outline if among is None else among
        x, _ = base.along(faces, np.concatenate([ENDS, [0.5], _NEAR_ENDS]))
        holds = test(Sites(np.moveaxis(x, -1, 0)), WHERE_TOLERANCE * base.extent) != 0
        at_ends = holds[:, :2]
        in_middle = holds[:, 2]
        near_ends = holds[:, 3:]

        # Of a mesh file's curve, only the nodes lie on the true one.
        is_facet = length(self.body.tilts(base, faces, ENDS)).max(axis=1) > 0
        is_inexact = is_facet | (base.curved[faces // base.width] & (not self.body.is_drawn))
        is_picked = (in_middle & near_ends.all(axis=1)) | (at_ends.all(axis=1) & (in_middle | is_inexact))
        if not is_picked.any():
            low = point_text(base.points.min(axis=0))
            high = point_text(base.points.max(axis=0))
            hint = f"The body lies between {low} and {high}. For one point, use 'at'."
            raise InputError(
                f"the test '{test.text}' picks no {'boundary side' if among is None else 'side of the edge'}", hint=hint
            )
        holds_in_part = ~is_picked & near_ends.any(axis=1)
        if holds_in_part.any():
            self.remarks.warnings.append(
                f"the test '{test.text}' holds on only a part of {counted(holds_in_part.sum(), 'side')}, "
                f"such as that at {point_text(x[holds_in_part][0, 2])}; such sides are left out"
            )
        return np.asarray(faces[is_picked])

    def at(self, given: Point | str, place: Place) -> Location:
        body = self.body
        dim = self.mesh.dim
        if isinstance(given, str):
            must_be_a_name = dim == 2 and not body.is_drawn and not brackets_hint(given)
            if must_be_a_name or body.points.groups.get(given) is not None:
                return self._named_points(given)
            if dim == 1 and names_an_end(self.case, given):
                return Location(vertices=body.mesh.ends(body.edges.find(given))[:, 0])
        return self._point(point_of(self.case, given, dim, place))

    def _named_points(self, name: str) -> Location:
        points = self.body.points
        rows = points.groups.find(name)
        if points.vertices[rows].min() >= 0:
            self._check_off_interfaces(points.vertices[rows])
            return Location(vertices=points.vertices[rows].astype(int))
        if len(rows) > 1:
            raise InputError(
                f"some points of '{name}' are not corners of cells", hint="Address their sides with 'edge'."
            )
        return self._point(points.x[rows[0]])

    def _check_off_interfaces(self, vertices: Array) -> None:
        faces = self.mesh.slit_faces
        ends = self.mesh.ends(faces)
        doubled = np.intersect1d(ends[ends != self.mesh.ends(self.mesh.partner[faces])[:, ::-1]], vertices)
        if len(doubled):
            where = point_text(self.mesh.points[doubled[0]])
            message = f"the point {where} lies on an interface, where each region has its own u"
            raise InputError(message, hint="Move it into one of them.")

    def _point(self, x: Array) -> Location:
        mesh = self.mesh
        distances = length(mesh.points - x)
        reach = SNAP if self.body.is_drawn and mesh.dim == 2 else _AT_VERTEX
        if distances.min() <= reach * mesh.extent:
            vertices = np.flatnonzero(distances <= distances.min() + _EQUALLY_NEAR * mesh.extent)
            self._check_off_interfaces(vertices)
            if len(vertices) > 1 and self.body.is_drawn:
                hint = "Move it off the crack. To load the faces, use the crack's name under 'edge'."
                raise InputError(f"the point {point_text(x)} lies on a crack, where each face has its own u", hint=hint)
            if len(vertices) > 1:
                message = f"{len(vertices)} nodes that are not joined lie at {point_text(x)}"
                raise InputError(message, hint="Name one in the mesh file.")
            return Location(vertices=vertices)
        if not len(cells_holding(self.body, mesh, x[None]).cell):
            raise InputError(f"the point {point_text(x)} lies outside the body")
        return Location(point=x)
