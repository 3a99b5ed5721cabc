"""Each format's own ways, in files typed from its documentation. Nothing is lost, and no sound file is blamed."""

import json
import sys

import h5py
import numpy as np
import pytest
from pytest import approx
from support import command, measures, refusal, refused

import femcli
from femcli.mesh.read.files import read_body

# Most of these files hold the unit square, and a second one on its right.
NASTRAN = """\
SOL 101
CEND
CQUAD4,1,5,1,2,3,4
BEGIN BULK
GRID    1               0.      0.      0.
GRID    2               10.-1   0.      0.
GRID*   3                               1.0D+00         1.
*       0.
GRID,4,,0.,1.
GRID,5,,2.,0.
GRID,6,,2.,1.
GRID,7,,2.3,.5
CQUAD9  2       6       2       5       6       3               7       +A
+A
ENDDATA
"""
SU2 = """\
NDIME= 2
NELEM= 1 % a comment
9 0 1 2 3 0
NPOIN= 4 4
0 0
1 0
1 1
0 1
NMARK= 2
MARKER_TAG= wall
MARKER_ELEMS= 1
3 0 1
MARKER_TAG= 1
MARKER_ELEMS= 2
3 1 2
3 2 3
"""
MEDIT = """\
MeshVersionFormatted 1

Dimension
2
Identifier
"Triangles of a square"
Vertices 6
1000000.125 0 1
1000001.126 0 1

1000000.125 1 1
1000000.6255 0 0
1000000.6255 0.5 0
1000000.125 0.5 0
Corners 1
1
# a comment
TrianglesP2
1
1 2 3 4 5 6 8
RequiredEdges 0
EdgesP2 1
3 1 6 4
End
"""
SHELLS = """\
*NODE, NS=all
1, 0, 0
2, 2, 0
3, 2, 1
4, 0, 1
2, 2, 0
*ELEMENT, TY=S4R, ELS=plate
1, 1, 2, 3, 4
*SURFACE, NA=calculix
plate, S3
*SURFACE, NAME=abaqus
plate, E2
"""
GEOMETRY = '<Geometry GeometryType="XY"><DataItem Dimensions="6 2">0 0 1 0 1 1 0 1 2 0 2 1</DataItem></Geometry>'
SHARED_GEOMETRY = '<xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>'


def xdmf_grid(kind, rows, tags, geometry=GEOMETRY):
    def item(values):
        shape = " ".join(map(str, np.shape(values)))
        return f'<DataItem Dimensions="{shape}" NumberType="Int">{" ".join(map(str, np.ravel(values)))}</DataItem>'

    data = f'<Attribute Name="tags" Center="Cell">{item(tags)}</Attribute>'
    return f'<Grid><Topology TopologyType="{kind}">{item(rows)}</Topology>{geometry}{data}</Grid>'


def xdmf(*grids):
    return f'<Xdmf Version="3.0" xmlns:xi="http://www.w3.org/2001/XInclude"><Domain>{"".join(grids)}</Domain></Xdmf>'


SQUARES = xdmf_grid("Quadrilateral", [[0, 1, 2, 3], [1, 4, 5, 2]], [1, 2])
XDMF = xdmf(SQUARES, xdmf_grid("Polyline", [[0, 3], [4, 5]], [7, 8], SHARED_GEOMETRY))
TWO_SQUARES = {"area": 2, "cells": 2, "region 1": 1, "region 2": 1}


@pytest.fixture
def file(tmp_path):
    def write(name, text):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / name

    return write


def test_nastrans_fields_exponents_and_blank_middle_nodes(file):
    """The right side bulges by 0.3, as a parabola, which adds two thirds of that."""
    expected = approx({"area": 2.2, "cells": 2, "region 5": 1, "region 6": 1.2})
    assert measures(file("m.bdf", NASTRAN)) == expected and not read_body(file("m.bdf", NASTRAN)).warnings
    assert measures(file("m.bdf", NASTRAN.replace("CQUAD4", "CPLSTN4"))) == expected
    assert measures(file("m.nas", NASTRAN.replace("ENDDATA", "PSHELL,5,1,.1"))) == expected


