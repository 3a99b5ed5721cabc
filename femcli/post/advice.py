"""Warnings where the method is known to mislead."""

from collections.abc import Iterator

import numpy as np

from femcli.errors import counted, point_text
from femcli.mesh.mesh import chord_areas
from femcli.post.crack_faces import overlapping_faces
from femcli.post.results import CRACK_TIP, KINK, Frame, Results
from femcli.post.table_ranges import beyond_tables

_UNLOCKED_ORDER = 4  # from which elements bear an incompressible material
_SMALL_STRAIN = 0.03  # above it, the terms that linear theory drops are more than a percent or two
_COARSE_MODE = 0.01  # relative, for the error of a frequency that deserves a warning
_SHARE_OF_BODY = 0.01  # that must be strained so much: at a singular point any strain is reached


def advice_on(results: Results) -> list[str]:
    warnings = [*_locking(results), *_coarse_modes(results)]
    frames_by_warning: dict[str, list[str]] = {}
    for frame in results.frames if results.is_loaded else ():
        for advice in (_kinks, _singular_peak, _doubtful_results, _large_strains, overlapping_faces, beyond_tables):
            for warning in advice(results, frame):
                frames_by_warning.setdefault(warning, []).append(frame.name)
    return warnings + [_in_load_cases(names, results) + warning for warning, names in frames_by_warning.items()]


def _in_load_cases(names: list[str], results: Results) -> str:
    if len(names) == len(results.frames):
        return ""
    others = f" and {counted(len(names) - 1, 'other')}" if names[1:] else ""
    return f"in '{names[0]}'{others}, "


def _locking(results: Results) -> Iterator[str]:
    order = results.space.order
    if order < _UNLOCKED_ORDER and not results.convergence and any(law.locks for law in results.domain.laws):
        yield (
            f"with nu near 0.5 the material is nearly incompressible, and elements of order {order} "
            f"may lock: too stiff, with a rough pressure. Use order {_UNLOCKED_ORDER} or more"
        )


def _coarse_modes(results: Results) -> Iterator[str]:
    errors = np.array(results.modes.rough_errors if results.modes else ())
    if (errors > _COARSE_MODE).any():
        first, worst = int(np.argmax(errors > _COARSE_MODE)), int(errors.argmax())
        percent = float(f"{100 * errors[worst]:.2g}")
        which = f"mode {first + 1} and above" if first + 1 < len(errors) else f"mode {first + 1}"
        yield (
            f"the mesh is coarse for {which}: a higher order would "
            f"change the frequency of mode {worst + 1} by {percent:g}% or more. Add 'accuracy', or use a finer mesh"
        )


def _singular_peak(results: Results, frame: Frame) -> Iterator[str]:
    name = results.physics.derived
    peak = frame.peaks[name]
    if peak.cause is None or (peak.cause.feature == CRACK_TIP and results.domain.body.is_drawn):
        return  # whoever draws a crack knows what its tip does, and the summary marks the figure
    if peak.singular_at is not None:
        yield (
            f"the {name} is singular at {point_text(peak.singular_at)}, {peak.cause.feature}{peak.cause.proviso}, "
            f"though on this mesh it is largest at {point_text(peak.at)}"
        )
        return
    if peak.cause.is_infinite:
        outcome = "the true value is infinite: the figure is singular, and grows as the mesh is refined"
    else:
        outcome = "it has no single finite value: the figure is singular, and depends on the mesh"
    outcome += peak.cause.proviso
    yield f"the largest {name}, at {point_text(peak.at)}, lies at or beside {peak.cause.feature}, where {outcome}"


def _kinks(results: Results, frame: Frame) -> Iterator[str]:
    """A user who has meshed a smooth curve does not expect its peak to be infinite."""
    if any(KINK in answer.why_not for answer in frame.answers.values()):
        yield (
            "a search takes the mesh's own sides for the true shape, kinks included. If they stand for a smooth curve, "
            "draw it under 'geometry', or solve without 'accuracy' and 'require'"
        )


def _doubtful_results(results: Results, frame: Frame) -> Iterator[str]:
    """A search says the same, and more surely, in its own report."""
    for name in () if results.convergence else results.questions.names:
        answer = frame.answers["results", name]
        if answer.why_not:
            yield f"the result '{name}' has no value: {answer.why_not}"
        elif answer.beside and answer.at is not None:
            yield (
                f"the result '{name}', at {point_text(answer.at)}, lies at or beside {answer.beside.feature}: "
                "the figure depends on the mesh, and the true value may be infinite"
            )


def _large_strains(results: Results, frame: Frame) -> Iterator[str]:
    if "strain" not in frame.fields:
        return
    mesh = results.space.mesh
    domain = results.domain
    corners = results.space.cell_nodes[:, : mesh.width]
    at_vertices = results.physics.largest_strain(frame.fields["strain"][: corners.max() + 1])
    if at_vertices.max() <= _SMALL_STRAIN:
        return
    strains = np.median(at_vertices[corners], axis=1)
    areas = abs(chord_areas(mesh.points, mesh.cells))
    large = np.flatnonzero(strains > _SMALL_STRAIN)
    if areas[large].sum() > _SHARE_OF_BODY * areas.sum():
        typical = large[np.argsort(strains[large])[len(large) // 2]]
        percent = float(f"{100 * strains[typical]:.2g}")
        line = domain.laws[mesh.inherited(domain.subdomain_of)[typical]].material.place.line
        yield (
            f"the strains are not small: {percent:g}% at {point_text(mesh.centres(typical[None])[0])}, and "
            "linear theory holds only up to a few percent. Check the units of the loads and of the material"
            + (f" (line {line})" if line else "")
        )
