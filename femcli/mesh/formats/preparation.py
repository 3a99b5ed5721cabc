"""Text mesh files made plain for meshio, and refused where it would loop, or drop cells in silence."""

import re
from pathlib import Path

from femcli.errors import InputError
from femcli.mesh.listing import TRUNCATED
from femcli.text import decode, read_bytes

_NASTRAN_NODES = {"CTRIA3": 3, "CTRIAR": 3, "CQUAD4": 4, "CQUADR": 4, "CSHEAR": 4, "CTRIA6": 6, "CQUAD8": 8}
_NASTRAN_UNREAD = re.compile(r"^(CPLSTN\d|CPLSTS\d|CQUADX\d?|CTRAX3|CTRIAX|CQUAD|INCLUDE)\b", re.M)


def prepared(path: Path, module: str, folder: Path) -> Path:
    """The file to hand to meshio: `path` itself, or a clean copy in `folder`."""
    if module in ("vtu", "xdmf", "med") or path.suffix.lower() == ".meshb":
        return path
    if module == "vtk" and re.search(rb"\nBINARY\s", read_bytes(path, 1000), re.I):
        return path
    text = re.sub(r"[ \t]+\n", "\n", decode(read_bytes(path)) + "\n").lstrip("\n")
    if module == "nastran":
        text = _nastran(text)
    elif module == "medit":
        text = _medit(text)
    for found in re.finditer(r"^[ \t]*(POINTS|CELLS|NELEM ?=|NPOIN ?=|MARKER_ELEMS ?=)[ \t]*([0-9]+)", text, re.M):
        _check_count(found, text, by_lines=module == "su2")
    copy = folder / f"mesh{path.suffix.lower()}"
    copy.write_bytes(text.encode("ascii", "replace"))
    return copy


def _check_count(found: re.Match[str], text: str, by_lines: bool = False) -> None:
    room = (len(text) - found.end()) // 2
    if by_lines:
        end = text.find("=", found.end())
        room = len(re.findall(r"\n[ \t]*[-+.\d]", text[found.end() : end if end > 0 else None]))
    if len(found[2]) > 18 or int(found[2]) > room:
        line = 1 + text.count("\n", 0, found.start(2))
        raise InputError(f"line {line}: {found[1].rstrip(' =')} promises more entries than follow", hint=TRUNCATED)


def _medit(text: str) -> str:
    """meshio wants the value of a heading on its line, and the count of a section on the next."""
    text = re.sub(r"(?m)^[ \t]*(MeshVersionFormatted|Dimension)\s+(\d+)", r"\1 \2", text)
    text = re.sub(r"(?m)^[ \t]*(?!MeshVersionFormatted|Dimension)([A-Z][A-Za-z0-9]+)\s+(\d+)$", r"\1\n\2", text)
    for found in re.finditer(r"(?m)^([A-Z][A-Za-z0-9]+)\n(\d+)$", text):
        _check_count(found, text)
    return text


def _nastran(text: str) -> str:
    """Only the grid points and cells, each as one card of free fields: meshio trips on the fields after them."""
    text = text.upper().expandtabs(8)
    text = text[max(text.find("BEGIN BULK"), 0) :]
    if "ENDDATA" not in text:
        raise InputError("the file is truncated: it has no ENDDATA", hint=TRUNCATED)
    text = text[: text.index("ENDDATA")]
    if found := _NASTRAN_UNREAD.search(text):
        raise InputError(
            f"its {found[1]} cards are not read", hint="Export CTRIA3, CTRIA6, CQUAD4 or CQUAD8 in one file."
        )
    cards: list[list[str]] = []
    for line in (line.partition("$")[0] for line in text.split("\n")):
        width, fields = (16, 4) if "*" in line[:8].partition(",")[0] else (8, 8)
        cut = [line[:8], *(line[8 + k * width : 8 + (k + 1) * width] for k in range(fields))]
        words = (
            [word.strip() for word in [*line.split(","), *[""] * 8][: fields + 1]]
            if "," in line
            else [w.strip() for w in cut]
        )
        if words[0][:1].isalpha():
            cards.append([words[0].rstrip("*"), *words[1:]])
        elif cards and line.strip():
            cards[-1] += words[1:]
    lines = ["BEGIN BULK"]
    for name, *values in cards:
        if name == "GRID":
            if values[1].strip("0"):
                raise InputError(
                    f"grid point {values[0]} is given in a local coordinate system", hint="Export in the basic one."
                )
            lines.append(",".join([name, values[0], "", *(value or "0." for value in [*values, ""][2:5])]))
        elif name in ("CHEXA", "CTETRA", "CPENTA", "CPYRAM", "CPYRA"):
            raise InputError(
                f"it holds 3D solid cells ({name})", hint="femcli solves flat 2D meshes: mesh a cross-section."
            )
        elif count := {**_NASTRAN_NODES, "CTRAX6": 6, "CTRIAX6": 6, "CBAR": 2, "CROD": 2, "CBEAM": 2}.get(name):
            words = [name, values[0], values[1] or values[0], *values[2 : 2 + count]]
            lines.append(",".join(words[:9]) + (f",+\n+,{','.join(words[9:])}" if words[9:] else ""))
    return "\n".join([*lines, "ENDDATA\n"])
