"""DXF drawings, written by ezdxf, against areas that are worked by hand."""

import json
from itertools import pairwise
from math import pi

import ezdxf
import numpy as np
import pytest
from ezdxf.math import rational_bspline_from_arc
from pytest import approx
from support import ROOT, command, edge_length, rectangle, refusal

import femcli
from femcli.build.body import make_body
from femcli.case.reader import read_case

BOX = [(0, 0), (10, 0), (10, 6), (0, 6)]
MIRRORED = {"extrusion": (0, 0, -1)}


def on(layer, **more):
    return {"dxfattribs": {"layer": layer, **more}}


class Drawing:
    def __init__(self, folder, version="R2010", unit=0):
        self.document = ezdxf.new(version, setup=["linetypes"], units=unit)
        self.space, self.path = self.document.modelspace(), folder / "part.dxf"

    def outline(self, corners=BOX, layer="0"):
        self.space.add_polyline2d(corners, close=True, **on(layer))
        return self.space

    def lines(self, corners, layer="0"):
        for start, end in pairwise(corners):
            self.space.add_line(start, end, **on(layer))

    def case(self, units=None, **keys):
        self.document.saveas(self.path)
        boundaries = [{"edge": "all", "ibc": 2, "A1": 1}]
        return rectangle("scalar", geometry={"file": str(self.path), **keys}, boundaries=boundaries, units=units)

    def body(self, **keys):
        return make_body(read_case(self.case(**keys) | {"mesh": {"size": 1e3}}))

    def area(self, **keys):
        return self.body(**keys).mesh.areas().sum()


@pytest.fixture
def drawing(tmp_path):
    return Drawing(tmp_path)


@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
def test_polylines_with_bulges_and_circles_name_their_edges_by_layer(tmp_path, version):
    drawing = Drawing(tmp_path, version)
    drawing.space.add_polyline2d([(0, 0, 0), (10, 0, 1), (10, 6, 0), (0, 6, 0)], format="xyb", close=True)
    drawing.space.add_circle((4, 3), 1, **on("Bohrung groß"))
    body = drawing.body()
    assert body.mesh.areas().sum() == approx(60 + 3.5 * pi, rel=1e-12)
    assert [edge_length(body, edge) for edge in ("0", "2", "Bohrung groß")] == approx([26 + 3 * pi, 3 * pi, 2 * pi])


def test_mirrored_entities(drawing):
    drawing.space.add_lwpolyline(
        [(0, 0, 0), (-10, 0, -1), (-10, 6, 0), (0, 6, 0)], "xyb", close=True, dxfattribs=MIRRORED
    )
    drawing.space.add_arc((-4, 3), 2, 0, 90, dxfattribs=MIRRORED)
    drawing.lines([(2, 3), (4, 3), (4, 5)])
    drawing.space.add_ellipse((8, 2), (1, 1), 0.5, 0, pi, dxfattribs=MIRRORED)
    drawing.lines([(7, 1), (9, 3)])
    assert drawing.area() == approx(60 + 4.5 * pi - pi - pi / 2, rel=1e-11)


def test_splines_are_exact(drawing):
    drawing.space.add_open_spline([(0, 0), (5, 12), (10, 0)], degree=2)  # a parabola, 6 high
    drawing.space.add_open_spline([(0, 0), (0, 0), (10, 0), (10, 0)])  # a line that begins and ends at rest
    drawing.space.add_spline(**on("round")).apply_construction_tool(rational_bspline_from_arc((5, 2), 1, 0, 360))
    body = drawing.body()
    assert body.mesh.areas().sum() == approx(40 - pi, rel=1e-11) and edge_length(body, "round") == approx(2 * pi)


def test_a_spline_that_begins_at_rest_and_one_with_only_fit_points(drawing):
    drawing.space.add_open_spline([(0, 0), (0, 0), (0, 3), (3, 3)])
    drawing.lines([(3, 3), (3, 0), (0, 0)])
    assert drawing.area() == approx(7.2, rel=1e-7)  # ∫ (9 t² − 6 t³) d(3 t³)
    drawing.space.add_spline([(2, 1), (2.5, 1.5), (2.8, 1)])
    drawing.lines([(2, 1), (2.8, 1)])
    assert 7.2 - 0.3 < drawing.area() < 7.2 - 0.2


