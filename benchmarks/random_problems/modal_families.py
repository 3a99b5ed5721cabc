"""Random bodies whose natural frequencies are known exactly. Many have repeated ones."""

from itertools import product

import numpy as np
from scipy.optimize import brentq
from scipy.special import jv, jvp

from random_problems.algebra import number
from random_problems.outlines import pair
from random_problems.posing import Problem

_MANY = 40  # roots or waves in each direction, which is more than any problem asks for


def modes(rng):
    kinds = (_membrane, _sector, _elastic_block, _cylinder, _stepped_bar)
    case, eigenvalues = kinds[rng.integers(len(kinds))](rng)
    eigenvalues = np.sort(eigenvalues)
    count = int(rng.choice([1, 3, 6, 10, rng.integers(1, 25)]))
    rigid = int((eigenvalues < 1e-12).sum())
    return Problem(case | {"modes": count}, eigenvalues=eigenvalues[rigid : rigid + count], rigid_modes=rigid)


def roots(function, highest, lowest=1e-6):
    grid = np.linspace(lowest, highest, 20_000)
    signs = np.sign(function(grid))
    changes = np.flatnonzero(signs[1:] * signs[:-1] < 0)
    return np.array([brentq(function, *grid[k : k + 2], xtol=1e-300, rtol=1e-15) for k in changes])


def _turned_rectangle(rng, width, height):
    """Its edges 1 and 3 run along the width. It may lie far from the origin."""
    angle, start = rng.uniform(0, np.pi) * (rng.random() < 0.7), rng.choice([0, 100]) * (1 + 1j)
    corners = start + np.exp(1j * angle) * np.array([0, width, width + 1j * height, 1j * height])
    return {"polygon": [pair(z) for z in corners]}, angle


def _waves_between(films, size):
    """The wave numbers of −u″ = k² u with u′ = ±h u at its ends; an infinite h holds the end."""
    if not any(films):
        return np.pi * np.arange(_MANY) / size

    def gap(k, n):
        return k * size - np.arctan2(films, k).sum() - n * np.pi

    return np.array([brentq(gap, 1e-9, (n + 2) * np.pi / size, (n,), 1e-300, 1e-15) for n in range(_MANY)])


def _membrane(rng):
    """Each edge is held, free or on a spring. The material may be stiffer along the width."""
    width, ratio, density = (
        rng.choice([1, 2, 10 ** rng.uniform(0, 1.5)]),
        rng.choice([1, 1, 7]),
        10 ** rng.uniform(-3, 3),
    )
    geometry, angle = _turned_rectangle(rng, width, 1)
    films = [float(rng.choice([0, np.inf, np.inf, 10 ** rng.uniform(-2, 4)])) for _ in range(4)]
    boundaries = [
        {"edge": k, "ibc": 1} if h == np.inf else {"edge": k, "ibc": 7, "h": h, "value": 0}
        for k, h in enumerate(films, 1)
        if h
    ]
    material = {"k": [[float(ratio), 0], [0, 1]], "angle": np.degrees(angle), "density": density}
    along, across = _waves_between([h / ratio for h in films[1::2]], width), _waves_between(films[::2], 1)
    case = {"problem": "scalar", "geometry": geometry, "material": material, "boundaries": boundaries}
    return case, np.add.outer(ratio * along**2, across**2).ravel() / density


