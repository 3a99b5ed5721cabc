"""The curves of a DXF file, with its blocks put in place. Only this file knows ezdxf."""

import io
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from femcli.arrays import Array, length
from femcli.errors import LONGEST_LINE, FemcliError, InputError, Place, shorten
from femcli.geometry.curves import TURN, Curves
from femcli.geometry.free_form import oval, traced
from femcli.text import decode, read_bytes

MOST_BYTES = 100_000_000
MOST_ENTITIES = 100_000  # with every block written out; and as many curves
MOST_DEPTH = 20  # of blocks within blocks
_START = 1000  # bytes, which show whether an editor has left spaces at the ends of its lines
_FARTHEST = 1e15  # of a coordinate
_FLAT = 1e-6  # radians out of the plane
_STRAIGHT = 1e-7  # a bulge below this is none
_ONE_PIECE = 1.01 * np.pi  # a longer arc is cut into four
_BROKEN_LINE = re.compile(r"CENT|HIDDEN|DASH|DOT|PHANTOM|DIVIDE|BORDER|ISO(0[2-9]|1)", re.IGNORECASE)

# By their codes in $INSUNITS: the name, and the size in metres.
_UNITS = {1: ("in", 0.0254), 2: ("ft", 0.3048), 3: ("mi", 1609.344), 4: ("mm", 1e-3), 5: ("cm", 1e-2), 6: ("m", 1.0)}
_UNITS |= {7: ("km", 1e3), 8: ("microinch", 2.54e-8), 9: ("mil", 2.54e-5), 10: ("yd", 0.9144), 11: ("Å", 1e-10)}
_UNITS |= {12: ("nm", 1e-9), 13: ("um", 1e-6), 14: ("dm", 0.1), 15: ("dam", 10.0), 16: ("hm", 100.0)}
_IN_WORDS = {
    **dict.fromkeys(["TEXT", "MTEXT", "ATTDEF", "ATTRIB"], "text"),
    **dict.fromkeys(["DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "TOLERANCE"], "dimension"),
    **dict.fromkeys(["LEADER", "MLEADER", "MULTILEADER"], "leader"),
    **{"HATCH": "hatched area", "POINT": "point", "XLINE": "construction line", "RAY": "construction line"},
}


class Strand(NamedTuple):
    """One entity: curves, each of which begins where the last ends."""

    curves: Curves
    layer: str
    is_one_edge: bool = True  # or else each curve is one, as in a polyline
    is_broken: bool = False  # dashed or dotted, as centre lines and hidden edges are


@dataclass
class Sheet:
    strands: list[Strand] = field(default_factory=list)
    passed_over: Counter[str] = field(default_factory=Counter)  # other entities, by what they are
    unreadable: dict[str, str] = field(default_factory=dict)  # by layer, what is wrong with one of its entities
    hidden_layers: set[str] = field(default_factory=set)  # off or frozen
    unit: tuple[str, float] | None = None  # its name, and its size in metres

    @property
    def layers(self) -> list[str]:
        return list(dict.fromkeys([*(strand.layer for strand in self.strands), *self.unreadable]))


def read_dxf(path: Path) -> Sheet:
    if not find_spec("ezdxf"):
        raise FemcliError(
            "a DXF drawing needs ezdxf", hint="Install femcli with its extra 'dxf', or: pip install ezdxf"
        )
    data = read_bytes(path, MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise InputError(f"{path} is larger than the limit of {MOST_BYTES:,} bytes")
    if data.startswith(b"AC10"):
        raise InputError(f"{path} is a DWG file", hint="Save it as DXF in your CAD program.")
    if not (log := logging.getLogger("ezdxf")).handlers:  # or Python would print its remarks
        log.addHandler(logging.NullHandler())
    try:
        with np.errstate(all="ignore"):
            document = _document(path, data)
            sheet = _Reader(document).sheet
        if b"$INSUNITS" in data.replace(b"\0", b""):  # for a file without a header, ezdxf would say metres
            sheet.unit = _UNITS.get(document.header.get("$INSUNITS"))
        return sheet
    except FemcliError:
        raise
    except Exception as error:  # a damaged file can raise any kind in ezdxf
        line = re.search(r"line:? (\d+)", str(error))
        cause = shorten(" ".join(str(error).split()), LONGEST_LINE) or "it ends too early"
        place = Place(str(path), int(line[1])) if line else None
        raise InputError(f"{path} is not a sound DXF file: {cause}", place) from None


def _document(path: Path, data: bytes) -> Any:
    """ezdxf could also recover a damaged file, but would leave out what it cannot mend."""
    from ezdxf.filemanagement import read, readfile

    if not data.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")) and b"SECTION " not in data[:_START]:
        try:
            return readfile(path)
        except OSError:  # it knows a file by its first lines
            pass
    return read(io.StringIO(re.sub(r"(?m)[ \t]+$", "", decode(data)).rstrip() + "\n"))


class _Reader:
    def __init__(self, document: Any) -> None:
        self.sheet = Sheet()
        self._layers = {layer.dxf.name.lower(): layer for layer in document.layers}
        self._spellings = {folded: layer.dxf.name for folded, layer in self._layers.items()}
        self._count = 0
        hidden = [own for own in self._layers.values() if own.is_off() or own.is_frozen()]
        self.sheet.hidden_layers = {"Defpoints", "DEFPOINTS", *(own.dxf.name for own in hidden)}
        self._take(document.modelspace(), "0", "", depth=0)

    def _take(self, entities: Iterable[Any], outer_layer: str, outer_line: str, depth: int) -> None:
        """Within a block, layer 0 stands for the layer of its insert."""
        from ezdxf.lldxf.encoding import decode_dxf_unicode

        for entity in entities:
            self._spend(1)
            kind = entity.dxftype()
            if not entity.is_supported_dxf_attrib("layer"):
                self.sheet.passed_over[f"entity of the kind {kind}"] += 1
                continue
            layer = decode_dxf_unicode(entity.dxf.layer)
            layer = outer_layer if layer == "0" else self._spellings.setdefault(layer.lower(), layer)
            line = entity.dxf.linetype.upper()
            if line == "BYLAYER" and layer.lower() in self._layers:
                line = self._layers[layer.lower()].dxf.linetype
            line = outer_line if line == "BYBLOCK" else line
            if entity.dxf.invisible:
                self.sheet.passed_over["invisible entity"] += 1
            elif kind == "INSERT":
                self._take(self._contents(entity, layer, depth), layer, line, depth + 1)
            elif kind in _CURVES:
                self._add(entity, layer, bool(_BROKEN_LINE.search(line)))
            else:
                self.sheet.passed_over[_IN_WORDS.get(kind, f"entity of the kind {kind}")] += 1

    def _spend(self, count: int) -> None:
        self._count += count
        if self._count > MOST_ENTITIES:
            raise InputError(f"the drawing has more than the limit of {MOST_ENTITIES:,} entities and curves")

    def _contents(self, insert: Any, layer: str, depth: int) -> Iterator[Any]:
        name = shorten(insert.dxf.name)
        if depth == MOST_DEPTH:
            raise InputError(f"the block '{name}' holds itself, or lies deeper than the limit of {MOST_DEPTH}")
        block = insert.block()
        if block is None or block.block_record.is_xref:
            self.sheet.unreadable[layer] = f"the block '{name}' is not in this file"
            return

        def left_out(entity: Any, reason: str) -> None:
            if entity.dxftype() in (*_CURVES, "INSERT"):
                self.sheet.unreadable[layer] = f"a {entity.dxftype()} of the block '{name}' cannot be put in place"

        self._spend(insert.mcount)
        for one in insert.multi_insert() if insert.mcount > 1 else [insert]:
            yield from one.virtual_entities(skipped_entity_callback=left_out)

    def _add(self, entity: Any, layer: str, is_broken: bool) -> None:
        kind = entity.dxftype()
        try:
            curves = _CURVES[kind](entity)
        except InputError as error:  # it matters only if its layer is used
            self.sheet.unreadable[layer] = f"a {kind} cannot be read: {error.message}"
            return
        self._spend(len(curves))
        if len(curves):
            self.sheet.strands.append(Strand(curves, layer, "POLYLINE" not in kind, is_broken))


def _in_plane(vectors: Iterable[Any]) -> Array:
    """(n, 2), from points in space that must lie at one height."""
    points = np.array([tuple(vector) for vector in vectors], float).reshape(-1, 3)
    if not (abs(points) < _FARTHEST).all():
        raise InputError(f"it has a coordinate that is no number, or is past the limit of {_FARTHEST:g}")
    if len(points) and np.ptp(points[:, 2]) > _FLAT * length(np.ptp(points, axis=0)):
        raise InputError("it does not lie in the plane of x and y")
    return points[:, :2]


def _way(entity: Any) -> float:
    """1 if its own plane is seen from above, and −1 if it is mirrored."""
    x, y, z = entity.dxf.extrusion
    if not np.hypot(x, y) <= _FLAT * abs(z):
        raise InputError("it does not lie in the plane of x and y")
    return float(np.copysign(1, z))


def _line(entity: Any) -> Curves:
    ends = _in_plane([entity.dxf.start, entity.dxf.end])
    return Curves.lines(ends[:1], ends[1:])


def _sweep(start: float, end: float, whole: float) -> float:
    """In radians. Ends that differ by a `whole` turn make one."""
    if not np.isfinite(end - start):
        raise InputError("it has an angle that is no number")
    share = (end - start) / whole % 1
    return TURN if abs(end - start) > whole / 2 and min(share, 1 - share) < _STRAIGHT else TURN * share


def _arc(entity: Any) -> Curves:
    start, end = (entity.dxf.start_angle, entity.dxf.end_angle) if entity.dxftype() == "ARC" else (0, 360)
    sweep = _sweep(start, end, 360)
    count = 1 if sweep <= _ONE_PIECE else 4
    points = _in_plane(entity.vertices(start + np.degrees(sweep) * np.arange(count + 1) / count))
    return Curves.circular(points[:-1], points[1:], np.full(count, _way(entity) * sweep / count))


def _ellipse(entity: Any) -> Curves:
    _way(entity)
    centre = entity.dxf.center
    middle, first, second = _in_plane([centre, centre + entity.dxf.major_axis, centre + entity.minor_axis])
    start = entity.dxf.start_param
    return oval(middle, first - middle, second - middle, start, _sweep(start, entity.dxf.end_param, TURN) or TURN)


def _polyline(entity: Any) -> Curves:
    """A bulge is the tangent of a quarter of its arc's angle."""
    if entity.dxftype() == "LWPOLYLINE":
        points, bulges = _in_plane(entity.vertices_in_wcs()), [bulge for (bulge,) in entity.get_points("b")]
    elif entity.is_2d_polyline or entity.is_3d_polyline:
        vertices = [own for own in entity.vertices if not own.dxf.flags & own.SPLINE_FRAME_CONTROL_POINT]
        places = [own.dxf.location for own in vertices]
        points = _in_plane(entity.ocs().points_to_wcs(places) if entity.is_2d_polyline else places)
        bulges = [own.dxf.bulge for own in vertices]
    else:
        raise InputError("it is a mesh of faces")
    if not (np.abs(bulges) < _FARTHEST).all():
        raise InputError("it has a bulge that is no number")
    sweeps = 4 * _way(entity) * np.arctan(bulges) * (np.abs(bulges) > _STRAIGHT)
    curves = Curves.circular(points, np.roll(points, -1, axis=0), sweeps)
    return curves if entity.is_closed else curves[:-1]


def _spline(entity: Any) -> Curves:
    """A rational spline is a plain one in three dimensions, divided by its last."""
    from scipy.interpolate import BSpline

    spline = entity.construction_tool()  # it finds the control points of one that has only its fit points
    points = _in_plane(spline.control_points)
    weights = np.array(spline.weights() or np.ones(len(points)))[:, None]
    knots = np.array(spline.knots())
    if not ((weights > 0).all() and np.isfinite([*weights[:, 0], *knots]).all() and (np.diff(knots) >= 0).all()):
        raise InputError("its weights are not positive, or its knots do not rise")
    weighted = BSpline(knots, np.hstack([points * weights, weights]), spline.degree)

    def path(u: Array) -> Array:
        values = weighted(u)
        return np.asarray(values[..., :2] / values[..., 2:])

    return traced(path, np.unique(knots[spline.degree : len(points) + 1]))


_CURVES = {
    **{"LINE": _line, "ARC": _arc, "CIRCLE": _arc, "ELLIPSE": _ellipse, "SPLINE": _spline},
    **{"LWPOLYLINE": _polyline, "POLYLINE": _polyline},
}
