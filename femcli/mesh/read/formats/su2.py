"""SU2's native files. Markers become edges, and each of several zones a region."""

import re
from dataclasses import dataclass

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, counted, shorten
from femcli.mesh.read.formats import vtk_cells
from femcli.mesh.read.formats.numbers import count_of, line_widths, parse_numbers, whole_numbers
from femcli.mesh.read.formats.tagged import Cells, add_cells
from femcli.mesh.read.listing import TRUNCATED, Listing

_NODES = {vtk_cells.VERTEX: 1, vtk_cells.LINE: 2, vtk_cells.TRIANGLE: 3, vtk_cells.QUAD: 4, 10: 4, 12: 8, 13: 6, 14: 5}
_NODES |= {21: 3, 22: 6, 23: 8, 28: 9}  # Gmsh writes these of order 2, though SU2 has none
_HEADING = re.compile(r"^[ \t]*([A-Za-z_]\w*)[ \t]*=([^\n]*)", re.M)


@dataclass(frozen=True)
class _Section:
    keyword: str
    value: str
    body: str
    line: int

    def rows(self, least: int) -> tuple[Array, Array, Array]:
        """All the numbers; and each line's first and its count of them, which is at least `least`."""
        count = count_of((self.value.split() or [""])[0])
        text = self.body.encode()
        values = parse_numbers(text, self.line)
        starts, widths = line_widths(text)
        if len(starts) != count or (widths < least).any() or widths.sum() != len(values):
            found = "a broken one" if len(starts) == count else f"{len(starts):,}"
            raise InputError(
                f"line {self.line}: {self.keyword} promises {count:,} entries, but holds {found}", hint=TRUNCATED
            )
        return values, starts, widths

    def cells(self, shift: int) -> list[Cells]:
        """A line holds VTK's type, the nodes, and perhaps the cell's own number."""
        values, starts, widths = self.rows(2)
        values = whole_numbers(values)
        types = values[starts]
        sizes = widths - 1
        for kind, size in _NODES.items():
            sizes[types == kind] = np.minimum(sizes[types == kind], size)
        return vtk_cells.piece_of(np.zeros(0), types, starts + 1, sizes, values + shift, {}).blocks


def read_su2(text: str) -> Listing:
    zones = _zones(text)
    points = [_points(zone) for zone in zones]
    if len({own.shape[1] for own in points}) > 1:
        raise InputError("its zones have different dimensions")
    listing = Listing(np.concatenate(points))
    places = []
    tags = _Tags()
    for number, zone in enumerate(zones):
        shift = sum(map(len, points[:number]))
        first = listing.count
        name = ""
        for section in zone:
            if section.keyword == "MARKER_TAG":
                name = section.value
            for cells in section.cells(shift) if section.keyword in ("NELEM", "MARKER_ELEMS") else ():
                members = add_cells(listing, cells)
                if cells.kind.dim == 2 and cells.places is not None:
                    places.append(first + cells.places)
                elif section.keyword == "MARKER_ELEMS":
                    listing.groups[cells.kind.dim].add(name, members, tags.of(name))
            if section.keyword == "MARKER_TAG":
                tags.of(name)
        if len(zones) > 1:
            listing.regions.add(f"zone_{number + 1}", np.arange(first, listing.count), number + 1)
    listing.positions = np.concatenate(places) if len(places) > 1 else None
    if len(zones) > 1:
        listing.notes.append(f"its {len(zones)} zones share no node, and are the regions zone_1 to zone_{len(zones)}")
    tags.leave_to_their_names(listing)
    return listing


class _Tags:
    """Markers are numbered in their order, counting on from any that has a number for its name."""

    def __init__(self) -> None:
        self.known: dict[str, int] = {}

    def of(self, name: str) -> int:
        if name not in self.known:
            last = next(reversed(self.known.values()), 0)
            self.known[name] = int(name) if re.fullmatch(r"[0-9]{1,9}", name) else last + 1
        return self.known[name]

    def leave_to_their_names(self, listing: Listing) -> None:
        """A number that two markers would share goes to neither, unless it is the very name of one."""
        numbers = list(self.known.values())
        for name, tag in self.known.items():
            if numbers.count(tag) > 1:
                listing.edges.numbered.pop(tag, None)
                listing.edges.tags.pop(name, None)


def _zones(text: str) -> list[list[_Section]]:
    text = re.sub(r"%[^\n]*", "", text)
    before, *parts = _HEADING.split(text)
    zones: list[list[_Section]] = [[]]
    line = 1
    for keyword, value, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        line += before.count("\n")
        before = body
        if keyword.upper() == "NDIME" and any(section.keyword == "NDIME" for section in zones[-1]):
            zones.append([])
        zones[-1].append(_Section(keyword.upper(), value.strip(), body, line))
    for zone in zones:
        for keyword, entry in (("NMARK", "MARKER_ELEMS"), ("NZONE", "")):
            held = sum(section.keyword == entry for section in zone) if entry else len(zones)
            for section in (s for s in zone if s.keyword == keyword and count_of(s.value) > held):
                what = counted(count_of(section.value), "marker" if entry else "zone")
                raise InputError(f"line {section.line}: {keyword} promises {what}, but {held} follow", hint=TRUNCATED)
    return zones


def _points(zone: list[_Section]) -> Array:
    """A line holds the coordinates, and perhaps the point's own number."""
    sections = {section.keyword: section for section in zone}
    for keyword in (keyword for keyword in ("NDIME", "NELEM", "NPOIN") if keyword not in sections):
        raise InputError(f"it has no {keyword}=", hint=TRUNCATED if "NDIME" in sections else "It is no mesh of SU2's.")
    dim = count_of(sections["NDIME"].value)
    if not 1 <= dim <= 3:
        raise InputError(f"its NDIME is {shorten(sections['NDIME'].value)}, and not 2 or 3")
    values, starts, _ = sections["NPOIN"].rows(dim)
    return np.asarray(values[starts[:, None] + np.arange(dim)])
