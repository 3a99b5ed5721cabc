"""A case as it is worked by hand, for `femcli explain`."""

from contextlib import suppress
from dataclasses import replace

from femcli.build.setup import set_up
from femcli.case.keys import Case
from femcli.errors import FemcliError, InputError, Place, reported_at
from femcli.fem.equations import Equations
from femcli.fem.free_motion import check_supported
from femcli.procedures.by_hand import MOST_UNKNOWNS, Element, System, explain_element, explain_system
from femcli.procedures.solver import StaticSolver
from femcli.run import load_case_named


def explain_case(case: Case, element: int | None, load_case: str | None = None) -> Element | System:
    """One element, or else the whole model. It is solved as it is meshed, whatever `accuracy` it asks for."""
    if case.time or case.uses_temperature:
        message = "explain shows K u = F, and a transient or nonlinear case has no one K"
        raise InputError(message, case.given.get("time", Place(case.name)), "Explain a steady, linear form of it.")
    setup = set_up(case, keep_order=True, may_be_free=True)
    cells = len(setup.discretisation.mesh.cells)
    unknowns = setup.discretisation.unknowns
    with reported_at(Place(case.name)):
        if element is None and unknowns > MOST_UNKNOWNS:
            message = f"the model has {unknowns:,} unknowns, past the limit of {MOST_UNKNOWNS} for showing its matrix"
            raise InputError(message, hint="Use --element N, or a coarser mesh and --set mesh.order=1.")
        if element is not None and not 1 <= element <= cells:
            raise InputError(f"there is no element {element}", hint=f"The elements count from 1 to {cells:,}.")
        if case.load_cases and load_case is None:
            hint = f"Choose one, as in --load-case {next(iter(case.load_cases))}"
            raise InputError("each load case has its own F", case.given["load_cases"], hint)
        loads = load_case_named(setup.problem, load_case) if load_case else setup.problem.load_cases[0]
        setup = replace(setup, equations=(Equations(setup.discretisation, loads),))
        solution = None
        with suppress(FemcliError):  # a model that is free to move still has its matrices
            check_supported(setup.problem.model, setup.discretisation.space, setup.discretisation.constraints.rows)
            solution = StaticSolver(setup.discretisation, case.solver).solve(loads)
        return explain_system(setup, solution) if element is None else explain_element(setup, element, solution)
