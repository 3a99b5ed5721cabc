"""The `boundaries` of a case as supports, loads and springs on the body."""

from dataclasses import replace
from functools import reduce

import numpy as np

from femcli.analysis.meshing import WHERE_TOLERANCE, names_an_end, point_of
from femcli.arrays import Array, length
from femcli.case import keys
from femcli.case.document import brackets_hint
from femcli.case.formula import Expression, Formula, Sites, apply
from femcli.case.keys import Boundary, Case, Values
from femcli.errors import Faults, InputError, blame, counted, point_text
from femcli.fem.model import Condition, Model
from femcli.geometry.layout import SNAP
from femcli.mesh.mesh import Mesh
from femcli.physics.base import Physics
from femcli.post.probes import find

_ZERO = Formula.of(0)


def add_conditions(case: Case, model: Model, mesh: Mesh) -> None:
    """`mesh` is the first to be solved, whose vertices points may use."""
    faults, freed = Faults(), []
    for number, entry in enumerate(case.boundaries, 1):
        with faults.catch(), blame(entry.given.get("edge") or entry.given.get("where") or entry.given["at"]):
            blank = _unplaced(entry, number, model.physics)
            placed = (
                [_at_point(case, entry, blank, model, mesh)] if entry.at is not None else _on_sides(entry, blank, model)
            )
            if entry.ibc == keys.FREE:
                freed += placed
            else:
                model.conditions += placed
                model.warnings += _forgotten_value(entry, blank, model.physics)
    faults.refuse()
    for free in freed:
        for other in (c for c in model.conditions if c.kind != "load" and np.isin(c.faces, free.faces).any()):
            model.warnings.append(f"{free.title} is free, but {other.title} acts on the same sides, and it still does")


def _forgotten_value(entry: Boundary, condition: Condition, physics: Physics) -> list[str]:
    """A roller or a spring stands on ground that does not move. Any other entry without a value looks unfinished."""
    if entry.value or entry.A0 or entry.A1 or entry.A2:
        return []
    if entry.ibc == keys.ROBIN and physics.unknown != "displacement":
        effect = f"the ambient {'temperature' if physics.unknown == 'temperature' else 'value'} is 0"
    elif entry.ibc in (keys.FLUX, keys.PRESSURE):
        effect = "it loads nothing"
    elif entry.ibc == keys.PRESCRIBED:
        effect = f"it holds the {physics.unknown} at 0" if physics.unknown != "u" else "it holds u at 0"
    else:
        return []
    return [f"the {condition.word} entry {condition.title} has no value, so {effect}. If you mean that, write value: 0"]


