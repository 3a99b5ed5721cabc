"""From a solution to its frame."""

from collections.abc import Sequence

from femcli.fem.discretisation import Discretisation
from femcli.fem.probes import PlacedProbe
from femcli.physics.base import Fields
from femcli.post.energies import Energies, relative_errors
from femcli.post.peaks import nodal_peaks
from femcli.post.recovery import Recovered, nodal_fields
from femcli.post.results import Frame, ProbeReading
from femcli.post.solution import Solution


def postprocess(solution: Solution, recovered: Recovered, energies: Energies, probes: Sequence[PlacedProbe]) -> Frame:
    discretisation = solution.discretisation
    fields = nodal_fields(solution.equations, recovered)
    return Frame(
        name=solution.equations.loads.name,
        u=recovered.u,
        fields=fields,
        energy=float(energies.strain.sum()),
        cell_errors=relative_errors(energies, discretisation.order),
        reactions=solution.reactions,
        probes={placed.probe.name: _reading(discretisation, placed, recovered, fields) for placed in probes},
        peaks=nodal_peaks(discretisation.physics, recovered.space.points, recovered.u, fields),
        solver=solution.solver,
        time=solution.equations.loads.time,
        history=solution.history,
    )


def _reading(discretisation: Discretisation, placed: PlacedProbe, recovered: Recovered, fields: Fields) -> ProbeReading:
    domain, mesh = discretisation.domain, discretisation.mesh
    own = domain.region_of[mesh.ancestors(placed.cells)].tolist()
    touching = domain.region_of[mesh.ancestors(placed.touching)].tolist()
    at_points = {name: placed.read(recovered.space, values) for name, values in fields.items()}
    return ProbeReading(
        points=placed.probe.points,
        is_line=placed.probe.is_line,
        u=placed.read(recovered.space, recovered.u),
        fields=domain.physics.completed(at_points),
        regions=[domain.regions[number] for number in own],
        beside=[domain.regions[number] for number in sorted(set(touching) - {own[0]})],
        crack=placed.probe.crack,
        face=placed.probe.face,
    )
