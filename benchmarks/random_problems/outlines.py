"""Random bodies of about unit size. Points are complex numbers."""

from dataclasses import dataclass

import numpy as np


def pair(z):
    return [float(np.real(z)), float(np.imag(z))]


@dataclass
class Edge:
    """The body lies on its left. `sweep` is the angle of an arc, or 0."""

    start: complex
    end: complex
    sweep: float = 0.0
    region: str = "rest"

    @property
    def centre(self):
        return (self.start + self.end) / 2 + 0.5j * (self.end - self.start) / np.tan(self.sweep / 2)

    def at(self, t, from_end=False):
        """Points and derivatives at the fractions t. Near the end that they count from, they keep all their digits."""
        origin, way = (self.end, -1) if from_end else (self.start, 1)
        if not self.sweep:
            return origin + way * t * (self.end - self.start), (self.end - self.start) * np.ones_like(t)
        step = (origin - self.centre) * np.expm1(1j * way * self.sweep * t)
        return origin + step, 1j * self.sweep * (origin - self.centre + step)

    def normal(self):
        """Formulas of the outward normal."""
        if not self.sweep:
            return [f"({value!r})" for value in pair(-1j * (self.end - self.start) / abs(self.end - self.start))]
        radius = float(np.sign(self.sweep) * abs(self.start - self.centre))
        return [f"(({axis} - ({value!r}))/({radius!r}))" for axis, value in zip("xy", pair(self.centre), strict=True)]

    def step(self):
        return {"arc": pair(self.end), "through": pair(self.at(0.5)[0])} if self.sweep else {"line": pair(self.end)}


def path(edges):
    return {"path": [{"start": pair(edges[0].start)}, *(edge.step() for edge in edges)]}


def joined(points, rng, curved=0.3):
    """Edges from each point to the next, some of them arcs."""
    sweeps = rng.uniform(0.1, 0.5, len(points)) * rng.choice([-1, 1], len(points)) * (rng.random(len(points)) < curved)
    return [Edge(a, b, sweep) for a, b, sweep in zip(points, points[1:], sweeps, strict=False)]


def rim(rng, first, last, curved=0.3):
    """Edges round the origin, from the angle `first` to `last`, between the radii 0.6 and 1.2."""
    count = int(np.ceil((last - first) / rng.uniform(0.7, 1.2)))
    angles = np.linspace(first, last, count + 1)
    angles[1:-1] += rng.uniform(-0.25, 0.25, count - 1) * (last - first) / count
    return joined(rng.uniform(0.6, 1.2, count + 1) * np.exp(1j * angles), rng, curved)


def star(rng, centre=0):
    first = rng.uniform(0, 2 * np.pi)
    edges = rim(rng, first, first + 2 * np.pi)
    edges[-1].end = edges[0].start
    return [Edge(edge.start + centre, edge.end + centre, edge.sweep) for edge in edges]


def wedge(rng, first, last):
    """Its tip is the origin, where the first edge begins and the last one ends."""
    edges = rim(rng, first, last)
    return [Edge(0j, edges[0].start), *edges, Edge(edges[-1].end, 0j)]


def half_star(rng):
    """In x >= 0. Its last edge lies on the axis."""
    edges = rim(rng, -np.pi / 2, np.pi / 2)
    edges[0].start, edges[-1].end = 1j * edges[0].start.imag, 1j * edges[-1].end.imag
    return [*edges, Edge(edges[-1].end, edges[0].start)]


def outside(rng, edges, nearest):
    """A point beyond the corner that is furthest from the middle, and the direction from it to the body."""
    corners = np.array([edge.start for edge in edges])
    away = corners[abs(corners - corners.mean()).argmax()] - corners.mean()
    distance = 10 ** rng.uniform(np.log10(nearest), 0)
    return corners.mean() + away * (1 + distance / abs(away)), distance, np.angle(-away)


def typed_grid(rng):
    """The unit square as shaken triangles and quadrilaterals."""
    count = int(rng.integers(1, 4))
    nodes = np.stack(np.meshgrid(*[np.linspace(0, 1, count + 1)] * 2), axis=-1)
    nodes[1:-1, 1:-1] += rng.uniform(-0.2, 0.2, (count - 1, count - 1, 2)) / count
    elements = []
    for a in (j * (count + 1) + i + 1 for j in range(count) for i in range(count)):
        b, c, d = a + 1, a + count + 2, a + count + 1
        elements += [[a, b, c, d]] if rng.random() < 0.5 else [[a, b, c], [c, d, a]]
    return {"nodes": nodes.reshape(-1, 2).tolist(), "elements": elements}
