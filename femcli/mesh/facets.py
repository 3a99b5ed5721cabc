"""The smooth curve behind a boundary of small facets.

A mesh file gives a bore as a chain of chords. A roller on each chord's own normal would lock every vertex between
two of them, so at the small kinks of such a chain the normals are blended.
"""

import numpy as np

from femcli.arrays import Array, angle_between, cross, dot, unit
from femcli.mesh.mesh import ENDS, Mesh

_LARGEST_KINK = np.radians(35)  # a sharper one is always a corner: a circle has at least twelve facets
_LARGEST_BESIDE_A_CURVE = np.radians(5)  # curved sides follow their curve so well that they leave only a slight kink
_SMALLEST_KINK = 1e-5  # radians: any less is the rounding of the file's coordinates
_LIKE_KINK = 0.2  # of a kink: one at the next vertex that is this large, the same way, makes a chain
_CURVED = 1e-9  # radians, between the normals at the two ends of a side


def normal_tilts(mesh: Mesh) -> Array:
    """What to add to the normal at both ends of each boundary face (f, 2, 2) to get that of the smooth curve."""
    faces = mesh.boundary
    ends = mesh.ends(faces)
    normals = mesh.normals(faces, ENDS)
    before, after = neighbours_on_boundary(ends, len(mesh.points))

    # These belong to the vertex at the end of each face.
    arriving = normals[:, 1]
    leaving = normals[after, 0]
    kink = angle_between(arriving, leaving)
    is_hinge = np.bincount(ends[:, 0])[ends[:, 1]] > 1
    is_corner = (abs(kink) > _LARGEST_KINK) | is_hinge
    is_curved = abs(cross(normals[:, 0], normals[:, 1])) > _CURVED
    in_chain = np.any([~is_corner[k] & (kink[k] * kink > _LIKE_KINK * kink**2) for k in (before, after)], axis=0)
    beside_curve = (is_curved | is_curved[after]) & (abs(kink) < _LARGEST_BESIDE_A_CURVE)
    # A lone kink between straight runs is a corner, however slight.
    is_smooth = ~is_corner & (abs(kink) > _SMALLEST_KINK) & (in_chain | beside_curve)

    rows = np.flatnonzero(is_smooth)
    sizes = mesh.face_lengths(faces)[:, None]
    blend = unit(arriving[rows] / sizes[rows] + leaving[rows] / sizes[after[rows]])  # exact on a circle
    tilts = np.zeros_like(normals)
    tilts[rows, 1] = blend - arriving[rows]
    tilts[after[rows], 0] = blend - leaving[rows]

    # The first and the last chord of a chain are tilted alike at both ends, in mirror image.
    begins_chain = is_corner[before] & is_smooth & ~is_curved
    ends_chain = is_corner & is_smooth[before] & ~is_curved
    for end, chords in enumerate((begins_chain, ends_chain)):
        normal = normals[chords, end]
        other_tilt = tilts[chords, 1 - end]
        tilts[chords, end] = 2 * dot(other_tilt, normal)[:, None] * normal - other_tilt
    return tilts


def neighbours_on_boundary(ends: Array, vertex_count: int) -> tuple[Array, Array]:
    """The face before each one (f,) along the boundary, and the face after it."""
    each = np.arange(len(ends))
    leaving = np.zeros(vertex_count, int)
    leaving[ends[:, 0]] = each
    after = leaving[ends[:, 1]]
    before = each.copy()
    before[after] = each
    return before, after
