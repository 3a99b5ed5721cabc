"""Files that femcli does not read, known by their content, each with a way to convert it."""

import re
from pathlib import Path

from femcli.errors import InputError

_WITH_GMSH = "Convert it with Gmsh: gmsh FILE -save -format msh41 -o NEW.msh"
_WITH_PARAVIEW = "Open it in ParaView, apply Merge Blocks, and save the result as .vtu."
_WITH_ELMER = "Convert its folder with: ElmerGrid 2 4 FOLDER"
_EXODUS = "an Exodus or other netCDF file", _WITH_PARAVIEW
_WHOLE = r"[ \t]*\d+"

# How the text begins, what that is, and what to do.
_SIGNATURES = [
    (r"MFEM ", "a mesh of MFEM's", "Write it with Mesh::PrintVTK, or with MFEM's mesh-explorer, as .vtk."),
    (r"\$NOD\s|\$NOE\s", "in Gmsh's format 1", _WITH_GMSH),
    (r"(#.*\n\s*)*mesh3d\s", "a mesh of Netgen's", "Export it from Netgen in the Gmsh2 Format."),
    (r"-1[ \t]*\n[ \t]*\d{2,4}\b", "a universal (UNV) file", _WITH_GMSH),
    (r"CDF[\x01\x02\x05]", *_EXODUS),
    (
        rf"(#.*\n\s*)*\d+([ \t]+\d+){{4}}[ \t]*\n{_WHOLE}([ \t]+\S+){{3}}[ \t]*\n",
        "in the UCD format of AVS",
        _WITH_PARAVIEW,
    ),
    (
        r"\d+([ \t]+\d+){2}[ \t]*\n[ \t]*\S+([ \t]+\S+){2}[ \t]*\n",
        "a mesh of FreeFEM's",
        'Save it with savemesh(Th, "NEW.mesh").',
    ),
    (
        rf"\d+([ \t]+\d+){{2}}[ \t]*\n{_WHOLE}[ \t]*\n{_WHOLE}[ \t]+\d+[ \t]*\n",
        "the header of a mesh of Elmer's",
        _WITH_ELMER,
    ),
    (
        r"\d+[ \t]*\n[ \t]*[-+.\d]\S*([ \t]+\S+){1,2}[ \t]*\n",
        "in Netgen's neutral format",
        "Export it from Netgen in the Gmsh2 Format.",
    ),
    (r"\((0|1|2|10) ", "a mesh of Fluent's", _WITH_PARAVIEW),
    (r"(<\?xml[^>]*>\s*)?<dolfin", "in DOLFIN's old XML", "Write it with XDMFFile."),
    (r"ISO-10303-21|0\s*\nSECTION\s", "a drawing, and no mesh", "Mesh it, for example with Gmsh."),
    (r"version https://git-lfs", "a pointer of Git LFS, and not the mesh itself", "Fetch it with: git lfs pull"),
    (r"(?i:<!DOCTYPE html|<html)", "a web page, and no mesh", "Download the raw file."),
]
_ARCHIVES = (b"\x1f\x8b", b"PK\3\4", b"BZh", b"\xfd7zXZ")
_ELMER_FILES = ("mesh.header", "mesh.nodes", "mesh.elements", "mesh.boundary")


def check_folder(path: Path) -> None:
    if path.name in _ELMER_FILES or (path / _ELMER_FILES[0]).is_file():
        raise _refusal("a mesh of Elmer's", _WITH_ELMER)


def check_content(head: bytes, text: str) -> None:
    """`head` is the start of a file, and `text` that as text."""
    if head.startswith(_ARCHIVES):
        raise _refusal("a compressed archive", "Unpack it first.")
    if head.startswith(b"\x89HDF") and re.search(rb"_NCProperties|num_nodes|_Netcdf4", head):
        raise _refusal(*_EXODUS)
    for pattern, what, hint in _SIGNATURES:
        if re.match(pattern, text.lstrip()):
            raise _refusal(what, hint)


def _refusal(what: str, hint: str) -> InputError:
    return InputError(f"this is {what}, which femcli does not read", hint=hint)
