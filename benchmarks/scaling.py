"""How time and memory grow with the model, and what small cases cost. `--huge` adds ten million unknowns."""

import json
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from measuring import ROOT, measure, publish, table

FEMCLI = [shutil.which("femcli", path=Path(sys.executable).parent)]
CURVED = """\
problem: plane_strain
geometry:
  circle: {center: [0, 0], radius: 1}
  holes: {bore: {circle: {center: [0.2, 0], radius: 0.3}}}
  regions:
    sleeve: {circle: {center: [0.2, 0], radius: 0.5}}
    insert: {circle: {center: [-0.65, 0], radius: 0.2}}
materials: {sleeve: {E: 210e3, nu: 0.3}, insert: {E: 3e3, nu: 0.4}, rest: {E: 70e3, nu: 0.33}}
boundaries: [{edge: 1, ibc: fixed}, {edge: bore, ibc: pressure, value: 10}]
"""
HEAT = """\
problem: heat
geometry: {polygon: [[0, 0], [48, 44], [48, 60], [0, 44]]}
material: {k: 1}
loads: {source: 1}
boundaries: [{edge: 4, ibc: fixed}]
"""
COOLING = """\
problem: heat
geometry: {rectangle: [[-1, -1], [1, 1]]}
material: {k: 1, density: 1, specific_heat: 1}
boundaries: [{edge: all, ibc: convection, h: 1, value: 0}]
time: {end: 1, initial: 1, report: [0.1, 0.5]}
probes: {centre: [0, 0], side: [1, 0]}
accuracy: {tolerance: 1e-5}
"""
# name: (case, order, unknowns times the square of the size)
MODELS = {
    "Cook's membrane, order 2": ((ROOT / "cases/cook.yaml").read_text("utf-8"), 2, 13300),
    "curved, three materials, order 2": (CURVED, 2, 26.4),
    "heat, order 1": (HEAT, 1, 1663),
}


def solve(folder, name, unknowns):
    text, order, density = MODELS[name]
    (folder / "case.yaml").write_text(text, "utf-8")
    settings = ["--set", f"mesh.order={order}", "--set", f"mesh.size={(density / unknowns) ** 0.5}"]
    seconds, megabytes, printed = measure([*FEMCLI, "solve", "case.yaml", "--json", *settings], folder)
    return seconds, megabytes, f"{json.loads(printed)['unknowns']:,}: {seconds:.1f} s, {megabytes:,.0f} MB"


def growth(folder):
    rows = []
    for name in MODELS:
        small, large = solve(folder, name, 10**5), solve(folder, name, 10**6)
        rows.append([name, small[2], large[2], *(f"{large[k] / small[k]:.1f}" for k in (0, 1))])
    publish("performance.md", "growth", table(["model", "small", "large", "time grows", "memory grows"], rows))


def small_cases(folder):
    plates = [shutil.copy(ROOT / "cases/plate.yaml", folder / f"plate{k}.yaml") for k in range(200)]
    (folder / "cooling.yaml").write_text(COOLING, "utf-8")
    commands = {
        '`python -c "import scipy.sparse.linalg"`': [sys.executable, "-c", "import scipy.sparse.linalg"],
        "`femcli --help`": [*FEMCLI, "--help"],
        "the eight-triangle plate": [*FEMCLI, "solve", plates[0]],
        "200 such plates in one command": [*FEMCLI, "solve", *plates],
        "NAFEMS LE1 to 1e-6": [*FEMCLI, "solve", ROOT / "cases/nafems_le1.yaml", "-o", folder],
        "the shaft's peak to 1e-6": [*FEMCLI, "solve", ROOT / "cases/shaft.yaml", "-o", folder],
        "the lug's peak to 1e-4": [*FEMCLI, "solve", ROOT / "cases/lug.yaml", "-o", folder],
        "the cooling square to 1e-5": [*FEMCLI, "solve", folder / "cooling.yaml"],
        "the column in a fire": [*FEMCLI, "solve", ROOT / "cases/column_in_a_fire.yaml", "-o", folder],
    }
    runs = [[measure(command) for command in commands.values()] for _ in range(7)]
    seconds = [statistics.median(run[k][0] for run in runs) for k in range(len(commands))]
    rows = [
        [name, f"{seconds[k]:.2f}", f"{seconds[k] / seconds[0]:.1f}", f"{runs[0][k][1]:.0f}"]
        for k, name in enumerate(commands)
    ]
    publish("performance.md", "small", table(["command", "seconds", "relative", "MB"], rows))


