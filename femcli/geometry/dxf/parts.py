"""Which loops of a sheet are the outline of the part, which its holes, and which its regions."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from femcli.arrays import Array, length
from femcli.errors import InputError, Place, choices, counted, point_text, shorten
from femcli.geometry.curves import Curves
from femcli.geometry.dxf.chains import Chain, chained
from femcli.geometry.dxf.entities import Sheet, Strand
from femcli.geometry.loops import SAME_POINT, Figure, Loop

MOST_LOOPS = 5000
_MOST_LISTED = 6  # places in one message
_FRAME_LAYER = re.compile(r"frame|border|title|sheet|rahmen|cadre", re.IGNORECASE)
_PAPERS = [(297, 210), (420, 297), (594, 420), (841, 594), (1189, 841), (11, 8.5), (17, 11), (22, 17), (34, 22)]


@dataclass
class Part:
    """It reads figures from a sheet, and keeps the notes on what it mended or left out."""

    sheet: Sheet
    place: Place
    gap: float | None = None  # the widest that is mended, in the sheet's own unit
    notes: list[str] = field(default_factory=list)

    def figures(self, layers: Sequence[str], regions: Mapping[str, Sequence[str]]) -> tuple[Figure, dict[str, Figure]]:
        """The body, from the `layers` or else all that are shown and make no region; and the regions, by layers."""
        of_regions = {layer for own in regions.values() for layer in own}
        shown = [layer for layer in self.sheet.layers if layer not in self.sheet.hidden_layers]
        used = layers or [layer for layer in shown if layer not in of_regions]
        passed_over = Counter(self.sheet.passed_over)
        strands = self._strands(used, bool(layers), passed_over)
        filled = {name: self._region(self._strands(own, True, passed_over)) for name, own in regions.items()}
        if unused := [layer for layer in self.sheet.layers if layer not in (*used, *of_regions)] * (not layers):
            self.notes.append(f"layers that are off or frozen are passed over: {shorten(', '.join(unused))}")
        if passed_over:
            self.notes.append(f"passed over in the drawing: {', '.join(map(_counted_kind, passed_over.items()))}")

        loops = self._loops(strands) if strands else []
        of_all_regions = [loop for figure in filled.values() for loop in figure]
        if not (loops or of_all_regions):
            raise InputError("the drawing has no closed outline", hint=self._hint if self.sheet.layers else "")
        depths = _depths(loops + of_all_regions)[: len(loops)] if of_all_regions and not layers else np.zeros(1)
        if depths.all():  # the regions themselves make up the body
            body: Figure = [*of_all_regions, *(replace(loop, is_cutout=True) for loop in loops)]
        else:
            body = self._outline(loops, is_chosen=bool(layers))
        return _numbered(body), {name: _numbered(figure) for name, figure in filled.items()}

    def layer_named(self, word: str, place: Place) -> str:
        """In any letter case, as in CAD programs."""
        for layer in self.sheet.layers:
            if layer.lower() == word.lower():
                return layer
        hint = choices(word, self.sheet.layers, "layers with curves")
        raise InputError(f"the drawing has no curve on a layer '{shorten(word)}'", place, hint)

    @property
    def _hint(self) -> str:
        listed = choices("", self.sheet.layers, "layers")
        return f"Name those that hold the part under 'layers'. {listed} 'femcli plot' draws a DXF file."

    def _strands(self, layers: Sequence[str], are_named: bool, passed_over: Counter[str]) -> list[Strand]:
        """A broken line is no edge, unless it is on a named layer that has no others."""
        for layer in (layer for layer in layers if layer in self.sheet.unreadable):
            raise InputError(f"on the layer '{layer}', {self.sheet.unreadable[layer]}", hint=self._hint)
        strands = [strand for strand in self.sheet.strands if strand.layer in layers]
        with_full_lines = {strand.layer for strand in strands if not strand.is_broken}
        kept = [one for one in strands if not one.is_broken or (are_named and one.layer not in with_full_lines)]
        passed_over += Counter({"dashed or dotted line": len(strands) - len(kept)})
        return kept

    def _loops(self, strands: Sequence[Strand], size: float | None = None) -> list[Loop]:
        found = chained(strands, size or _size_of(strands), self.gap)
        if len(found.loose_ends):
            message = f"the outline is open: it has {_listed(found.loose_ends, 'loose end', strands)}"
            hint = "Close it in the drawing, or mend a small gap with 'snap'."
            raise InputError(message, hint=f"{hint} {self._hint}" if self.sheet.layers[1:] else hint)
        if len(found.branches):
            message = f"the outline is no simple loop: it has {_listed(found.branches, 'branch point', strands)}"
            raise InputError(message, hint=f"Give a region a layer of its own. {self._hint}")
        if len(found.loops) > MOST_LOOPS:
            raise InputError(f"the drawing has more than the limit of {MOST_LOOPS:,} loops")
        if found.repeats:
            self.notes.append(f"left out of the drawing: {counted(found.repeats, 'curve')} drawn twice")
        if found.widest_gap:
            self.notes.append(f"gaps of up to {found.widest_gap:.2g} of the drawing's own unit are closed")
        return [_loop_of(chain, self.place) for chain in found.loops]

    def _region(self, strands: Sequence[Strand]) -> Figure:
        """Its closed entities may share edges with each other. A loop within another is a hole in it."""
        size = _size_of(strands)
        is_closed = [length(one.curves.start[0] - one.curves.end[-1]) <= SAME_POINT * size for one in strands]
        groups = [[strand] for strand, own in zip(strands, is_closed, strict=True) if own]
        groups.append([strand for strand, own in zip(strands, is_closed, strict=True) if not own])
        loops = [loop for group in groups if group for loop in self._loops(group, size)]
        if not loops:
            raise InputError(f"the layer '{strands[0].layer}' has no closed loop")
        return [replace(loop, is_cutout=bool(depth % 2)) for loop, depth in zip(loops, _depths(loops), strict=True)]

    def _outline(self, loops: list[Loop], is_chosen: bool) -> Figure:
        depths = _depths(loops)
        outermost = [loop for loop, depth in zip(loops, depths, strict=True) if depth == 0]
        if outermost[1:]:
            raise InputError(
                f"the drawing has {len(outermost)} separate outlines: {_places(outermost)}", hint=self._hint
            )
        holes = [loop for loop, depth in zip(loops, depths, strict=True) if depth == 1]
        if islands := [loop for loop, depth in zip(loops, depths, strict=True) if depth > 1]:
            message = f"a loop lies within a hole, as a part does in a frame: {_places(islands)}"
            raise InputError(message, hint=self._hint)
        if holes and not is_chosen and _looks_like_a_frame(outermost[0], holes):
            raise InputError(f"the outermost loop looks like a frame: {_places(outermost)}", hint=self._hint)
        return [*outermost, *(replace(loop, is_cutout=True) for loop in holes)]


def _counted_kind(item: tuple[str, int]) -> str:
    kind, count = item
    return f"{count:,} {kind.replace('entity', 'entities')}" if "entity" in kind and count > 1 else counted(count, kind)


def _size_of(strands: Sequence[Strand]) -> float:
    return Curves.joined([strand.curves for strand in strands]).extent()


def _loop_of(chain: Chain, place: Place) -> Loop:
    """Each edge is named by its layer."""
    numbers = np.cumsum(np.diff(chain.edges, prepend=-1) != 0)
    return Loop(chain.curves, numbers, dict(zip(numbers.tolist(), chain.layers, strict=True)), place)


def _numbered(loops: Sequence[Loop]) -> Figure:
    """Their edges are counted on from one loop to the next."""
    before = np.cumsum([0, *(loop.numbers.max() for loop in loops)]).tolist()
    return [
        replace(loop, numbers=loop.numbers + count, names={number + count: name for number, name in loop.names.items()})
        for loop, count in zip(loops, before, strict=False)
    ]


def _depths(loops: Sequence[Loop]) -> Array:
    """(n,) How many of the others each lies wholly within. It may share edges with them."""
    middles = np.vstack([loop.curves.at(0.5) for loop in loops])
    loop_of = np.repeat(np.arange(len(loops)), [len(loop.curves) for loop in loops])
    low, high = (
        np.array([end(own.curves.boxes()[k], axis=0) for own in loops]) for k, end in enumerate((np.min, np.max))
    )
    areas = np.array([abs(loop.area) for loop in loops])
    reach = 4 * SAME_POINT * float(length(high.max(axis=0) - low.min(axis=0)))
    centres = (low + high) / 2
    depths = np.zeros(len(loops), int)
    for k, loop in enumerate(loops):
        may_be_within = (centres > low[k]).all(axis=1) & (centres < high[k]).all(axis=1)
        may_be_within &= areas < areas[k] - reach * np.sqrt(areas[k])
        if may_be_within.any():
            rows = np.flatnonzero(may_be_within[loop_of])
            is_inside = loop.curves.encloses(middles[rows])
            is_inside[loop.curves.near(middles[rows], reach)[0]] = True
            may_be_within[loop_of[rows[~is_inside]]] = False
            depths += may_be_within
    return depths


def _looks_like_a_frame(loop: Loop, holes: Sequence[Loop]) -> bool:
    """A rectangle that has the size of a sheet of paper, or lies alone on a layer with such a name."""
    sides = np.sort(np.ptp(loop.curves.start, axis=0))[::-1]
    if loop.curves.is_curved.any() or not np.isclose(abs(loop.area), sides.prod()):
        return False
    own_layers = set(loop.names.values()) - {layer for hole in holes for layer in hole.names.values()}
    return any(map(_FRAME_LAYER.search, own_layers)) or any(np.allclose(sides, paper) for paper in _PAPERS)


def _places(loops: Sequence[Loop]) -> str:
    def place(loop: Loop) -> str:
        low, high = loop.curves.boxes()
        layers = ", ".join(f"'{layer}'" for layer in dict.fromkeys(loop.names.values()))
        return f"from {point_text(low.min(axis=0))} to {point_text(high.max(axis=0))} on {layers}"

    return "; ".join(map(place, loops[:_MOST_LISTED])) + ("; ..." if len(loops) > _MOST_LISTED else "")


def _listed(points: Array, noun: str, strands: Sequence[Strand]) -> str:
    curves = Curves.joined([strand.curves for strand in strands])
    layers = [strand.layer for strand in strands for _ in range(len(strand.curves))]
    nearest = [curves.distance(np.tile(x, (len(curves), 1))).argmin() for x in points[:_MOST_LISTED]]
    places = [f"{point_text(x)} on '{layers[row]}'" for x, row in zip(points, nearest, strict=False)]
    return f"{counted(len(points), noun)}, at {', '.join(places)}" + (", ..." if len(points) > _MOST_LISTED else "")
