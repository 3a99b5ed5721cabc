"""What each trick for speed buys, against the plain way beside it. A trick that buys nothing should go.

python benchmarks/shortcuts.py
"""

import os
import subprocess
import sys
import timeit

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from measuring import hardware, publish, table

from femcli.build.setup import set_up
from femcli.case.reader import read_case
from femcli.fem import forms, kernels
from femcli.fem.condensation import assemble_stiffness
from femcli.fem.constraints import Constraints
from femcli.post import least_squares

# What a small case on a grid does without, and the modules that it would else import.
IMPORTS = {
    "connected components of a small graph, by `graphs.py`": "scipy.sparse.csgraph",
    "Gauss-Jacobi rules, by `gauss_jacobi.py`": "scipy.special, scipy.linalg",
    "SuperLU, imported when it is used": "scipy.sparse.linalg",
    "the mesher, imported when it is used": "femcli.mesh.generate.triangulate",
    "the mesh readers, imported when they are used": "femcli.mesh.read.files",
}
RUNS = 5


def best(work):
    return min(timeit.repeat(work, number=1, repeat=RUNS))


def import_seconds(modules, before="femcli.api"):
    code = f"import time, {before}; start = time.perf_counter(); import {modules}; print(time.perf_counter() - start)"
    return min(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(RUNS))


def plate(divisions, order):
    case = {
        "problem": "plane_stress",
        "geometry": {"rectangle": [[0, 0], [1, 1]]},
        "mesh": {"divisions": divisions, "order": order},
        "material": {"E": 1, "nu": 0.3},
        "boundaries": [{"edge": ["left", "bottom"], "ibc": "roller"}],
    }
    return set_up(read_case(case)).discretisation


def races():
    """Each trick's name, and the seconds with it and without."""
    small = plate(40, 2)

    def stiffness(way):
        return best(lambda: way(small.cell_values(small.batches[0])))

    yield (
        "`kernels.py` for `forms.py`: 3,200 triangles",
        stiffness(kernels.stiffness),
        stiffness(forms.element_stiffness),
    )

    large = plate(200, 2)
    matrix, _ = assemble_stiffness(large)
    general = Constraints(large.constraints.rows)
    general.has_ties = True  # so that it forms TᵀKT, as it must with ties
    general._is_idle = np.zeros(general.nodes.size * 2, bool)
    fast, plain = (best(lambda way=way: way.reduce_matrix(matrix)) for way in (large.constraints, general))
    yield f"`projector.py` for TᵀKT: {large.unknowns:,} unknowns", fast, plain

    fits = np.random.default_rng(0).normal(size=(7, 7, 5000))
    ways = least_squares.by_gram_schmidt, least_squares.by_lapack
    yield "`least_squares.py` for LAPACK: 5,000 patches", *(best(lambda way=way: way(fits.copy(), 6)) for way in ways)


def main():
    rows = [[name, f"{1000 * fast:.1f}", f"{1000 * plain:.1f}"] for name, fast, plain in races()]
    rows += [[name, "0", f"{1000 * import_seconds(modules):.0f}"] for name, modules in IMPORTS.items()]
    whole = 1000 * import_seconds("femcli.api", before="sys")
    text = f"{hardware()}. The least of {RUNS} runs. The imports that every solve needs take {whole:.0f} ms."
    publish("performance.md", "shortcuts", f"{text}\n\n{table(['shortcut', 'ms with it', 'ms without'], rows)}")


if __name__ == "__main__":
    main()
