"""Periodic edges: make a drawing's be divided alike, and pair the sides of any mesh's."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array, joined_indices, length
from femcli.build.locations import WHERE_TOLERANCE, Locator
from femcli.case import keys
from femcli.case.keys import Boundary, Case
from femcli.errors import InputError, point_text, reported_at
from femcli.formulas.coefficient import Formula
from femcli.formulas.sites import Sites
from femcli.geometry.layout import Layout, lay_out
from femcli.geometry.loops import Drawing
from femcli.geometry.matching import Match, match_of_pieces, typed_gap, with_partners
from femcli.mesh.seams import match_between, partners

_SLACK = 10  # times the most by which two sides miss each other, for what that does to a rigid motion
_SAME_LENGTH = 1e-3  # relative, for two edges


class MatchedSides(NamedTuple):
    faces: Array  # (f,)
    partners: Array  # (f,)
    turn: Array  # (i, i) from the partners to the faces
    slack: float  # of the model's size


def _groupings(entry: Boundary) -> Iterator[list[tuple[tuple[str, ...], tuple[str, ...]]]]:
    """Two lists of edges may match as wholes, or else one by one."""
    yield [(entry.edge, entry.other_edge)]
    if 1 < len(entry.edge) == len(entry.other_edge):
        yield [((own,), (other,)) for own, other in zip(entry.edge, entry.other_edge, strict=True)]


def _test_of(case: Case, entry: Boundary, word: str) -> Formula:
    return case.scope.formula(word, entry.given["with"])


def with_periodic_pieces(case: Case, drawing: Drawing, layout: Layout, wanted: Array) -> Layout:
    """The layout, cut at the image of each of its points on a periodic edge. It was made with the `wanted` ones."""
    entries = [entry for entry in case.all_boundaries if entry.ibc == keys.PERIODIC]
    known = layout.points
    for entry in entries:
        for pieces, others, match in _matching_pieces(case, entry, layout):
            for own, onto in ((others, match), (pieces, match.inverse())):
                for image in onto.moved(layout.points[np.unique(layout.ends[own])]):
                    if length(known - image).min() > typed_gap(layout.extent, layout.points):
                        known = np.vstack([known, image])
    if len(known) > len(layout.points):
        layout = lay_out(drawing, np.vstack([wanted, known[len(layout.points) :]]))
    for entry in entries:
        for pieces, others, match in _matching_pieces(case, entry, layout):
            layout = with_partners(layout, pieces, others, match)
    return layout


def _matching_pieces(case: Case, entry: Boundary, layout: Layout) -> list[tuple[Array, Array, Match]]:
    """None if its edges do not match. The mesh then shows where."""
    outer = np.flatnonzero(layout.on_boundary)

    def holding(test: Formula) -> Array:
        return np.asarray(outer[test(Sites(layout.curves[outer].at(0.5).T), WHERE_TOLERANCE * layout.extent) != 0])

    def named(words: tuple[str, ...]) -> Array:
        found = [
            holding(_test_of(case, entry, word)) if keys.is_a_test(word) else layout.edges.get(word) for word in words
        ]
        return np.intersect1d(joined_indices([pieces for pieces in found if pieces is not None]), outer)

    for grouping in _groupings(entry):
        matches = []
        for words, other_words in grouping:
            pieces = named(words) if words else outer
            pieces = np.intersect1d(pieces, holding(entry.where)) if entry.where and entry.where.varies else pieces
            others = named(other_words)
            if len(pieces) and len(others) and (match := match_of_pieces(layout, pieces, others)):
                matches.append((pieces, others, match))
        if len(matches) == len(grouping):
            return matches
    return []


def matched_sides(entry: Boundary, locator: Locator) -> list[MatchedSides]:
    """One for each shift or turn that the entry needs."""
    errors = []
    for grouping in _groupings(entry):
        try:
            return [_matched(entry, words, other_words, locator) for words, other_words in grouping]
        except InputError as error:
            errors.append(error)
    raise errors[-1]


def _matched(entry: Boundary, words: tuple[str, ...], other_words: tuple[str, ...], locator: Locator) -> MatchedSides:
    mesh = locator.body.mesh
    faces = locator.sides(words, entry.where)
    with reported_at(entry.given["with"]):
        others = np.unique(
            joined_indices(
                [
                    locator.where(_test_of(locator.case, entry, word)) if keys.is_a_test(word) else locator.edge(word)
                    for word in other_words
                ]
            )
        )
    if np.isin(faces, others).any():
        raise InputError("an edge cannot be periodic with itself")
    if (mesh.across[np.append(faces, others)] >= 0).any():
        raise InputError("a periodic edge must lie on the boundary, and this one has sides inside the body")
    match = match_between(mesh, faces, others)
    found, misses = partners(mesh, faces, others, match)
    if (found < 0).any() or len(faces) != len(others):
        raise _mismatch(locator, faces, others, found)
    shift = match.end - match.start
    is_turned = (match.turn != np.eye(mesh.dim)).any()
    if locator.revolved and (is_turned or abs(shift[0]) > typed_gap(mesh.extent, mesh.points)):
        raise InputError("in axisymmetry, periodic edges must match by a shift along the axis, y")
    return MatchedSides(faces, found, match.turn, float(_SLACK * misses.max() / mesh.extent))


def _mismatch(locator: Locator, faces: Array, others: Array, found: Array) -> InputError:
    mesh = locator.body.mesh
    own_length, other_length = (mesh.face_lengths(own).sum() for own in (faces, others))
    if abs(own_length - other_length) > _SAME_LENGTH * own_length:
        return InputError(f"the periodic edges do not match: their lengths are {own_length:.6g} and {other_length:.6g}")
    lone = np.append(faces[found < 0], np.setdiff1d(others, found))[:1]
    where = point_text(mesh.along(lone, np.array([0.5]))[0][0, 0])
    hint = "A shift or a turn must lay one on the other, with the body on opposite hands. A mirror image will not do."
    if not locator.body.is_drawn:
        hint = "Their nodes must match too: make the edges periodic in the mesher."
    elif locator.case.mesh.divisions:
        hint += " On a grid, both need the same divisions."
    return InputError(f"the periodic edges do not match: the side at {where} has no partner", hint=hint)
