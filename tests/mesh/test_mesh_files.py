"""Every format, what is mended, and what is refused."""

import meshio
import numpy as np
import pytest
from pytest import approx
from support import MESHES, patch_error, rectangle, refusal, refused

import femcli
from femcli.mesh.read.files import read_body
from femcli.output.files.record import body_record

STRIPS = sorted(path.name for path in MESHES.glob("strip*"))
PARTS = """\
*Heading
*Part, name=Tile
*Node
1
2, 1.
3, 1., 1.D0
4,, 1.
*INCLUDE, INPUT=cells.inc
*Nset, nset=Foot, generate
1, 2
*Surface, name=Lid
Tile, S3
*End Part
*Assembly, name=A
*Instance, name=One, part=TILE
*End Instance
*Instance, name=Two, part=Tile
3., 0., 0.
3., 0., 0., 3., 0., 1., 90.
*End Instance
*Elset, elset=Far, instance=Two
1,
*Surface, type=element, name=Skin
Far,
*Nset, nset=Feet
One.Foot, Two.foot
*End Assembly
"""


def listed(path):
    return body_record(read_body(path), "")


def typed(nodes, elements):
    return rectangle(
        "scalar", geometry=None, mesh={"nodes": nodes, "elements": elements}, boundaries=[{"edge": "all", "ibc": 1}]
    )


@pytest.mark.parametrize("name", STRIPS)
def test_every_format_passes_a_patch_test_and_keeps_its_groups(name, capsys):
    assert patch_error({"mesh": {"file": MESHES / name}}) < 1e-9
    body = read_body(MESHES / name)
    assert body.mesh.areas().sum() == approx(2) and "clockwise" in " ".join(body.notes)
    named = name.endswith((".msh", ".inp", ".med", ".su2"))
    assert body.mesh.face_lengths(body.edges.find("seam" if named else "4")).sum() == approx(1)
    if not name.endswith(".su2"):
        assert body.mesh.areas()[body.regions.find("hard" if named else "2")].sum() == approx(1)
    if named:
        assert [body.mesh.face_lengths(body.edges.find(n)).sum() for n in ("left", "ends")] == approx([1, 2])
    if name.endswith(".msh"):
        assert np.array_equal(body.edges.find("1"), body.edges.find("left"))
        assert body.points.x[body.points.groups.find("tip")].tolist() == [[2, 1]]
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("name", [name for name in STRIPS if not name.endswith(".inp")])
def test_a_truncated_file_is_refused(name, tmp_path, capsys):
    data, whole = (MESHES / name).read_bytes(), listed(MESHES / name)
    for share in np.linspace(0, 0.98, 40):
        (tmp_path / name).write_bytes(data[: int(share * len(data))])
        try:
            assert listed(tmp_path / name)["cells"] == whole["cells"]  # only what follows the cells was lost
        except femcli.FemcliError as error:
            assert error.status == 2
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    "name", ["strip22.msh", "strip41.msh", "strip.inp", "strip.mesh", "strip.su2", "strip.vtk", "strip_small.bdf"]
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_as_windows_saves_it(name, encoding, tmp_path):
    text = (MESHES / name).read_text().replace("seam", "Träger")
    (tmp_path / "plain").mkdir()
    (tmp_path / "plain" / name).write_text(text, "utf-8")
    (tmp_path / name).write_bytes(
        text.replace("\n", "\r\n").replace(" -", " −" if "utf" in encoding else " -").encode(encoding)
    )
    assert listed(tmp_path / name) == listed(tmp_path / "plain" / name)
    assert ("Träger" in listed(tmp_path / name)["edges"]) == ("Träger" in text)


@pytest.mark.parametrize("suffix", ["vtu", "xdmf", "vtk", "meshb"])
def test_integer_cell_data_gives_regions(suffix, tmp_path):
    points, cells = np.array([[0.0, 5, 0], [1, 5, 0], [1, 5, 1], [0, 5, 1]]), [("triangle", [[0, 1, 2], [2, 3, 0]])]
    meshio.write(
        tmp_path / f"m.{suffix}", meshio.Mesh(points, cells, cell_data={"MaterialIDs": [np.array([7, 9], np.int32)]})
    )
    record = listed(tmp_path / f"m.{suffix}")
    assert list(record["regions"]) == ["7", "9"] and "x, z are used as x, y" in record["notes"][0]


