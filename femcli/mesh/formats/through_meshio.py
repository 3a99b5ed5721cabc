"""VTK, VTU, Medit, Nastran, MED, XDMF and SU2, read by meshio and completed where it loses names or ends badly."""

import importlib
import io
import re
import tempfile
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, shorten
from femcli.mesh.formats.preparation import prepared
from femcli.mesh.listing import TRUNCATED, Block, Listing, solids_refused
from femcli.text import decode, read_bytes

MODULES = {
    **{f".{name}": name for name in ("vtk", "vtu", "med", "xdmf", "su2")},
    **{".xmf": "xdmf", ".rmed": "med", ".mesh": "medit", ".meshb": "medit"},
    **dict.fromkeys((".bdf", ".nas", ".fem", ".dat"), "nastran"),
}
_SURFACES = {
    **{"triangle": (3, 1), "triangle6": (3, 2), "triangle7": (3, 2), "triangle10": (3, 3)},
    **{"quad": (4, 1), "quad8": (4, 2), "quad9": (4, 2), "quad16": (4, 3), "pixel": (4, 1)},
}
_SOLIDS = re.compile("tetra|hexa|wedge|pyramid|polyhedron|voxel|penta", re.I)
_MOST_GROUPS = 1000  # integer data with more values than this is a numbering, not a grouping


def read_through_meshio(path: Path) -> Listing:
    module = MODULES[path.suffix.lower()]
    mesh = _read(path, module)
    listing = Listing(np.asarray(mesh.points, float))
    if listing.points.ndim != 2 or not 1 <= listing.points.shape[1] <= 3:
        raise InputError("it has no nodes", hint=TRUNCATED)
    blocks, positions = _by_type(mesh)
    members = [_add_block(listing, kind, data) for kind, data in blocks]
    surfaces = [places for places, (dim, _) in zip(positions, members, strict=True) if dim == 2]
    listing.positions = np.concatenate(surfaces) if len(surfaces) > 1 else None
    promised = re.search(rb"\nCELL_TYPES +([0-9]{1,18})", read_bytes(path)) if module == "vtk" else None
    if promised and int(promised[1]) != sum(len(own) for _, own in members):
        raise InputError(f"it promises {int(promised[1]):,} cells, but ends before them", hint=TRUNCATED)
    listing.open_ended = path.suffix.lower() == ".mesh" and not re.search(
        r"(?im)^\s*End\b", decode(read_bytes(path))[-9999:]
    )
    if module == "med":
        _med_groups(listing, mesh, members)
    else:
        _integer_groups(listing, mesh, members, _su2_names(path) if module == "su2" else {}, module)
    return listing