def with_load_cases(count):
    """Cook's membrane at 250,000 unknowns. Its loads take turns: on an edge, in the body, and at the support."""
    kinds = [
        lambda k: {"boundaries": [{"edge": 2, "ibc": "force", "total": [k, 1]}]},
        lambda k: {"boundaries": [{"edge": 3, "ibc": "pressure", "value": f"0.001*{k}*x"}]},
        lambda k: {"loads": {"gravity": [1e-4 * k, -1e-3]}},
        lambda k: {"values": {"wall": [f"1e-5*{k}*y^2", 0]}},
    ]
    return {
        "problem": "plane_stress",
        "geometry": {"polygon": [[0, 0], [48, 44], [48, 60], [0, 44]]},
        "mesh": {"size": (13300 / 250_000) ** 0.5},
        "material": {"E": 1000, "nu": 0.3, "density": 1},
        "boundaries": [{"edge": 4, "ibc": "fixed", "name": "wall"}],
        "load_cases": {f"case{k}": kinds[k % len(kinds)](k) for k in range(count)},
        "probes": {"tip": [48, 60]},
    }


def load_cases(folder):
    for count in (1, 20):
        (folder / f"{count}.yaml").write_text(json.dumps(with_load_cases(count)))
    runs = [[measure([*FEMCLI, "solve", f"{count}.yaml", "--json"], folder) for count in (1, 20)] for _ in range(3)]
    one, many = (statistics.median(run[k][0] for run in runs) for k in range(2))
    unknowns = json.loads(runs[0][0][2])["unknowns"]
    text = f"With {unknowns:,} unknowns, one load case takes {one:.1f} s and twenty take {many:.1f} s, which is"
    text += f" {many / one:.1f} times as long.\nThe twenty need {runs[0][1][1]:,.0f} MB, and their VTK file has"
    publish("performance.md", "load cases", f"{text} {(folder / '20.vtu').stat().st_size / 2**20:.0f} MB.")


def large_file(folder, n=708):
    nodes = "\n".join(f"{k + 1} {k % (n + 1) / n!r} {k // (n + 1) / n!r} 0" for k in range((n + 1) ** 2))
    corners = [j * (n + 1) + i + 1 for j in range(n) for i in range(n)]
    cells = [cell for a in corners for cell in (f"{a} {a + 1} {a + n + 2}", f"{a + n + 2} {a + n + 1} {a}")]
    elements = "\n".join(f"{k} 2 2 1 1 {cell}" for k, cell in enumerate(cells, 1))
    sections = {"MeshFormat": "2.2 0 8", "Nodes": f"{(n + 1) ** 2}\n{nodes}", "Elements": f"{len(cells)}\n{elements}"}
    (folder / "large.msh").write_text("".join(f"${name}\n{text}\n$End{name}\n" for name, text in sections.items()))
    seconds, megabytes, _ = measure([*FEMCLI, "mesh", folder / "large.msh"])
    text = f"`femcli mesh` reads and checks a text Gmsh file of {len(cells):,} triangles"
    text += f" in {seconds:.1f} s and {megabytes:.0f} MB."
    publish("performance.md", "file", text)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        small_cases(Path(scratch))
        growth(Path(scratch))
        load_cases(Path(scratch))
        if "--huge" in sys.argv:
            name = next(iter(MODELS))
            publish("performance.md", "huge", f"{name}, with unknowns {solve(Path(scratch), name, 10**7)[2]}.")
        large_file(Path(scratch))
