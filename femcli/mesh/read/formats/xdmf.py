"""XDMF 2 and 3. Every grid is read, and of a time series its first step. Grids that share nodes are joined."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, shorten
from femcli.mesh.read.formats import hdf5
from femcli.mesh.read.formats.markup import parse_xml
from femcli.mesh.read.formats.numbers import count_of, parse_numbers, whole_numbers
from femcli.mesh.read.formats.tagged import Cells, Kind, Piece, as_tags, listing_of
from femcli.mesh.read.listing import TRUNCATED, Listing, solids_refused
from femcli.text import read_bytes

_POLY_VERTEX, _POLY_LINE, _POLYGON = 1, 2, 3  # each cell of these says how many nodes it has
_FIXED = {
    4: (Kind(3), 3),
    5: (Kind(4), 4),
    34: (Kind(2, 2), 3),
    35: (Kind(4, 2), 9),
    36: (Kind(3, 2), 6),
    37: (Kind(4, 2), 8),
}
_BY_NAME = {"polyvertex": 1, "polyline": 2, "polygon": 3, "triangle": 4, "quadrilateral": 5, "edge_3": 34}
_BY_NAME |= {"quadrilateral_9": 35, "quad_9": 35, "triangle_6": 36, "tri_6": 36, "quadrilateral_8": 37, "quad_8": 37}
_SOLID = re.compile("tet|hex|wedge|pyramid|polyhedron|3d")
_SOLID_NUMBERS = (6, 7, 8, 9, 16, *range(38, 65))
_MOST_LINKS = 20  # references, one to the next


def read_xdmf(path: Path) -> Listing:
    reader = _Reader(path)
    grids = [grid for domain in reader.root.iter("Domain") for grid in _uniform_grids(domain)]
    pieces = [piece for grid in grids if (piece := reader.piece(grid))]
    if not pieces:
        raise InputError("it holds no grid with a topology and a geometry")
    return listing_of(pieces)


def _uniform_grids(parent: Element) -> Iterator[Element]:
    waiting = parent.findall("Grid")[::-1]
    while waiting:
        grid = waiting.pop()
        members = grid.findall("Grid")
        waiting += members[:1] if grid.get("CollectionType", "").lower() == "temporal" else members[::-1]
        if not members:
            yield grid


class _Reader:
    def __init__(self, path: Path) -> None:
        self.folder = path.parent
        self.root = parse_xml(read_bytes(path))

    def pointed_at(self, pointer: str) -> list[Element]:
        """The elements at an XPath, as far as writers use that language; or at a path of numbers, as in /1/1/2."""
        if numbers := re.fullmatch(r"element\(/1((?:/[1-9][0-9]{0,8})+)\)", pointer):
            found = [self.root]
            for step in numbers[1].split("/")[1:]:
                found = [child for parent in found for child in parent[int(step) - 1 : int(step)]]
            return found
        path = re.sub(r"^xpointer\((.*)\)$", r"\1", pointer.strip()).replace("*[self::Topology or self::Geometry]", "*")
        path = re.sub(r"^/+Xdmf|^(?=//)", ".", path)
        try:
            # ElementTree counts a position among all the siblings, and XPath among those that passed the last test.
            head, position, tail = [*re.split(r"(?<=\])\[([1-9][0-9]{0,8})\]", path, maxsplit=1), "", ""][:3]
            found = self.root.findall(head)
            found = found[int(position) - 1 : int(position)] if position else found
            return [own for element in found for own in element.findall("." + tail)]
        except (SyntaxError, KeyError, TypeError, ValueError):
            raise InputError(f"its reference '{shorten(pointer)}' is not read") from None

    def resolved(self, element: Element) -> Element:
        for _ in range(_MOST_LINKS):
            if not (reference := element.get("Reference")):
                return element
            found = self.pointed_at(element.text or "" if reference == "XML" else reference)
            if not found:
                break
            element = found[0]
        raise InputError(f"a reference of its {shorten(element.tag)} leads nowhere")

    def children(self, parent: Element, tag: str) -> list[Element]:
        found = []
        for child in parent:
            if child.tag.endswith("include") and child.get("href"):
                raise InputError(
                    f"it includes {shorten(child.get('href', ''))}, which is not read", hint="Give that file."
                )
            included = self.pointed_at(child.get("xpointer", "")) if child.tag.endswith("include") else [child]
            found += [self.resolved(element) for element in included if element.tag == tag]
        return found

    def piece(self, grid: Element) -> Piece | None:
        """None for a grid that only holds fields on the cells of another."""
        topology = self.children(grid, "Topology")
        geometry = self.children(grid, "Geometry")
        if not topology:
            return None
        if not geometry:
            raise InputError(f"its grid '{shorten(grid.get('Name', ''))}' has cells, but no geometry")
        data = {}
        for attribute in self.children(grid, "Attribute"):
            items = self.children(attribute, "DataItem")
            name = attribute.get("Name", "")
            is_plain = len(items) == 1 and items[0].find("DataItem") is None
            if attribute.get("Center", "").lower() == "cell" and is_plain:
                data[name] = as_tags(name, self.values(items[0]).ravel())
        if not any(tags is not None for tags in data.values()) and grid.find("Topology") is None:
            return None
        blocks = self.cells(topology[0])
        count = sum(len(cells.nodes) for cells in blocks)
        for cells in blocks:
            cells.data = {
                name: tags[cells.places] for name, tags in data.items() if tags is not None and len(tags) == count
            }
        return Piece(self.points(geometry[0]), blocks)

    def items(self, parent: Element) -> list[Array]:
        found = [self.values(item) for item in self.children(parent, "DataItem")]
        if not found:
            raise InputError(f"its {parent.tag} has no DataItem")
        return found

    def points(self, geometry: Element) -> Array:
        form = (geometry.get("GeometryType") or geometry.get("Type") or "XYZ").upper()
        arrays = [values.ravel().astype(float) for values in self.items(geometry)]
        if form in ("X", "XY", "XYZ") and len(arrays[0]) % len(form) == 0:
            return arrays[0].reshape(-1, len(form))
        if form in ("X_Y", "X_Y_Z") and len(arrays) <= 3 and len({len(column) for column in arrays}) == 1:
            return np.column_stack(arrays)
        raise InputError(f"its geometry is not a list of points as its type '{shorten(form)}' is read")

    def cells(self, topology: Element) -> list[Cells]:
        name = (topology.get("TopologyType") or topology.get("Type") or "").lower()
        if name != "mixed" and name not in _BY_NAME:
            raise solids_refused(shorten(name)) if _SOLID.match(name) else _not_read(f"the topology '{shorten(name)}'")
        table = whole_numbers(self.items(topology)[0])
        if name == "mixed":
            blocks = _mixed(table.ravel())
        else:
            number = _BY_NAME[name]
            guess = str(table.shape[1] if table.ndim == 2 else number)
            size = _FIXED[number][1] if number in _FIXED else count_of(topology.get("NodesPerElement", guess))
            if not size or table.size % size:
                raise InputError(f"its topology does not hold {size} nodes for each cell", hint=TRUNCATED)
            blocks = [Cells(_kind(number, size), table.reshape(-1, size), places=np.arange(table.size // size))]
        count = sum(len(cells.nodes) for cells in blocks)
        promised = topology.get("NumberOfElements", "").strip()
        if promised.isdecimal() and count_of(promised) > count:
            raise InputError(f"its topology promises {int(promised):,} cells, but holds {count:,}", hint=TRUNCATED)
        base = count_of(topology.get("BaseOffset", "0"))
        for cells in blocks:
            cells.nodes = cells.nodes - base
        return blocks

    def values(self, item: Element) -> Array:
        """In the shape that the item states."""
        if item.get("ItemType", item.get("Type", "Uniform")).lower() in ("hyperslab", "function", "coordinates"):
            raise InputError(
                "a DataItem is computed from others, which is not read", hint="Save it as .vtu in ParaView."
            )
        form = item.get("Format", "XML").upper()
        text = (item.text or "").strip()
        kind = (item.get("NumberType") or item.get("DataType") or "Float").lower()
        shape = [count_of(word) for word in item.get("Dimensions", "").split()]
        if form == "HDF":
            file, _, name = text.rpartition(":")
            with hdf5.opened(self.folder / file) as heavy:
                if not name or name not in heavy:
                    raise InputError(f"{shorten(file)} has no array {shorten(name)}")
                return hdf5.values(heavy[name])
        if form == "BINARY":
            size = 1 if "char" in kind else 8 if item.get("Precision") == "8" else 4
            code = "f" if kind == "float" else "u" if kind.startswith("u") else "i"
            data = read_bytes(self.folder / text)[count_of(item.get("Seek", "0")) :]
            byte_order = ">" if item.get("Endian") == "Big" else "<"
            values = np.frombuffer(data, f"{byte_order}{code}{size}", len(data) // size)
        else:
            untyped = not {"NumberType", "DataType"} & item.attrib.keys()  # as DOLFINx writes its tags
            values = parse_numbers(text.encode(), 1, kind != "float" or (untyped and not re.search(r"[^-\d\s]", text)))
        count = int(np.prod(shape, dtype=object)) if shape else len(values)
        if len(values) < count or (len(values) > count and form != "BINARY"):
            raise InputError(f"a DataItem promises {count:,} values, but holds {len(values):,}", hint=TRUNCATED)
        return values[:count].reshape(shape if count and len(shape) == 2 else -1)


def _not_read(what: str) -> InputError:
    return InputError(f"it holds {what}", hint="femcli takes triangles and quadrilaterals, each with its own nodes.")


def _kind(number: int, size: int) -> Kind:
    if number in _FIXED:
        return _FIXED[number][0]
    if (number, size) not in ((_POLY_VERTEX, 1), (_POLY_LINE, 2), (_POLYGON, 3), (_POLYGON, 4)):
        raise _not_read(f"chains or polygons of {size} nodes")
    return Kind(size)


def _mixed(table: Array) -> list[Cells]:
    """Each cell begins with its type."""
    found: dict[tuple[int, int], list[tuple[int, int]]] = {}  # by type and size: each cell's place and first node
    values = [*table.tolist(), 0]
    at = 0
    place = 0
    while at < len(table):
        number = values[at]
        if number in _SOLID_NUMBERS:
            raise solids_refused(f"XDMF's type {number}")
        if number not in (*_FIXED, _POLY_VERTEX, _POLY_LINE, _POLYGON):
            raise _not_read(f"cells of XDMF's type {number}")
        first, size = (at + 1, _FIXED[number][1]) if number in _FIXED else (at + 2, values[at + 1])
        found.setdefault((number, size), []).append((place, first))
        at = first + max(size, 0)
        place += 1
    if at > len(table):
        raise InputError("its mixed topology ends within a cell", hint=TRUNCATED)
    blocks = []
    for (number, size), entries in found.items():
        kind = _kind(number, size)
        places, firsts = np.array(entries).T
        blocks.append(Cells(kind, table[firsts[:, None] + np.arange(size)], places=places))
    return blocks
