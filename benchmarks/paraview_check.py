"""Probe femcli's VTK files with ParaView itself, at points that are no nodes. Needs `pvpython` on the PATH."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

POINT = [0.613, 0.377]
PROBE = f"""
import json, sys
from paraview import servermanager, simple
found = {{}}
for path in sys.argv[1:]:
    probe = simple.ProbeLocation(Input=simple.OpenDataFile(path), ProbeType="Fixed Radius Point Source")
    probe.ProbeType.Center = {[*POINT, 0]}
    data = servermanager.Fetch(probe).GetPointData()
    found[path] = {{name: data.GetArray(name).GetTuple(0) for name in ("displacement", "stress")}}
print(json.dumps(found))
"""
PLAY = f"""
import json, sys
from paraview import servermanager, simple
series = simple.OpenDataFile(sys.argv[1])
probe = simple.ProbeLocation(Input=series, ProbeType="Fixed Radius Point Source")
probe.ProbeType.Center = {[*POINT, 0]}
found = []
for time in series.TimestepValues:
    probe.UpdatePipeline(time)
    found.append([time, probe.GetClientSideObject().GetOutput().GetPointData().GetArray("temperature").GetValue(0)])
print(json.dumps(found))
"""
MESHES = {
    "triangles": {"geometry": {"polygon": [[0, 0], [1.2, 0.1], [1, 1], [0, 0.8]]}, "mesh": {"size": 0.5}},
    "quadrilaterals": {
        "geometry": {"polygon": [[0, 0], [1.2, 0.3], [1.2, 1.1], [0, 0.8]]},
        "mesh": {"divisions": [3, 2], "cells": "quad"},
    },
    "curved": {
        "geometry": {"path": [{"start": [0, 0]}, {"line": [0.75, 0]}, {"arc": [0, 0.75], "center": [0, 0]}]},
        "mesh": {"size": 0.2},
    },
}


def case(name, order):
    return MESHES[name] | {
        "problem": "plane_strain",
        "mesh": MESHES[name]["mesh"] | {"order": order},
        "material": {"E": 1, "nu": 0.3},
        "loads": {"body_force": ["sin(5*y)", "cos(4*x)"]},
        "boundaries": [{"where": "x == 0", "ibc": "fixed"}],
        "probes": {"P": POINT},
    }


def gap_in_a_series():
    """The largest relative one, in the times and the temperatures."""
    import numpy as np

    import femcli

    warming = MESHES["triangles"] | {
        "problem": "heat",
        "material": {"k": 1, "density": 1, "specific_heat": 1},
        "boundaries": [{"edge": 1, "ibc": "flux", "value": 1}],
        "time": {"end": 1, "initial": 1, "report": 5},
        "probes": {"P": POINT},
    }
    with tempfile.TemporaryDirectory() as folder:
        ours = [
            [one["time"], one["probes"]["P"]["u"]] for one in femcli.solve(warming, output=f"{folder}/a.pvd").history
        ]
        Path(folder, "play.py").write_text(PLAY)
        printed = subprocess.run(
            ["pvpython", "play.py", "a.pvd"], cwd=folder, capture_output=True, text=True, check=True
        )
    return abs(np.divide(json.loads(printed.stdout.splitlines()[-1]), ours) - 1).max()


def main():
    import numpy as np

    import femcli

    with tempfile.TemporaryDirectory() as folder:
        ours = {}
        for name in MESHES:
            for order in range(1, 9):
                for suffix in ("vtu", "vtk"):
                    path = f"{folder}/{name}_{order}.{suffix}"
                    probe = femcli.solve(case(name, order), output=path).probes["P"]
                    ours[path] = name, {"displacement": [*probe["u"], 0], "stress": [*probe["stress"].values(), 0, 0]}
        Path(folder, "probe.py").write_text(PROBE)
        printed = subprocess.run(["pvpython", f"{folder}/probe.py", *ours], capture_output=True, text=True, check=True)
    theirs, worst = json.loads(printed.stdout.splitlines()[-1]), dict.fromkeys(MESHES, 0.0)
    for path, (name, fields) in ours.items():
        for field, values in fields.items():
            gap = np.linalg.norm(np.subtract(theirs[path][field], values)) / np.linalg.norm(values)
            worst[name] = max(worst[name], gap)
    for name, gap in worst.items():
        print(f"{name}, orders 1 to 8, .vtu and .vtk: ParaView differs by at most {gap:.0e}")
    in_series = gap_in_a_series()
    print(f"a series of five times: ParaView differs by at most {in_series:.0e}")
    # ParaView finds a point in a curved cell through straight sub-cells, so there it probes slightly beside it.
    sys.exit(int(max(worst["triangles"], worst["quadrilaterals"], in_series) > 1e-6 or worst["curved"] > 1e-2))


if __name__ == "__main__":
    main()
