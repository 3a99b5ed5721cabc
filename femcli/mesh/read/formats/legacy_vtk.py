"""VTK's legacy files, versions 1 to 5.1, as text or binary: unstructured grids, polygons and structured grids."""

import re
from functools import cached_property

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, shorten
from femcli.machine import memory
from femcli.mesh.read.formats import vtk_cells
from femcli.mesh.read.formats.numbers import count_of, parse_numbers, whole_numbers
from femcli.mesh.read.formats.tagged import Piece, listing_of
from femcli.mesh.read.listing import FARTHEST, TRUNCATED, Listing
from femcli.text import decode

_TYPES = {
    **dict.fromkeys(("char", "signed_char", "vtktypeint8"), ">i1"),
    **dict.fromkeys(("unsigned_char", "vtktypeuint8", "bit"), ">u1"),
    **dict.fromkeys(("short", "vtktypeint16"), ">i2"),
    **dict.fromkeys(("unsigned_short", "vtktypeuint16"), ">u2"),
    **dict.fromkeys(("int", "vtkidtype", "vtktypeint32"), ">i4"),
    **dict.fromkeys(("unsigned_int", "vtktypeuint32"), ">u4"),
    **dict.fromkeys(("long", "vtktypeint64"), ">i8"),
    **dict.fromkeys(("unsigned_long", "vtktypeuint64"), ">u8"),
    **dict.fromkeys(("float", "vtktypefloat32"), ">f4"),
    **dict.fromkeys(("double", "vtktypefloat64"), ">f8"),
}
_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6, "GLOBAL_IDS": 1, "PEDIGREE_IDS": 1, "EDGE_FLAGS": 1}
_POLYDATA = {  # in the order of their cell data
    "VERTICES": vtk_cells.POLY_VERTEX,
    "LINES": vtk_cells.POLY_LINE,
    "POLYGONS": vtk_cells.POLYGON,
    "TRIANGLE_STRIPS": vtk_cells.STRIP,
}
_LONGEST_LINE = 1000  # bytes of one that begins with a keyword
_MOST_COMPONENTS = 10_000  # whose names are passed over
_BYTES_FOR_A_POINT = 200  # at least, of a structured grid once it is a mesh
_HEADER = re.compile(rb"\s*# *vtk[^\n]*\n(?:([^\n]*)\n\s*?)??[ \t]*(ASCII|BINARY)[ \t]*\r?\n", re.I)
_LINE = re.compile(rb"\s*([^\n]*)\n?")


def read_legacy_vtk(data: bytes) -> Listing:
    header = _HEADER.match(data)
    if not header or header[2].upper() == b"ASCII":
        data = decode(data).encode()
        header = _HEADER.match(data)
    if not header:
        raise InputError("this is not a legacy VTK file: it does not begin with '# vtk', a title, and ASCII or BINARY")
    piece = _Reader(data, header.end(), header[2].upper() == b"BINARY").piece()
    listing = listing_of([piece])
    if b"Gmsh" in (header[1] or b""):
        _mark_backward_parts(listing)
    return listing


def _mark_backward_parts(listing: Listing) -> None:
    """Gmsh negates the tag of an entity that its group lists backwards.

    But −1 also stands for no group. That is written only if everything is saved, points included.
    """
    saves_all = -1 in listing.point_groups.numbered
    for groups in listing.groups:
        groups.backwards = {str(tag): str(-tag) for tag in groups.numbered if tag < (-1 if saves_all else 0)}


