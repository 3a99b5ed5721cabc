"""Problems with closed forms or converged values, and the true error of a result."""

from dataclasses import dataclass
from itertools import pairwise
from math import atan, cos, cosh, exp, log, pi, sin, sqrt, tanh
from pathlib import Path

import numpy as np
import yaml
from random_problems.heat_families import STEFAN_BOLTZMANN, Cooling
from scipy.integrate import quad
from scipy.optimize import brentq

CASES = Path(__file__).parent.parent / "cases"


@dataclass
class Problem:
    name: str
    case: dict
    exact: dict  # by path in the JSON, such as probes.A.u
    tightest: float = 1e-8  # the tolerance that the reference's digits can judge, or that the order can afford

    def errors(self, result):
        """For each known answer: the true absolute error, the error that femcli states, and the answer's norm."""
        found = {}
        for path, exact in self.exact.items():
            keys, value = path.split("."), result
            for key in keys:
                value = value[int(key)] if isinstance(value, list) else value[key]
            weights = np.ones(np.size(exact))
            if isinstance(value, dict):
                value, weights = list(value.values()), np.sqrt([1, 1, 1, 2])
            if keys[0] == "probes":
                stated = result["probes"][keys[1]]["error"][keys[2]]
            elif keys[0] == "cracks":
                stated = result["cracks"][keys[1]][int(keys[2])]["error"]
            elif keys[0] == "modes":
                stated = result["modes"][int(keys[1])]["error"]
            else:
                errors = result["accuracy"]["errors"]
                stated = errors["energy"] if keys[0] == "energy" else errors["reactions"][keys[1]]
            found[path] = np.linalg.norm(weights * np.subtract(value, exact)), stated, np.linalg.norm(weights * exact)
        return found

    def true_error(self, result):
        return max(error / norm for error, _, norm in self.errors(result).values())


def example(name, **changes):
    case = yaml.safe_load((CASES / f"{name}.yaml").read_text("utf-8"))
    return {key: value for key, value in case.items() if key not in ("mesh", "accuracy")} | changes


def scalar(geometry, boundaries, probes=None, source=None, **more):
    case = {"problem": "scalar", "geometry": geometry, "material": {"k": 1}, "boundaries": boundaries}
    case |= {"probes": probes or {}} | ({"loads": {"source": source}} if source else {}) | more
    return {key: value for key, value in case.items() if value is not None}


def elastic(problem, geometry, boundaries, probes, nu=0.3, **more):
    material = {"E": 1, "nu": nu} | more.pop("material", {})
    case = {"problem": problem, "geometry": geometry, "material": material, "boundaries": boundaries}
    return case | {"probes": probes} | more


def held(value, edge="all"):
    return {"edge": edge, "ibc": "prescribed", "value": value}


def disc(radius):
    return {"circle": {"center": [0, 0], "radius": radius}}


def quarter_ring(a, b):
    centre = {"center": [0, 0]}
    steps = [{"line": [b, 0]}, {"arc": [0, b], **centre}, {"line": [0, a]}, {"arc": [a, 0], **centre}]
    return {"path": [{"start": [a, 0]}, *steps]}


def harmonic(name, z, function, derivative):
    """The answers at z for u = Re f(z)."""
    return {f"probes.{name}.u": function(z).real, f"probes.{name}.flux": [-derivative(z).real, derivative(z).imag]}


def radial(name, x, y, u, along, hoop, zz):
    """The answers at (x, y) for a radial displacement and its principal stresses."""
    c, s = np.array([x, y]) / np.hypot(x, y)
    stress = [along * c * c + hoop * s * s, along * s * s + hoop * c * c, zz, (along - hoop) * c * s]
    return {f"probes.{name}.u": [u * c, u * s], f"probes.{name}.stress": stress}


def integral(function, *bounds):
    return sum(quad(function, a, b, epsabs=0, epsrel=1e-13)[0] for a, b in pairwise(bounds))


SQUARE = {"rectangle": [[0, 0], [1, 1]]}
UPPER_HALF = {"polygon": [[-1, 0], [0, 0], [1, 0], [1, 1], [-1, 1]]}
L_SHAPE = {"polygon": [[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]]}
ROLLERS = {"edge": [1, 3], "ibc": "roller"}


