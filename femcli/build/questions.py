"""What a case asks beyond its probes, with every name in its formulas looked up."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from femcli.arrays import Array, joined_indices, length
from femcli.build.answer_names import (
    LINEARISED,
    answer_names,
    heat_answer_names,
    hint_for_answer,
    mode_names,
    peaks_as_results,
)
from femcli.build.answer_units import dimension_of_answer, dimension_of_result
from femcli.build.cuts import cut_of
from femcli.build.field_results import field_result_of
from femcli.build.locations import Locator
from femcli.build.tips import crack_tips
from femcli.case.keys import Case
from femcli.elements.quadrature import rule
from femcli.elements.shapes import LINE
from femcli.errors import Faults, InputError, Place, reported_at, shorten
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import apply, number, variable
from femcli.formulas.parameters import Definition, Parameters, Variables, in_order_of_need
from femcli.formulas.structure import margin_of
from femcli.formulas.units import Dimension
from femcli.groups import Catalogue
from femcli.model.conditions import Rigid
from femcli.model.loads import LoadCase
from femcli.model.model import Model
from femcli.model.problem import Probe
from femcli.model.questions import HEAT, SOUGHT, Calculation, Cut, FieldResult, Path, Questions, Reference, Requirement
from femcli.post.quantities.rigid import parts_of_motion
from femcli.post.quantities.section import parts_of_section

_CENTROID_DEGREE = 15  # of a rule that is exact to round-off on an arc of 30°
_MEANT_AS_ZERO = 1e-12  # of the model's size, for a coordinate of a centroid


def make_questions(
    locator: Locator, model: Model, load_cases: Sequence[LoadCase], regions: Catalogue, probes: tuple[Probe, ...]
) -> Questions:
    case, domain = locator.case, model.domain
    heat_models = [heat.case.model for loads in load_cases for heat in loads.heats]
    faults = Faults()
    field_results: list[FieldResult] = []
    heat_results: list[FieldResult] = []
    cuts = []
    for name, entry in case.results.items():
        if entry.calculation is None:
            with faults.catch():
                of_heat = heat_models[0].domain if heat_models else None
                result, is_of_heat = field_result_of(name, entry, locator, regions, domain, of_heat)
                (heat_results if is_of_heat else field_results).append(result)
    for name, section in case.sections.items():
        with faults.catch(), reported_at(section.place):
            cuts.append(cut_of(name, section, domain.mesh))
    faults.refuse()

    questions = Questions(
        names=tuple(case.results),
        field_results=tuple(field_results),
        heat_results=tuple(heat_results),
        cuts=tuple(cuts),
        tips=crack_tips(locator, domain, load_cases),
        pivots=_pivots(locator, model),
    )
    calculations = [calculation for cut in cuts for calculation in _linearised(cut, model)]
    if not (case.results or case.require or case.until):
        return replace(questions, calculations=tuple(calculations))

    names = answer_names(model, probes, questions) | (heat_answer_names(heat_models, probes) if heat_models else {})
    names |= mode_names(case.modes)
    dimensions = {one.path: dimension_of_result(one, domain.physics) for one in (*field_results, *heat_results)}
    reader = _Reader(case, names, lambda name: dimension_of_answer(names[name], domain.physics, dimensions))
    requirements = []
    for name in _calculated_in_order(case):
        with faults.catch():
            entry = case.results[name]
            formula = reader.formula(entry.calculation or "", entry.place)
            dimensions["results", name] = formula.expression.dimension
            calculations.append(reader.calculation(("results", name), f"the result '{name}'", formula))
    for k, (text, place) in enumerate(case.require, 1):
        with faults.catch():
            requirements.append(reader.requirement(k, text, place))
    faults.refuse()
    if case.until and (case.load_cases or (case.time and "envelope." in case.until)):
        sides = _Reader(case, _names_over_load_cases(case), _no_dimension).sides_of_target()
        questions = replace(questions, target=tuple(sides))
    elif case.until:
        calculations += reader.sides_of_target()
    questions = replace(questions, calculations=tuple(calculations), requirements=tuple(requirements))
    _check_temperatures(questions, load_cases)
    peaks = [peak for peak in peaks_as_results(domain) if peak.path in questions.used_paths]
    lengths = [one for one in _lengths_of_rigid_motions(model) if one.path in questions.used_paths]
    return replace(questions, field_results=(*field_results, *peaks), calculations=(*lengths, *calculations))


def _names_over_load_cases(case: Case) -> dict[str, Reference]:
    """For `femcli seek`: a result is no one number there."""
    paths: list[Path] = [("envelope", name, end) for name in case.results for end in ("max", "min")]
    for frame in (*case.load_cases, *case.combinations):
        paths += [("load_cases", frame, "results", name) for name in case.results]
    return {".".join(path): Reference(path) for path in paths}


def _check_temperatures(questions: Questions, load_cases: Sequence[LoadCase]) -> None:
    """A sum of several temperatures is none."""
    formulas = [one.formula for one in questions.field_results if "temperature" in one.formula.variables]
    formulas += [one.formula for one in questions.heat_results]
    for one in (*questions.calculations, *(requirement.margin for requirement in questions.requirements)):
        if any(reference.path[0] == HEAT for reference in one.inputs.values()):
            formulas.append(one.formula)
    for loads in load_cases:
        if formulas and len(loads.heats) > 1:
            message = f"'{shorten(formulas[0].text)}' needs one temperature, and '{loads.name}' adds up several"
            raise InputError(message, formulas[0].place, "Let each combination have one load case with heat.")


def _lengths_of_rigid_motions(model: Model) -> list[Calculation]:
    """A bare u that is a vector means its length."""
    axes = [part[1] for part in parts_of_motion(model.physics) if part[1:]]
    if not axes:
        return []
    formula = Formula(apply("hypot", *map(variable, axes)) if axes[1:] else apply("abs", variable(axes[0])))
    paths = [("rigid", rigid.key, "u") for rigid in model.rigids]
    return [
        Calculation(path, f"the u of '{path[1]}'", formula, {axis: Reference((*path, axis)) for axis in axes})
        for path in paths
    ]


def _calculated_in_order(case: Case) -> list[str]:
    definitions = {
        name: Definition(entry.calculation.replace("results.", ""), entry.place, entry.place)
        for name, entry in case.results.items()
        if entry.calculation is not None
    }
    return in_order_of_need(definitions, "results")


def _no_dimension(name: str) -> None:
    return None


class _Reader:
    """Of formulas whose variables are answers."""

    def __init__(
        self, case: Case, names: dict[str, Reference], dimension_of: Callable[[str], Dimension | None]
    ) -> None:
        self._case = case
        self._dimension_of = _no_dimension if case.problem == "scalar" else dimension_of
        self._names = names
        self._parameters = case.scope

    def formula(self, text: str, place: Place) -> Formula:
        answers = Variables("answer", self._names, lambda word: hint_for_answer(word, self._names), self._dimension_of)
        if text.count("(") > text.count(")"):
            hint = "Within [...] or {...}, put a formula that has a comma in quotes."
            raise InputError(f"cannot read '{shorten(text)}': a bracket is not closed", place, hint)
        formula = self._parameters.formula_of(answers, text, place)
        if any(part.operator in ("x", "y") for part in formula.expression.parts()):
            hint = "For a formula of position, write {max: ...}, {min: ...}, {mean: ...} or {integral: ...}."
            raise InputError(f"'{shorten(text)}' is one number, so it cannot depend on x or y", place, hint)
        return formula

    def calculation(self, path: Path, title: str, formula: Formula) -> Calculation:
        return Calculation(path, title, formula, {name: self._names[name] for name in formula.variables})

    def requirement(self, position: int, text: str, place: Place) -> Requirement:
        test = self.formula(text, place)
        margin = margin_of(test.expression)
        if not test.varies and set(text) & set("<>="):  # of parameters alone
            margin = number(np.inf if test.expression.number else -np.inf)
        if margin is None:
            hint = "A computed answer is never exactly equal to anything. For example: abs(peak - 200) < 1"
            message = f"'{shorten(text)}' is no test with <, <=, > or >="
            raise InputError(message, place, hint if "=" in text else "For example: peak < 200")
        title = f"the requirement '{shorten(text)}'"
        formula = Formula(margin, text, place)
        return Requirement(test, self.calculation(("requirements", str(position)), title, formula))

    def sides_of_target(self) -> list[Calculation]:
        """The two sides of the equation that `femcli seek` is to meet."""
        text = self._case.until
        place = Place(self._case.name, None, "--until")
        equation = self.formula(text, place).expression
        if equation.operator != "==":
            message = f"'{shorten(text)}' is no equation with an answer in it"
            raise InputError(message, place, 'For example: --until "peak == 240"')
        return [
            self.calculation(path, f"the {path[-1]} side of '{shorten(text)}'", Formula(side, text, place))
            for path, side in zip(SOUGHT, equation.arguments, strict=True)
        ]


def _linearised(cut: Cut, model: Model) -> list[Calculation]:
    """The von Mises stresses of a wall, which follow from its membrane and bending stresses."""
    parts = {".".join(part): Reference(("sections", cut.name, *part)) for part in parts_of_section(cut, model.domain)}
    if "membrane.zz" not in parts:
        return []
    calculations = []
    for part, text in LINEARISED.items():
        formula = Parameters().formula_of(Variables("answer", parts, str), text, Place(""))
        title = f"the {' '.join(part).replace('_m', ' M')} stress of the section '{cut.name}'"
        inputs = {name: parts[name] for name in formula.variables}
        calculations.append(Calculation(("sections", cut.name, *part), title, formula, inputs))
    return calculations


def _pivots(locator: Locator, model: Model) -> dict[str, Array]:
    if not model.physics.has_moments:
        return {}
    about = {entry.place: entry for entry in locator.case.boundaries if entry.about}
    pivots = {}
    for key in model.reaction_keys:
        own = [restraint for restraint in model.restraints if restraint.key == key and restraint.has_reaction]
        given = list({about[one.place].about: about[one.place] for one in own if one.place in about}.values())
        if len(given) > 1:
            message = f"the entries of the reaction '{key}' differ in 'about'"
            raise InputError(message, given[1].given["about"], "Give it once, or give each entry its own name.")
        mesh = model.domain.mesh
        faces = np.unique(joined_indices([restraint.location.faces for restraint in own]))
        rigids = [restraint for restraint in own if isinstance(restraint, Rigid)]
        if given or rigids:
            pivots[key] = np.array(given[0].about) if given else rigids[0].about
        elif len(faces):
            s, weights = rule(LINE, _CENTROID_DEGREE)
            x, tangent = mesh.along(faces, s[:, 0])
            lengths = length(tangent) * weights
            centroid = x[0, 0] + np.einsum("fq,fqi->i", lengths, x - x[0, 0]) / lengths.sum()
            pivots[key] = np.where(abs(centroid) > _MEANT_AS_ZERO * mesh.extent, centroid, 0)
        else:
            pivots[key] = np.concatenate([restraint.location.points(locator.mesh) for restraint in own]).mean(axis=0)
    return pivots
