"""The dotted names by which a formula takes an answer. They are those of the columns of a sweep's table."""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from femcli.errors import choices
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import apply, variable
from femcli.model.domain import Domain
from femcli.model.model import Model
from femcli.model.problem import Probe
from femcli.model.questions import EIGENVALUE, FREQUENCY, HEAT, MODES, FieldResult, Part, Path, Questions, Reference
from femcli.model.tips import CRACKS, CrackTip
from femcli.physics import variables
from femcli.post.peaks import peak_of_stress
from femcli.post.quantities.rigid import parts_of_motion
from femcli.post.quantities.section import parts_of_section


def _von_mises(nn: str, zz: str) -> str:
    tt, nt = "membrane.tt", "membrane.nt"
    return f"sqrt((({nn} - {tt})^2 + ({tt} - {zz})^2 + ({zz} - {nn})^2) / 2 + 3*{nt}^2)"


LINEARISED: dict[Path, str] = {
    ("membrane", "von_mises"): _von_mises("membrane.nn", "membrane.zz"),
    ("linearised", "from"): _von_mises("(membrane.nn + bending.nn)", "(membrane.zz + bending.zz)"),
    ("linearised", "to"): _von_mises("(membrane.nn - bending.nn)", "(membrane.zz - bending.zz)"),
}
_OF_FIELDS = ("u", "temperature", "flux", "stress", "strain", "von_mises", "tresca", "principal_stress", "force")


def heat_answer_names(models: Sequence[Model], probes: Sequence[Probe]) -> dict[str, Reference]:
    """Of a heated body. Each load case has a heat problem of its own, and a name must hold in them all."""
    first, *others = (_of_probes_and_reactions(model, probes) for model in models)
    return {
        (f"{HEAT}.{name}" if name.startswith("reactions") else name): one._replace(path=(HEAT, *one.path))
        for name, one in first.items()
        if all(name in names for names in others) and not (name.startswith("probes") and name.endswith(".u"))
    }


def _of_probes_and_reactions(model: Model, probes: Sequence[Probe]) -> dict[str, Reference]:
    physics = model.physics
    names = {}
    of_stress = [
        name
        for name in variables.names_of_stress(physics)
        if not all(name in law.unknown_fields for law in model.domain.laws)
    ]
    for probe in (probe for probe in probes if not probe.is_line):
        for name in variables.names_of_u(physics):
            names[f"probes.{probe.name}.{name}"] = Reference(("probes", probe.name, "u"), name.partition(".")[2])
        for name in of_stress:
            names[f"probes.{probe.name}.{name}"] = Reference(("probes", probe.name, physics.derived), field=name)
    for key in model.reaction_keys:
        names[f"reactions.{key}"] = Reference(("reactions", key))
        for axis in "xy"[: physics.dim] if physics.moves else "":
            names[f"reactions.{key}.{axis}"] = Reference(("reactions", key), axis)

    return names


def answer_names(model: Model, probes: Sequence[Probe], questions: Questions) -> dict[str, Reference]:
    names = {name: Reference(("results", name)) for name in questions.names}
    names["energy"] = Reference(("energy",))
    names |= _of_probes_and_reactions(model, probes)
    paths: list[Path] = [("moments", key) for key in questions.pivots]
    paths += [
        ("rigid", rigid.key, *part) for rigid in model.rigids for part in [("u",), *parts_of_motion(model.physics)]
    ]
    for cut in questions.cuts:
        parts = parts_of_section(cut, model.domain)
        paths += [
            ("sections", cut.name, *part) for part in [*parts, *(LINEARISED if ("membrane", "zz") in parts else ())]
        ]
    paths += [peak.path for peak in peaks_as_results(model.domain)]
    paths += [("results", name) for name in questions.names]
    paths += [(*tip.path, answer) for tip in questions.tips for answer in tip.answers]
    names |= _of_single_tips(questions.tips)
    return names | {".".join(path): Reference(path) for path in paths}


def mode_names(count: int) -> dict[str, Reference]:
    paths = [(MODES, str(number), name) for number in range(1, count + 1) for name in (FREQUENCY, EIGENVALUE)]
    return {".".join(path): Reference(path) for path in paths}


def _of_single_tips(tips: Sequence[CrackTip]) -> dict[str, Reference]:
    """A crack's only tip cannot be mistaken, so it needs no number, and may have its position in the JSON too."""
    counts = Counter(tip.crack for tip in tips)
    return {
        f"{CRACKS}.{tip.crack}.{number}{answer}": Reference((*tip.path, answer))
        for tip in tips
        for answer in tip.answers
        for number in ("", "0.")
        if counts[tip.crack] == 1
    }


def peaks_as_results(domain: Domain) -> list[FieldResult]:
    """The peaks that every solve reports, for a formula that takes one."""
    physics = domain.physics
    body = Part(cells=np.arange(len(domain.mesh.cells)))
    u = Formula(variable("u"), "u")
    size = Formula(apply("abs", u.expression), "abs(u)") if physics.moves else u
    peaks = [FieldResult(("peaks", "u"), f"the largest {physics.unknown}", "max", size, body), peak_of_stress(domain)]
    if not physics.moves:
        peaks.append(FieldResult(("peaks", "lowest"), f"the lowest {physics.unknown}", "min", u, body))
    return peaks


def hint_for_answer(word: str, names: Collection[str]) -> str:
    """For a word that is none of the names."""
    steps = word.split(".")
    if f"envelope.{word}.max" in names:
        return f"Each load case has its own. Write envelope.{word}.max, or load_cases.NAME.results.{word}."
    if steps[0] in _OF_FIELDS:
        return f"'{word}' is a field. Make a result of it first, such as peak: {{max: {word}}}."
    if word.replace(".0.", ".1.") in names:
        return f"They count from 1: the first is {word.replace('.0.', '.1.')}."
    for count in range(len(steps), 0, -1):
        if alike := [name for name in names if name.split(".")[:count] == steps[:count]]:
            return choices(word, alike, "answers there")
    return ""
