"""Medit's files, as text (.mesh) or binary (.meshb). Keywords that say nothing of the cells are passed over."""

import re
from collections.abc import Iterator

import numpy as np

from femcli.errors import InputError, shorten
from femcli.mesh.read.formats.numbers import BinaryStream, Stream, TextStream, next_integer, parse_numbers
from femcli.mesh.read.formats.tagged import Cells, Kind, Piece, listing_of
from femcli.mesh.read.listing import TRUNCATED, Listing, solids_refused
from femcli.text import decode

_CELLS = {  # the kind, and its number of nodes
    "Edges": (Kind(2), 2),
    "EdgesP2": (Kind(2, 2), 3),
    "Triangles": (Kind(3), 3),
    "TrianglesP2": (Kind(3, 2), 6),
    "Quadrilaterals": (Kind(4), 4),
    "Quadrangles": (Kind(4), 4),
    "QuadrilateralsQ2": (Kind(4, 2), 9),
}
_WITH_MIDDLES = {2: (3,), 3: (6,), 4: (8, 9)}  # by corners: the nodes of a cell of order 2
_SOLID = re.compile(r"(Tetrahedra|Hexahedra|Hexaedra|Prisms|Pentahedra|Pyramids|Polyhedra)([PQ]\d)?")
_NOT_READ = re.compile(
    r"(Edges|Triangles|Quadrilaterals)([PQ][3-9]|[PQ]2Ordering)|Polygons|(Inner|Boundary)PolygonHeaders"
)
_CODES = {3: "Dimension", 4: "Vertices", 5: "Edges", 6: "Triangles", 7: "Quadrilaterals", 54: "End"}
_CODES |= {24: "TrianglesP2", 25: "EdgesP2", 27: "QuadrilateralsQ2", 47: "Polygons", 46: "Polyhedra"}
_CODES |= {88: "QuadrilateralsQ3", 89: "QuadrilateralsQ4", 90: "TrianglesP3", 91: "TrianglesP4"}
_CODES |= {129: "TrianglesP2Ordering", 131: "QuadrilateralsQ2Ordering"}
_CODES |= dict.fromkeys((8, 30, 96, 97), "Tetrahedra") | dict.fromkeys((10, 33, 98, 99), "Hexahedra")
_CODES |= dict.fromkeys((9, 86, 102, 103), "Prisms") | dict.fromkeys((49, 87, 100, 101), "Pyramids")
_KEYWORD = re.compile(r"(?<!\S)([A-Z]\w*)")
_REFERENCE = "ref"


def read_medit(data: bytes) -> Listing:
    is_binary = data[:4] in (b"\1\0\0\0", b"\0\0\0\1")
    piece = Piece(np.zeros((0, 3)))
    dim = 0
    has_end = False
    for keyword, stream in _binary_sections(data) if is_binary else _text_sections(decode(data)):
        if has_end := keyword == "End":
            break
        if keyword == "Dimension":
            dim = next_integer(stream, "head")
            continue
        count = next_integer(stream, "size")
        if keyword == "Vertices":
            if dim not in (1, 2, 3):
                raise InputError("its Vertices come without a Dimension of 1, 2 or 3")
            piece.points = stream.rows(count, ("real", dim), ("int", 1))[0]
        elif keyword in _CELLS:
            piece.blocks.append(_cells(keyword, count, stream))
        elif count and _SOLID.fullmatch(keyword):
            raise solids_refused(keyword)
        elif count:
            raise InputError(f"its {keyword} are not read", hint="Save triangles or quadrilaterals of order 1 or 2.")
        if not is_binary:
            stream.finish()
    if not len(piece.points):
        raise InputError("it has no Vertices", hint=TRUNCATED if dim and not has_end else "")
    listing = listing_of([piece])
    listing.open_ended = not has_end
    return listing


def _cells(keyword: str, count: int, stream: Stream) -> Cells:
    kind, size = _CELLS[keyword]
    if isinstance(stream, TextStream) and count:  # Gmsh lists middle nodes under the plain keywords too
        given = (len(stream.values) - 1) / count - 1
        if given in _WITH_MIDDLES[kind.corners]:
            kind = Kind(kind.corners, 2)
            size = int(given)
    nodes, references = stream.rows(count, ("int", size), ("int", 1))
    return Cells(kind, nodes - 1, {_REFERENCE: references[:, 0]})


def _matters(keyword: str) -> bool:
    is_read = keyword in (*_CELLS, "Dimension", "Vertices", "End")
    return bool(is_read or _SOLID.fullmatch(keyword) or _NOT_READ.fullmatch(keyword))


def _text_sections(text: str) -> Iterator[tuple[str, Stream]]:
    """Numbers keep all the digits of their text, whatever precision the version names."""
    text = re.sub(r'#[^\n]*|"[^"\n]*"', "", text) if "#" in text or '"' in text else text
    line = 1
    before, *parts = _KEYWORD.split(text)
    if not parts:
        raise InputError("this is not a Medit mesh: it has none of its keywords, such as Vertices")
    if "End" not in parts[::2] and not parts[-1].strip() and not "End".startswith(parts[-2]):
        raise InputError(f"the file is truncated: it ends at the keyword '{shorten(parts[-2])}'", hint=TRUNCATED)
    for keyword, body in zip(parts[::2], parts[1::2], strict=True):
        line += before.count("\n")
        before = body
        if _matters(keyword):
            numbers = b"" if keyword == "End" else body.replace("D", "e").replace("d", "e").encode()
            yield keyword, TextStream(keyword, parse_numbers(numbers, line))


def _binary_sections(data: bytes) -> Iterator[tuple[str, Stream]]:
    """Each keyword is a number, with the place of the next. The version sets the sizes of all numbers."""
    order = "<" if data[0] else ">"
    version = next_integer(BinaryStream("its header", data, 4, {"int": f"{order}i4"}), "int")
    if not 1 <= version <= 4:
        raise InputError(f"version {version} of Medit's binary format is not read")
    types = {
        "head": f"{order}i4",
        "place": f"{order}i{8 if version >= 3 else 4}",
        "real": f"{order}f{8 if version >= 2 else 4}",
    }
    types["int"] = types["size"] = f"{order}i{8 if version == 4 else 4}"
    position = 8
    while position < len(data):
        stream = BinaryStream("a keyword", data, position, types)
        stream.section = _CODES.get(next_integer(stream, "head"), "")
        following = 0 if stream.section == "End" else next_integer(stream, "place")
        if stream.section:
            yield stream.section, stream
        if following <= position:
            return
        position = following
    if position > len(data):
        raise InputError("the file is truncated: it ends within a section", hint=TRUNCATED)
