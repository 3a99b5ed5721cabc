"""The static analysis: case → mesh → K, F → constraints → u → recovered fields → solution."""

import numpy as np

from femcli.analysis.advice import warn_of_large_strains, warn_of_locking
from femcli.analysis.equilibrium import Equilibrium, Solver
from femcli.analysis.limits import most_cells
from femcli.analysis.peaks import Evidence, find_peaks
from femcli.analysis.setup import Setup
from femcli.analysis.solution import Reading, Solution
from femcli.arrays import Array
from femcli.errors import FemcliError
from femcli.fem.system import System
from femcli.physics.base import Fields
from femcli.post.estimate import difference_energies, embed, energies, relative_errors
from femcli.post.probes import Station
from femcli.post.reactions import reactions_of
from femcli.post.recovery import Recovered, nodal_fields, recover
from femcli.stages import stage


def solve_static(setup: Setup) -> Solution:
    return conclude(setup, Solver(setup.system, setup.case.solver).solve())


def conclude(
    setup: Setup, state: Equilibrium, squared_errors: Array | None = None, evidence: Evidence | None = None
) -> Solution:
    """Everything that follows from u. A search has its own `squared_errors` (c,), and `evidence` of singular points."""
    system = setup.system
    with stage("recover"):
        recovered = recover(system, state.u)
        found = energies(system, state.u, recovered if squared_errors is None else None)
        if squared_errors is None and not recovered.complete:
            squared_errors = _against_higher_order(setup, state)
        cell_errors = relative_errors(
            found if squared_errors is None else found._replace(error=squared_errors), system.order
        )
        fields = nodal_fields(system, recovered)
        solution = Solution(
            case=setup.case,
            model=setup.model,
            space=recovered.space,
            u=recovered.u,
            fields=fields,
            cell_errors=cell_errors,
            unknowns=system.unknowns,
            area=float(found.area.sum()),
            energy=float(found.strain.sum()),
            error=float(np.linalg.norm(cell_errors)),
            reactions=reactions_of(system, state.u, state.residual),
            probes={station.gauge.name: _read(system, station, recovered, fields) for station in setup.stations},
            peaks={},
            solver={"method": state.method, "iterations": state.iterations, "residual": state.imbalance},
            warnings=list(setup.model.warnings),
        )
        warn_of_locking(solution)
        find_peaks(setup, solution, evidence)
        warn_of_large_strains(solution)
    return solution


def _against_higher_order(setup: Setup, state: Equilibrium) -> Array | None:
    """Where recovery is incomplete (a part one cell thick, the highest orders), compare with the next order."""
    system = setup.system
    if len(system.mesh.cells) > most_cells(setup.case, system.order + 1) // 20:
        return None
    try:
        richer = Solver(System(system.model, system.mesh, system.order + 1)).solve()
    except FemcliError:
        return None
    return difference_energies(richer.system, richer.u - embed(state.u, system.space, richer.system.space))


def _read(system: System, station: Station, recovered: Recovered, fields: Fields) -> Reading:
    model, space = system.model, recovered.space
    own, around = (model.region_of[system.mesh.ancestors(cells)] for cells in (station.cells, station.touching))
    return Reading(
        points=station.gauge.points,
        is_line=station.gauge.is_line,
        u=station.read(space, recovered.u),
        fields=system.physics.completed({name: station.read(space, values) for name, values in fields.items()}),
        regions=[model.regions[number] for number in own],
        beside=[model.regions[number] for number in sorted(set(around.tolist()) - {own[0]})],
    )