def _sector(rng):
    """Of a drum, with any angle. A whole one has its modes in pairs, or a slit."""
    angle = np.pi * rng.choice([2, 2, 1, *rng.uniform(0.3, 1.95, 4)])
    is_whole = angle == 2 * np.pi and rng.random() < 0.5
    first, last, rim = rng.random(3) < 0.6
    if angle == 2 * np.pi:
        last = first
        geometry = {"circle": {"center": [0, 0], "radius": 1}} | (
            {} if is_whole else {"cracks": {"a": [[2, 0], [0, 0]]}}
        )
        held = [1] * int(rim) + ["a"] * int(first and not is_whole)
    else:
        arc = {"arc": pair(np.exp(1j * angle)), "through": pair(np.exp(0.5j * angle))}
        geometry = {"path": [{"start": [0, 0]}, {"line": [1, 0]}, arc]}
        held = [k for k, is_held in enumerate((first, rim, last), 1) if is_held]
    orders = (np.arange(_MANY) + (int(first) + int(last)) / 2) * np.pi / angle
    orders = np.repeat(np.arange(_MANY // 2), 2)[1:] if is_whole else orders
    bessel = jv if rim else jvp
    waves = [roots(lambda k, n=n: bessel(n, k), 60, max(0.9 * n, 0.01)) for n in orders[orders < 60]]
    case = {"problem": "scalar", "geometry": geometry, "material": {"k": 1}}
    case["boundaries"] = [{"edge": held, "ibc": 1}] * bool(held)
    return case, np.concatenate([*waves, [0] * (not held)]) ** 2


def _solid(rng, problem):
    """A material with a shear modulus and a density of 1, and the square of the speed of its pressure waves."""
    nu = rng.choice([0, 0.3, rng.uniform(-0.3, 0.45), 0.49])
    speed = 2 / (1 - nu) if problem == "plane_stress" else 2 * (1 - nu) / (1 - 2 * nu)
    return {"problem": problem, "material": {"E": 2 * (1 + nu), "nu": nu, "density": 1}}, speed


def _with_rollers(speed, along, across):
    """Pressure and shear waves each fit a box with rollers. A shear wave must vary both ways."""
    pressure = [speed * (a**2 + b**2) for a, b in product([0, *along], [0, *across]) if a or b]
    return pressure + [a**2 + b**2 for a, b in product(along, across)]


def _elastic_block(rng):
    width = rng.choice([1, 10 ** rng.uniform(0, 1.3)])
    case, speed = _solid(rng, str(rng.choice(["plane_stress", "plane_strain"])))
    case |= {"geometry": _turned_rectangle(rng, width, 1)[0], "boundaries": [{"edge": "all", "ibc": "roller"}]}
    waves = np.pi * np.arange(1, _MANY)
    return case, _with_rollers(speed, waves / width, waves)


def _cylinder(rng):
    height = 10 ** rng.uniform(-0.7, 1)
    case, speed = _solid(rng, "axisymmetric")
    case |= {"geometry": {"rectangle": [[0, 0], [1, height]]}, "boundaries": [{"edge": "all", "ibc": "roller"}]}
    return case, _with_rollers(speed, roots(lambda k: jv(1, k), 130, 1), np.pi * np.arange(1, _MANY) / height)


def _stepped_bar(rng):
    """Held or free on the left, and on a spring on the right. Its density steps in a formula or between regions."""
    step, (modulus, density, spring) = rng.uniform(0.1, 0.9), 10 ** rng.uniform(-2, 2, 3)
    is_held = rng.random() < 0.5

    def unbalanced(omega):
        u, force = (np.sin, np.cos) if is_held else (np.cos, lambda phase: -np.sin(phase))
        u, force = u(omega * step), omega * force(omega * step)
        phase, impedance = omega * (1 - step) * np.sqrt(density / modulus), omega * np.sqrt(density * modulus)
        at_end = u * np.cos(phase) + force / impedance * np.sin(phase)
        return force * np.cos(phase) - u * impedance * np.sin(phase) + spring * at_end

    case = {"problem": "bar", "geometry": {"interval": [0, 1]}}
    case["boundaries"] = [{"edge": "right", "ibc": 7, "h": spring}] + [{"edge": "left", "ibc": 1}] * is_held
    if rng.random() < 0.5:
        stepped = {"E": modulus, "density": density}
        case["material"] = {key: f"where(x > {number(step)}, {number(own)}, 1)" for key, own in stepped.items()}
        case["material"]["area"] = 1
    else:
        case["geometry"]["regions"] = {"end": {"interval": [step, 1]}}
        case["materials"] = {
            "rest": {"E": 1, "area": 1, "density": 1},
            "end": {"E": modulus, "area": 1, "density": density},
        }
    return case, roots(unbalanced, 30 * np.pi / (step + (1 - step) * np.sqrt(density / modulus))) ** 2
