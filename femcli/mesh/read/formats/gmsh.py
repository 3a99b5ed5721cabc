"""Gmsh's formats 2.2, 4.0 and 4.1, as text or binary."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, shorten
from femcli.mesh.read.formats.numbers import (
    BinaryStream,
    Stream,
    TextStream,
    line_widths,
    next_integer,
    next_integers,
    parse_numbers,
    whole_numbers,
)
from femcli.mesh.read.listing import TRUNCATED, Block, Listing, NodeNumbers, solids_refused, without_repeats
from femcli.text import decode

# Gmsh's element type: (corners, order, nodes)
_TYPES = {
    15: (1, 1, 1),
    **{kind: (2, p, p + 1) for p, kind in enumerate((1, 8, 26, 27, 28, 62, 63, 64), 1)},
    **{kind: (3, p, (p + 1) * (p + 2) // 2) for p, kind in enumerate((2, 9, 21, 23, 25, 42, 43, 44), 1)},
    **{kind: (3, p, 3 * p) for p, kind in enumerate((20, 22, 24), 3)},
    **{kind: (4, p, (p + 1) ** 2) for p, kind in enumerate((3, 10, 36, 37, 38, 47, 48, 49), 1)},
    **{kind: (4, p, 4 * p) for p, kind in enumerate((16, 39, 40, 41), 2)},
}
_SOLIDS = {4: "tetrahedra", 5: "hexahedra", 6: "prisms", 7: "pyramids"}
_SOLIDS |= dict.fromkeys((11, 12, 13, 14, 17, 18, 19, 29, 30, 31, 90, 91, 92, 93), "of higher order")
_HEAD = 1000  # bytes within which the format is stated
_ONE_LINE = 99  # bytes
_LONGEST_STRAY = 9999  # bytes of text between two sections
_HEADERS_AT_ONCE = 2000
_OPENING = re.compile(rb"\s*\$(\w+)[ \t]*\r?\n")


def _element_type(kind: int) -> tuple[int, int, int]:
    if kind in _SOLIDS:
        raise solids_refused(_SOLIDS[kind])
    if kind not in _TYPES:
        raise InputError(f"it holds Gmsh element type {kind}, which is no line, triangle or quadrilateral")
    return _TYPES[kind]


@dataclass
class _Elements:
    kind: int
    rows: Array  # (c, 1 + a) the element's number, then its nodes' numbers
    physical: list[Array]  # each (c,), with 0 for none
    entity: Array  # (c,)


def read_gmsh(data: bytes) -> Listing:
    is_binary = re.search(rb"\$MeshFormat\s+\S+\s+1\s", data[:_HEAD])
    if not is_binary and (not data.isascii() or re.search(rb"[\0\r]", data[:_ONE_LINE])):
        data = decode(data).encode()
    return _Reader(data).listing()


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = max(data.find(b"$MeshFormat"), 0)
        self.version = 0.0
        self.types: dict[str, str] = {}  # empty in a text file
        self.names: dict[tuple[int, int], str] = {}
        self.physicals: dict[tuple[int, int], list[int]] = {}
        self.parents: dict[tuple[int, int], int] = {}
        self.nodes: list[tuple[Array, Array]] = []
        self.elements: list[_Elements] = []
        seen = set()
        while opening := _OPENING.match(data, self.position):
            section = opening[1].decode()
            self.position = opening.end()
            end = data.find(b"$End" + opening[1], self.position)
            if end < 0:
                raise InputError(f"the file is truncated: its section ${shorten(section)} never ends", hint=TRUNCATED)
            self.section(section, end)
            seen.add(section)
            self.position = end + len(f"$End{section}")
            stray = re.match(rb"\s*[^$\s][^$]*", data[self.position : self.position + _LONGEST_STRAY])
            if stray and "Elements" not in seen:
                self.position += stray.end()
        if not self.version:
            raise InputError("this is not a Gmsh mesh of format 2 or 4: it does not begin with $MeshFormat")
        if "Elements" not in seen or not self.nodes:
            hint = "It may hold only a view or a geometry, or have been cut short."
            raise InputError(f"it has no {'elements' if self.nodes else 'nodes'}", hint=hint)

    def section(self, name: str, end: int) -> None:
        if name == "MeshFormat":
            self.header(end)
        elif name == "PhysicalNames":
            text = decode(self.data[self.position : end])
            found = re.findall(r'^[ \t]*([0-3])[ \t]+-?([0-9]{1,18})[ \t]+"?(.*?)"?[ \t]*$', text, re.M)
            self.names |= {(int(dim), int(tag)): word for dim, tag, word in found if word}
            found = re.findall(r'^[ \t]*-?([0-9]{1,18})[ \t]+"(.+)"[ \t]*$', text, re.M)  # version 2.0 has no dimension
            self.names |= {(dim, int(tag)): word for tag, word in found for dim in range(3)}
        elif self.version >= 4 and name in ("Entities", "PartitionedEntities"):
            self.entities(self.stream(name, end), partitioned=name != "Entities")
        elif self.version >= 4 and name in ("Nodes", "Elements"):
            stream = self.stream(name, end)
            blocks, *_ = next_integers(stream, "size", 2 if self.version == 4 else 4)
            for _ in range(blocks):
                self.block(stream, name == "Nodes")
            stream.finish()
        elif self.version and name in ("Nodes", "ParametricNodes", "Elements"):
            self.old_section(name, end)

    def header(self, end: int) -> None:
        found = re.match(
            rb"\s*([24](?:\.\d+)?)\s+([01])\s+([48])[ \t]*\r?\n(.{0,4})", self.data[self.position : end], re.S
        )
        if not found or float(found[1]) > 4.1:
            raise InputError("this version of Gmsh's format is not read", hint="Save the mesh as version 2.2 or 4.1.")
        self.version = float(found[1])
        if found[2] == b"1":
            order = "<" if found[4] == b"\1\0\0\0" else ">"
            self.types = {"int": f"{order}i4", "size": f"{order}i{int(found[3])}", "real": f"{order}f8"}

    def numbers(self, name: str, end: int) -> Array:
        line = 1 + self.data.count(b"\n", 0, self.position)
        return parse_numbers(self.data[self.position : end], line, whole=name == "Elements")

    def stream(self, name: str, end: int) -> Stream:
        if self.types:
            return BinaryStream(f"${name}", self.data, self.position, self.types)
        return TextStream(f"${name}", self.numbers(name, end))

    def entities(self, stream: Stream, partitioned: bool) -> None:
        def counted_list() -> list[int]:
            return next_integers(stream, "int", next_integer(stream, "size"))

        if partitioned:
            _, ghosts = next_integers(stream, "size", 2)
            stream.rows(ghosts, ("int", 2))
        for dim, count in enumerate(next_integers(stream, "size", 4)):
            for _ in range(count):
                tag, *parent = next_integers(stream, "int", 3 if partitioned else 1)
                if partitioned:
                    counted_list()
                stream.rows(1, ("real", 3 if dim == 0 and self.version > 4 else 6))
                physical = [abs(n) for n in counted_list()]
                # A cut between partitions carries the groups of the surface that it cuts.
                self.physicals[dim, tag] = physical if not parent or parent[0] == dim else []
                self.parents[dim, tag] = tag if not parent else parent[1] * (parent[0] == dim)
                if dim:
                    counted_list()

    def block(self, stream: Stream, nodes: bool) -> None:
        head, size = stream.rows(1, ("int", 3), ("size", 1))
        dim, tag, kind = head[0].tolist()
        count = int(size[0, 0])
        dim, tag = (tag, dim) if self.version == 4 else (dim, tag)
        if not 0 <= dim <= 3:
            raise InputError(f"a block has the dimension {dim}", hint=TRUNCATED)
        if not nodes:
            rows = stream.rows(count, ("int" if self.version == 4 else "size", 1 + _element_type(kind)[2]))[0]
            physical = [np.full(count, n) for n in self.physicals.get((dim, tag), [])]
            self.elements.append(_Elements(kind, rows, physical, np.full(count, self.parents.get((dim, tag), tag))))
            return
        reals = ("real", 3 + dim * bool(kind))  # `kind` says whether parametric coordinates follow
        if self.version == 4:
            labels, x = stream.rows(count, ("int", 1), reals)
        else:
            labels = stream.rows(count, ("size", 1))[0]
            x = stream.rows(count, reals)[0]
        self.nodes.append((labels[:, 0], x[:, :3]))

    def old_section(self, name: str, end: int) -> None:
        first = re.match(rb"\s*(\d{1,18})[ \t]*\r?\n", self.data[self.position : self.position + _ONE_LINE])
        if not first or (self.types and name == "ParametricNodes"):
            raise InputError(f"the section ${name} cannot be read", hint="Save the mesh again as version 4.1.")
        count = int(first[1])
        self.position += first.end()
        if name == "Nodes":
            stream = self.stream(name, end)
            labels, x = stream.rows(count, ("int", 1), ("real", 3))
            stream.finish()
            self.nodes.append((labels[:, 0], x))
        elif self.types:
            self.old_binary_elements(count, end)
        else:
            values = self.numbers(name, end)
            starts, widths = line_widths(self.data[self.position : end])
            if len(starts) != count or widths.sum() != len(values) or (widths < 4).any():
                raise InputError(
                    f"${name} promises {count:,} entries, but holds {len(starts):,}, or a broken one", hint=TRUNCATED
                )
            if name == "ParametricNodes":
                self.nodes.append((whole_numbers(values[starts]), values[starts[:, None] + [1, 2, 3]]))
                return
            kinds, tags = values[starts + 1], values[starts + 2]
            for kind in np.unique(kinds).tolist():
                rows = np.flatnonzero(kinds == kind)
                size = _element_type(kind)[2]
                for k in rows[(tags[rows] < 0) | (widths[rows] - 3 - size != tags[rows])][:1]:
                    raise InputError(f"element {values[starts[k]]} has the wrong number of nodes", hint=TRUNCATED)
                self.old_elements(kind, values, starts[rows], starts[rows] + 3, tags[rows])

    def old_binary_elements(self, count: int, end: int) -> None:
        values = np.frombuffer(self.data, self.types["int"], (end - self.position) // 4, self.position).astype(np.int64)
        runs = defaultdict(list)
        at = 0
        while count > 0 and at + 3 < len(values):
            kind, members, tags = values[at : at + 3].tolist()
            width = 1 + tags + _element_type(kind)[2]
            stride = 3 + members * width
            if members < 1 or tags < 0 or at + stride > len(values):
                break
            # Gmsh gives every element a header of its own, so take equal headers together.
            heads = at + stride * np.arange(min(_HEADERS_AT_ONCE, (len(values) - at) // stride))
            is_same = (values[heads[:, None] + np.arange(3)] == values[at : at + 3]).all(axis=1)
            heads = heads[np.logical_and.accumulate(is_same)]
            runs[kind, tags].append((heads[:, None] + 3 + width * np.arange(members)).ravel())
            at, count = at + stride * len(heads), count - members * len(heads)
        if count or at != len(values):
            raise InputError("$Elements does not hold what its count promises", hint=TRUNCATED)
        for (kind, tags), parts in runs.items():
            starts = np.concatenate(parts)
            self.old_elements(kind, values, starts, starts + 1, np.full(len(starts), tags))

    def old_elements(self, kind: int, values: Array, label: Array, first_tag: Array, tags: Array) -> None:
        """`label` and `first_tag` (c,) are positions in `values`; the nodes follow the `tags` (c,) tags."""
        columns = np.column_stack([label, (first_tag + tags)[:, None] + np.arange(_TYPES[kind][2])])
        physical, entity = (abs(values[first_tag + np.minimum(k, tags)]) * (tags > k) for k in range(2))
        self.elements.append(_Elements(kind, values[columns], [physical], entity))

    def listing(self) -> Listing:
        labels, points = without_repeats(*(np.concatenate(part) for part in zip(*self.nodes, strict=True)))
        listing, rows_of = Listing(points), NodeNumbers(labels)
        grouped = any(tags.any() for part in self.elements for tags in part.physical)
        if not grouped:
            listing.notes.append("the file has no physical groups, so its entities go by their own tags")
        found = defaultdict(list)
        for part in (part for part in self.elements if len(part.rows)):
            corners, order, _ = _TYPES[part.kind]
            nodes = rows_of(part.rows[:, 1:])
            members = nodes[:, 0] if corners == 1 else nodes[:, :2]
            if corners == 2:
                listing.lines.append(members)
            elif corners > 2:
                members = listing.add(Block(corners, order, nodes, part.rows[:, 0]))
            for tags in part.physical if grouped else [part.entity]:
                order_by_tag = np.argsort(tags, kind="stable")
                for rows in np.split(order_by_tag, 1 + np.flatnonzero(np.diff(tags[order_by_tag]))):
                    found[min(corners - 1, 2), int(tags[rows[0]])].append(members[rows])
        for (dim, tag), parts in sorted(found.items()):
            if tag:
                name = self.names.get((dim, tag), str(tag)) if grouped else str(tag)
                listing.groups[dim].add(name, np.concatenate(parts), tag)
        return listing