def cracks_and_modes():
    """The values are NGSolve's, but for the drum's, which are Trefethen and Betcke's."""
    strip = {"rectangle": [[0, -3], [1, 3]], "cracks": {"a": [[0, 0], [0.5, 0]]}}
    pulled = [{"edge": ["top", "bottom"], "ibc": "pressure", "value": -1}]
    case = elastic("plane_strain", strip, pulled, {}, free_body="balanced")
    yield Problem("edge crack", case, {"cracks.a.0.K1": 3.5400846673}, 1e-6)
    plate = {"rectangle": [[0, 0], [7, 16]], "cracks": {"a": [[0, 8], [3.5, 8]]}}
    sheared = [{"edge": "bottom", "ibc": "fixed"}, {"edge": "top", "ibc": "traction", "value": [1, 0]}]
    yield Problem(
        "sheared edge crack", elastic("plane_strain", plate, sheared, {}, 0.25), {"cracks.a.0.K1": 34.0425}, 1e-4
    )

    def frequencies(values):
        return {f"modes.{k}.frequency": value for k, value in enumerate(values)}

    yield Problem("NAFEMS FV32", example("nafems_fv32"), frequencies([44.61702, 130.0094, 162.6887, 245.9858]), 1e-5)
    cylinder = {"rectangle": [[1.8, 0], [2.2, 10]]}
    case = elastic("axisymmetric", cylinder, [], {}, material={"E": 200e9, "density": 8000}, modes=5)
    yield Problem("NAFEMS FV41", case, frequencies([243.495534, 377.385062, 394.211866, 397.836257, 405.322264]), 1e-7)
    drum = np.sqrt([9.6397238440219, 15.197251926, 2 * pi**2]) / (2 * pi)
    yield Problem("L-shaped drum", scalar(L_SHAPE, [held(0)], modes=3), frequencies(drum))


def heat_in_time():
    """A root of a quartic, and series. The column's value is NGSolve's."""
    end = brentq(lambda t: 556 * (1000 - t) - 0.98 * STEFAN_BOLTZMANN * (t**4 - 300**4), 300, 1000, xtol=1e-12)
    yield Problem("NAFEMS T2", example("nafems_t2"), {"probes.end.u": end})
    yield Problem("NAFEMS T3", example("nafems_t3"), {"probes.p.u": 36.603115959}, 1e-6)
    slab, square = Cooling(1.0), {"rectangle": [[-1, -1], [1, 1]]}
    case = scalar(
        square, [{"edge": "all", "ibc": "convection", "h": 1, "value": 0}], {"centre": [0, 0], "side": [1, 0]}
    )
    case |= {
        "material": {"k": 1, "density": 1, "specific_heat": 1},
        "time": {"end": 1, "initial": 1, "report": [0.1, 0.5]},
    }
    middle, face = (slab.at(s, 1.0)[0] for s in (0, 1))
    yield Problem("cooling square", case, {"probes.centre.u": middle**2, "probes.side.u": middle * face}, 1e-6)
    shaft = example("quenched_shaft", time={"end": 5, "initial": 250})
    skin, _, half_mean = Cooling(1.5, is_round=True).at(1, 5 * 40 / (7850 * 500 * 0.03**2))
    hoop = 210e9 * 12e-6 / 0.7 * 210 * (2 * half_mean - skin)
    yield Problem("quenched shaft", shaft, {"probes.skin.stress.zz": hoop}, 1e-5)
    column = example("column_in_a_fire", time={"end": 10800, "initial": 0})
    yield Problem("column in a fire", column, {"probes.centre.u": 560.78}, 1e-2)