@pytest.mark.parametrize(
    ("card", "words"),
    [
        ("GRDSET,,3", "line 15: GRDSET puts grid point 1 in a local coordinate system"),
        ("GRID,9,2,0.,0.", "line 15: GRID puts grid point 9 in a local"),
        ("BEGIN SUPER=1", "line 15: BEGIN SUPER"),
        ("CTRIM6,3,1,1,2,3", "line 15: CTRIM6 is not read"),
        ("INCLUDE 'more.bdf'", "line 15: INCLUDE is not read"),
        ("CTRIA3,3,1,1,2", "line 15: CTRIA3 3 lacks a corner"),
    ],
)
def test_nastran_cards_that_would_lose_or_move_a_cell(file, card, words):
    assert words in refused(file("m.bdf", NASTRAN.replace("ENDDATA", f"{card}\nENDDATA")))


@pytest.mark.parametrize("tie", ["RBE2", "RBE3", "MPC", "*TIE", "*EQUATION", "*MPC"])
def test_ties_draw_a_warning(file, tie):
    path = (
        file("m.inp", f"{SHELLS}{tie}\n1, 2\n")
        if "*" in tie
        else file("m.bdf", NASTRAN.replace("+A\nEND", f"+A\n{tie},1\nEND"))
    )
    case = {"problem": "heat", "mesh": {"file": path}, "material": {"k": 1}, "boundaries": [{"edge": "all", "ibc": 1}]}
    assert any(f"{tie} are not read" in warning for warning in femcli.solve(case).warnings)


def test_abbreviations_shell_faces_and_a_repeated_node(file):
    found = measures(file("m.inp", SHELLS))
    assert (found["region plate"], found["edge calculix"], found["edge abaqus"]) == approx((2, 2, 1))
    assert "node 2" in refused(file("m.inp", SHELLS.replace("2, 2, 0\n*", "2, 3, 0\n*")))


def test_su2_keeps_markers_apart_and_reads_every_zone(file):
    assert measures(file("m.su2", SU2)) == approx({"area": 1, "cells": 1, "edge wall": 1, "edge 1": 2})
    second = SU2.replace("0 0\n1 0\n1 1\n0 1", "2 0\n4 0\n4 1\n2 1")
    found = measures(file("m.su2", f"NZONE= 2\nIZONE= 1\n{SU2}IZONE= 2\n{second}"))
    assert (found["region zone_1"], found["region zone_2"], found["edge wall"]) == approx((1, 2, 3))
    assert "promises 2 zones" in refused(file("m.su2", f"NZONE= 2\n{SU2}"))


def test_medit_keeps_every_digit_and_skips_other_keywords(file):
    expected = {"area": 0.5005, "cells": 1, "region 8": 0.5005, "edge 4": 1}
    assert measures(file("m.mesh", MEDIT)) == approx(expected, rel=1e-8)
    assert "TrianglesP3 are not read" in refused(file("m.mesh", MEDIT.replace("TrianglesP2", "TrianglesP3")))


def test_names_in_gmsh_2_0(file):
    head = '$MeshFormat\n2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 "base"\n2 "steel"\n$EndPhysicalNames\n'
    nodes = "$Nodes\n3\n1 0 0 0\n2 3 0 0\n3 0 1 0\n$EndNodes\n"
    cells = "$Elements\n2\n1 1 3 1 1 0 1 2\n2 2 3 2 1 0 1 2 3\n$EndElements\n"
    expected = {"area": 1.5, "cells": 1, "region steel": 1.5, "edge base": 3}
    assert measures(file("m.msh", head + nodes + cells)) == approx(expected)


def test_xdmf_with_several_grids_and_a_time_series(file):
    assert measures(file("m.xdmf", XDMF)) == approx(TWO_SQUARES | {"edge 7": 1, "edge 8": 1})
    halves = [xdmf_grid("Mixed", [5, 0, 1, 2, 3], [1]), xdmf_grid("Triangle", [[1, 4, 5], [5, 2, 1]], [2, 2])]
    assert measures(file("m.xdmf", xdmf(*halves))) == approx(TWO_SQUARES | {"cells": 3})
    series = f'<Grid GridType="Collection" CollectionType="Temporal">{SQUARES * 3}</Grid>'
    assert measures(file("m.xmf", xdmf(series))) == approx(TWO_SQUARES)


