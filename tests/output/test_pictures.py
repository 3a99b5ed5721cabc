"""What the pictures show, read from their figures and checked against known solutions."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.collections import LineCollection, TriMesh
from pytest import approx
from support import PLATE, ROOT, command

from femcli.adapt.peaks import singular_places
from femcli.arrays import cross
from femcli.build.setup import set_up
from femcli.case.reader import read_case
from femcli.output.files.sweep_reader import read_sweep
from femcli.output.pictures import charts
from femcli.output.pictures.canvas import canvas, encoded, styled
from femcli.output.pictures.field_picture import draw_field
from femcli.output.pictures.flux_lines import flux_lines
from femcli.output.pictures.setup_picture import draw_setup
from femcli.output.pictures.view import PEAK, View
from femcli.run import solve_setup

# Far from the block's faces, the tunnel's wall has the von Mises stress √3 p.
TUNNEL = """\
problem: plane_strain
geometry: {rectangle: [[-100, -100], [100, 100]], holes: {tunnel: {circle: {center: [30, 0], radius: 1}}}}
mesh: {order: 3, size: 40, local: [{edge: tunnel, size: 0.2}]}
material: {E: 1e4, nu: 0.25}
boundaries: [{edge: [left, right, bottom, top], ibc: roller}, {edge: tunnel, ibc: pressure, value: -10}]
"""
RING = """\
problem: heat
geometry: {circle: {center: [0, 0], radius: 2}, holes: {bore: {circle: {center: [0, 0], radius: 1}}}}
mesh: {order: 3, size: 0.6}
material: {k: 1}
boundaries: [{edge: 1, ibc: convection, h: 3, value: 0}, {edge: bore, ibc: convection, h: 7, value: 100}]
"""


@pytest.fixture
def prepared(tmp_path):
    def prepare(text):
        (tmp_path / "a.yaml").write_text(text, "utf-8")
        case = read_case(str(tmp_path / "a.yaml"), [])
        return case, set_up(case)

    with styled():
        yield prepare


def example(name):
    return (ROOT / "cases" / f"{name}.yaml").read_text("utf-8")


def field_axes(case, setup, name, **view):
    results = solve_setup(case, setup)
    singular = singular_places(setup, results, results.main)
    return draw_field(case, results, results.main, name, View(**view), singular).axes[0]


def labels_of(axes):
    return {note.get_text(): note for note in axes.texts if note.get_bbox_patch()}


def shading_of(axes):
    return next(one for one in axes.collections if isinstance(one, TriMesh))


def test_a_small_tunnel_in_a_large_block_is_not_turned_inside_out(prepared):
    axes = field_axes(*prepared(TUNNEL), "von_mises")
    lattice = shading_of(axes)._triangulation
    corners = np.column_stack([lattice.x, lattice.y])[lattice.triangles]
    assert (cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) > 0).all()
    assert 0.6 < np.hypot(lattice.x - 30, lattice.y).min() < 0.95


def test_a_zoom_finds_the_peak_and_marks_it(prepared):
    axes = field_axes(*prepared(TUNNEL), "von_mises", zoom=PEAK, deform=0)
    ((text, note),) = labels_of(axes).items()
    assert text == "max 17.3" and np.hypot(note.xy[0] - 30, note.xy[1]) == approx(1, abs=1e-3)
    assert 25 < axes.get_xlim()[0] < note.xy[0] < axes.get_xlim()[1] < 35


def test_a_crack_tip_is_marked_and_left_out_of_the_scale(prepared):
    axes = field_axes(*prepared(example("edge_crack").replace("accuracy", "#")), "von_mises", deform=0)
    assert labels_of(axes)["singular"].xy == approx((0.5, 0))
    shading = shading_of(axes)
    assert shading.norm.vmax < 12 < shading.get_array().max() / 2  # K / √(2π r) is 4.7 at the rim of what is left out


def test_a_range_is_kept(prepared):
    scale = shading_of(field_axes(*prepared(RING), "temperature", limits=(20, 30), isolines=5)).norm
    assert (scale.vmin, scale.vmax) == (20, 30)


def test_the_two_sides_of_a_jump_are_marked_apart(prepared):
    bar = "problem: bar\ngeometry: {interval: [0, 3]}\nmaterial: {E: 1e4, area: 1}\nloads: {source: -1}\n"
    axes = field_axes(
        *prepared(bar + "boundaries: [{edge: all, ibc: fixed}, {at: 1, ibc: force, value: 12}]"), "stress"
    )
    places = {text: tuple(note.xy) for text, note in labels_of(axes).items()}
    assert places == {"max 7.5": approx((1, 7.5)), "min -4.5": approx((1, -4.5))}


def test_flux_lines_in_a_ring_are_its_radii(prepared):
    results = solve_setup(*prepared(RING))
    for line in flux_lines(results, results.main.fields["flux"], 6):
        z = line @ [1, 1j]
        assert abs(z[[0, -1]]) == approx([1, 2], abs=0.02) and abs(np.angle(z / z[0])).max() < 2e-3


def test_two_convection_edges_have_their_own_colours_and_values(prepared):
    axes = draw_setup(*prepared(RING)).axes[0]
    outer, inner = (labels_of(axes)[text] for text in ("convection h 3\nto 0", "convection h 7\nto 100"))
    assert outer.get_color() != inner.get_color()


def test_a_pressure_shows_its_shape(prepared):
    axes = draw_setup(*prepared(example("dam"))).axes[0]
    rim = next(one for one in axes.collections if isinstance(one, LineCollection) and one.get_linewidth() == 0.7)
    x, y = np.concatenate(rim.get_segments()).T
    assert x == approx(x.min() * (38 - y) / 38, abs=1e-9) and x.min() < -1
    assert "water: pressure 0 to 372800" in labels_of(axes)


@pytest.mark.parametrize("name", ["lug", "hot_vessel", "window_frame", "cracked_plate", "unit_cell", "nafems_t2"])
def test_labels_do_not_overlap(prepared, name):
    figure = draw_setup(*prepared(example(name)))
    figure.draw_without_rendering()
    boxes = [note.get_bbox_patch().get_window_extent() for note in labels_of(figure.axes[0]).values()]
    assert len(boxes) > 3 and not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_a_section_chart_has_lames_stress_and_its_linearisation(prepared):
    case, setup = prepared(example("vessel_wall"))
    results = solve_setup(case, setup)
    axes = charts.draw_section(case, results, results.main, results.questions.cuts[0]).axes[0]
    curves = {line.get_label(): line.get_xydata().T for line in axes.lines}
    s, hoop = curves["stress zz"]
    assert hoop == approx(10 / 0.44 * (1 + (120 / (100 + s)) ** 2), rel=1e-4)
    assert curves["zz, membrane"][1] == approx([50, 50], rel=1e-4)
    assert curves["zz, membrane + bending"][1] == approx([55, 45], abs=0.05)


def test_a_letter_that_no_font_has_draws_a_warning(monkeypatch):
    monkeypatch.setattr("femcli.output.pictures.fonts._system_fonts", dict)
    with styled() as warnings:
        encoded(canvas("Ωж 隧")[0], "png")
    assert len(warnings) == 1 and "'隧'" in warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("-f u --zoom 1,2,3", "X0,Y0,X1,Y1 or peak"),
        ("-f u --zoom 0,0,nan,1", "X0,Y0,X1,Y1 or peak"),
        ("-f u --zoom 50,50,60,60", "shows nothing of the body"),
        ("-f u --range 2:1", "low end first"),
        ("-f u --flux-lines 5", "needs a heat flow"),
        ("--isolines 5", "need a field"),
        ("--chart none", "no chart named 'none'"),
    ],
)
def test_bad_options_are_refused(tmp_path, options, words):
    (tmp_path / "a.yaml").write_text(PLATE)
    done = command(tmp_path, "plot", "a.yaml", *options.split())
    assert done.returncode == 2 and words in done.stderr and not (tmp_path / "a.png").exists()


def test_a_zoom_round_a_peak_at_a_jump_shows_some_of_the_body(prepared):
    layers = """\
