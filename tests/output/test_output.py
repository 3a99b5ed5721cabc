"""VTK as VTK's own library reads it, tables, digits, and files that are whole or absent."""

import csv
import errno
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from paraview_check import MESHES as BODIES
from paraview_check import POINT
from paraview_check import case as probed_case
from pytest import approx
from support import MESHES, ROOT, rectangle, refusal
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

import femcli
from femcli.output.files.tables import cell
from femcli.output.text.numbers import number

HELD = [{"edge": "left", "ibc": 1}, {"edge": "right", "ibc": 2, "value": 1}]


def read(path):
    reader = vtkXMLUnstructuredGridReader() if path.suffix == ".vtu" else vtkUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def inside(grid, number, names):
    """A point within a cell that is no node, and the fields there, by VTK's own shape functions."""
    shape, x = grid.GetCell(number), [0.0] * 3
    weights = [0.0] * shape.GetNumberOfPoints()
    shape.EvaluateLocation(reference(0), [0.23, 0.41, 0], x, weights)
    nodes = [shape.GetPointId(a) for a in range(len(weights))]
    return x, [np.array(weights) @ vtk_to_numpy(grid.GetPointData().GetArray(name))[nodes] for name in names]


@pytest.mark.parametrize("order", range(1, 9))
@pytest.mark.parametrize("body", BODIES)
def test_vtk_interpolates_to_our_own_values(body, order, tmp_path):
    path, case = tmp_path / f"out.{'vtu' if order % 2 == (body == 'curved') else 'vtk'}", probed_case(body, order)
    femcli.solve(case, output=path)
    grid = read(path)
    found = [inside(grid, k, ("displacement", "stress")) for k in range(grid.GetNumberOfCells())]
    probes = femcli.solve(case | {"probes": {k: x[:2] for k, (x, _) in enumerate(found)} | {"P": POINT}}).probes
    for (_, (u, stress)), probe in zip(found, probes.values(), strict=False):
        assert u == approx([*probe["u"], 0], abs=1e-10)
        assert stress == approx([*probe["stress"].values(), 0, 0], abs=1e-9)


def test_a_bar_in_vtk(tmp_path):
    femcli.solve(ROOT / "cases/bar.yaml", overrides={"mesh.order": 5}, output=tmp_path / "bar.vtu")
    (x, _, _), (u, stress) = inside(read(tmp_path / "bar.vtu"), 2, ("displacement", "stress"))
    assert u == approx([0.016 * x - 0.0015 * x * x, 0, 0]) and stress == approx([32 - 6 * x, 0, 0, 0, 0, 0])


@pytest.mark.parametrize("suffix", ["vtu", "vtk"])
def test_both_sides_of_an_interface_regions_and_errors(suffix, tmp_path):
    boundaries = [{"edge": "all", "ibc": 2, "A2": [0.02, 0]}]
    materials = {"soft": {"E": 100, "nu": 0}, "hard": {"E": 300, "nu": 0}}
    boundaries.append({"edge": "seam", "ibc": 2, "A2": [0.02, 0]})
    case = {
        "problem": "plane_stress",
        "mesh": {"file": MESHES / "strip41.msh"},
        "materials": materials,
        "boundaries": boundaries,
    }
    result = femcli.solve(case, output=tmp_path / f"out.{suffix}")
    mesh = meshio.read(tmp_path / f"out.{suffix}")
    on_seam = abs(mesh.points[:, 0] - 1) < 1e-9
    assert set(mesh.point_data["stress"][on_seam, 3].round(9)) == {1, 3}
    assert mesh.point_data["strain"][:, 3] == approx(0.01)  # the tensor's shear, half the engineer's
    assert set(np.concatenate(mesh.cell_data["region"])) == {1, 2} and result.mesh["regions"] == {"soft": 1, "hard": 2}
    assert np.linalg.norm(np.concatenate(mesh.cell_data["error"])) == approx(result.error["energy_norm"])


def test_users_text_stays_text_in_xml_and_csv(tmp_path):
    name = '=cmd|"<b>&/../x'
    case = rectangle("heat", boundaries=HELD, probes={name: {"from": [0, 0], "to": [2, 0], "points": 5}})
    case["geometry"]["regions"] = {name: {"rectangle": [[0, 0], [1, 1]]}}
    files = femcli.solve(case, output=tmp_path / "out.vtu").files
    assert sorted(map(str, tmp_path.iterdir())) == sorted(files)
    assert ElementTree.parse(files[0]).find(".//FieldData/DataArray").get("Name") == f"region {name}"
    with open(files[1], encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["u"]) for row in rows] == approx([0, 0.25, 0.5, 0.75, 1]) and rows[0]["region"] == f"'{name}"
    assert [cell(value) for value in (-1.5, "-2e3", "-a", "\t@b", None)] == ["-1.5", "-2e3", "'-a", "'@b", ""]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (92658180.4, 35, "9.26582e7"),
        (23.96774, 2e-4, "23.968"),
        (0.99996, 2e-4, "1.000"),
        (3e-9, 1e-8, "0"),
        (1234.5, 0.7, "1234"),
        (8.0, 3.0, "8"),
    ],
)
def test_only_earned_digits_are_printed(value, error, text):
    assert number(value, error=error) == text


def test_a_failed_write_leaves_the_earlier_result_whole(tmp_path, monkeypatch):
    def fill_the_disk(solution, file):
        file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "out.vtu").write_text("earlier")
    monkeypatch.setattr("femcli.output.files.destination.write_vtu", fill_the_disk)
    assert "no space left" in refusal(rectangle("heat", boundaries=HELD), 1, output=tmp_path / "out.vtu")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out.vtu": "earlier"}


def test_a_bad_destination_is_found_before_the_solve(tmp_path):
    unsolvable = rectangle("heat")
    assert "no folder" in refusal(unsolvable, output=tmp_path / "gone/out.vtu")
    assert "must end in .vtu or .vtk" in refusal(unsolvable, output=tmp_path / "out.txt")
    (tmp_path / "link.vtk").symlink_to(MESHES / "strip.vtk")
    case = rectangle("heat", geometry=None, mesh={"file": MESHES / "strip.vtk"})
    assert "would replace an input" in refusal(case, output=tmp_path / "link.vtk")
