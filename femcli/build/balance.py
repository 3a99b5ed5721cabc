"""Refuse a free body whose loads were said to balance, and do not."""

import numpy as np

from femcli.arrays import Array, cross, length
from femcli.errors import ModelError, point_text
from femcli.fem.discretisation import Discretisation
from femcli.fem.equations import Equations

_BALANCED = 1e-6  # of the loads: what six typed digits leave. So small a remainder is spread over the body
_FURTHER_ORDERS = (2, 4, 6)  # at which the loads are summed again, until curves and formulas no longer change them
_SETTLED = 0.01  # of the imbalance, for its change from one order to the next
_DOUBT = 4  # times the last such change, for what the sum of a rough formula may still be off by
_NOISE = 1e-9  # of the loads: less is shown as 0


def check_balance(equations: Equations) -> None:
    """A coarse mesh may put balanced loads a little out of balance, so it takes higher orders to be sure."""
    first = equations.discretisation
    case = equations.loaded_model
    has_formulas = any(case.cell_formulas) or any(map(case.formulas_on, case.conditions))
    imbalance = _relative_imbalance(equations)
    change = 0.0
    for further in _FURTHER_ORDERS if first.mesh.curved.any() or has_formulas else ():
        if imbalance <= _BALANCED:
            return
        equations = Equations(Discretisation(first.model, first.mesh, first.order + further), equations.loads)
        before, imbalance = imbalance, _relative_imbalance(equations)
        change = abs(imbalance - before)
        if change < _SETTLED * imbalance:
            break
    if imbalance > _BALANCED + _DOUBT * change:
        raise _refusal(equations)


def _relative_imbalance(equations: Equations) -> float:
    """The work of the loads on the free motions, whose size is about 1, over the sum of the loads' sizes."""
    floating = equations.discretisation.floating
    return float(length(floating.imbalance(equations.applied_load())) / _size(equations)) if floating else 0.0


def _size(equations: Equations) -> float:
    on_sides = sum(abs(load.forces).sum() for load in equations.side_loads)
    return float(abs(equations.source_load).sum() + on_sides) or 1.0


def _refusal(equations: Equations) -> ModelError:
    discretisation = equations.discretisation
    physics, points = discretisation.physics, discretisation.space.points
    left_over = equations.source_load - equations.body_load  # at the nodes, as inertia would take it
    noise = _NOISE * _size(equations)
    force = _without_noise(left_over.sum(axis=0), noise)
    words = [point_text(force) if len(force) == 2 else f"{force[0]:.7g}"] if force.any() else []
    if physics.has_moments:
        masses = discretisation.inertia_times(np.ones(discretisation.shape))[:, 0]
        centre = _without_noise(masses @ points / masses.sum(), _NOISE * discretisation.mesh.extent)
        moment = _without_noise(cross(points - centre, left_over).sum(), noise * discretisation.mesh.extent)
        words += [f"a moment of {moment:.7g} about {point_text(centre)}"] if moment else []
    which = f" of '{equations.loads.name}'" if equations.loads.name else ""
    message = f"the loads{which} do not balance: they leave {' and '.join(words) or 'a force on one of the parts'}"
    if not physics.moves:
        return ModelError(f"{message} flowing in", hint="Without a level that is held, no steady state exists.")
    return ModelError(message, hint="Mend the loads, hold the body, or write free_body: accelerating.")


def _without_noise(values: Array, noise: float) -> Array:
    return np.where(abs(values) > noise, values, 0)
