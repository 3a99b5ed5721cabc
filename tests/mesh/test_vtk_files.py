"""What the VTK library itself writes, in every mode. Areas and lengths are those of the points put in."""

import itertools

import numpy as np
import pytest
from pytest import approx
from support import measures, refused
from vtkmodules import vtkCommonDataModel as model
from vtkmodules import vtkIOLegacy as legacy
from vtkmodules import vtkIOXML as xml
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints, vtkStringArray

import femcli
from femcli.mesh.read.files import read_body

# A 3 x 1 strip: two triangles, a quadrilateral and a pixel, with a line on its left end.
POINTS = [[x, y, 0] for x in range(4) for y in range(2)]
CELLS = [(5, [0, 2, 3], 1), (3, [0, 1], 7), (9, [2, 4, 5, 3], 2), (5, [3, 1, 0], 1), (8, [4, 6, 5, 7], 2)]
EXPECTED = {"area": 3, "cells": 4, "region 1": 1, "region 2": 2, "edge 7": 1}


def named(name, values):
    array = numpy_to_vtk(np.array(values), deep=True)
    array.SetName(name)
    return array


def with_points(data, points):
    data.SetPoints(vtkPoints())
    data.GetPoints().SetData(named("points", np.array(points, float)))
    return data


def grid(points=POINTS, cells=CELLS):
    """With data of every kind that a mesh does not need."""
    data = with_points(model.vtkUnstructuredGrid(), points)
    for kind, nodes, _ in cells:
        data.InsertNextCell(kind, len(nodes), nodes)
    data.GetCellData().SetTensors(named("stress", np.ones((len(cells), 9))))
    data.GetCellData().AddArray(named("material", np.array([tag for *_, tag in cells], np.int32)))
    data.GetPointData().SetVectors(named("a vector", np.array(points, np.float32)))
    data.GetPointData().GetVectors().SetComponentName(0, "east")
    data.GetPointData().GetVectors().GetRange(-1)  # is kept, and written as METADATA
    data.GetPointData().SetScalars(named("colour", np.full((len(points), 3), 10, np.uint8)))
    words = vtkStringArray()
    words.SetName("remarks")
    words.InsertNextValue("CELLS 3\nPOINTS")
    data.GetFieldData().AddArray(words)
    return data


def written(writer, data, path):
    writer.SetFileName(str(path))
    writer.SetInputData(data)
    assert writer.Write()
    return path


def as_legacy(data, path, binary=False, version=51):
    writer = legacy.vtkDataSetWriter()
    if data.IsA("vtkUnstructuredGrid"):
        writer = legacy.vtkUnstructuredGridWriter()
    writer.SetFileType(1 + binary)
    writer.SetFileVersion(version)
    return written(writer, data, path)


def as_xml(data, path, mode="Appended", compressor="ZLib", encoded=False, wide=False, big_endian=False):
    writer = xml.vtkXMLPolyDataWriter() if data.IsA("vtkPolyData") else xml.vtkXMLUnstructuredGridWriter()
    getattr(writer, f"SetDataModeTo{mode}")()
    getattr(writer, f"SetCompressorTypeTo{compressor}")()
    writer.SetEncodeAppendedData(encoded)
    writer.SetHeaderType(64 if wide else 32)
    writer.SetByteOrder(int(not big_endian))
    writer.SetBlockSize(64)  # so that an array has several blocks
    return written(writer, data, path)


@pytest.mark.parametrize(("binary", "version"), list(itertools.product([False, True], [42, 51])))
def test_legacy_files(binary, version, tmp_path):
    assert measures(as_legacy(grid(), tmp_path / "m.vtk", binary, version)) == approx(EXPECTED)


@pytest.mark.parametrize("compressor", ["None", "ZLib", "LZ4", "LZMA"])
@pytest.mark.parametrize("mode", ["Ascii", "Binary", "Appended"])
def test_xml_files(mode, compressor, tmp_path):
    for options in itertools.product([False, True], repeat=3):
        assert measures(as_xml(grid(), tmp_path / "m.vtu", mode, compressor, *options)) == approx(EXPECTED), options