def smooth_scalar():
    z, sides = 0.3 + 0.6j, [held("exp(x)*cos(y)", ["left", "bottom", "right", "top"])]
    exact = harmonic("P", z, np.exp, np.exp) | {"energy": (exp(2) - 1) / 4}
    exact |= {"reactions.left": -sin(1), "reactions.top": -(exp(1) - 1) * sin(1)}
    case = scalar(SQUARE, sides, {"P": [0.3, 0.6]})
    yield Problem("harmonic, four held edges", case, exact)
    yield Problem("the same at order 1", case | {"mesh": {"order": 1}}, exact, 1e-3)
    yield Problem("the same at order 2", case | {"mesh": {"order": 2}}, exact, 1e-5)
    nodes = [[0, 0], [0.6, 0], [1, 0], [0, 0.4], [0.45, 0.55], [1, 0.5], [0, 1], [0.5, 1], [1, 1]]
    quads = {"nodes": nodes, "elements": [[1, 2, 5, 4], [2, 3, 6, 5], [4, 5, 8, 7], [5, 6, 9, 8]]}
    case = scalar(None, [held("exp(x)*cos(y)")], {"P": [0.3, 0.6]}, mesh=quads)
    yield Problem("a mesh of quadrilaterals", case, {k: v for k, v in exact.items() if "reactions" not in k})

    odd = range(1, 2000, 2)
    torsion = (1 - 192 / pi**5 * sum(tanh(n * pi / 2) / n**5 for n in odd)) / 3
    shear = 1 - 8 / pi**2 * sum(1 / (n * n * cosh(n * pi / 2)) for n in odd[:30])
    case = scalar(SQUARE, [held(0)], {"P": [1, 0.5]}, 2)
    yield Problem("torsion of a square", case, {"energy": torsion / 2, "probes.P.flux": [shear, 0]})

    arcs = [{"arc": end, "center": [0, 0], "radii": [2, 1]} for end in ([0, 1], [-2, 0], [0, -1], [2, 0])]
    case = scalar({"path": [{"start": [2, 0]}, *arcs]}, [held(0)], {"P": [1.2, 0.8], "Q": [0.5, 0.2]}, 2)
    exact = {"energy": 0.8 * pi, "reactions.all": -4 * pi, "probes.P.flux": [0.48, 1.28], "probes.Q.u": 0.718}
    yield Problem("torsion of an ellipse", case, exact)

    k, u = [[5, 2], [2, 1]], "sin(2*x + y)"
    case = scalar(SQUARE, [held(u)], {"P": [0.2, 0.7]}, f"29*{u}", material={"k": k})
    exact = {"probes.P.u": sin(1.1), "probes.P.flux": [-12 * cos(1.1), -5 * cos(1.1)]}
    yield Problem("anisotropic conduction", case, exact)

    case = scalar(SQUARE, [held("exp(-20*x)*cos(20*y)")], {"P": [0.05, 0.3]})
    exact = harmonic("P", 0.05 + 0.3j, lambda z: np.exp(-20 * z), lambda z: -20 * np.exp(-20 * z))
    yield Problem("boundary layer", case, exact | {"energy": 5 * (1 - exp(-40))})

    r2 = "((x - 0.37)^2 + (y - 0.58)^2) / 0.01^2"
    case = scalar(SQUARE, [held(0)], {"P": [0.38, 0.58]}, f"4e4 * (1 - {r2}) * exp(-{r2})")
    exact = {"energy": pi / 2, "probes.P.u": exp(-1), "probes.P.flux": [200 * exp(-1), 0]}
    yield Problem("a source 1% wide", case, exact)


def materials():
    flow = 100 / (log(1.2) / 10 + log(2 / 1.2) / 0.1 + 1 / (5 * 2)) * 2 * pi
    geometry = disc(2) | {"holes": {"bore": disc(1)}, "regions": {"steel": disc(1.2)}}
    boundaries = [held(100, "bore"), {"edge": 1, "ibc": "convection", "h": 5, "value": 0}]
    layers = {"material": None, "materials": {"steel": {"k": 10}, "rest": {"k": 0.1}}}
    exact = {"reactions.bore": flow, "reactions.1": -flow, "probes.P.u": flow / (20 * pi)}
    yield Problem("lagged pipe", scalar(geometry, boundaries, {"P": [1.2, 1.6]}, **layers), exact)

    geometry, outside = {"rectangle": [[-3, -2], [3, 2]], "regions": {"steel": disc(1)}}, 99 / 101
    case = scalar(geometry, [held("x - 99/101 * x / (x^2 + y^2)")], {"P": [1.1, 0.3], "Q": [0.3, 0.2]}, **layers)
    exact = harmonic("P", 1.1 + 0.3j, lambda z: z - outside / z, lambda z: 0.1 * (1 + outside / z**2))
    yield Problem("round inclusion, 100 to 1", case, exact | {"probes.Q.flux": [-20 / 101, 0]})

    power = 4 / pi * atan(1 / 5)
    value = f"hypot(x, y)^{power} * where(x > 0, cos({power}*(atan2(y, x) - pi/4)), 5*sin({power}*atan2(x + y, y - x)))"
    geometry = {"polygon": [[0, 0], [1, 1], [-1, 1]], "regions": {"hard": SQUARE}}
    layers = {"material": None, "materials": {"hard": {"k": 25}, "rest": {"k": 1}}}
    case = scalar(geometry, [held(0, 3), held(value, 2)], {"P": [0.1, 0.3]}, **layers)
    turn = np.exp(-1j * power * pi / 4)
    exact = harmonic("P", 0.1 + 0.3j, lambda z: turn * z**power, lambda z: 25 * turn * power * z ** (power - 1))
    yield Problem("checkerboard corner, r^0.25", case, exact, 1e-5)

    half = {"path": [{"start": [0, -1]}, {"arc": [0, 1], "through": [1, 0]}]}
    case = scalar(half, [{"edge": 1, "ibc": 7, "h": 2, "value": 0}], {"P": [0, 0.5]}, 6, problem="axisymmetric_heat")
    exact = {"energy": 8 * pi / 5, "reactions.1": -8 * pi, "probes.P.u": 1.75, "probes.P.flux": [0, 1]}
    yield Problem("heated sphere", case, exact)


