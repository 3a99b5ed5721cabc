"""Choose the reader for a mesh file: by its content where that tells, and else by its suffix."""

import re
from collections.abc import Callable
from pathlib import Path

from femcli.errors import InputError
from femcli.machine import GIGABYTE, memory
from femcli.mesh.read.formats import foreign
from femcli.mesh.read.formats.abaqus import read_abaqus
from femcli.mesh.read.formats.gmsh import read_gmsh
from femcli.mesh.read.formats.legacy_vtk import read_legacy_vtk
from femcli.mesh.read.formats.med import read_med
from femcli.mesh.read.formats.medit import read_medit
from femcli.mesh.read.formats.nastran import read_nastran
from femcli.mesh.read.formats.numbers import fits_in_memory
from femcli.mesh.read.formats.su2 import read_su2
from femcli.mesh.read.formats.xdmf import read_xdmf
from femcli.mesh.read.formats.xml_vtk import read_xml_vtk
from femcli.mesh.read.listing import Listing
from femcli.text import decode, read_bytes

FORMATS = "Gmsh .msh, Abaqus or CalculiX .inp, .vtk, .vtu, Medit .mesh, Nastran .bdf or .nas, .med, .xdmf and .su2"
_HEAD = 8192  # bytes that are looked at
_READERS: dict[str, Callable[[Path], Listing]] = {
    ".msh": lambda path: read_gmsh(read_bytes(path)),
    ".inp": read_abaqus,
    ".vtk": lambda path: read_legacy_vtk(read_bytes(path)),
    ".su2": lambda path: read_su2(decode(read_bytes(path))),
    **dict.fromkeys((".vtu", ".pvtu", ".vtp", ".pvtp"), read_xml_vtk),
    **dict.fromkeys((".xdmf", ".xmf"), read_xdmf),
    **dict.fromkeys((".med", ".rmed", ".mmed"), read_med),
    **dict.fromkeys((".mesh", ".meshb"), lambda path: read_medit(read_bytes(path))),
    **dict.fromkeys((".bdf", ".nas", ".fem", ".dat"), lambda path: read_nastran(decode(read_bytes(path)))),
}
_MARKS = {".msh": r"\A\s*\$MeshFormat", ".vtk": r"\A\s*# *vtk", ".vtu": "<VTKFile", ".xdmf": "<Xdmf"}
_MARKS[".mesh"] = r"(?m)^\s*MeshVersionFormatted"
_NAMED = re.compile(
    r'(?i)\bINP(?:UT?)?\s*=\s*"?([^",\n]+)|>\s*([^<>\n]{1,250}\.(?:h5|hdf5?)):|\bSource="([^"]{1,250})"'
)


def companions(path: Path) -> list[Path]:
    """The other files that a mesh file names: its includes, its pieces, or its heavy data."""
    found = [path]
    suffix = path.suffix.lower()
    for file in found:
        if (suffix == ".inp" or (file is path and suffix in (".xdmf", ".xmf", ".pvtu", ".pvtp"))) and file.is_file():
            names = _NAMED.findall(decode(read_bytes(file)))
            named = {
                (folder / "".join(name).strip()).resolve() for name in names for folder in (file.parent, path.parent)
            }
            found += sorted(named.difference(found))
    return found[1:]


def read_listing(path: Path) -> Listing:
    foreign.check_folder(path)
    head = read_bytes(path, _HEAD)
    if not head.strip():
        raise InputError("the file is empty")
    if not fits_in_memory(path.stat().st_size):
        raise InputError(f"the file is too large for the {memory() / GIGABYTE:.1f} GB of memory at hand")
    text = decode(head)
    suffix = next((suffix for suffix, mark in _MARKS.items() if re.search(mark, text)), "")
    if not suffix:
        foreign.check_content(head, text)
        suffix = path.suffix.lower()
    if suffix not in _READERS:
        raise InputError(f"'{suffix}' is not a mesh format that femcli reads", hint=f"It reads {FORMATS}.")
    return _READERS[suffix](path)