def test_blocks_nested_turned_mirrored_stretched_and_in_rows(drawing):
    drawing.outline()
    drawing.document.blocks.new("hole", base_point=(1, 1)).add_circle((1, 1), 0.25)
    pair = drawing.document.blocks.new("pair")
    pair.add_blockref("hole", (0, 0))
    pair.add_blockref("hole", (1, 0), **on("own"))
    drawing.space.add_blockref("pair", (3, 4), **on("outer", xscale=-2, yscale=1, rotation=20))
    drawing.space.add_blockref("hole", (5, 1), **on("rows")).grid(size=(2, 3), spacing=(1, 1.5))
    body = drawing.body()
    assert body.mesh.areas().sum() == approx(60 - (4 + 6) * pi / 16, rel=1e-11)
    assert edge_length(body, "rows") == approx(3 * pi) and edge_length(body, "own") == approx(
        edge_length(body, "outer")
    )


@pytest.mark.parametrize("seed", range(5))
def test_loose_pieces_in_any_order_with_repeats_and_gaps(drawing, seed):
    rng = np.random.default_rng(seed)
    lines = [
        ((0, 0), (6, 0)),
        ((4, 0), (10, 0)),
        ((10, 6), (0, 6)),
        ((0, 6), (0, 0)),
        ((0, 0), (0, 6)),
        ((3, 6), (3, 6)),
    ]
    for k in rng.permutation(len(lines)):
        ends = np.array(lines[k])[:: rng.choice([-1, 1])] + rng.uniform(-2e-5, 2e-5, (2, 2))
        drawing.space.add_line(*ends)
    drawing.space.add_arc((10, 3), 3, 270, 90)
    drawing.space.add_circle((4, 3), 1)
    drawing.space.add_arc((4, 3), 1, 30, 200)
    drawing.space.add_circle((7, 3), 0)
    body = drawing.body()
    assert body.mesh.areas().sum() == approx(60 + 3.5 * pi, rel=1e-5) and len(body.mesh.cells) < 300
    assert "drawn twice" in body.notes[0] and "gaps of up to" in body.notes[1]


def test_what_is_no_edge_is_passed_over_with_a_note(drawing):
    space = drawing.outline()
    space.add_text("M8")
    space.add_linear_dim((0, -1), (0, 0), (10, 0)).render()
    space.add_hatch().paths.add_polyline_path(BOX)
    space.add_line((-1, 3), (11, 3), **on("0", linetype="CENTER"))
    drawing.document.layers.add("hidden", linetype="DASHED")
    space.add_circle((5, 3), 2, **on("hidden"))
    drawing.document.layers.add("old").freeze()
    space.add_circle((1, 1), 0.5, **on("old"))
    body = drawing.body()
    notes = " ".join(body.notes)
    assert body.mesh.areas().sum() == approx(60)
    assert all(
        words in notes for words in ("1 text", "1 dimension", "1 hatched", "2 dashed or dotted", "frozen", "old")
    )
    assert drawing.area(layers=["0", "HIDDEN", "old"]) == approx(60 - 4.25 * pi)


def test_units_and_scale(tmp_path):
    drawing = Drawing(tmp_path, unit=1)
    drawing.outline()
    assert drawing.area() == approx(60) and drawing.area(scale=2) == approx(240)
    body = drawing.body(units={"length": "mm"})
    assert body.mesh.areas().sum() == approx(60 * 25.4**2) and "converted to mm" in body.notes[0]
    drawing.document.units = 0
    assert "names no unit" in drawing.body(units={"length": "mm"}).notes[0]


def test_a_file_without_a_header_names_no_unit():
    body = make_body(read_case(str(ROOT / "cases/angle_bracket.yaml")))
    assert body.mesh.areas().sum() == approx(5500 - 73.5 * pi) and "taken as mm" in body.notes[0]


def areas_by_region(body):
    return {name: body.mesh.areas()[cells].sum() for name, cells in body.regions.named.items()}


def test_regions_by_layer_beside_typed_shapes(drawing):
    drawing.outline()
    drawing.outline([(0, 0), (3, 0), (3, 6), (0, 6)], "wall")
    drawing.outline([(3, 0), (4, 0), (4, 3), (3, 3)], "wall")
    drawing.outline([(9, 0), (9 + 1e-5, 0), (9 + 1e-5, 6), (9, 6)], "foil")
    for radius in (1, 2):
        drawing.space.add_circle((6.5, 3), radius, **on("ring"))
    regions = {name: {"layer": name} for name in ("wall", "ring", "foil")}
    body = drawing.body(regions=regions, holes={"bite": {"rectangle": [[-1, -1], [1, 1]]}})
    assert areas_by_region(body) == approx({"wall": 20, "ring": 3 * pi, "foil": 6e-5, "rest": 39 - 3 * pi - 6e-5})