def singular_scalar():
    case = scalar(L_SHAPE, [held(0)], None, 1)
    yield Problem("L-shape", case, {"energy": 0.214075802687 / 2})
    yield Problem("L-shape at order 3", case | {"mesh": {"order": 3}}, {"energy": 0.214075802687 / 2}, 1e-7)

    case = scalar(L_SHAPE, [held("hypot(x, y)^(2/3) * cos(2/3 * atan2(x + y, y - x))")], {"P": [-0.01, 0.02]})
    exact = harmonic("P", -0.01 + 0.02j, lambda z: -1j * z ** (2 / 3), lambda z: -2j / 3 * z ** (-1 / 3))
    yield Problem(
        "probe beside an inner corner", case, exact | {"energy": integral(lambda t: cos(t) ** (-4 / 3), 0, pi / 4)}
    )

    case = scalar(UPPER_HALF, [held(0, 2), held("sqrt((hypot(x, y) - x) / 2)", [3, 4, 5])], {"P": [-0.2, 0.1]})
    exact = harmonic("P", -0.2 + 0.1j, lambda z: -1j * z**0.5, lambda z: -0.5j * z**-0.5)
    yield Problem("from held to free", case, exact | {"energy": log(1 + sqrt(2)) / 2, "reactions.2": -1})

    case = scalar(disc(1), [held(0), {"at": [0, 0], "ibc": "flux", "value": 2 * pi}], {"P": [0.3, 0.1]})
    yield Problem("point source", case, harmonic("P", 0.3 + 0.1j, lambda z: -np.log(z), lambda z: -1 / z))

    boundaries = [held(0, "bottom"), held("pi/2", "left"), held("atan2(y, x)", ["right", "top"])]
    exact = harmonic("P", 0.2 + 0.1j, lambda z: -1j * np.log(z), lambda z: -1j / z) | {"reactions.top": log(2) / 2}
    yield Problem("two temperatures meet", scalar(SQUARE, boundaries, {"P": [0.2, 0.1]}), exact)

    boundaries = [held(100, "bottom"), {"edge": ["right", "top"], "ibc": 7, "h": 750, "value": 0, "name": "air"}]
    case = scalar({"rectangle": [[0, 0], [0.6, 1]]}, boundaries, {"E": [0.6, 0.2]}, material={"k": 52})
    yield Problem("NAFEMS T4", case, {"probes.E.u": 18.2537565})
    yield Problem("ISO 10211 roof", example("iso_10211_roof"), {"reactions.inside": 9.49145}, 1e-4)


def lame(name, nu, outer_roller=False):
    """A ring from 1 to 2 under unit pressure, with u = a r + b / r."""
    bulk, shear = 1 / ((1 + nu) * (1 - 2 * nu)), 1 / (1 + nu)
    a, b = np.linalg.solve([[bulk, -shear], [2, 0.5] if outer_roller else [bulk, -shear / 4]], [-1, 0])
    boundaries = [{"edge": [1, 2, 3] if outer_roller else [1, 3], "ibc": "roller"}, {"edge": 4, "ibc": 6, "value": 1}]
    exact = radial("P", 0.6, 0.8, a + b, -1, bulk * a + shear * b, 2 * nu * bulk * a) | {"energy": (a + b) * pi / 4}
    exact |= {} if outer_roller else {"reactions.1": [0, -1]}
    case = elastic("plane_strain", quarter_ring(1, 2), boundaries, {"P": [0.6, 0.8]}, nu)
    return Problem(name, case, exact, 1e-8 if nu < 0.49 else 1e-6)


