"""The smooth curve behind a boundary of small facets.

A mesh file gives a bore as a chain of chords. A roller on each chord's own normal would lock every vertex between
two of them, so at the small kinks of such a chain the normals are blended.
"""

import numpy as np

from femcli.arrays import Array, cross, unit
from femcli.mesh.mesh import Mesh

_FACET = np.radians(35)  # a sharper kink is always a corner
_ENDS = np.array([0.0, 1.0])


def normal_tilts(mesh: Mesh) -> Array:
    """What to add to the normal at both ends of each boundary face (f, 2, 2) to get that of the smooth curve."""
    faces = mesh.boundary
    ends, normals, sizes = mesh.ends(faces), mesh.normals(faces, _ENDS), mesh.face_lengths(faces)
    leaving = np.zeros(len(mesh.points), int)
    leaving[ends[:, 0]] = np.arange(len(faces))
    after, before = leaving[ends[:, 1]], np.arange(len(faces))
    before[after] = np.arange(len(faces))
    a, b = normals[:, 1], normals[after, 0]
    kink = np.arctan2(cross(a, b), np.einsum("fi,fi->f", a, b))  # at the end of each face
    corner = (abs(kink) > _FACET) | (np.bincount(ends[:, 0])[ends[:, 1]] > 1)
    # A lone kink between straight runs is a corner, however slight.
    repeats = np.any([~corner[k] & (kink[k] * kink > 0.2 * kink**2) for k in (before, after)], axis=0)
    bent = abs(cross(normals[:, 0], normals[:, 1])) > 1e-9
    smooth = ~corner & (abs(kink) > 1e-5) & (repeats | ((bent | bent[after]) & (abs(kink) < _FACET / 7)))
    rows = np.flatnonzero(smooth)
    blend = unit(a[rows] / sizes[rows, None] + b[rows] / sizes[after[rows], None])  # exact on a circle
    tilts = np.zeros_like(normals)
    tilts[rows, 1], tilts[after[rows], 0] = blend - a[rows], blend - b[rows]
    for end, stops in enumerate((corner[before] & smooth & ~bent, corner & smooth[before] & ~bent)):
        own, other = normals[stops, end], tilts[stops, 1 - end]  # a chain's last chord is tilted alike at both ends
        tilts[stops, end] = 2 * np.einsum("fi,fi->f", other, own)[:, None] * own - other
    return tilts