def test_regions_alone_make_up_the_body(drawing):
    drawing.outline(BOX, "a")
    drawing.outline([(10, 0), (12, 0), (12, 3), (10, 3)], "b")
    regions = {name: {"layer": name} for name in "ab"}
    assert areas_by_region(drawing.body(regions=regions)) == approx({"a": 60, "b": 6})
    drawing.space.add_circle((5, 3), 1, **on("bore"))
    body = drawing.body(regions=regions)
    assert areas_by_region(body) == approx({"a": 60 - pi, "b": 6}) and edge_length(body, "b") == approx(10)


def test_an_open_outline_is_refused_with_its_ends_unless_snap_closes_it(drawing):
    drawing.lines([*BOX, (0, 0.01)])
    assert "2 loose ends, at (0, 0) on '0', (0, 0.01) on '0'" in refusal(drawing.case())
    assert drawing.area(snap=0.02) == approx(60, rel=1e-3)


@pytest.mark.parametrize(
    ("corners", "layer", "words"),
    [
        ([(20, 0), (25, 0), (25, 6)], "side", "2 separate outlines: from (0, 0) to (10, 6) on 'part'; from (20, 0)"),
        ([(-9, -9), (30, -9), (30, 20), (-9, 20)], "Frame", "looks like a frame"),
        ([(-9, -9), (288, -9), (288, 201), (-9, 201)], "0", "looks like a frame"),
        ([(10, 0), (12, 0), (12, 6), (10, 6)], "other", "2 branch points"),
    ],
)
def test_a_sheet_with_more_than_the_part_is_told_to_use_layers(drawing, corners, layer, words):
    drawing.outline(layer="part")
    drawing.outline(corners, layer)
    text = refusal(drawing.case())
    assert words in text and "'layers'" in text
    assert drawing.area(layers="part") == approx(60)


def test_a_part_with_a_hole_in_a_frame(drawing):
    drawing.outline().add_circle((4, 3), 1)
    drawing.outline([(-9, -9), (30, -9), (30, 20), (-9, 20)], "A3")
    assert "within a hole" in refusal(drawing.case())
    assert "Did you mean 'A3'" in refusal(drawing.case(layers=["0", "A33"]))


def test_what_cannot_be_read_is_refused_only_if_its_layer_is_used(drawing):
    drawing.outline().add_line((1, 1, 0), (2, 2, 1), **on("solid"))
    assert "does not lie in the plane" in refusal(drawing.case()) and drawing.area(layers="0") == approx(60)


def test_blocks_without_end_are_refused(drawing):
    drawing.document.blocks.new("a").add_blockref("a", (0, 0))
    drawing.outline().add_blockref("a", (0, 0))
    assert "holds itself" in refusal(drawing.case())
    drawing.space.query("INSERT")[0].grid(size=(30_000, 30_000))
    assert "limit of 100,000" in refusal(drawing.case())


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.replace(b"\n", b"\r\n"),
        lambda data: b"\xef\xbb\xbf" + data,
        lambda data: data.decode().encode("utf-16"),
        lambda data: data.rstrip(),
        lambda data: data.replace(b"\n", b"  \n"),
    ],
)
def test_as_editors_save_it(drawing, change):
    drawing.outline()
    case = drawing.case()
    drawing.path.write_bytes(change(drawing.path.read_bytes()))
    assert femcli.solve(case).energy == approx(30)


def test_binary_and_damaged_files(drawing):
    drawing.outline()
    case = drawing.case()
    text = drawing.path.read_bytes()
    drawing.document.saveas(drawing.path, fmt="bin")
    assert femcli.solve(case).energy == approx(30)
    for data, words in [(text[: len(text) // 2], "not a sound DXF"), (b"hello", "not a sound DXF"), (b"AC1027", "DWG")]:
        drawing.path.write_bytes(data)
        assert words in refusal(case)
    assert "under 'geometry'" in refusal(
        case | {"geometry": {}, "mesh": {"file": str(drawing.path)}} | {"geometry": None}
    )


def test_the_commands_show_layers_and_loops(drawing, tmp_path):
    drawing.outline().add_circle((4, 3), 1, **on("bore"))
    drawing.case()
    record = json.loads(command(tmp_path, "mesh", "part.dxf", "--json").stdout)
    assert record["area"] == approx(60 - pi) and [loop["hole"] for loop in record["loops"]] == [False, True]
    drawing.lines([(0, -1), (3, -1)], "notes")
    drawing.case()
    done = command(tmp_path, "mesh", "part.dxf")
    assert done.returncode == 0 and "2 loose ends" in done.stdout and "would be refused" in done.stderr
    assert command(tmp_path, "plot", "part.dxf").returncode == 0 and (tmp_path / "part.png").stat().st_size > 5000
