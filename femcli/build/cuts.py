"""A section as the case gives it, laid across the body."""

import numpy as np

from femcli.arrays import Array, length
from femcli.case.keys import SectionEntry
from femcli.errors import InputError, point_text
from femcli.mesh.mesh import Mesh
from femcli.mesh.slicing import Line, sliced
from femcli.model.questions import Cut

_TYPED = 5e-5  # of the model's size: an end this near to the boundary is meant to lie on it,
_TYPED_OF_CUT = 1e-3  # unless that is more than this share of the cut
_GRAZING = 1e-3  # radians, between a cut and a side of the boundary that it nearly runs along


def cut_of(name: str, entry: SectionEntry, mesh: Mesh) -> Cut:
    if mesh.dim == 1:
        raise InputError("a section needs a 2D body", hint="In 1D, a probe gives the force or the flux at a point.")
    start, end = np.array(entry.start), np.array(entry.end)
    size = float(length(end - start))
    if not size:
        raise InputError(f"the section '{name}' has no length: it ends where it begins")
    line = Line.through(start, end, mesh)
    typed = min(_TYPED * mesh.extent, _TYPED_OF_CUT * size)
    _check_grazing(name, mesh, line, size, typed)

    from_left = _laid(name, start, end, _runs(mesh, line), typed, reads_left=True)
    from_right = _laid(name, start, end, -_runs(mesh, line.reversed())[::-1, ::-1], typed, reads_left=False)
    if not (from_left or from_right):
        corners = f"{point_text(mesh.points.min(axis=0))} and {point_text(mesh.points.max(axis=0))}"
        raise InputError(f"the section '{name}' misses the body", hint=f"The body lies between {corners}.")

    # The two differ only along the boundary. The better has more of the body, or else fewer ends inside it.
    def worth(laid: tuple[Cut, float] | None) -> float:
        if laid is None:
            return -np.inf
        cut, in_body = laid
        ends_inside = (cut.reach[0] == 0) + (cut.reach[1] == size)
        return in_body - typed * ends_inside + line.tolerance * cut.reads_left

    best = max(from_left, from_right, key=worth)
    assert best
    return best[0]


def _runs(mesh: Mesh, line: Line) -> Array:
    """The distances (e, 2) between which the line lies in the body, in their order."""
    chords, _ = sliced(mesh, mesh.along, line)
    starts, stops = chords.distances[np.argsort(chords.distances[:, 0])].T
    stops = np.maximum.accumulate(stops)
    gaps = np.flatnonzero(starts[1:] > stops[:-1] + line.tolerance)
    return np.column_stack([np.append(starts[:1], starts[gaps + 1]), np.append(stops[gaps], stops[-1:])])


def _laid(name: str, start: Array, end: Array, runs: Array, typed: float, reads_left: bool) -> tuple[Cut, float] | None:
    """The cut, and its length within the body; None if it has none."""
    size = float(length(end - start))
    own = np.flatnonzero(np.minimum(runs[:, 1], size) - np.maximum(runs[:, 0], 0) > typed)
    if not len(own):
        return None
    first, last = own[0], own[-1]
    entry, exit_ = float(runs[first, 0]), float(runs[last, 1])
    before = runs[first - 1, 1] if first else -np.inf
    after = runs[last + 1, 0] if last + 1 < len(runs) else np.inf
    low = 0.0 if entry < -typed else float(entry + before) / 2
    high = size if exit_ > size + typed else float(exit_ + after) / 2
    wall = (max(entry, low), min(exit_, high)) if first == last else None
    in_body = float(np.diff(np.clip(runs[own], 0, size)).sum())
    return Cut(name, start, end, (low, high), wall, reads_left), in_body


def _check_grazing(name: str, mesh: Mesh, line: Line, size: float, typed: float) -> None:
    """Typed digits would then decide how much of the cut lies in the body."""
    x, _ = mesh.along(mesh.boundary, np.array([0, 0.5, 1]))
    off = abs(line.leftward(x)).max(axis=1)
    overlap = np.ptp(np.clip(line.distance_along(x), 0, size), axis=1)
    way = np.sign(line.distance_along(x[:, 2]) - line.distance_along(x[:, 0]))
    is_within_body = (way[:, None] * line.leftward(x) < -line.tolerance).all(axis=1)  # which is on a face's left
    grazes = (off > line.tolerance) & (off < np.minimum(typed, _GRAZING * overlap)) & ~is_within_body
    if grazes.any():
        message = f"the section '{name}' nearly runs along the boundary at {point_text(x[grazes][0, 1])}, but not quite"
        raise InputError(message, hint="Give its ends by the same formulas as the edge's, or move it into the body.")
