"""Choose the reader for a mesh file."""

import re
from pathlib import Path

from femcli.errors import InputError
from femcli.machine import memory
from femcli.mesh.listing import Listing
from femcli.text import decode, read_bytes

FORMATS = "Gmsh .msh, Abaqus or CalculiX .inp, .vtk, .vtu, Medit .mesh, Nastran .bdf or .nas, .med, .xdmf and .su2"


def companions(path: Path) -> list[Path]:
    """The other files that a mesh file names: its includes, or its heavy data."""
    found = [path]
    for file in found:
        if path.suffix.lower() in (".inp", ".xdmf", ".xmf") and file.suffix.lower() != ".h5" and file.is_file():
            names = re.findall(r'(?i)\bINPUT\s*=\s*"?([^",\n]+)|>\s*([^<>\n]{1,250}\.h5):', decode(read_bytes(file)))
            named = {
                (folder / "".join(name).strip()).resolve() for name in names for folder in (file.parent, path.parent)
            }
            found += sorted(named.difference(found))
    return found[1:]


def read_listing(path: Path) -> Listing:
    head, suffix = read_bytes(path, 4096), path.suffix.lower()
    if not head.strip():
        raise InputError("the file is empty")
    if path.stat().st_size > memory() / 6:
        raise InputError(f"the file is too large for the {memory() / 2**30:.1f} GB of memory at hand")
    if suffix == ".msh" or decode(head[:64]).lstrip().startswith("$MeshFormat"):
        from femcli.mesh.formats.gmsh import read_gmsh

        return read_gmsh(read_bytes(path))
    if suffix == ".inp":
        from femcli.mesh.formats.abaqus import read_abaqus

        return read_abaqus(path)
    from femcli.mesh.formats.through_meshio import MODULES, read_through_meshio

    if suffix not in MODULES:
        raise InputError(f"'{suffix}' is not a mesh format that femcli reads", hint=f"It reads {FORMATS}.")
    return read_through_meshio(path)
