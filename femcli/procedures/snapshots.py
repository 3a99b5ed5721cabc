"""A solved temperature, as the solution of the linear and steady problem whose data is frozen at that temperature.

Its reactions, sections and fluxes then follow as in any other. The heat that is being stored acts as an inertia.
"""

import numpy as np

from femcli.arrays import Array
from femcli.fem.equations import Equations
from femcli.fem.heat_equations import HeatEquations
from femcli.fem.linearised import Linearised
from femcli.fem.solved_field import SolvedField
from femcli.formulas.expression import TEMPERATURE, TIME
from femcli.formulas.state import Uniform
from femcli.model.binding import frozen
from femcli.model.loads import LoadCase, LoadedModel
from femcli.post.solution import Solution, SolverReport


def snapshot(
    heat: HeatEquations,
    loads: LoadCase,
    u: Array,
    report: SolverReport,
    uncertainty: float,
    time: float = 0.0,
    rate: Array | None = None,
    age: float = 0.0,
) -> Solution:
    """`u` and its `rate` are vectors (n,)."""
    own = heat.discretisation
    case = frozen(LoadedModel(own.model, loads), {TEMPERATURE: SolvedField(own.space, u), TIME: Uniform(time)})
    discretisation = own.with_model(case.model)
    equations = Equations(discretisation, case.loads, rate=None if rate is None else rate[:, None])
    field = np.ascontiguousarray(u[:, None])
    linearised = Linearised(heat, u, time, age)
    return Solution(equations, field, equations.residual(field), uncertainty, report, linearised=linearised)