def _read(path: Path, module: str) -> Any:
    said = io.StringIO()
    try:
        with (
            tempfile.TemporaryDirectory() as folder,
            redirect_stdout(said),
            redirect_stderr(said),
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore")
            mesh = importlib.import_module(f"meshio.{module}").read(str(prepared(path, module, Path(folder))))
    except InputError:
        raise
    except ImportError as error:
        raise InputError(
            f"reading it needs the package {error.name}", hint="Install femcli with its extra 'hdf5'."
        ) from None
    except (Exception, SystemExit) as error:  # meshio's readers fail in every way, and some exit
        cause = shorten(" ".join(str(error).split()) or type(error).__name__, 120)
        raise InputError(f"it cannot be read as {module} ({cause})", hint=TRUNCATED) from None
    if lost := re.search(r"cannot handle.*|expected \d+ markers.*", " ".join(said.getvalue().split())):
        raise InputError(f"part of it cannot be read ({shorten(lost[0], 120)})", hint=TRUNCATED)
    return mesh


def _by_type(mesh: Any) -> tuple[list[tuple[str, Array]], list[Array]]:
    """meshio starts a block at each change of type. Join like ones, cell data too; and give their cells' positions."""
    groups: dict[tuple[str, tuple[int, ...]], list[int]] = {}
    for k, block in enumerate(mesh.cells):
        if _SOLIDS.search(block.type):
            raise solids_refused(block.type)
        groups.setdefault((block.type, np.shape(block.data)[1:]), []).append(k)

    def joined(blocks: list[Any]) -> list[Array]:
        return [np.concatenate([blocks[k] for k in group]) for group in groups.values()]

    sizes = [len(block.data) for block in mesh.cells]
    mesh.cell_data = {name: joined(data) for name, data in mesh.cell_data.items() if list(map(len, data)) == sizes}
    cells = joined([block.data for block in mesh.cells])
    positions = joined(np.split(np.arange(sum(sizes)), np.cumsum(sizes[:-1], dtype=int)))
    return [(kind, data) for (kind, _), data in zip(groups, cells, strict=True)], positions


def _add_block(listing: Listing, kind: str, data: Any) -> tuple[int, Array]:
    """Returns the block's dimension, and what a group holds for each of its cells."""
    nodes = np.asarray(data).astype(np.int64)
    if not nodes.size:
        return 0, np.zeros(0, int)
    if nodes.ndim != 2 or not 0 <= nodes.min() <= nodes.max() < len(listing.points):
        raise InputError(f"a cell uses a node that is not among the {len(listing.points):,} given", hint=TRUNCATED)
    size = nodes.shape[1]
    if kind == "vertex":
        return 0, nodes[:, 0]
    if kind.startswith("line") or kind == "VTK_LAGRANGE_CURVE":
        listing.lines.append(nodes[:, :2])
        return 1, nodes[:, :2]
    if kind == "VTK_LAGRANGE_TRIANGLE":
        corners, order = 3, round(((8 * size + 1) ** 0.5 - 3) / 2)
    elif kind == "VTK_LAGRANGE_QUADRILATERAL":  # its third and fourth sides run backwards
        corners, order = 4, round(size**0.5) - 1
        sides = 4 + np.arange(4 * (order - 1)).reshape(4, -1)
        nodes = nodes[:, [0, 1, 2, 3, *sides[:2].ravel(), *sides[2:, ::-1].ravel()]]
    elif kind in _SURFACES or (kind == "polygon" and size in (3, 4)):
        corners, order = _SURFACES.get(kind, (size, 1))
        nodes = nodes[:, [0, 1, 3, 2]] if kind == "pixel" else nodes
    else:
        raise InputError(f"it holds cells of the type {kind}", hint="femcli takes triangles and quadrilaterals.")
    if size < corners * order:
        raise InputError(f"a cell of the type {kind} has only {size} nodes", hint=TRUNCATED)
    return 2, listing.add(Block(corners, order, nodes))


def _integer_groups(
    listing: Listing, mesh: Any, members: list[tuple[int, Array]], names: dict[int, str], module: str
) -> None:
    """The most material-like integer cell array gives groups by its values. Others give them as ARRAY=VALUE."""
    arrays = {
        name: [np.ravel(block) for block in blocks]
        for name, blocks in mesh.cell_data.items()
        if all(np.size(block) == len(own) for block, (_, own) in zip(blocks, members, strict=True))
        and all(_is_integer(name, np.asarray(block)) for block in blocks)
    }
    ranked = sorted(arrays, key=lambda name: not re.search("mat|phys|region|ref|tag|marker|domain|entity", name, re.I))
    for name in ranked:
        for (dim, own), values in zip(members, arrays[name], strict=True):
            catalogue, tags = (listing.point_groups, listing.edges, listing.regions)[dim], np.unique(values)
            for tag in map(int, tags) if len(tags) <= _MOST_GROUPS and (module, dim) != ("su2", 2) else ():
                if name == ranked[0]:
                    catalogue.add(names.get(tag, str(tag)), own[values == tag], tag)
                else:
                    catalogue.add(f"{name}={tag}", own[values == tag])
    if len(ranked) > 1:
        listing.notes.append(f"plain numbers name the values of the cell data '{ranked[0]}'")
    for name, nodes in mesh.point_sets.items():
        listing.node_sets.add(name, np.asarray(nodes))


def _is_integer(name: str, values: Array) -> bool:
    """Some programs store material numbers as reals."""
    if values.dtype.kind == "f" and re.search("mat|region", name, re.I):
        return bool(((abs(values) < 1e9) & (values == np.floor(values))).all())
    return values.dtype.kind in "iu"


def _su2_names(path: Path) -> dict[int, str]:
    """meshio numbers the markers, counting on from any that has a number for its name."""
    names, tag = {}, 0
    for name in re.findall(r"^\s*MARKER_TAG\s*=\s*(.*?)\s*$", decode(read_bytes(path)), re.M):
        tag = int(name) if re.fullmatch(r"[0-9]{1,9}", name) else tag + 1
        names[tag] = name
    return names


def _med_groups(listing: Listing, mesh: Any, members: list[tuple[int, Array]]) -> None:
    """Each cell and node belongs to one family, and each family to some groups."""
    for (dim, own), families in zip(members, mesh.cell_data.get("cell_tags", []), strict=False):
        for family in np.unique(families):
            for name in mesh.cell_tags.get(family, []):
                (listing.point_groups, listing.edges, listing.regions)[dim].add(name, own[families == family])
    families = mesh.point_data.get("point_tags", [])
    for family in np.unique(families):
        for name in mesh.point_tags.get(family, []):
            listing.node_sets.add(name, np.flatnonzero(families == family))
