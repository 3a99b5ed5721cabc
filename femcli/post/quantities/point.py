"""u, and the stress or flux, at a point probe."""

import math

import numpy as np

from femcli.arrays import Array
from femcli.fem import kernels
from femcli.fem.space import Batch
from femcli.formulas.sites import Sites
from femcli.model.conditions import Support
from femcli.model.problem import Probe
from femcli.post.quantities.base import Derivative, Needs, Quantity, Scales, StrainReading
from femcli.post.solution import Solution

ON_SIDE = 1e-9  # of a cell: a point this near to a side, or to an end of a line, lies on it


class PointValue(Quantity):
    def __init__(self, probe: Probe) -> None:
        self.probe = probe
        self.path = ("probes", probe.name, "u")
        self.title = f"u at '{probe.name}'"
        self.needs = Needs(finite_u=True, point=probe)

    def value(self, solution: Solution) -> Array:
        return solution.at(self.probe).u

    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        """A point force."""
        point = solution.at(self.probe)
        load = np.zeros(solution.discretisation.shape)
        load[point.nodes] = np.outer(point.N, direction)
        return Derivative(load)

    def scale(self, solution: Solution, scales: Scales) -> float:
        return scales.u

    def rounding(self, solution: Solution, scales: Scales) -> float:
        return solution.at(self.probe).u_rounding

    def change_for(self, solution: Solution, in_u: float, in_strain: float) -> float:
        return 0.0 if solution.discretisation.mesh.dim == 1 and is_at_end(solution, self.probe) else in_u

    def known_error(self, solution: Solution) -> float:
        """On a held side, u interpolates the prescribed value, and two orders may happen to miss it alike."""
        discretisation = solution.discretisation
        point = solution.at(self.probe)
        mesh = discretisation.mesh
        rows = discretisation.constraints.rows
        hats = discretisation.space.basis_of(point.cell).shape.hats(point.xi)
        if mesh.dim == 1 or hats.max() >= 1 - ON_SIDE:  # a vertex has its exact value
            return 0.0
        errors = [0.0]
        for opposite in np.flatnonzero(abs(hats) < ON_SIDE):
            face = np.array([3 * point.cell + (opposite + 1) % 3])
            fraction = np.array([hats[(opposite + 2) % 3]])
            for number in np.unique(rows.restraint[rows.face == face]):
                support = discretisation.model.restraints[number]
                if not isinstance(support, Support):
                    continue
                axes = support.axes.at(discretisation.domain.body.smooth_normals(mesh, face, fraction)[0, 0])
                for axis, value in zip(axes, solution.equations.loads.values[support], strict=True):
                    if value:
                        errors.append(abs(axis @ point.u - value(Sites(point.x[:, None]))[0]))
        return float(max(errors))


class PointStress(Quantity):
    """The element's own stress or flux, which the physics calls by this `name`."""

    def __init__(self, probe: Probe, name: str) -> None:
        self.probe = probe
        self.name = name
        self.path = ("probes", probe.name, name)
        self.title = f"the {name} at '{probe.name}'"
        self.needs = Needs(point=probe, stress=True)

    def strain_reading(self, solution: Solution) -> StrainReading:
        point = solution.at(self.probe)
        return StrainReading(point.strain, point.response, point.unstrained)

    def value(self, solution: Solution) -> Array:
        return self.strain_reading(solution).value

    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        point = solution.at(self.probe)
        return self._with_nodal_weights(solution, np.tensordot(point.response @ direction, point.B, 1), direction)

    def _with_nodal_weights(self, solution: Solution, weights: Array, direction: Array) -> Derivative:
        """From those (a, m) on the nodes of its element."""
        point = solution.at(self.probe)
        load = np.zeros_like(solution.state)
        load[point.nodes, : weights.shape[1]] = weights
        if solution.equations.rise is not None:
            law = solution.discretisation.domain.laws[solution.discretisation.subdomain_of[point.cell]]
            expansion = law.expansion(solution.sites_at(self.probe))[:, 0]
            load[point.nodes, -1] = -point.N * (expansion @ point.response @ direction)
        return Derivative(load)

    def scale(self, solution: Solution, scales: Scales) -> float:
        point = solution.at(self.probe)
        energies = solution.energies
        strain = scales.strain_in(energies.stiffness[point.cell] / energies.volume[point.cell])
        return strain * math.hypot(*point.response[-1])

    def rounding(self, solution: Solution, scales: Scales) -> float:
        return solution.at(self.probe).stress_rounding

    def change_for(self, solution: Solution, in_u: float, in_strain: float) -> float:
        return in_strain * float(np.linalg.norm(solution.at(self.probe).response))

    def at_rough_point(self, solution: Solution) -> Quantity:
        if solution.discretisation.mesh.dim == 1 and (by_balance := EndStress(self.probe, self.name)).applies(solution):
            return by_balance
        return self


class EndStress(PointStress):
    """The same at a vertex in 1D, from the balance of the element that ends there.

    A rough load makes the element's own strain converge slowly at that very point, but not the force on its end.
    """

    def __init__(self, probe: Probe, name: str) -> None:
        super().__init__(probe, name)
        self.needs = Needs(point=probe, stress=True, by_balance=True)

    def applies(self, solution: Solution) -> bool:
        return is_at_end(solution, self.probe) and self._rigidity(solution) > 0

    def strain_reading(self, solution: Solution) -> StrainReading:
        equations = solution.equations
        batch = self._element(solution)
        (forces,) = equations.element_forces(batch, solution.u) - equations.element_loads(batch)
        law = solution.discretisation.law(batch)
        (free,) = equations.loads_in(batch).free_strain(law, solution.sites_at(self.probe))
        return super().strain_reading(solution)._replace(strain=self._weights(solution) @ forces + free)

    def derivative(self, solution: Solution, direction: Array) -> Derivative:
        point = solution.at(self.probe)
        stiffness = kernels.stiffness(solution.discretisation.cell_values(self._element(solution)))[0, :, 0, :, 0]
        weights = (point.response @ direction) * (self._weights(solution) @ stiffness)
        return self._with_nodal_weights(solution, weights[:, None], direction)

    def _element(self, solution: Solution) -> Batch:
        return next(solution.discretisation.batches_of(np.array([solution.at(self.probe).cell])))

    def _rigidity(self, solution: Solution) -> float:
        law = solution.discretisation.law(self._element(solution))
        sites = solution.sites_at(self.probe)
        return float((law.stiffness(sites, strict=False) * law.depth(sites, strict=False)).item())

    def _weights(self, solution: Solution) -> Array:
        """The strain at the probe for a unit force on each of the element's nodes (a,).

        They fall linearly from the probe, so that they are the same function at every order.
        """
        end = round(float(solution.at(self.probe).xi[0]))
        hat = 1 - abs(self._element(solution).basis.nodes[:, 0] - end)
        outward = 2 * end - 1
        return np.asarray(hat * outward / self._rigidity(solution))


def is_at_end(solution: Solution, probe: Probe) -> bool:
    """Of its element, in 1D."""
    xi = float(solution.at(probe).xi[0])
    return abs(xi - round(xi)) < ON_SIDE