def test_alternating_types_keep_their_order_and_data(tmp_path):
    points = [[x, y, 0.0] for x in range(4) for y in range(2)]
    cells = [("triangle", [[0, 2, 3]]), ("quad", [[2, 4, 5, 3]]), ("line", [[0, 2]]), ("triangle", [[3, 1, 0]])]
    meshio.write(tmp_path / "m.vtu", meshio.Mesh(points, cells, cell_data={"id": [[5], [6], [7], [8]]}))
    body = read_body(tmp_path / "m.vtu")
    assert body.mesh.corner_counts.tolist() == [3, 4, 3] and list(body.edges.named) == ["7"]
    assert {name: cells.tolist() for name, cells in body.regions.named.items()} == {"5": [0], "6": [1], "8": [2]}


def test_gmsh_40_in_binary(tmp_path):
    mesh = meshio.Mesh(np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0]]), [("triangle", np.array([[0, 1, 2]], np.int32))])
    meshio.gmsh.write(tmp_path / "m.msh", mesh, "4.0", binary=True)
    assert listed(tmp_path / "m.msh")["area"] == 0.5


@pytest.mark.parametrize("order", [1, 2, 5])
def test_our_own_results_can_be_meshes(order, tmp_path):
    case = rectangle("scalar", geometry=None, boundaries=[{"edge": "all", "ibc": 1}])
    for name in ("ring3.msh", "strip41.msh"):
        result = femcli.solve(case | {"mesh": {"file": MESHES / name, "order": order}}, output=tmp_path / "out.vtu")
        assert listed(tmp_path / "out.vtu")["area"] == approx(result.mesh["area"], rel=1e-9)


def test_curved_sides_and_scale():
    gaps = [abs(listed(MESHES / f"ring{order}.msh")["area"] - 0.75 * np.pi) for order in (1, 2, 3)]
    assert gaps[0] > 1e-3 and max(gaps[1:]) < 1e-4
    case = rectangle("scalar", geometry=None, boundaries=[{"edge": "all", "ibc": 1}])
    result = femcli.solve(case | {"mesh": {"file": MESHES / "ring3.msh", "order": 3, "scale": 1e-3, "refine": 1}})
    assert result.mesh["area"] == approx(1e-6 * listed(MESHES / "ring3.msh")["area"], rel=1e-12)


def test_abaqus_parts_instances_sets_and_includes(tmp_path):
    (tmp_path / "cells.inc").write_text("** a comment\n*ELEMENT, TYPE=CAX4RH,\n ELSET=Tile\n1, 1, 2,\n 3, 4\n")
    (tmp_path / "m.inp").write_text(PARTS)
    body = read_body(tmp_path / "m.inp")
    middles = {
        name: body.mesh.along(body.edges.find(name), np.array([0.5]))[0][:, 0]
        for name in ("one.lid", "Two.Lid", "Feet")
    }
    assert middles["one.lid"] == approx(np.array([[0.5, 1]])) and middles["Two.Lid"] == approx(np.array([[2, 0.5]]))
    assert middles["Feet"] == approx(np.array([[0.5, 0], [3, 0.5]]))
    assert (
        len(body.edges.find("Skin")) == 4
        and body.regions.find("Far").tolist() == [1] == body.regions.find("Two").tolist()
    )
    for old, new, words in (
        ("*End Assembly\n", "", "truncated"),
        ("cells.inc", "m.inp", "in a circle"),
        ("cells.inc", "gone.inc", "not there"),
        ("*Heading", "*NGEN", "is not read"),
        ("Tile, S3", "Tyle, S3", "line 11: *SURFACE uses the set 'Tyle'"),
        ("2, 1.", "2, 1.x", "line 5: '1.x' is not a number"),
    ):
        (tmp_path / "m.inp").write_text(PARTS.replace(old, new))
        assert words in refused(tmp_path / "m.inp")


def test_a_plain_inp_that_stops_among_its_cells(tmp_path):
    text = (MESHES / "strip.inp").read_text()
    (tmp_path / "m.inp").write_text(text[: text.rindex("*ELEMENT")])
    assert "truncated" in refused(tmp_path / "m.inp")


