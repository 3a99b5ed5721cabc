"""Cells that carry numbers, as most formats hold them, and the groups that those numbers make."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError
from femcli.mesh.read.joining import joined
from femcli.mesh.read.listing import TRUNCATED, Block, Listing

_MOST_GROUPS = 1000  # integer data with more values than this is a numbering, not a grouping
_LARGEST_TAG = 1e9  # among reals
_MATERIAL_LIKE = re.compile("mat|phys|region|ref|tag|marker|domain|entity", re.I)


class Kind(NamedTuple):
    """A point has 1 corner and a line 2. Nodes run as in a `Block`."""

    corners: int
    order: int = 1

    @property
    def dim(self) -> int:
        return min(self.corners - 1, 2)


@dataclass(eq=False)
class Cells:
    kind: Kind
    nodes: Array  # (c, a) rows of the points
    data: dict[str, Array] = field(default_factory=dict)  # each (c,) of whole numbers
    places: Array | None = None  # (c,) their order in the file, if it mixes kinds


@dataclass(eq=False)
class Piece:
    """Cells on one list of points."""

    points: Array  # (n, 1 to 3)
    blocks: list[Cells] = field(default_factory=list)


def as_tags(name: str, values: Array) -> Array | None:
    """Cell data (c,) as whole numbers, or None if it is a field. Some programs store material numbers as reals."""
    if values.dtype.kind == "f" and re.search("mat|region", name, re.I):
        is_whole = ((abs(values) < _LARGEST_TAG) & (values == np.floor(values))).all()
        return values.astype(np.int64) if is_whole else None
    return values.astype(np.int64) if values.dtype.kind in "iu" else None


def add_cells(listing: Listing, cells: Cells) -> Array:
    """Returns what a group holds for each cell: its node, its two ends, or its number."""
    nodes = cells.nodes
    if nodes.size and not 0 <= nodes.min() <= nodes.max() < len(listing.points):
        raise InputError(f"a cell uses a node that is not among the {len(listing.points):,} given", hint=TRUNCATED)
    if cells.kind.dim == 2:
        return listing.add(Block(cells.kind.corners, cells.kind.order, nodes))
    if cells.kind.dim == 1:
        listing.lines.append(nodes[:, :2])
        return nodes[:, :2]
    return nodes[:, 0]


def listing_of(pieces: Sequence[Piece]) -> Listing:
    """In each dimension, the most material-like array gives groups by its values. Others give them as ARRAY=VALUE."""
    names: list[list[str]] = [[], [], []]
    for cells in (cells for piece in pieces for cells in piece.blocks):
        names[cells.kind.dim] += [name for name in cells.data if name not in names[cells.kind.dim]]
    ranked = [sorted(own, key=lambda name: not _MATERIAL_LIKE.search(name)) for own in names]
    listing = joined([_listing_of(piece, ranked) for piece in pieces])
    for name in dict.fromkeys(own[0] for own in ranked if len(own) > 1):
        listing.notes.append(f"plain numbers name the values of the cell data '{name}'")
    return listing


def _listing_of(piece: Piece, ranked: list[list[str]]) -> Listing:
    listing = Listing(np.asarray(piece.points, float))
    blocks = [cells for cells in piece.blocks if len(cells.nodes)]
    members = [add_cells(listing, cells) for cells in blocks]
    places = [cells.places for cells in blocks if cells.kind.dim == 2 and cells.places is not None]
    listing.positions = np.concatenate(places) if len(places) > 1 else None
    for dim, catalogue in enumerate(listing.groups):
        for name in ranked[dim]:
            rows = [k for k, cells in enumerate(blocks) if cells.kind.dim == dim and name in cells.data]
            if not rows:
                continue
            values = np.concatenate([blocks[k].data[name] for k in rows])
            own = np.concatenate([members[k] for k in rows])
            order = np.argsort(values, kind="stable")
            starts = 1 + np.flatnonzero(np.diff(values[order]))
            if len(starts) >= _MOST_GROUPS:
                if name == ranked[dim][0]:
                    listing.notes.append(f"'{name}' has over {_MOST_GROUPS:,} values, and gives no groups")
                continue
            for group in np.split(order, starts):
                tag = int(values[group[0]])
                if name == ranked[dim][0]:
                    catalogue.add(str(tag), own[group], tag)
                    catalogue.aliases[f"{name}={tag}".lower()] = str(tag)
                else:
                    catalogue.add(f"{name}={tag}", own[group])
    return listing