def _value(entry: Boundary, count: int) -> Values:
    """`value`, or A0 + A1 x + A2 y, for each component."""
    if entry.value:
        return entry.value * (count // len(entry.value))
    values: list[Formula | None] = []
    for m in range(count):
        given = [(a[m % len(a)], axis) for a, axis in ((entry.A0, ""), (entry.A1, "x"), (entry.A2, "y")) if a]
        terms = [
            apply("*", f.expression, Expression(axis)) if axis else f.expression
            for f, axis in given
            if f and not f.is_zero
        ]
        text = " + ".join(f"{f.text} {axis}".strip() for f, axis in given if f)
        total = reduce(lambda a, b: apply("+", a, b), terms) if terms else _ZERO.expression
        values.append(Formula(total, text, entry.place) if all(f for f, _ in given) else None)
    return tuple(values)


def _unplaced(entry: Boundary, number: int, physics: Physics) -> Condition:
    count, moves = physics.components, physics.unknown == "displacement"
    words = {keys.FLUX: "force" if moves else "flux", keys.ROBIN: "spring" if moves else "convection"}
    blank = Condition(
        kind="support" if entry.ibc in (keys.FIXED, keys.PRESCRIBED, keys.ROLLER) else "load",
        key=entry.name or f"boundary_{number}",
        word=words.get(entry.ibc, keys.IBC_WORDS[entry.ibc - 1][0]),
        place=entry.place,
        values=(_ZERO,) * count,
        turned=entry.frame == "nt" or entry.ibc in (keys.ROLLER, keys.PRESSURE),
        normal=np.array(entry.normal) if entry.normal else None,
    )
    if entry.ibc in (keys.FIXED, keys.FREE):
        return blank
    if entry.ibc in (keys.ROLLER, keys.PRESSURE):
        value = _value(entry, 1)[0] or _ZERO
        return replace(
            blank,
            values=(
                value if entry.ibc == keys.ROLLER else replace(value, expression=apply("negate", value.expression)),
                None,
            ),
        )
    if entry.h:
        return replace(blank, kind="spring", values=_value(entry, count), stiffness=entry.h * (count // len(entry.h)))
    return replace(blank, values=_value(entry, count))


def _on_sides(entry: Boundary, blank: Condition, model: Model) -> list[Condition]:
    """One condition for each edge as the entry spells it. A side that two of them share counts once."""
    mesh, taken, conditions = model.body.mesh, np.zeros(0, int), []
    picks = [(blank.key, _where(entry.where, model))] if entry.where else [(e, _edge(e, model)) for e in entry.edge]
    for name, faces in picks:
        faces = np.setdiff1d(faces, taken)
        taken = np.union1d(taken, faces)
        signless = entry.ibc == keys.ROLLER and all(value is None or value.is_zero for value in blank.values)
        if blank.turned and not signless and (mesh.twin[faces] >= 0).any():
            message = f"'{name}' has sides inside the body, where no normal points out"
            raise InputError(message, hint="Give the value in x and y instead.")
        if len(faces):
            conditions.append(replace(blank, key=entry.name or name, faces=faces))
    if blank.turned and blank.kind == "support" and abs(model.tilts(mesh, taken, np.array([0.0, 1.0]))).max() > 0.01:
        model.body.notes.append(f"{conditions[0].title} takes the mesh's facets for a smooth curve")
    if model.physics.revolved and entry.ibc != keys.FREE and (axis := taken[_on_axis(mesh, taken)]).size:
        if blank.kind == "support" and not blank.turned and blank.values[-1]:
            model.warnings.append(
                f"{conditions[0].title} holds the axis itself, which has no area: the result depends on the mesh"
            )
        elif blank.kind != "support" and len(axis) == len(taken):
            raise InputError("this entry lies on the axis, which has no area to act on")
    return conditions


def _on_axis(mesh: Mesh, faces: Array) -> Array:
    return np.asarray((abs(mesh.trace(faces, np.array([0, 0.5, 1]))[0][..., 0]) <= 1e-14 * mesh.extent).all(axis=1))


def _outer_faces(model: Model) -> Array:
    """The boundary, of which the axis of revolution is no part."""
    mesh = model.body.mesh
    return mesh.boundary[~_on_axis(mesh, mesh.boundary)] if model.physics.revolved else mesh.boundary


def _edge(word: str, model: Model) -> Array:
    edges = model.body.edges
    if word.lower() == "all":
        if word in edges.named and not np.array_equal(np.sort(edges.named[word]), model.body.mesh.boundary):
            model.warnings.append(f"'{word}' means the whole boundary, and not the mesh's own group of that name")
        return _outer_faces(model)
    if edges.get(word) is None and model.body.points.get(word) is not None:
        raise InputError(f"'{word}' is a set of points with no side between them", hint=f"Write at: {word}.")
    if not (edges.named or edges.numbered):
        raise InputError(
            f"no edge named '{word}': this mesh names none", hint="Use 'edge: all', or a test such as 'where: x == 0'."
        )
    faces = edges.find(word)
    if not len(faces):
        raise InputError(f"the edge '{word}' picks nothing: no side of the body lies on it")
    if caution := edges.cautions.get(edges.spelling(word)):
        model.warnings.append(f"edge '{word}': {caution}")
    return faces


def _where(test: Formula, model: Model) -> Array:
    mesh = model.body.mesh
    if not test.jumps:
        raise InputError(f"'{test.text}' is no test of position", hint="For example: where: x == 0")
    faces = mesh.boundary
    x = mesh.trace(faces, np.array([0, 1, 0.5, 0.02, 0.98]))[0]
    holds = test(Sites(np.moveaxis(x, -1, 0)), WHERE_TOLERANCE * mesh.extent) != 0
    # Of a mesh file's curve, only the nodes lie on the true one.
    rough = (length(model.tilts(mesh, faces, np.array([0.0, 1.0]))).max(axis=1) > 0) | (
        mesh.curved[faces // mesh.width] & (not model.body.exact)
    )
    picked = holds[:, 2:].all(axis=1) | (holds[:, :2].all(axis=1) & (holds[:, 2] | rough))
    if not picked.any():
        low, high = point_text(mesh.points.min(axis=0)), point_text(mesh.points.max(axis=0))
        hint = f"The body lies between {low} and {high}. For one point, use 'at'."
        raise InputError(f"the test '{test.text}' picks no boundary side", hint=hint)
    if (partly := ~picked & holds[:, 3:].any(axis=1)).any():
        model.warnings.append(
            f"the test '{test.text}' holds on only a part of {counted(partly.sum(), 'side')}, such as that at "
            f"{point_text(x[partly][0, 2])}; such sides are left out"
        )
    return np.asarray(faces[picked])


def _at_point(case: Case, entry: Boundary, blank: Condition, model: Model, mesh: Mesh) -> Condition:
    body, given = model.body, entry.at or ()
    names_a_point = isinstance(given, str) and mesh.dim == 2 and not body.exact and not brackets_hint(given)
    if isinstance(given, str) and (body.points.get(given) is not None or names_a_point):
        spots = body.spots[body.points.find(given)]
        vertices = spots[:, 0].astype(int)
        if len(spots) > 1 and blank.kind != "support":
            body.notes.append(f"the {len(spots)} points of '{given}' share its total equally")
        if vertices.min() >= 0:
            return replace(blank, vertices=vertices)
        if len(spots) > 1:
            raise InputError(
                f"some points of '{given}' are not corners of cells", hint="Address their sides with 'edge'."
            )
        point = spots[0, 1:]
    elif mesh.dim == 1 and names_an_end(case, given):
        return replace(blank, vertices=body.mesh.ends(body.edges.find(str(given)))[:, 0])
    else:
        point = point_of(case, given, mesh.dim, entry.given["at"])
    distance = length(mesh.points - point)
    reach = (SNAP if body.exact and mesh.dim == 2 else 1e-6) * mesh.extent
    if distance.min() <= reach:
        vertices = np.flatnonzero(distance <= distance.min() + 1e-12 * mesh.extent)
        if len(vertices) > 1:
            raise InputError(
                f"{len(vertices)} nodes that are not joined lie at {point_text(point)}",
                hint="Name one in the mesh file.",
            )
        return replace(blank, vertices=vertices)
    if not len(find(model, mesh, point[None]).cell):
        raise InputError(f"the point {point_text(point)} lies outside the body")
    return replace(blank, point=point)