def test_files_that_are_not_flat_bodies(tmp_path):
    points = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0.3], [0, 1, 0]])
    for cells, name, words in (
        ([("tetra", [[0, 1, 2, 3]])], "m.msh", "solid"),
        ([("tetra", [[0, 1, 2, 3]])], "m.inp", "solid"),
        ([("tetra", [[0, 1, 2, 3]])], "m.vtu", "solid"),
        ([("triangle", [[0, 1, 2], [2, 3, 0]])], "m.vtu", "not flat"),
        ([("line", [[0, 1], [1, 2]])], "m.msh", "Physical Surface"),
    ):
        meshio.write(tmp_path / name, meshio.Mesh(points, cells), "gmsh22" if name == "m.msh" else None)
        assert words in refused(tmp_path / name)
    assert "no such file" in refused(tmp_path / "gone.msh")


def test_a_count_in_a_header_allocates_nothing(tmp_path):
    for name, old in (
        ("strip22.msh", "$Nodes\n"),
        ("strip.vtk", "POINTS "),
        ("strip.su2", "NPOIN= "),
        ("strip.mesh", "Vertices\n "),
    ):
        (tmp_path / name).write_text((MESHES / name).read_text().replace(old, old + "99999999999"))
        assert "promises" in refused(tmp_path / name)


SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]


@pytest.mark.parametrize(
    ("nodes", "elements", "words"),
    [
        ([*SQUARE, [2, 0]], [[1, 2, 3], [1, 2, 5]], "cell 2 at (1, 0) is flat"),
        (SQUARE, [[1, 2, 4, 3]], "cell 1 at (0.5, 0.5) is folded"),
        ([*SQUARE, [0.6, 0.1]], [[1, 2, 3], [1, 3, 4], [1, 2, 5]], "cell 3 at (0.5333333, 0.03333333) is inverted"),
        (
            [*SQUARE, [0.5, 0.5]],
            [[1, 2, 3], [1, 5, 4], [5, 3, 4]],
            "1 hanging node, such as (0.5, 0.5) on a side of cell 1",
        ),
        (
            [*SQUARE, [0.2, 0.2], [0.4, 0.2], [0.2, 0.4]],
            [[1, 2, 3, 4], [5, 6, 7]],
            "cell 2 at (0.2666667, 0.2666667) overlaps",
        ),
        (
            [[0, 0], [1, 0], [0, 1], [0.5, 0.6], [0.5, 0.5], [0, 0.5]],
            [[1, 2, 3, 4, 5, 6]],
            "folded by its curved sides",
        ),
        (SQUARE, [[1, 2, 9]], "uses node 9"),
        ([0, 1, 2], [[1, 3], [2, 3]], "overlaps"),
    ],
)
def test_meshes_that_would_give_a_wrong_answer(nodes, elements, words):
    assert words in refusal(typed(nodes, elements))


def test_what_is_harmless_is_mended_and_told():
    result = femcli.solve(typed([*SQUARE, [9, 9]], [[1, 3, 2], [1, 3, 4, 4], [4, 1, 3]]))
    assert result.notes == [
        "1 unused node dropped",
        "1 repeated cell dropped",
        "1 clockwise cell turned counter-clockwise",
    ]
    assert result.mesh["area"] == approx(1)
    crack = femcli.solve(typed([*SQUARE, [1, 1]], [[1, 2, 3], [1, 5, 4]]))
    assert "coincide without being joined at 1 place, such as (1, 1)" in crack.warnings[0]


def test_a_large_file_is_reordered_without_losing_its_groups(tmp_path):
    x, y = np.meshgrid(np.linspace(0, 2, 161), np.linspace(0, 1, 141))
    a = np.random.default_rng(0).permutation((np.arange(140)[:, None] * 161 + np.arange(160)).ravel())
    data = {"material": [1 + (a % 161 >= 80)]}
    meshio.write(
        tmp_path / "m.vtu",
        meshio.Mesh(
            np.c_[x.ravel(), y.ravel(), 0 * x.ravel()], [("quad", a[:, None] + [0, 1, 162, 161])], cell_data=data
        ),
    )
    boundaries = [{"where": "x == 0", "ibc": 1, "name": "cold"}, {"where": "x == 2", "ibc": 2, "value": 4}]
    case = {"problem": "heat", "mesh": {"file": tmp_path / "m.vtu", "order": 1}, "boundaries": boundaries}
    result = femcli.solve(case | {"materials": {1: {"k": 1}, "rest": {"k": 3}}, "probes": {"p": [1, 0.5]}})
    assert (result.reactions["cold"], result.probes["p"]["u"]) == approx((-3, 3))
