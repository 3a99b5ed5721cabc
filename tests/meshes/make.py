"""Remake the fixtures in this folder. Needs the gmsh package.

The body is the rectangle (0, 0) to (2, 1), with triangles in its left half and quadrilaterals in its right.
"""

import os
from pathlib import Path

import gmsh


def strip(order=1):
    gmsh.clear()
    geo = gmsh.model.geo
    points = [geo.addPoint(x, y, 0, 0.6) for x, y in ((0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1))]
    rim = [geo.addLine(points[k], points[(k + 1) % 6]) for k in range(6)]
    seam = geo.addLine(points[1], points[4])
    soft = geo.addPlaneSurface([geo.addCurveLoop([rim[0], seam, rim[4], rim[5]])])
    hard = geo.addPlaneSurface([geo.addCurveLoop([seam, -rim[3], -rim[2], -rim[1]])])  # clockwise
    geo.mesh.setRecombine(2, hard)
    geo.synchronize()
    groups = [(0, [points[3]], 1, "tip"), (1, [rim[5]], 1, "left"), (1, [rim[2]], 2, "right"), (1, [seam], 4, "seam")]
    groups += [(1, [rim[5], rim[2]], 3, "ends"), (2, [soft], 1, "soft"), (2, [hard], 2, "hard")]
    for dim, entities, tag, name in groups:
        gmsh.model.addPhysicalGroup(dim, entities, tag, name)
    gmsh.model.mesh.generate(2)
    gmsh.model.mesh.setOrder(order)


def quarter_ring(order):
    gmsh.clear()
    geo = gmsh.model.geo
    centre, a, b, c, d = (geo.addPoint(x, y, 0, 0.45) for x, y in ((0, 0), (1, 0), (2, 0), (0, 2), (0, 1)))
    rim = [geo.addLine(a, b), geo.addCircleArc(b, centre, c), geo.addLine(c, d), geo.addCircleArc(d, centre, a)]
    geo.addPlaneSurface([geo.addCurveLoop(rim)])
    geo.synchronize()
    for dim, entities, name in (
        (1, rim[::2], "cuts"),
        (1, rim[1:2], "outside"),
        (1, rim[3:], "bore"),
        (2, [1], "ring"),
    ):
        gmsh.model.addPhysicalGroup(dim, entities, name=name)
    gmsh.model.mesh.generate(2)
    gmsh.model.mesh.setOrder(order)


def write(name, **options):
    defaults = {"MshFileVersion": 4.1, "Binary": 0, "SaveAll": 0, "SaveParametric": 0, "SaveElementTagType": 2}
    for option, value in (defaults | options).items():
        gmsh.option.setNumber(f"Mesh.{option}", value)
    gmsh.write(name)


if __name__ == "__main__":
    os.chdir(Path(__file__).parent)
    gmsh.initialize()
    strip()
    write("strip22.msh", MshFileVersion=2.2)
    write("strip22_binary.msh", MshFileVersion=2.2, Binary=1)
    write("strip22_parametric.msh", MshFileVersion=2.2, SaveParametric=1)
    write("strip40.msh", MshFileVersion=4.0)
    write("strip41.msh")
    write("strip41_binary.msh", Binary=1)
    write("strip41_all_parametric.msh", SaveAll=1, SaveParametric=1)
    for name in ("strip.mesh", "strip.su2", "strip.vtk", "strip.med"):
        write(name)
    gmsh.model.mesh.partition(2)
    write("strip41_partitioned.msh")
    write("strip41_partitioned_binary.msh", Binary=1)
    strip(order=2)
    write("strip.inp", SaveGroupsOfNodes=1)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)
    strip(order=2)
    for field, name in enumerate(("strip_free.bdf", "strip_small.bdf", "strip_large.bdf")):
        write(name, BdfFieldFormat=field)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 0)
    for order in (1, 2, 3):
        quarter_ring(order)
        write(f"ring{order}.msh")
