"""Remake the tables and pictures of the verification page."""

import statistics
import sys

import numpy as np
from known_answers import PROBLEMS
from matplotlib.figure import Figure
from measuring import ROOT, publish, table

import femcli

PAGE, PICTURES = "verification.md", ROOT / "docs" / "pictures"
BY_NAME = {problem.name: problem for problem in PROBLEMS}
TOLERANCES = [10.0**-k for k in range(2, 9)]
# problem, path of the answer, its description, factor to the published unit, published, converged
BENCHMARKS = [
    ("NAFEMS LE1", "probes.D.stress.yy", "σyy at D, MPa", 1e-6, "92.7", "92.658180"),
    ("NAFEMS LE11", "probes.A.stress.yy", "axial stress at A, MPa", 1e-6, "-105", "-105.669"),
    ("NAFEMS T4", "probes.E.u", "temperature at E, °C", 1, "18.3", "18.2537565"),
    ("Cook's membrane", "probes.middle.u.1", "uy at (48, 52)", 1, "23.97", "23.9677412"),
    ("ISO 10211 roof", "reactions.inside", "heat flow, W/m", 1, "9.5", "9.49145"),
    ("L-shape", "energy", "twice the energy", 2, "0.21407587", "0.214075802687"),
    ("sheared edge crack", "cracks.a.0.K1", "K1", 1, "34.0", "34.0425"),
    ("sheared edge crack", "cracks.a.0.K2", "K2", 1, "4.55", "4.53694"),
    ("NAFEMS FV32", "modes.0.frequency", "first frequency, Hz", 1, "44.623", "44.61702"),
    ("NAFEMS FV41", "modes.0.frequency", "first frequency, Hz", 1, "243.53", "243.495534"),
    ("NAFEMS T2", "probes.end.u", "temperature of the end, K", 1, "927", "927.003950"),
    ("NAFEMS T3", "probes.p.u", "temperature at 32 s, °C", 1, "36.6", "36.6031"),
    ("quenched shaft", "probes.skin.stress.zz", "hoop stress at 5 s, MPa", 1e-6, "", "152.861"),
    ("column in a fire", "probes.centre.u", "centre after 3 h, °C", 1, "", "560.8"),
]


def benchmarks():
    rows = []
    for name, path, answer, factor, published, converged in BENCHMARKS:
        digits = len(converged.strip("-0").replace(".", "")) + converged.endswith("0")
        tolerance = max(10.0**-digits, 1e-12 if name == "L-shape" else 1e-8)
        value = result = femcli.solve(BY_NAME[name].case | {"accuracy": {"tolerance": tolerance}})
        for key in path.split("."):
            value = value[int(key)] if isinstance(value, list) else value[key]
        asked = f"{tolerance:.0e}" + ("" if result.accuracy["reached"] else ", not reached")
        rows.append(
            [name, answer, published, converged, f"{factor * value:#.{digits}g}", asked, f"{result.unknowns:,}"]
        )
    heading = ["benchmark", "answer", "published", "converged", "femcli", "tolerance", "unknowns"]
    publish(PAGE, "benchmarks", table(heading, rows))


def save(figure, name):
    for axes in figure.axes:
        axes.grid(alpha=0.25)
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
        axes.set_xlabel("unknowns")
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(PICTURES / name, dpi=110)


def convergence():
    """With loads alone, the error in the energy norm follows from the exact energy."""
    figure, rows = Figure((10, 4.2), layout="constrained"), []
    for axes, name in zip(figure.subplots(1, 2), ("thick pipe", "L-shape"), strict=True):
        problem = BY_NAME[name]
        for order in (1, 2, 3, 4):
            meshes = [{"size": 0.5, "refine": k, "order": order} for k in range(6 - order + (name == "L-shape"))]
            results = [femcli.solve(problem.case | {"mesh": mesh}) for mesh in meshes]
            unknowns, stated = [r.unknowns for r in results], [r.error["energy_norm"] for r in results]
            true = [abs(1 - result.energy / problem.exact["energy"]) ** 0.5 for result in results]
            (line,) = axes.loglog(unknowns, true, "o-", markersize=4, label=f"order {order}")
            axes.loglog(unknowns, stated, "x:", color=line.get_color())
            rows.append([name, order, f"{np.log2(true[-2] / true[-1]):.2f}", f"{stated[-1] / true[-1]:.2f}"])
        axes.set_title(f"{name}: error in the energy norm, true (o) and estimated (x)", loc="left", fontsize=10)
        axes.legend(frameon=False)
    save(figure, "convergence.png")
    publish(PAGE, "rates", table(["problem", "order", "rate in h", "estimate / true error"], rows))


def honesty():
    figure, rows, false_claims, spent = Figure((10, 4.6), layout="constrained"), [], 0, []
    left, right = figure.subplots(1, 2)
    for problem in PROBLEMS:
        tolerances = [tolerance for tolerance in TOLERANCES if tolerance >= 0.99 * problem.tightest]
        # Looser runs join in only to show how few unknowns could have met each tolerance.
        runs = {t: femcli.solve(problem.case | {"accuracy": {"tolerance": t}}) for t in [0.3, 0.1, *tolerances]}
        errors = {t: problem.true_error(result) for t, result in runs.items()}
        reached = [t for t in tolerances if runs[t].accuracy["reached"]]
        false_claims += sum(errors[t] > t for t in reached)
        ratios = [runs[t].unknowns / min(runs[s].unknowns for s in runs if errors[s] <= t or s == t) for t in reached]
        spent += ratios
        worst, last = max(errors[t] / t for t in reached), tolerances[-1]
        rows.append(
            [
                problem.name,
                f"{last:.0e}",
                f"{len(reached)} of {len(tolerances)}",
                f"{worst:.2f}",
                f"{runs[last].unknowns:,}",
                f"{max(ratios):.1f}",
            ]
        )
        right.loglog([runs[t].unknowns for t in reached], [max(errors[t] / t, 1e-5) for t in reached], ".", color="C0")
        if problem.name in ("L-shape", "Kirsch's hole", "from held to free", "hollow sphere", "boundary layer"):
            left.loglog(
                [runs[t].unknowns for t in reached],
                [errors[t] for t in reached],
                "o-",
                markersize=4,
                label=problem.name,
            )
    left.set_title("true relative error, at tolerances from 1e-2 to 1e-8", loc="left", fontsize=10)
    left.legend(frameon=False)
    right.set_title("true error over tolerance, every run; above 1 is false", loc="left", fontsize=10)
    right.axhline(1, color="C3")
    right.set_ylim(top=3)
    save(figure, "accuracy.png")
    heading = [
        "problem",
        "tightest tolerance",
        "reached",
        "worst true error / tolerance",
        "unknowns at the tightest",
        "most spent / needed",
    ]
    summary = f"{len(PROBLEMS)} problems, {len(spent)} claims, **{false_claims} false**. "
    summary += f"The unknowns spent over those needed have a median of {statistics.median(spent):.1f}"
    summary += f" and a maximum of {max(spent):.1f}."
    publish(PAGE, "honesty", f"{summary}\n\n{table(heading, rows)}")
    return false_claims


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    benchmarks()
    convergence()
    sys.exit(int(honesty() > 0))
