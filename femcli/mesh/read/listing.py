"""A mesh as a file or a case lists it, before any check."""

from dataclasses import dataclass, field

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError
from femcli.groups import Catalogue

TRUNCATED = "The file may be truncated or damaged: save or copy it again."
FARTHEST = 1e60  # for a coordinate, as for any number of a case


@dataclass(frozen=True, eq=False)
class Block:
    """Cells of one type. Nodes run: corners, then `order` − 1 evenly spaced on each side in turn, then any others."""

    corners: int
    order: int
    nodes: Array  # (c, a) rows of the points
    labels: Array | None = None  # (c,) the file's own element numbers


@dataclass(eq=False)
class Listing:
    points: Array  # (n, 1 to 3)
    blocks: list[Block] = field(default_factory=list)  # surface cells, counted through all blocks
    lines: list[Array] = field(default_factory=list)  # the ends (e, 2) of line cells
    regions: Catalogue = field(default_factory=lambda: Catalogue("region"))  # of cells
    edges: Catalogue = field(default_factory=lambda: Catalogue("edge"))  # of pairs of nodes (e, 2)
    point_groups: Catalogue = field(default_factory=lambda: Catalogue("point"))  # of nodes
    node_sets: Catalogue = field(default_factory=lambda: Catalogue("edge"))  # of nodes; they may be edges or points
    outer_only: set[str] = field(default_factory=set)  # edges that take only those of their sides on the boundary
    positions: Array | None = None  # (c,) each cell's place in the user's order, if the blocks do not keep it
    open_ended: bool = False  # the file stops within its cells, with no mark of its end
    count: int = 0  # of the cells in all blocks
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def groups(self) -> tuple[Catalogue, Catalogue, Catalogue]:
        """By the dimension of their members."""
        return self.point_groups, self.edges, self.regions

    def add(self, block: Block) -> Array:
        """Append the block, and return the numbers of its cells."""
        self.blocks.append(block)
        self.count += len(block.nodes)
        return np.arange(self.count - len(block.nodes), self.count)


def without_repeats(labels: Array, points: Array) -> tuple[Array, Array]:
    """Nodes (n,) and (n, i), less those that are given again at the same place, which leaves nothing in doubt."""
    order = np.argsort(labels, kind="stable")
    again = np.flatnonzero(np.diff(labels[order]) == 0)
    repeats = order[again + 1][(points[order[again]] == points[order[again + 1]]).all(axis=1)]
    return (np.delete(labels, repeats), np.delete(points, repeats, axis=0)) if len(repeats) else (labels, points)


class NodeNumbers:
    """Turns a file's own numbers, which may have gaps, into rows."""

    def __init__(self, labels: Array, kind: str = "node") -> None:
        self.kind = kind
        self.order = np.argsort(labels, kind="stable")
        self.sorted = labels[self.order]
        repeated = self.sorted[1:][self.sorted[1:] == self.sorted[:-1]]
        if len(repeated):
            raise InputError(f"{kind} {repeated[0]} is defined twice")
        self.gapless = len(labels) > 0 and int(self.sorted[-1]) - int(self.sorted[0]) == len(labels) - 1

    def find(self, labels: Array) -> Array:
        """Rows, with −1 for numbers that are not defined."""
        if not len(self.sorted):
            return np.full(labels.shape, -1)
        at = labels - self.sorted[0] if self.gapless else np.searchsorted(self.sorted, labels)
        at = np.clip(at, 0, len(self.sorted) - 1)
        return np.where(self.sorted[at] == labels, self.order[at], -1)

    def __call__(self, labels: Array) -> Array:
        rows = self.find(labels)
        if (rows < 0).any():
            hint = "It may stand in another file, or this one may have been cut short."
            raise InputError(f"{self.kind} {labels[rows < 0][0]} is used but never defined", hint=hint)
        return rows


def solids_refused(kind: str) -> InputError:
    return InputError(f"it holds 3D solid cells ({kind})", hint="femcli solves flat 2D meshes: mesh a cross-section.")
