"""Read a case from a file or a script's mapping."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from femcli.case import document
from femcli.case.document import Node
from femcli.case.hints import hint_for
from femcli.case.keys import Case
from femcli.case.kinds import Record, UnknownWord
from femcli.case.overrides import child, override
from femcli.case.parameters import read_parameters
from femcli.case.rules import check_rules
from femcli.errors import Faults, InputError, Place, reported_at
from femcli.formulas.parameters import Parameters
from femcli.text import decode, read_bytes

Settings = Sequence[tuple[str, Any]]  # (KEY, VALUE): text is read as YAML
_CASE = Record(Case)


def read_text(path: str) -> str:
    data = read_bytes(Path(path), document.MOST_BYTES + 1)
    if len(data) > document.MOST_BYTES:
        hint = "A large mesh belongs in a file of its own: mesh: {file: NAME}."
        raise InputError(f"the case is larger than the limit of {document.MOST_BYTES:,} bytes", Place(path, 1), hint)
    return decode(data)


def read_tree(given: str | Mapping[str, Any], settings: Settings = ()) -> Node:
    """The case as written, with the settings applied."""
    name = given if isinstance(given, str) else "case"
    root = document.parse(read_text(given), name) if isinstance(given, str) else document.from_python(given, name)
    if not isinstance(root.value, dict):
        message = "the case is empty" if root.value is None else "this is not a case: it must be a mapping of keys"
        hint = "'femcli init' prints one to start from."
        if name.lower().endswith(".dxf"):
            hint += " Name a drawing in it: geometry: {file: NAME}."
        raise InputError(message, root.place, hint)
    for key, value in settings:
        origin = Place(name, None, f"{key}={value}")
        with reported_at(origin):
            node = document.parse(value, name, origin) if isinstance(value, str) else document.from_python(value, name)
            try:
                root = override(root, key, replace(node, place=origin))
            except UnknownWord as error:
                error.hint = hint_for(error, _problem_of(root))
                raise
    return root


def _problem_of(root: Node) -> str | None:
    node = child(root, "problem")
    if node is None:
        return None
    try:
        return str(_CASE.keys["problem"].metadata["kind"].read(node, "problem", Parameters()))
    except InputError:
        return None


def read_case(given: str | Mapping[str, Any], settings: Settings = ()) -> Case:
    root = read_tree(given, settings)
    faults = Faults()
    folder = Path(given).parent if isinstance(given, str) else Path()
    parameters = read_parameters(root, folder)
    for failure in parameters.failures:
        faults.add(failure)
    case: Case = replace(_CASE.read_sound_keys(root, "the case", parameters, faults), folder=folder, scope=parameters)
    for error in faults.found:
        if isinstance(error, UnknownWord):
            error.hint = hint_for(error, case.problem)
    check_rules(case, faults)
    faults.refuse()
    return replace(case, name=given) if isinstance(given, str) else case