class _Reader:
    def __init__(self, data: bytes, position: int, is_binary: bool) -> None:
        self.data = data
        self.position = position
        self.is_binary = is_binary
        self.width = 1  # the components of the last array
        self.arrays: dict[str, Array] = {}  # those of the geometry, by their keywords
        self.cells: dict[str, tuple[Array, Array, Array]] = {}  # starts, sizes and nodes
        self.cell_data: dict[str, Array] = {}
        self.dataset = ""
        self.section = ""  # POINT_DATA or CELL_DATA,
        self.count = 0  # and its number of entries
        while words := self.line():
            try:
                self.entry(words[0].upper(), words[1:])
            except IndexError:
                raise InputError(f"its line '{shorten(' '.join(words))}' is incomplete", hint=TRUNCATED) from None

    def line(self) -> list[str]:
        """The words of the next line that has any, other than metadata."""
        found = _LINE.match(self.data, self.position)
        assert found
        self.position = found.end()
        words = found[1][:_LONGEST_LINE].decode("utf-8", "replace").split()
        if words != ["METADATA"]:
            return words
        names = rb"(?:COMPONENT_NAMES[^\n]*\n(?:[^\n]*\n){%d})?" % min(
            self.width, _MOST_COMPONENTS
        )  # a name may be empty
        found = re.compile(names + rb"(?:[^\r\n][^\n]*\n)*").match(self.data, self.position)
        self.position = found.end() if found else self.position
        return self.line()

    def next_is(self, word: bytes) -> bool:
        return bool(re.compile(rb"\s*" + word + rb"\s", re.I).match(self.data, self.position))

    @cached_property
    def word_ends(self) -> Array:
        is_word = np.frombuffer(self.data + b" ", np.uint8) > ord(" ")
        return np.flatnonzero(is_word[:-1] & ~is_word[1:]) + 1

    def values(self, title: str, count: int, kind: str, wanted: bool = True) -> Array:
        """The next `count` values. Text that is not `wanted` is only passed over."""
        kind = kind.lower()
        start = self.position
        if kind in ("string", "utf8_string"):
            self.skip_strings(title, count)
            return np.zeros(0)
        if kind not in _TYPES:
            raise InputError(f"its array {shorten(title)} has the type '{shorten(kind)}', which is not read")
        dtype = np.dtype(_TYPES[kind])
        if self.is_binary:
            self.position += (count + 7) // 8 if kind == "bit" else count * dtype.itemsize
        elif count:
            last = int(np.searchsorted(self.word_ends, start, side="right")) + count - 1
            self.position = int(self.word_ends[last]) if last < len(self.word_ends) else len(self.data) + 1
        if self.position > len(self.data):
            raise InputError(
                f"{shorten(title)} promises {count:,} values, but the file ends before them", hint=TRUNCATED
            )
        if not wanted or kind == "bit":
            return np.zeros(0)
        if self.is_binary:
            return np.frombuffer(self.data, dtype, count, start).astype(float if dtype.kind == "f" else np.int64)
        line = 1 + self.data.count(b"\n", 0, start)
        return parse_numbers(self.data[start : self.position], line, whole=dtype.kind != "f")

    def skip_strings(self, title: str, count: int) -> None:
        """In binary, the first two bits of a string say how many bytes give its length."""
        for _ in range(count):
            if self.position >= len(self.data):
                raise InputError(f"{shorten(title)} promises {count:,} strings, but ends before them", hint=TRUNCATED)
            if self.is_binary:
                size = 8 >> (self.data[self.position] >> 6)
                length = int.from_bytes(self.data[self.position : self.position + size]) & ((1 << 8 * size - 2) - 1)
                self.position += size + length
            else:
                self.position = self.data.find(b"\n", self.position) + 1 or len(self.data)

    def entry(self, keyword: str, words: list[str]) -> None:
        if keyword == "DATASET":
            self.dataset = words[0].upper()
        elif keyword == "POINTS" or (keyword.endswith("_COORDINATES") and keyword != "TEXTURE_COORDINATES"):
            self.width = 3 if keyword == "POINTS" else 1
            self.arrays[keyword] = self.values(keyword, self.width * count_of(words[0]), words[1]).astype(float)
        elif keyword in ("DIMENSIONS", "ORIGIN", "SPACING", "ASPECT_RATIO"):
            numbers = parse_numbers(" ".join(words).encode(), 1)
            self.arrays[keyword.replace("ASPECT_RATIO", "SPACING")] = numbers[[0, 1, 2]]
        elif keyword == "CELLS" or keyword in _POLYDATA:
            self.cells[keyword] = self.connectivity(keyword, count_of(words[0]), count_of(words[1]))
        elif keyword == "CELL_TYPES":
            self.arrays[keyword] = self.values(keyword, count_of(words[0]), "int")
        elif keyword in ("POINT_DATA", "CELL_DATA"):
            self.section = keyword
            self.count = count_of(words[0])
        elif keyword == "FIELD":
            for _ in range(count_of(words[1])):
                name, *shape = self.line() or ["", ""]
                if name != "NULL_ARRAY":
                    self.attribute(name, count_of(shape[1]), count_of(shape[0]), shape[2])
        else:
            self.named_attribute(keyword, words)

    def named_attribute(self, keyword: str, words: list[str]) -> None:
        colour = "unsigned_char" if self.is_binary else "float"
        if keyword == "SCALARS":
            if self.next_is(b"LOOKUP_TABLE"):
                self.line()
            self.attribute(words[0], self.count, count_of(words[2]) if words[2:] else 1, words[1])
        elif keyword in _WIDTHS:
            self.attribute(words[0], self.count, _WIDTHS[keyword], words[1])
        elif keyword == "TEXTURE_COORDINATES":
            self.attribute(words[0], self.count, count_of(words[1]), words[2])
        elif keyword == "COLOR_SCALARS":
            self.values(keyword, self.count * count_of(words[1]), colour, wanted=False)
        elif keyword == "LOOKUP_TABLE":
            self.values(keyword, 4 * count_of(words[1]), colour, wanted=False)
        elif keyword[0].isalpha() and keyword.isascii():
            raise InputError(f"its section {shorten(keyword)} is not one of VTK's", hint="Save it as .vtu in ParaView.")
        else:
            raise InputError("a section holds more values than its count says", hint=TRUNCATED)

    def attribute(self, name: str, count: int, width: int, kind: str) -> None:
        self.width = width
        wanted = self.section == "CELL_DATA" and width == 1
        values = self.values(name, count * width, kind, wanted)
        if wanted:
            self.cell_data[name] = values

    def connectivity(self, keyword: str, count: int, size: int) -> tuple[Array, Array, Array]:
        """Version 5 gives offsets. Before it, each cell begins with its number of nodes."""
        if self.next_is(b"OFFSETS"):
            offsets = whole_numbers(self.values(keyword, count, self.line()[1]))
            return offsets[:-1], np.diff(offsets), whole_numbers(self.values(keyword, size, self.line()[1]))
        nodes = self.values(keyword, size, "int")
        step = int(nodes[0]) + 1 if size else 1
        if count * step == size and (nodes[::step] == step - 1).all():
            heads = np.arange(count) * step
        else:
            found = []
            at = 0
            values = nodes.tolist()
            while at < size and values[at] >= 0:
                found.append(at)
                at += 1 + values[at]
            heads = np.array(found, int)
        if len(heads) != count:
            raise InputError(f"{keyword} promises {count:,} cells, but holds {len(heads):,}", hint=TRUNCATED)
        return heads + 1, nodes[heads], nodes

    def needed(self, keyword: str) -> Array:
        if keyword not in self.arrays:
            raise InputError(f"it has no {keyword}", hint=TRUNCATED)
        return self.arrays[keyword]

    def piece(self) -> Piece:
        if self.dataset in ("STRUCTURED_GRID", "RECTILINEAR_GRID", "STRUCTURED_POINTS"):
            counts = whole_numbers(self.needed("DIMENSIONS"))
            if counts.min() < 1 or _BYTES_FOR_A_POINT * counts.astype(float).prod() > memory():
                raise InputError(f"a grid of {' x '.join(map(str, counts))} points does not fit in the memory")
            cells = vtk_cells.grid_cells(counts)
            return vtk_cells.piece_of(self.grid_points(counts), *cells, self.cell_data)
        if self.dataset not in ("UNSTRUCTURED_GRID", "POLYDATA"):
            raise InputError(f"it holds no mesh, but the dataset '{shorten(self.dataset or 'FIELD')}'")
        points = self.needed("POINTS").reshape(-1, 3)
        if "CELLS" in self.cells:
            return vtk_cells.piece_of(points, self.needed("CELL_TYPES"), *self.cells["CELLS"], self.cell_data)
        parts = [(kind, *self.cells[keyword]) for keyword, kind in _POLYDATA.items() if keyword in self.cells]
        return vtk_cells.polydata_piece(points, parts, self.cell_data)

    def grid_points(self, counts: Array) -> Array:
        if self.dataset == "STRUCTURED_GRID":
            return self.needed("POINTS").reshape(-1, 3)
        if self.dataset == "RECTILINEAR_GRID":
            axes = [self.needed(f"{axis}_COORDINATES") for axis in "XYZ"]
        else:
            origin = self.arrays.get("ORIGIN", np.zeros(3))
            spacing = self.arrays.get("SPACING", np.ones(3))
            if not (abs(np.append(origin, spacing)) < FARTHEST).all():
                raise InputError("its ORIGIN or SPACING is not a finite number, or is past 1e60")
            axes = [origin[i] + spacing[i] * np.arange(counts[i]) for i in range(3)]
        if [len(axis) for axis in axes] != counts.tolist():
            raise InputError("its coordinates do not match its DIMENSIONS", hint=TRUNCATED)
        return np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], axis=-1).reshape(-1, 3)