problem: heat
geometry: {rectangle: [[0, 0], [1, 1]], regions: {metal: {rectangle: [[0, 0], [1, 0.5]]}}}
mesh: {divisions: [1, 2], order: 1}
materials: {metal: {k: 100}, rest: {k: 1}}
boundaries: [{edge: left, ibc: fixed}, {edge: right, ibc: prescribed, value: 1 + y}]
"""
    assert np.ptp(field_axes(*prepared(layers), "flux", zoom=PEAK).get_xlim()) > 0.05


def test_a_sweep_is_charted_after_a_spreadsheet_has_saved_it(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text(
        "r;status;results.peak;message;fingerprint;mine\r\n2,5;5;9,25;;f;x\r\n;;;;;\r\n1;0;7;;f;\r\n", "utf-16"
    )
    with styled():
        curve, *_, failures = charts.draw_sweep("t", *read_sweep(path), ["results.peak"]).axes[0].lines
    assert curve.get_xydata().tolist() == [[1, 7], [2.5, 9.25]] and failures.get_xydata().tolist() == [[2.5, 9.25]]
    path.write_text('r,status,results.peak,message\n1,0,7,\n2,0,"1,250",\n')
    assert "t.csv:3: cannot read '1,250'" in command(tmp_path, "plot", "t.csv").stderr