def elasticity():
    yield lame("thick pipe", 0.3)
    yield lame("thick pipe, nu = 0.4999", 0.4999)
    yield lame("ring in a sleeve", 0.25, outer_roller=True)
    pipe = lame("thick pipe at order 2", 0.3)
    yield Problem(pipe.name, pipe.case | {"mesh": {"order": 2}}, pipe.exact, 1e-5)

    names = {"q": "1 / (x^2 + y^2)", "t": "atan2(y, x)"}
    names |= {"xx": "1 - q*(1.5*cos(2*t) + cos(4*t)) + 1.5*q^2*cos(4*t)"}
    names |= {"yy": "-q*(0.5*cos(2*t) - cos(4*t)) - 1.5*q^2*cos(4*t)"}
    names |= {"xy": "-q*(0.5*sin(2*t) + sin(4*t)) + 1.5*q^2*sin(4*t)"}
    loads = [{"edge": edge, "ibc": 4, "value": pair} for edge, pair in (("right", ["xx", "xy"]), ("top", ["xy", "yy"]))]
    geometry = {"rectangle": [[0, 0], [8, 5]], "holes": {"hole": disc(1)}}
    case = elastic("plane_stress", geometry, [{"edge": [1, 2], "ibc": 5}, *loads], {"P": [0, 1]}, parameters=names)
    yield Problem("Kirsch's hole", case, {"probes.P.stress": [3, 0, 0, 0], "probes.P.u": [0, -1]})

    u = (0.4 + 1.3 * 4) / 7
    boundaries = [{"edge": 1, "ibc": 5}, {"edge": 4, "ibc": 6, "value": 1}]
    case = elastic("axisymmetric", quarter_ring(1, 2), boundaries, {"P": [0.6, 0.8], "pole": [0, 1]})
    exact = radial("P", 0.6, 0.8, u, -1, 5 / 7, 5 / 7) | radial("pole", 0, 1, u, -1, 5 / 7, 5 / 7)
    yield Problem("hollow sphere", case, exact | {"energy": pi * u})

    quadrant = {"path": [{"start": [0, 0]}, {"line": [1, 0]}, {"arc": [0, 1], "center": [0, 0]}]}
    case = elastic("plane_stress", quadrant, [ROLLERS], {"P": [0.6, 0.8]}, loads={"body_force": ["x", "y"]})
    yield Problem("spinning disc", case, radial("P", 0.6, 0.8, 0.175, 0, 0.175, 0) | {"reactions.1": [0, -1 / 3]})

    heating = {"loads": {"temperature": "(x^2 + y^2)^2"}, "material": {"alpha": 1}}
    case = elastic("plane_stress", quadrant, [ROLLERS], {"P": [0.3, 0.4]}, **heating)
    exact = radial("P", 0.3, 0.4, (1.3 / 32 + 0.35) / 6, 15 / 96, 11 / 96, 0)
    yield Problem("unevenly heated disc", case, exact | {"energy": pi / 90})

    names = {"r": "sqrt(hypot(x, y))", "t": "atan2(abs(y), x)"}
    opening = held(["r*cos(t/2)*(1.8 - cos(t))", "r*sin(t/2)*(1.8 - cos(t))"], [3, 4, 5])
    case = elastic("plane_strain", UPPER_HALF, [{"edge": 2, "ibc": 5}, opening], {"P": [0.04, 0]}, parameters=names)
    exact = {
        "probes.P.u": [0.16, 0],
        "probes.P.stress": np.array([1, 1, 0.6, 0]) * 5 / 1.3,
        "reactions.2": [0, -2 / 1.3],
    }
    yield Problem("crack", case, exact, 1e-5)

    yield Problem("NAFEMS LE1", example("nafems_le1"), {"probes.D.stress.yy": 92.658180e6})
    yield Problem("Cook's membrane", example("cook"), {"probes.middle.u.1": 23.9677412})
    yield Problem("NAFEMS LE11", example("nafems_le11"), {"probes.A.stress.yy": -105.669e6}, 1e-4)


def bars():
    ends = [held(0, "left"), {"edge": "right", "ibc": "force", "value": 1}]
    case = {"problem": "bar", "geometry": {"interval": [0, 1]}, "material": {"E": 1, "area": "0.02 + x"}}
    exact = {"energy": log(51) / 2, "probes.P.u": log(6), "probes.P.stress": 1 / 0.12}
    yield Problem("tapered bar", case | {"boundaries": ends, "probes": {"P": 0.1}}, exact)

    rough = {"material": {"E": 1, "area": 1}, "loads": {"source": "1 / sqrt(x)"}, "boundaries": ends}
    yield Problem("infinite load on a bar", case | rough, {"energy": 1.5, "reactions.left": -3}, 1e-5)

    # On four cells, the load is orthogonal to the lowest orders' functions, and the probe is superconvergent.
    case = case | {"material": {"E": 1, "area": 1}, "loads": {"source": "(16*pi)^2 * cos(16*pi*x)"}}
    exact = {"energy": (16 * pi) ** 2 / 4, "probes.P.u": -2, "probes.Q.stress": -16 * pi}
    probes = {"P": 1 / 16, "Q": 1 / 32}
    yield Problem("wavy load on a bar", case | {"boundaries": [held(0)], "probes": probes}, exact)


PROBLEMS = [
    *smooth_scalar(),
    *materials(),
    *singular_scalar(),
    *elasticity(),
    *bars(),
    *cracks_and_modes(),
    *heat_in_time(),
]
