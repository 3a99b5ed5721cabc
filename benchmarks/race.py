"""Race femcli against NGSolve on the same mesh file, as whole processes, in turn.

Run it with the Python that has NGSolve: `make benchmark` does. The body is Cook's membrane on unstructured triangles.
NGSolve (every core, sparse Cholesky, interior unknowns condensed) reads, solves and writes vertex values.
femcli does its whole default job: recovery, the error estimate and full-order output as well.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from measuring import hardware, measure, publish, table

PROBLEMS = {"elastic2": (2, 2), "elastic4": (2, 4), "poisson1": (1, 1), "modes2": (2, 2)}  # components, order
RACES = [(name, unknowns) for unknowns in (10**6, 500_000) for name in list(PROBLEMS)[:3]] + [("modes2", 250_000)]
MODAL = """problem: plane_stress
material: {E: 1, nu: 1/3, density: 1}
boundaries: [{where: x == 0, ibc: 1}]
modes: 10
"""
CASES = {
    2: """problem: plane_stress
material: {E: 1, nu: 1/3}
boundaries: [{where: x == 0, ibc: 1}, {where: x == 48, ibc: 4, A0: [0, 1/16]}]
""",
    1: """problem: scalar
material: {k: 1}
loads: {source: 1}
boundaries: [{where: x == 0, ibc: 1}]
""",
}


def write_mesh(path, cells):
    import meshio
    import numpy as np
    import pythoncdt as cdt

    corners = np.array([[0, 0], [48, 44], [48, 60], [0, 44.0]])
    size = (1440 / int(cells) / 0.439) ** 0.5
    sides = zip(corners, np.roll(corners, -1, 0), strict=True)
    rim = np.concatenate([np.linspace(a, b, int(np.hypot(*(b - a)) / size) + 1, endpoint=False) for a, b in sides])
    mesh = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0)
    mesh.insert_vertices(rim)
    mesh.insert_edges(np.c_[np.arange(len(rim)), np.roll(np.arange(len(rim)), -1)].astype(np.uintc))
    outside = mesh.collect_outer_triangles_and_holes()
    mesh.refine_triangles(10**8, cdt.RefinementCriterion.LARGEST_AREA, 0.68 * size**2, outside)
    mesh.refine_triangles(10**8, cdt.RefinementCriterion.SMALLEST_ANGLE, np.radians(28), outside)
    mesh.finalize_triangulation(outside)
    v, triangles = mesh.vertices_array(), mesh.triangles_array()["vertices"].astype(np.int64)
    meshio.write(path, meshio.Mesh(np.c_[v["x"], v["y"], 0 * v["x"]], [("triangle", triangles)]), compression=None)


def peer_modes(space, stiffness, source, path):
    """NGSolve's factor drives ARPACK."""
    import meshio
    import ngsolve as ng
    from scipy.sparse.linalg import LinearOperator, eigsh

    given, image = stiffness.CreateColVector(), stiffness.CreateColVector()

    def operator(matrix):
        def apply(x):
            given.FV().NumPy()[:] = x
            image.data = matrix * given
            return image.FV().NumPy().copy()

        return LinearOperator((space.ndof, space.ndof), apply, dtype=float)

    u, v = space.TnT()
    mass = ng.BilinearForm(u * v * ng.dx).Assemble().mat
    inverse = stiffness.Inverse(space.FreeDofs(), "sparsecholesky")
    values, shapes = eigsh(operator(stiffness), 10, operator(mass), sigma=0, OPinv=operator(inverse), tol=1e-9)
    for k, shape in enumerate(shapes.T):
        source.point_data[f"mode_{k}"] = shape.reshape(2, -1)[:, : len(source.points)].T.copy()
    meshio.write(Path(path).with_name("peer.vtu"), source, compression=None)
    print(json.dumps({"unknowns": space.ndof, "modes": [{"eigenvalue": value} for value in sorted(values)]}))


