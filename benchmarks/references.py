"""Remake with NGSolve the converged values that have no closed form. `make references` runs it.

Each is found twice, the second time with a higher order and a deeper grading towards every corner, so the digits that
the two share are the converged ones. femcli is not used.
"""

from importlib.metadata import version
from math import atan2, cos, pi, sin, sqrt, tan

import ngsolve as ng
import numpy as np
from measuring import publish, table
from netgen import occ

LEVELS = [(8, 12), (10, 15)]  # order, and rings of cells at each corner
RING = 0.2  # the size of a ring over that of the last


def polygon(*corners):
    plane = occ.WorkPlane().MoveTo(*corners[0])
    for corner in corners[1:]:
        plane.LineTo(*corner)
    return plane.Close().Face()


def box(x0, y0, x1, y1):
    return polygon((x0, y0), (x1, y0), (x1, y1), (x0, y1))


def ellipse(a, b):
    return occ.WorkPlane().Ellipse(a, b).Face()


def meshed(body, edges, size, order, rings, corners=None):
    """`edges` maps a name to a test of an edge's middle. The mesh is graded at `corners`, by default at all."""
    for edge in body.edges:
        edge.name = next((name for name, test in edges.items() if test(edge.center.x, edge.center.y)), "other")
    for vertex in body.vertices:
        if corners is None or any(abs(complex(vertex.p.x - x, vertex.p.y - y)) < 1e-9 for x, y in corners):
            vertex.hpref = 1
    mesh = ng.Mesh(occ.OCCGeometry(body, dim=2).GenerateMesh(maxh=size))
    mesh.RefineHP(rings, RING)
    return mesh.Curve(order)


def on_line(axis, value):
    return lambda *point: abs(point[axis] - value) < 1e-9


def solved(space, matrix, load, held=0.0, where=""):
    field = ng.GridFunction(space)
    if where:
        field.Set(held, definedon=space.mesh.Boundaries(where))
    matrix, load = ng.BilinearForm(matrix).Assemble().mat, ng.LinearForm(load).Assemble().vec
    inverse = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    for _ in range(2):
        field.vec.data += inverse * (load - matrix * field.vec)
    return field


def conduction(mesh, order, k=1, held=None, films=None, source=0):
    """`held` maps edges to values, and `films` to h and an ambient value."""
    held = held or {}
    space = ng.H1(mesh, order=order, dirichlet="|".join(held))
    u, v = space.TnT()
    matrix, load = k * ng.grad(u) * ng.grad(v) * ng.dx, ng.CF(source + 1e-300) * v * ng.dx
    for edge, (h, ambient) in (films or {}).items():
        matrix, load = matrix + h * u * v * ng.ds(edge), load + ng.CF(h * ambient + 1e-300) * v * ng.ds(edge)
    return solved(space, matrix, load, mesh.BoundaryCF(held, default=0), "|".join(held))


def plane_stress(u, modulus, nu):
    strain = ng.Sym(ng.Grad(u))
    return modulus / (1 + nu) * (strain + nu / (1 - nu) * ng.Trace(strain) * ng.Id(2))


def nafems_le1(order, rings):
    body = (ellipse(3.25, 2.75) - ellipse(2, 1)) * box(0, 0, 4, 4)
    edges = {"DC": on_line(1, 0), "BA": on_line(0, 0), "CB": lambda x, y: (x / 2) ** 2 + y**2 > 2}
    mesh = meshed(body, edges, 0.1, order, 2, corners=[(2, 0)])
    space = ng.VectorH1(mesh, order=order, dirichletx="BA", dirichlety="DC")
    u, v = space.TnT()
    matrix = ng.InnerProduct(plane_stress(u, 210e3, 0.3), ng.Grad(v)) * ng.dx(bonus_intorder=4)
    field = solved(space, matrix, 10 * ng.specialcf.normal(2) * v * ng.ds("CB", bonus_intorder=4))
    return plane_stress(field, 210e3, 0.3)[1, 1](mesh(2, 0))