def test_every_piece_counts_and_pieces_are_joined(tmp_path):
    texts = []
    for k, cells in enumerate((CELLS[:2], CELLS[2:])):
        used = sorted({node for _, nodes, _ in cells for node in nodes})
        own = [(kind, [used.index(node) for node in nodes], tag) for kind, nodes, tag in cells]
        texts.append(as_xml(grid([POINTS[node] for node in used], own), tmp_path / f"{k}.vtu", "Ascii").read_text())
    second = texts[1][texts[1].index("<Piece") : texts[1].index("</Piece>")]
    (tmp_path / "m.vtu").write_text(texts[0].replace("</Piece>", f"</Piece>{second}</Piece>"))
    parts = '<PUnstructuredGrid><Piece Source="0.vtu"/><Piece Source="1.vtu"/></PUnstructuredGrid>'
    (tmp_path / "m.pvtu").write_text(f'<VTKFile type="PUnstructuredGrid">{parts}</VTKFile>')
    for name in ("m.vtu", "m.pvtu"):
        assert measures(tmp_path / name) == approx(EXPECTED) and len(read_body(tmp_path / name).mesh.points) == 8
    (tmp_path / "1.vtu").unlink()
    assert "its piece 1.vtu" in refused(tmp_path / "m.pvtu")


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("shape", ["Triangle", "Quadrilateral"])
def test_lagrange_cells_in_the_librarys_own_order(shape, order, tmp_path):
    """The map (x, y) → (x, y (1 + x)) keeps a quadrilateral's sides straight, and bends a triangle's long side."""
    cell = getattr(model, f"vtkLagrange{shape}")()
    count = (order + 1) ** 2 if shape == "Quadrilateral" else (order + 1) * (order + 2) // 2
    cell.GetPointIds().SetNumberOfIds(count)
    cell.GetPoints().SetNumberOfPoints(count)
    if shape == "Quadrilateral":
        cell.SetOrder(order, order)
    cell.Initialize()
    points = np.reshape(cell.GetParametricCoords(), (-1, 3))
    points[:, 1] *= 1 + points[:, 0]
    data = grid(points, [(cell.GetCellType(), list(range(count)), 1)])
    area = 1.5 if shape == "Quadrilateral" else 2 / 3 if order > 1 else 0.5
    for path in (as_legacy(data, tmp_path / "m.vtk", binary=True), as_xml(data, tmp_path / "m.vtu")):
        assert measures(path)["area"] == approx(area)


def test_polygons_strips_and_structured_grids(tmp_path):
    surface = with_points(model.vtkPolyData(), POINTS)
    surface.Allocate()
    for kind, nodes in ((4, [0, 2, 4]), (9, [0, 2, 3, 1]), (6, [3, 2, 5, 4, 7, 6])):
        surface.InsertNextCell(kind, len(nodes), nodes)
    surface.GetCellData().AddArray(named("material", [7, 1, 2]))
    for path in (as_legacy(surface, tmp_path / "m.vtk"), as_xml(surface, tmp_path / "m.vtp")):
        assert measures(path) == approx(EXPECTED | {"cells": 5, "edge 7": 2})
    image, structured = model.vtkImageData(), with_points(model.vtkStructuredGrid(), POINTS)
    image.SetDimensions(3, 3, 1)
    image.SetSpacing(1.5, 0.5, 1)
    structured.SetDimensions(2, 4, 1)
    assert measures(as_legacy(image, tmp_path / "m.vtk")) == approx({"area": 3, "cells": 4})
    assert measures(as_legacy(structured, tmp_path / "m.vtk", binary=True)) == approx({"area": 3, "cells": 3})


@pytest.mark.parametrize(("kind", "size", "words"), [(7, 5, "polygons with 5"), (30, 6, "quadratic-linear")])
def test_a_cell_that_is_not_read_is_named_and_never_dropped(kind, size, words, tmp_path):
    data = grid(cells=[CELLS[0], (kind, [2, 4, 6, 7, 3, 5][:size], 1)])
    for path in (as_legacy(data, tmp_path / "m.vtk"), as_xml(data, tmp_path / "m.vtu")):
        assert words in refused(path) and "damaged" not in refused(path)


def test_gmshs_negative_tag_does_not_split_its_group(tmp_path):
    data = grid(cells=[*CELLS, (3, [6, 7], -7)])
    data.GetCellData().GetArray("material").SetName("CellEntityIds")
    path = as_legacy(data, tmp_path / "m.vtk", version=42)
    path.write_text(path.read_text().replace("vtk output", "strip, Created by Gmsh 4.15.0"))
    assert measures(path) == approx(EXPECTED | {"edge 7": 2})
    case = {"problem": "heat", "mesh": {"file": path}, "material": {"k": 1}}
    for fluxes, total in (({7: 1}, 2), ({7: 1, -7: 3}, 4), ({-7: 3}, 3)):  # a part that a case addresses stays apart
        boundaries = [{"edge": edge, "ibc": "flux", "value": value} for edge, value in fluxes.items()]
        result = femcli.solve(case | {"boundaries": [*boundaries, {"where": "y == 0", "ibc": "fixed"}]})
        assert result.balance["applied"] == approx(total)
