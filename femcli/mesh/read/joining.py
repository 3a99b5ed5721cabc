"""One listing from several that share nodes: the pieces of a file, or a mesh and a file of its tags."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from femcli.arrays import Array
from femcli.groups import Catalogue
from femcli.mesh.read.listing import Listing

_SAME_LIST = 1e-6  # of the coordinates: two lists of nodes that differ by less are one, perhaps in single precision


def joined(parts: Sequence[Listing]) -> Listing:
    """A node or a cell that an earlier part has is that same one. Within a part, nothing is merged."""
    if len(parts) == 1:
        return parts[0]
    points, nodes_of = _joined_nodes(parts)
    whole = Listing(points, open_ended=any(part.open_ended for part in parts))
    cells_of, is_new = _joined_cells(parts, nodes_of)
    positions: list[Array] = []
    for part, nodes, cells, new in zip(parts, nodes_of, cells_of, is_new, strict=True):
        ranks = np.arange(part.count) if part.positions is None else _ranks(part.positions)
        positions.append(whole.count + _ranks(ranks[new]))
        stops = np.cumsum([len(block.nodes) for block in part.blocks], dtype=int)
        for block, kept in zip(part.blocks, np.split(new, stops), strict=False):
            if kept.any():
                whole.add(replace(block, nodes=nodes[block.nodes[kept]], labels=None))
        whole.lines += [nodes[ends] for ends in part.lines]
        _absorb(whole.regions, part.regions, cells)
        _absorb(whole.edges, part.edges, nodes)
        _absorb(whole.point_groups, part.point_groups, nodes)
        _absorb(whole.node_sets, part.node_sets, nodes)
        whole.outer_only |= part.outer_only
        whole.notes += [note for note in part.notes if note not in whole.notes]
        whole.warnings += [warning for warning in part.warnings if warning not in whole.warnings]
    whole.positions = np.concatenate(positions)
    return whole


def _ranks(values: Array) -> Array:
    """The position that each value would have if they were sorted."""
    return np.argsort(np.argsort(values))


def _first_rows(table: Array) -> Array:
    """For each row, the first that equals it."""
    order = np.lexsort(table.T)
    starts = np.append(True, (table[order[1:]] != table[order[:-1]]).any(axis=1))[: len(table)]
    first = np.empty(len(table), int)
    first[order] = order[starts][np.cumsum(starts) - 1]
    return first


def _renumbered(table: Array, sizes: list[int]) -> tuple[list[Array], list[Array]]:
    """For the rows of each part: their numbers once those of earlier parts are merged, and which are new."""
    part = np.repeat(np.arange(len(sizes)), sizes)
    first = _first_rows(table)
    is_new = part[first] == part
    numbers = (np.cumsum(is_new) - 1)[np.where(is_new, np.arange(len(table)), first)]
    stops = np.cumsum(sizes[:-1])
    return np.split(numbers, stops), np.split(is_new, stops)


def _joined_nodes(parts: Sequence[Listing]) -> tuple[Array, list[Array]]:
    """The points, and each part's rows among them."""
    width = max(part.points.shape[1] for part in parts)
    lists = [np.pad(part.points, ((0, 0), (0, width - part.points.shape[1]))) for part in parts]
    slack = _SAME_LIST * abs(lists[0]).max(initial=0, where=np.isfinite(lists[0]))
    # A copy of the first list goes by its numbers, which keeps the two faces of a crack apart.
    copies = [
        k > 0 and own.shape == lists[0].shape and np.allclose(own, lists[0], 0, slack) for k, own in enumerate(lists)
    ]
    lists = [own[:0] if is_copy else own for own, is_copy in zip(lists, copies, strict=True)]
    table = np.concatenate(lists)
    numbers, is_new = _renumbered(table, [len(own) for own in lists])
    rows = [numbers[0] if is_copy else own for own, is_copy in zip(numbers, copies, strict=True)]
    return table[np.concatenate(is_new)], rows


def _joined_cells(parts: Sequence[Listing], nodes_of: list[Array]) -> tuple[list[Array], list[Array]]:
    """`_renumbered`, for the cells by their corners."""
    corners = [np.zeros((0, 4), int)]
    for part, nodes in zip(parts, nodes_of, strict=True):
        for block in part.blocks:
            corners.append(np.pad(np.sort(nodes[block.nodes[:, : block.corners]]), ((0, 0), (0, 4 - block.corners))))
    return _renumbered(np.concatenate(corners), [part.count for part in parts])


def _absorb(whole: Catalogue, part: Catalogue, new_numbers: Array) -> None:
    """Add the groups of a part, whose members have new numbers in the whole."""
    for name, members in part.named.items():
        whole.add(name, new_numbers[members])
    for tag, members in part.numbered.items():
        whole.numbered[tag] = np.concatenate([whole.numbered.get(tag, members[:0]), new_numbers[members]])
    whole.tags = part.tags | whole.tags
    whole.aliases = part.aliases | whole.aliases
    whole.backwards |= part.backwards
