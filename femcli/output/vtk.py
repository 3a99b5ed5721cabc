"""Writers of VTK's XML format (.vtu) and its legacy format (.vtk)."""

from binascii import b2a_base64
from html import escape
from typing import BinaryIO

import numpy as np

from femcli.analysis.solution import Solution
from femcli.arrays import Array
from femcli.errors import printable
from femcli.output.grid import Grid, padded

_XML_TYPES = {"f8": "Float64", "i4": "Int32", "i8": "Int64", "u1": "UInt8"}


def _xml_array(file: BinaryIO, name: str, values: Array, width: int = 1) -> None:
    kind = values.dtype.str[1:]
    shape = f' NumberOfComponents="{width}"' if width > 1 else ""
    file.write(f'<DataArray type="{_XML_TYPES[kind]}" Name="{name}"{shape} format="binary">\n'.encode())
    waiting = (len(values) * width * values.itemsize).to_bytes(8, "little")
    for part in padded(values, width, f"<{kind}"):  # base64 takes three bytes at a time
        data = memoryview(waiting + part.tobytes())
        whole = len(data) - len(data) % 3
        file.write(b2a_base64(data[:whole], newline=False))
        waiting = bytes(data[whole:])
    file.write(b2a_base64(waiting) + b"</DataArray>\n")


def write_vtu(solution: Solution, file: BinaryIO) -> None:
    def text(*lines: str) -> None:
        file.write("\n".join([*lines, ""]).encode())

    grid, physics = Grid(solution), solution.model.physics
    text(
        '<?xml version="1.0"?>',
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">',
        "<UnstructuredGrid>",
        "<FieldData>",
        *(
            f'<DataArray type="Int32" Name="region {escape(printable(name))}" NumberOfTuples="1" format="ascii">'
            f"{number}</DataArray>"
            for number, name in solution.model.regions.items()
        ),
        "</FieldData>",
        f'<Piece NumberOfPoints="{len(grid.points)}" NumberOfCells="{len(grid.types)}">',
        "<Points>",
    )
    _xml_array(file, "Points", grid.points, 3)
    text("</Points>", "<Cells>")
    for name in ("connectivity", "offsets", "types"):
        _xml_array(file, name, getattr(grid, name))
    moves = physics.unknown == "displacement"
    active = 'Vectors="displacement"' if moves else f'Scalars="{physics.unknown}" Vectors="flux"'
    text("</Cells>", f"<PointData {active}>")
    for name, values, width in grid.point_data():
        _xml_array(file, name, values, width)
    text("</PointData>", "<CellData>")
    for name, values in grid.cell_data.items():
        _xml_array(file, name, values)
    text("</CellData>", "</Piece>", "</UnstructuredGrid>", "</VTKFile>")


def write_legacy(solution: Solution, file: BinaryIO) -> None:
    def array(heading: str, values: Array, width: int = 1, kind: str = ">i8") -> None:
        file.write(f"{heading}\n".encode())
        for part in padded(values, width, ">f8" if values.dtype.kind == "f" else kind):
            file.write(part.tobytes())
        file.write(b"\n")

    grid = Grid(solution)
    title = printable(solution.case.title or "femcli").encode("ascii", "replace")[:200]
    file.write(b"# vtk DataFile Version 5.1\n" + title + b"\nBINARY\nDATASET UNSTRUCTURED_GRID\n")
    array(f"POINTS {len(grid.points)} double", grid.points, 3)
    count = len(grid.types)
    array(f"CELLS {count + 1} {len(grid.connectivity)}\nOFFSETS vtktypeint64", np.append(0, grid.offsets))
    array("CONNECTIVITY vtktypeint64", grid.connectivity)
    array(f"CELL_TYPES {count}", grid.types, kind=">i4")
    (name, values, width), *others = grid.point_data()
    heading = f"VECTORS {name} double" if width == 3 else f"SCALARS {name} double 1\nLOOKUP_TABLE default"
    array(f"POINT_DATA {len(grid.points)}\n{heading}", values, width)
    file.write(f"FIELD fields {len(others)}\n".encode())
    for name, values, width in others:
        array(f"{name} {width} {len(values)} double", values, width)
    file.write(f"CELL_DATA {count}\nFIELD fields {len(grid.cell_data)}\n".encode())
    for name, values in grid.cell_data.items():
        array(f"{name} 1 {len(values)} {'double' if values.dtype.kind == 'f' else 'vtktypeint64'}", values)
