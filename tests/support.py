"""Cases and ways to run them that several test files share."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import femcli
from femcli.arrays import gather
from femcli.build.body import make_body
from femcli.build.drawing import laid_out
from femcli.build.setup import set_up
from femcli.case.reader import read_case
from femcli.elements.quadrature import rule
from femcli.fem import kernels
from femcli.fem.cell_values import CellValues
from femcli.fem.inverse import StiffnessInverse
from femcli.mesh.read.files import read_body
from femcli.post.interfaces import parted
from femcli.post.recovery import recover
from femcli.procedures.equilibrium import equilibrium

ROOT = Path(__file__).parent.parent
MESHES = ROOT / "tests" / "meshes"
FEMCLI = [sys.executable, "-m", "femcli"]

PLATE = """\
problem: plane_stress
parameters: {load: 10}
geometry: {rectangle: [[0, 0], [2, 1]]}
mesh: {divisions: [2, 2], order: 1}
material: {E: 1000, nu: 0.25}
boundaries:
  - {edge: [left, bottom], ibc: roller}
  - {edge: right, ibc: 4, A0: [load, 0]}
probes: {p: [2, 1]}
"""


def rectangle(problem="plane_stress", width=2, height=1, **keys):
    material = {"k": 1} if problem in ("scalar", "heat", "axisymmetric_heat") else {"E": 1000, "nu": 0.25}
    case = {"problem": problem, "geometry": {"rectangle": [[0, 0], [width, height]]}, "material": material}
    return {key: value for key, value in (case | keys).items() if value is not None}


def circle(x, y, radius):
    return {"circle": {"center": [x, y], "radius": radius}}


def body_of(geometry, **mesh):
    return make_body(read_case(rectangle("scalar", geometry=geometry, mesh=mesh)))


def layout_of(geometry):
    case = read_case(rectangle("scalar", geometry=geometry))
    return laid_out(case, case.geometry)[1]


def edge_length(body, edge):
    return body.mesh.face_lengths(body.edges.find(edge)).sum()


def refusal(case, status=2, **options):
    """The whole text of the error that the case must raise."""
    with pytest.raises(femcli.FemcliError) as caught:
        femcli.solve(case, **options)
    assert caught.value.status == status, str(caught.value)
    return str(caught.value)


def command(folder, *words, **options):
    done = subprocess.run([*FEMCLI, *map(str, words)], cwd=folder, capture_output=True, text=True, **options)
    assert "Traceback" not in done.stderr and "internal error" not in done.stderr, done.stderr
    return done


def on_ranks(folder, *words):
    launcher = shutil.which("mpiexec", path=Path(sys.executable).parent)
    if not launcher:
        pytest.skip("this environment has no mpiexec")
    return subprocess.run(
        [launcher, "-n", "3", *FEMCLI, *words], cwd=folder, capture_output=True, text=True, timeout=120
    )


def refused(path):
    """The whole text of the error that the mesh file must raise."""
    with pytest.raises(femcli.FemcliError) as caught:
        read_body(path)
    assert caught.value.status == 2
    return str(caught.value)


def measures(path):
    """A mesh file's area and count of cells, the area of each region, and the length of each edge."""
    body = read_body(path)
    areas = body.mesh.areas()
    regions = {f"region {name}": areas[cells].sum() for name, cells in body.regions.named.items()}
    edges = {f"edge {name}": body.mesh.face_lengths(faces).sum() for name, faces in body.edges.named.items()}
    return {"area": areas.sum(), "cells": len(areas), **regions, **edges}


def patch_error(case):
    """The largest error of u = 1 + 2x + 3y and of its flux, on the body of a case."""
    result = femcli.solve(
        {
            "problem": "scalar",
            "material": {"k": 1},
            "boundaries": [{"edge": "all", "ibc": 2, "A0": 1, "A1": 2, "A2": 3}],
        }
        | case
    )
    in_u = abs(result.fields["u"][:, 0] - 1 - result.points @ [2, 3]).max()
    return max(in_u, abs(result.fields["flux"] + np.array([2, 3])).max())


def true_errors(case, value, gradient):
    """Norms of the errors in u (L2), and in the raw and the recovered gradient (energy); and of the exact gradient."""
    setup = set_up(read_case(case))
    discretisation, (equations,) = setup.discretisation, setup.equations
    # At order 6, the usual 1e-11 would be most of the error.
    u = equilibrium(StiffnessInverse(discretisation, "direct"), equations, enough=1e-14).u
    recovered = recover(discretisation, parted(discretisation.space, [equations.loaded_model]), u)
    squares = np.zeros(4)
    for batch in discretisation.batches:
        dense = rule(batch.basis.shape, 2 * discretisation.order + 6)
        values = CellValues(discretisation.space, batch, discretisation.law(batch), dense)
        local = gather(u, values.nodes)
        exact = np.array(gradient(*values.map.x))
        smooth = (values.N @ gather(recovered.gradient, recovered.space.nodes(batch))).reshape(exact.shape)
        squares[0] += ((values.N @ local - np.array(value(*values.map.x))) ** 2 * values.dV).sum()
        for k, gap in enumerate((values.map.gradient(local) - exact, smooth - exact, exact), 1):
            strain = discretisation.physics.strain(gap)
            squares[k] += kernels.work(values, strain, strain).sum()
    return np.sqrt(squares)


def setup_of(case):
    """It need have no support."""
    return set_up(read_case(case), may_be_free=True)


def distorted_mesh(seed, count=4):
    """Typed-in triangles and quadrilaterals on the unit square, shaken, shuffled and wound either way."""
    rng = np.random.default_rng(seed)
    nodes = np.stack(np.meshgrid(*[np.linspace(0, 1, count + 1)] * 2), axis=-1)
    nodes[1:-1, 1:-1] += rng.uniform(-0.2, 0.2, (count - 1, count - 1, 2)) / count
    number, elements = rng.permutation((count + 1) ** 2), []
    for a in (j * (count + 1) + i for j in range(count) for i in range(count)):
        quad = number[[a, a + 1, a + count + 2, a + count + 1]] + 1
        cells = [quad] if rng.random() < 0.5 else [quad[:3], quad[[2, 3, 0]]]
        elements += [np.roll(cell, rng.integers(3))[:: rng.choice([-1, 1])].tolist() for cell in cells]
    return {"nodes": nodes.reshape(-1, 2)[np.argsort(number)].tolist(), "elements": elements}