def peer(path, race):
    if race == "modes2":
        os.environ["OPENBLAS_NUM_THREADS"] = "1"  # ARPACK's threads would slow NGSolve's
    import meshio
    import netgen.meshing
    import ngsolve as ng
    import numpy as np

    source = meshio.read(path)
    points, grid = source.points, netgen.meshing.Mesh(dim=2)
    grid.AddPoints(points)
    grid.AddElements(dim=2, index=grid.AddRegion("body", dim=2), data=source.cells[0].data.astype(np.int32), base=0)
    for name, x in (("left", 0), ("right", 48)):
        on = np.flatnonzero(abs(points[:, 0] - x) < 1e-9)
        on = on[np.argsort(points[on, 1])].astype(np.int32)
        grid.AddElements(dim=1, index=grid.AddRegion(name, dim=1), data=np.c_[on[:-1], on[1:]], base=0)
    components, order = PROBLEMS[race]
    elastic, condense = components == 2, order > 2
    with ng.TaskManager():
        mesh = ng.Mesh(grid)
        space = (ng.VectorH1 if elastic else ng.H1)(mesh, order=order, dirichlet="left")
        u, v = space.TnT()
        if elastic:
            work = 0.75 * ng.InnerProduct(ng.Sym(ng.Grad(u)), ng.Sym(ng.Grad(v))) + 0.375 * ng.div(u) * ng.div(v)
        else:
            work = ng.grad(u) * ng.grad(v)
        matrix = ng.BilinearForm(work * ng.dx, symmetric=True, condense=condense).Assemble()
        if race == "modes2":
            return peer_modes(space, matrix.mat, source, path)
        load = ng.LinearForm(v[1] / 16 * ng.ds("right") if elastic else v * ng.dx).Assemble()
        field = ng.GridFunction(space)
        field.vec.data = matrix.mat.Inverse(space.FreeDofs(condense), inverse="sparsecholesky") * load.vec
        if condense:  # there is no interior load to carry over
            field.vec.data += matrix.harmonic_extension * field.vec
    source.point_data["u"] = field.vec.FV().NumPy().reshape(components, -1)[:, : len(points)].T.copy()
    meshio.write(Path(path).with_name("peer.vtu"), source, compression=None)
    print(json.dumps({"unknowns": space.ndof, "energy": ng.InnerProduct(load.vec, field.vec) / 2}))


def race(name, unknowns, options, folder):
    components, order = PROBLEMS[name]
    mesh, case, me = str(folder / "mesh.vtu"), folder / "case.yaml", [sys.executable, __file__]
    subprocess.run([*me, "write_mesh", mesh, str(2 * unknowns // (components * order**2))], check=True)
    case.write_text((MODAL if name == "modes2" else CASES[components]) + f"mesh: {{file: mesh.vtu, order: {order}}}\n")
    commands = [options.femcli, "solve", case, "--json"], [*me, "peer", mesh, name]
    pairs = [[measure(command) for command in commands] for _ in range(options.runs)]
    ours, theirs = (json.loads(printed.splitlines()[-1]) for _, _, printed in pairs[0])
    answer, expected = (own["modes"][-1]["eigenvalue"] if "modes" in own else own["energy"] for own in (ours, theirs))
    if ours["unknowns"] != theirs["unknowns"] or abs(answer / expected - 1) > 1e-8:
        sys.exit(f"{name}: {answer} on {ours['unknowns']} unknowns, but NGSolve has {theirs}")
    medians = [[statistics.median(pair[who][k] for pair in pairs) for k in (0, 1)] for who in (0, 1)]
    ratios = [statistics.median(a[k] / b[k] for a, b in pairs) for k in (0, 1)]
    costs = [f"{seconds:.1f} s, {megabytes:,.0f} MB" for seconds, megabytes in medians]
    return [name, f"{ours['unknowns']:,}", *costs, *(f"{ratio:.2f}" for ratio in ratios)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--femcli", default="femcli")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rows = [race(name, unknowns, options, Path(folder)) for name, unknowns in RACES]
    heading = ["race", "unknowns", "femcli", f"NGSolve {version('ngsolve')}", "time ratio", "memory ratio"]
    publish("performance.md", "race", f"{table(heading, rows)}\n\nMedians of {options.runs} runs on {hardware()}.")


if __name__ == "__main__":
    step = {"write_mesh": write_mesh, "peer": peer}.get("".join(sys.argv[1:2]))
    step(*sys.argv[2:]) if step else main()
