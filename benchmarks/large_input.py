"""Ten times the input may cost twelve times as much, as whole processes; and the default solver is never the slower."""

import json
import statistics
import sys
import tempfile
from math import cos, pi, sin
from pathlib import Path

from measuring import measure, publish, table
from scaling import FEMCLI

HEAT = {"problem": "heat", "material": {"k": 1}, "loads": {"source": 1}}
SQUARE = {"rectangle": [[0, 0], [1, 1]]}


def polygon(count):
    """A wavy disc."""
    angles = [2 * pi * k / count for k in range(count)]
    corners = [[(1 + 0.1 * cos(7 * a)) * cos(a), (1 + 0.1 * cos(7 * a)) * sin(a)] for a in angles]
    return HEAT | {"geometry": {"polygon": corners}, "boundaries": [{"edge": "all", "ibc": "fixed"}]}


def where_entries(count):
    """A flux on each of many short stretches of one edge."""
    tests = [f"y == 1 and {k / count} <= x <= {(k + 1) / count}" for k in range(count)]
    loads = [{"where": test, "ibc": "flux", "value": k % 7} for k, test in enumerate(tests)]
    return HEAT | {"geometry": SQUARE, "boundaries": [{"edge": "bottom", "ibc": "fixed"}, *loads]}


def probes(count):
    """Spread evenly over a square, at a tolerance of 1e-4."""
    points = {f"p{k}": [0.05 + 0.9 * (k + 0.5) / count, 0.05 + 0.9 * (k * 0.618034 % 1)] for k in range(count)}
    held = [{"edge": "all", "ibc": "fixed"}]
    return HEAT | {"geometry": SQUARE, "boundaries": held, "probes": points, "accuracy": {"tolerance": 1e-4}}


def foil(thickness, order, degrees=0):
    """Across the middle of a wall. A local size lines it with a row of tiny cells."""
    rise = 0.5 * sin(degrees * pi / 180) / cos(degrees * pi / 180)
    corners = [[0.5 - rise, -1], [0.5 - rise + thickness, -1], [0.5 + rise + thickness, 2], [0.5 + rise, 2]]
    case = {
        "problem": "heat",
        "geometry": SQUARE | {"regions": {"foil": {"polygon": corners}}},
        "mesh": {"order": order, "local": [{"edge": "foil", "size": 1.1 * thickness}]},
    }
    case["materials"] = {"foil": {"k": 200}, "rest": {"k": 1}}
    return case | {"boundaries": [{"edge": "left", "ibc": "fixed"}, {"edge": "right", "ibc": "prescribed", "value": 1}]}


INPUTS = {"corners of a polygon": (polygon, 20_000), "`where` entries": (where_entries, 1000)}
INPUTS["probes under `accuracy`"] = (probes, 1000)


def solved(folder, case, runs=3):
    """The median of the seconds, the megabytes, and the result."""
    (folder / "case.yaml").write_text(json.dumps(case))
    found = [measure([*FEMCLI, "solve", "case.yaml", "--json"], folder) for _ in range(runs)]
    return statistics.median(seconds for seconds, _, _ in found), found[0][1], json.loads(found[0][2])


def growth(folder):
    unit = statistics.median(measure([sys.executable, "-c", "import scipy.sparse.linalg"])[0] for _ in range(7))
    rows = []
    for name, (make, count) in INPUTS.items():
        small, large = solved(folder, make(count // 10)), solved(folder, make(count))
        costs = [f"{n:,}: {s:.1f} s, {mb:,.0f} MB" for n, (s, mb, _) in ((count // 10, small), (count, large))]
        rows.append([name, *costs, f"{large[0] / small[0]:.1f}", f"{large[0] / unit:.1f}"])
    publish("performance.md", "input", table(["input", "small", "large", "time grows", "large over the import"], rows))


def foils(folder):
    rows = []
    for thickness, order, degrees in ((1e-4, 1, 0), (1e-4, 2, 0), (1e-4, 1, 30)):
        runs = [solved(folder, foil(thickness, order, degrees) | {"solver": name}, 1) for name in ("auto", "superlu")]
        costs = [f"{result['seconds']['solve']:.2f} s of {seconds:.1f} s, {mb:,.0f} MB" for seconds, mb, result in runs]
        rows.append(
            [f"{thickness:g}" + f", at {degrees}°" * bool(degrees), order, f"{runs[0][2]['unknowns']:,}", *costs]
        )
    publish(
        "performance.md", "foil", table(["foil over wall", "order", "unknowns", "default solver", "`superlu`"], rows)
    )


def layers(folder):
    rows = []
    for thickness in (1e-1, 1e-3, 1e-6):
        row = [f"{thickness:g}"]
        for end, keys in ((1, {}), (0.6, {}), (0.6, {"accuracy": {"tolerance": 1e-5}})):
            case = foil(thickness, 2) | {"mesh": {}} | keys
            case["geometry"] = SQUARE | {"regions": {"foil": {"rectangle": [[0, 0.5], [end, 0.5 + thickness]]}}}
            seconds, _, result = solved(folder, case)
            row.append(f"{result['unknowns']:,}: {seconds:.1f} s")
        rows.append(row)
    heading = ["thickness", "right across", "ending inside", "the same, to 1e-5"]
    publish("performance.md", "layers", table(heading, rows))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        growth(Path(scratch))
        foils(Path(scratch))
        layers(Path(scratch))