SHEAR, LAME = 210e3 / 2.6, 210e3 * 0.3 / (1.3 * 0.4)  # of steel


def swelling(u):
    """In axisymmetry."""
    return ng.Trace(ng.Grad(u)) + u[0] / ng.x


def revolved_stiffness(u, v):
    work = 2 * SHEAR * (ng.InnerProduct(ng.Sym(ng.Grad(u)), ng.Sym(ng.Grad(v))) + u[0] * v[0] / ng.x**2)
    return (work + LAME * swelling(u) * swelling(v)) * ng.x * ng.dx(bonus_intorder=4)


def nafems_le11(order, rings):
    q = sqrt(0.5)
    sphere = ellipse(1.4, 1.4) * polygon((0, 0), (2, 0), (2, 0.7), (0, 0.7))
    body = sphere + polygon((q, 0.5), (1.4 * cos(pi / 6), 0.7), (1, 1.39), (1, 1.79), (q, 1.79))
    body = body.UnifySameDomain() - ellipse(1, 1)
    mesh = meshed(body, {"foot": on_line(1, 0), "head": on_line(1, 1.79)}, 0.08, order, rings // 3)
    space = ng.VectorH1(mesh, order=order, dirichlety="foot|head")
    u, v = space.TnT()
    heating = 2.3e-4 * (ng.x + ng.y) * 210e3 / 0.4
    field = solved(space, revolved_stiffness(u, v), heating * swelling(v) * ng.x * ng.dx(bonus_intorder=4))
    return (2 * SHEAR * ng.Grad(field)[1, 1] + LAME * swelling(field) - heating)(mesh(1, 0))


def disc(centre, radius):
    return occ.WorkPlane().Circle(*centre, radius).Face()


def largest_on_arc(field, mesh, centre, radius, first, last):
    """Between two angles."""
    angles = np.linspace(first, last, 50_001)[1:-1]
    radius *= 1 + 1e-9
    return field(mesh(centre[0] + radius * np.cos(angles), centre[1] + radius * np.sin(angles))).max()


def shaft(order, rings):
    body = polygon((0, -120), (30, -120), (30, 0), (24, 0), (20, 4), (20, 120), (0, 120)) - disc((24, 4), 4)
    edges = {"big": on_line(1, -120), "small": on_line(1, 120), "axis": on_line(0, 0)}
    body.edges.Nearest((21, 1, 0)).maxh = 0.4
    mesh = meshed(body, edges, 4, order, 3, corners=[(24, 0), (20, 4)])
    space = ng.VectorH1(mesh, order=order, dirichletx="axis", dirichlety="big")
    u, v = space.TnT()
    field = solved(space, revolved_stiffness(u, v), v[1] * ng.x * ng.ds("small"))
    stress = 2 * SHEAR * ng.Sym(ng.Grad(field)) + LAME * swelling(field) * ng.Id(2)
    return largest_on_arc(ng.Trace(stress), mesh, (24, 4), 4, pi, 1.5 * pi)  # along a free edge, that is its stress


def wall_bracket(order, rings):
    slope = atan2(15, 125)
    reach = 8 * tan((pi / 2 - slope) / 2)
    centre, ends = (53, 90 - reach), [(45, 90 - reach), (45 + reach * cos(slope), 90 + reach * sin(slope))]
    body = polygon((0, 0), (45, 0), *ends, (170, 105), (170, 130), (0, 130)) - disc(centre, 8)
    body = body - disc((20, 20), 6.5) - disc((20, 110), 6.5) - disc((155, 117), 5)
    body = occ.Glue([body * box(140, 117, 170, 130), body - box(140, 117, 170, 130)])  # the pin's pressure ends there
    edges = {
        "bolts": lambda x, y: abs(x - 20) < 7 and 10 < y < 116.9,
        "pin": lambda x, y: 150 < x < 160 and 112 < y < 117,
    }
    body.edges.Nearest((47, 89, 0)).maxh = 0.8
    mesh = meshed(body, edges, 4, order, 3, corners=ends)
    space = ng.VectorH1(mesh, order=order, dirichlet="bolts")
    u, v = space.TnT()
    outward = ng.CF((ng.x - 155, ng.y - 117)) / 5
    pressure = 2 * 2000 / (pi * 5 * 10) * -outward[1]
    matrix = ng.InnerProduct(plane_stress(u, 210e3, 0.3), ng.Grad(v)) * ng.dx(bonus_intorder=4)
    field = solved(space, matrix, pressure * outward * v * ng.ds("pin", bonus_intorder=4))
    return largest_on_arc(-ng.Trace(plane_stress(field, 210e3, 0.3)), mesh, centre, 8, pi / 2 + slope, pi)


def edge_crack(order, rings):
    """K from the energy that a slightly longer crack releases. Symmetry leaves a half, with E′ = 1."""

    def work(length):
        edges = {"ligament": lambda x, y: y < 1e-9 and x > length, "end": on_line(1, 3)}
        mesh = meshed(polygon((0, 0), (length, 0), (1, 0), (1, 3), (0, 3)), edges, 0.15, order, rings, [(length, 0)])
        space = ng.VectorH1(mesh, order=order, dirichlety="ligament")
        u, v = space.TnT()
        matrix = ng.InnerProduct(plane_stress(u, 1, 0.3), ng.Grad(v)) * ng.dx + 1e-9 * u[0] * v[0] * ng.ds("end")
        field = solved(space, matrix, v[1] * ng.ds("end"))
        return ng.Integrate(field[1], mesh, order=order, definedon=mesh.Boundaries("end"))

    step = 2e-3
    return sqrt(np.dot([1, -8, 8, -1], [work(0.5 + k * step) for k in (-2, -1, 1, 2)]) / (12 * step))


def nafems_fv32(order, rings):
    body = polygon((0, -2.5), (10, -0.5), (10, 0.5), (0, 2.5))
    space = ng.VectorH1(meshed(body, {"root": on_line(0, 0)}, 1, order, rings // 2), order=order, dirichlet="root")
    u, v = space.TnT()
    stiffness = ng.BilinearForm(ng.InnerProduct(plane_stress(u, 200e9, 0.3), ng.Grad(v)) * ng.dx).Assemble().mat
    mass = ng.BilinearForm(8000 * u * v * ng.dx).Assemble().mat
    inverse = stiffness.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    shape = ng.GridFunction(space)
    shape.Set((0, ng.x))
    for _ in range(30):  # inverse iteration
        inertia = (mass * shape.vec).Evaluate()
        shape.vec.data = inverse * inertia
        eigenvalue = ng.InnerProduct(shape.vec, inertia) / ng.InnerProduct(shape.vec, mass * shape.vec)
        shape.vec.data *= eigenvalue
    return sqrt(eigenvalue) / (2 * pi)


def nafems_t4(order, rings):
    edges = {"hot": on_line(1, 0), "air": lambda x, y: x > 0}
    mesh = meshed(box(0, 0, 0.6, 1), edges, 0.1, order, rings)
    return conduction(mesh, order, 52, {"hot": 100}, {"air": (750, 0)})(mesh(0.6, 0.2))


def cook(order, rings):
    body = polygon((0, 0), (48, 44), (48, 60), (0, 44))
    mesh = meshed(body, {"wall": on_line(0, 0), "end": on_line(0, 48)}, 4, order, rings)
    space = ng.VectorH1(mesh, order=order, dirichlet="wall")
    u, v = space.TnT()
    matrix = ng.InnerProduct(plane_stress(u, 1, 1 / 3), ng.Grad(v)) * ng.dx
    return solved(space, matrix, v[1] / 16 * ng.ds("end"))(mesh(48, 52))[1]


def roof(order, rings):
    corners = (0, 0), (0.5, 0), (0.5, 0.0015), (0.0015, 0.0015), (0.0015, 0.035), (0.015, 0.035), (0.015, 0.0365)
    parts = {"concrete": box(0, 0.0415, 0.5, 0.0475), "wood": box(0, 0.0365, 0.015, 0.0415)}
    parts["aluminium"] = polygon(*corners, (0, 0.0365))
    parts["insulation"] = box(0, 0, 0.5, 0.0415) - parts["wood"] - parts["aluminium"]
    for name, part in parts.items():
        part.faces.name = name
    edges = {"inside": on_line(1, 0), "outside": on_line(1, 0.0475)}
    mesh = meshed(occ.Glue(list(parts.values())), edges, 0.004, order, rings * 2 // 3)
    k = mesh.MaterialCF({"concrete": 1.15, "wood": 0.12, "aluminium": 230, "insulation": 0.029})
    field = conduction(mesh, order, k, films={"inside": (1 / 0.11, 20), "outside": (1 / 0.06, 0)})
    return ng.Integrate((20 - field) / 0.11, mesh, order=2 * order, definedon=mesh.Boundaries("inside"))


def l_shape(order, rings):
    body = polygon((0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1))
    mesh = meshed(body, {}, 0.25, order, rings)
    return ng.Integrate(conduction(mesh, order, held={"other": 0}, source=1), mesh, order=2 * order)


def stiff_film(order, rings):
    body = polygon((0, 0), (1, 0), (1, 1), (-1, 1), (-1, 0))
    mesh = meshed(body, {"film": lambda x, y: x > 0 and y < 1e-9, "top": on_line(1, 1)}, 0.25, order, rings, [(0, 0)])
    field = conduction(mesh, order, held={"top": 120}, films={"film": (1e5, 20)})
    return field.vec[min(mesh.vertices, key=lambda vertex: abs(complex(*vertex.point))).nr]


def good_conductor(order, rings):
    poor, good = box(0, 0, 1, 1), polygon((1, 0), (3, 0), (3, 0.5), (2, 0.5), (2, 1), (1, 1))
    poor.faces.name, good.faces.name = "poor", "good"
    mesh = meshed(occ.Glue([poor, good]), {"hot": on_line(0, 0), "cold": on_line(0, 3)}, 0.04, order, rings, [(2, 0.5)])
    field = conduction(mesh, order, mesh.MaterialCF({"poor": 1, "good": 1e10}), {"hot": 1, "cold": 0})
    return -1e10 * ng.grad(field)[0](mesh(2, 0.48))


REFERENCES = [
    ("NAFEMS LE1", "σyy at D, MPa", nafems_le1),
    ("NAFEMS LE11", "axial stress at A, MPa", nafems_le11),
    ("NAFEMS T4", "temperature at E, °C", nafems_t4),
    ("Cook's membrane", "uy at (48, 52)", cook),
    ("ISO 10211 roof", "heat flow, W/m", roof),
    ("wall bracket", "peak at the fillet, MPa", wall_bracket),
    ("shaft with a fillet", "Kt", shaft),
    ("edge crack", "K1", edge_crack),
    ("NAFEMS FV32", "first frequency, Hz", nafems_fv32),
    ("L-shape", "twice the energy", l_shape),
    ("end of a stiff film", "temperature at the end", stiff_film),
    ("a conductor 1e10 times better", "flux x beside its inner corner", good_conductor),
]

if __name__ == "__main__":
    with ng.TaskManager():
        rows = [[name, what, *(f"{find(*level):.13g}" for level in LEVELS)] for name, what, find in REFERENCES]
    heading = ["problem", "answer", *(f"order {order}" for order, _ in LEVELS)]
    publish("verification.md", "references", f"{table(heading, rows)}\n\nFrom NGSolve {version('ngsolve')}.")
