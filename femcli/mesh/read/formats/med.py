"""MED files, as Salome, Code_Aster and Gmsh write them. Fields are not read."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from femcli.arrays import Array
from femcli.errors import LONGEST_LINE, InputError, shorten
from femcli.groups import Catalogue
from femcli.mesh.read.formats import hdf5
from femcli.mesh.read.formats.numbers import whole_numbers
from femcli.mesh.read.formats.tagged import Cells, Kind, add_cells
from femcli.mesh.read.listing import TRUNCATED, Listing, solids_refused
from femcli.text import decode

_TYPES = {  # its kind, and its number of nodes
    "PO1": (Kind(1), 1),
    **{f"SE{size}": (Kind(2, size - 1), size) for size in (2, 3, 4)},
    **{f"TR{size}": (Kind(3, 1 + (size > 3)), size) for size in (3, 6, 7)},
    **{f"QU{size}": (Kind(4, 1 + (size > 4)), size) for size in (4, 8, 9)},
}
_SOLID = re.compile("TE4|T10|HE8|H2[07]|PE6|P1[358]|PY5|O12|POE")
_NAME_LENGTH = 80
_BACKWARDS = re.compile(r"(G_\dD_)-(\d+)")  # Gmsh's name for the entities that a group lists with a minus


def read_med(path: Path) -> Listing:
    with hdf5.opened(path) as file:
        names = list(file.get("ENS_MAA", ()))
        if not names:
            raise InputError("it holds no MED mesh: it has only fields, or is another kind of HDF5 file")
        if len(names) > 1:
            raise InputError(
                f"it holds several meshes: {shorten(', '.join(names), LONGEST_LINE)}", hint="Export one of them alone."
            )
        try:
            mesh = file["ENS_MAA"][names[0]]
            return _listing(mesh, file.get(f"FAS/{names[0]}") or mesh.get("FAS") or {})
        except (KeyError, TypeError, AttributeError, ValueError) as error:
            raise InputError(
                f"its mesh is not laid out as in MED 2.3 to 4 ({shorten(str(error), LONGEST_LINE)})"
            ) from None


def _listing(mesh: Any, families: Any) -> Listing:
    if mesh.attrs.get("TYP", 0):
        raise InputError("it holds a structured grid", hint="Convert it to an unstructured mesh.")
    step = mesh if "NOE" in mesh else mesh[min(mesh)]  # from version 3, a mesh may change with time
    width = int(mesh.attrs.get("ESP", mesh.attrs["DIM"]))
    listing = Listing(_columns(step["NOE/COO"], width).astype(float))
    of_cells, of_nodes = (_group_names(families.get(kind, {})) for kind in ("ELEME", "NOEUD"))
    for name, entry in step.get("MAI", {}).items():
        if name not in _TYPES:
            if _SOLID.fullmatch(name):
                raise solids_refused(name)
            raise InputError(f"it holds cells of the type {name}", hint="femcli takes triangles and quadrilaterals.")
        kind, size = _TYPES[name]
        nodes = whole_numbers(_columns(entry["NOD"], size)) - 1
        if not len(nodes):
            continue
        members = add_cells(listing, Cells(kind, nodes))
        for group, rows in _groups(entry, len(nodes), of_cells):
            listing.groups[kind.dim].add(group, members[rows])
    for catalogue in listing.groups:
        listing.warnings += _mark_backward_parts(catalogue)
    for group, rows in _groups(step["NOE"], len(listing.points), of_nodes):
        listing.node_sets.add(group, rows)
    return listing


def _mark_backward_parts(groups: Catalogue) -> list[str]:
    """Gmsh writes the entities that a group lists backwards as a group of their own, which has only the tag.

    Returns a warning for each whose group cannot be told.
    """
    warnings = []
    has_names = any(not name.startswith("G_") for name in groups.named)
    for found in filter(None, map(_BACKWARDS.fullmatch, list(groups.named))):
        whole = found[1] + found[2]
        if whole in groups.named or not has_names:
            groups.backwards[found[0]] = whole
        else:
            warnings.append(
                f"in the mesh file, '{found[0]}' is a part of Gmsh's physical group {found[2]}, whose name lacks it. "
                "Address the two together, or save the mesh as .msh"
            )
    return warnings


def _columns(dataset: Any, width: int) -> Array:
    """MED stores a table column by column."""
    values = hdf5.values(dataset).ravel()
    if not 1 <= width <= 9 or len(values) != width * dataset.attrs.get("NBR", len(values) // width):
        raise InputError(f"its array {shorten(dataset.name)} does not hold what its count promises", hint=TRUNCATED)
    return values.reshape(width, -1).T


def _group_names(families: Any) -> dict[int, list[str]]:
    """Each cell and node belongs to one family, and each family to some groups, or to none."""
    names = {}
    for family in families.values():
        text = np.asarray(family["GRO/NOM"][()]).tobytes() if "GRO/NOM" in family else b""
        words = (text[k : k + _NAME_LENGTH].partition(b"\0")[0].strip() for k in range(0, len(text), _NAME_LENGTH))
        names[int(family.attrs["NUM"])] = [decode(word) for word in words if word]
    return names


def _groups(entry: Any, count: int, names: dict[int, list[str]]) -> list[tuple[str, Array]]:
    """Each group's name, with some of its rows."""
    families = hdf5.values(entry["FAM"]).ravel() if "FAM" in entry else np.zeros(count, int)
    if len(families) != count:
        raise InputError(f"{shorten(entry.name)} has {count:,} entries, but {len(families):,} families", hint=TRUNCATED)
    return [(name, np.flatnonzero(families == own)) for own in np.unique(families) for name in names.get(own, ())]