def test_a_separate_file_of_facets(file, tmp_path):
    """It has its own nodes, in another order. The two squares conduct in series: 1 / (1/1 + 1/3)."""
    ends = '<Geometry GeometryType="XY"><DataItem Dimensions="4 2">2 1 2 0 0 0 0 1</DataItem></Geometry>'
    files = [file("m.xdmf", xdmf(SQUARES)), file("f.xdmf", xdmf(xdmf_grid("Polyline", [[2, 3], [0, 1]], [7, 8], ends)))]
    boundaries = [{"edge": 7, "ibc": 1, "name": "cold"}, {"edge": 8, "ibc": 2, "value": 1}]
    case = {"problem": "heat", "materials": {1: {"k": 1}, 2: {"k": 3}}, "boundaries": boundaries}
    assert femcli.solve(case | {"mesh": {"file": files}}).reactions["cold"] == approx(-0.75)
    assert list(json.loads(command(tmp_path, "mesh", *files, "--json").stdout)["edges"]) == ["7", "8"]
    assert "gone.xdmf" in refusal(case | {"mesh": {"file": [files[0], tmp_path / "gone.xdmf"]}})
    assert "20" in refusal(case | {"mesh": {"file": files * 11}})


def write_med(path, groups=None):
    """A nine-node square whose top bulges by 0.3, two of its sides, and a field."""
    points = [[0, 0], [1, 0], [1, 1], [0, 1], [0.5, 0], [1, 0.5], [0.5, 1.3], [0, 0.5], [0.5, 0.65]]
    with h5py.File(path, "w") as med:
        med.create_group("CHA/temperature")
        step = med.create_group("ENS_MAA/part/-0000000000000000001-0000000000000000001")
        step.parent.attrs["DIM"] = 2
        step["NOE/COO"] = np.transpose(points).ravel()
        step["MAI/QU9/NOD"], step["MAI/SE2/NOD"], step["MAI/SE2/FAM"] = np.arange(1, 10), [1, 2, 2, 3], [-1, -2]
        for number, name in (groups or {}).items():
            family = med.create_group(f"FAS/part/ELEME/F{number}")
            family.attrs["NUM"], family["GRO/NOM"] = number, np.frombuffer(name.ljust(80).encode(), np.int8)
    return path


def test_med_without_groups_and_with_gmshs_negative_tags(tmp_path):
    path = tmp_path / "m.med"
    assert measures(write_med(path)) == approx({"area": 1.2, "cells": 1})
    assert measures(write_med(path, {-1: "G_1D_4", -2: "G_1D_-4"}))["edge G_1D_4"] == approx(2)
    assert "physical group 4" in read_body(write_med(path, {-1: "wall", -2: "G_1D_-4"})).warnings[0]


def test_a_missing_or_broken_h5py_is_not_the_files_fault(tmp_path, monkeypatch):
    path = write_med(tmp_path / "m.med")
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "extra 'hdf5'" in refused(path) and "damaged" not in refused(path)
    (tmp_path / "h5py.py").write_text("raise ValueError('numpy.dtype size changed')")
    monkeypatch.delitem(sys.modules, "h5py")
    monkeypatch.syspath_prepend(tmp_path)
    assert "does not load (numpy.dtype size changed)" in refused(path) and "damaged" not in refused(path)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("m.mesh", "MFEM mesh v1.0\n\ndimension\n2\n", "MFEM"),
        ("m.msh", "3 1 3\n0 0 1\n1 0 1\n0 1 1\n1 2 3 0\n", "FreeFEM"),
        ("m.inp", "# AVS\n3 1 0 0 0\n1 0. 0. 0.\n", "AVS"),
        ("m.msh", "$NOD\n3\n", "Gmsh's format 1"),
        ("m.unv", "    -1\n  2411\n", "UNV"),
        ("m.e", b"CDF\2\0\0\0\0", "Exodus"),
        ("mesh.nodes", "1 -1 0 0 0\n", "Elmer"),
        ("m.vol", "mesh3d\ndimension\n2\n", "Netgen"),
        ("m.msh", b"\x1f\x8b\x08\0", "compressed"),
        ("m.vtu", "version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    ],
)
def test_what_is_not_read_is_named_with_a_way_on(file, name, text, words):
    message = refused(file(name, text))
    assert words in message and "damaged" not in message and len(message.splitlines()) == 2
