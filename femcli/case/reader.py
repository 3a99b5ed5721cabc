"""Read a case from a file or a script's mapping."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from femcli.case import document
from femcli.case.document import Node
from femcli.case.hints import hint_for
from femcli.case.keys import Case
from femcli.case.kinds import Record, UnknownWord
from femcli.case.overrides import child, override
from femcli.case.parameters import Parameters
from femcli.case.rules import check_rules
from femcli.errors import Faults, InputError, Place, blame
from femcli.text import decode, read_bytes

Settings = Sequence[tuple[str, Any]]  # (KEY, VALUE): text is read as YAML
_CASE = Record(Case)


def read_text(path: str) -> str:
    data = read_bytes(Path(path), document.MOST_BYTES + 1)
    if len(data) > document.MOST_BYTES:
        hint = "A large mesh belongs in a file of its own: mesh: {file: NAME}."
        raise InputError(f"the case is larger than the limit of {document.MOST_BYTES:,} bytes", Place(path, 1), hint)
    return decode(data)


def read_tree(source: str | Mapping[str, Any], settings: Settings = ()) -> Node:
    """The case as written, with the settings applied."""
    if isinstance(source, str):
        name, root = source, document.parse(read_text(source), source)
    else:
        name, root = "case", document.from_python(source, "case")
    if not isinstance(root.value, dict):
        message = "the case is empty" if root.value is None else "this is not a case: it must be a mapping of keys"
        raise InputError(message, root.place, "'femcli init' prints one to start from.")
    for key, value in settings:
        origin = Place(name, None, f"{key}={value}")
        with blame(origin):
            node = document.parse(value, name, origin) if isinstance(value, str) else document.from_python(value, name)
            try:
                root = override(root, key, replace(node, place=origin))
            except UnknownWord as error:
                error.hint = hint_for(error, _problem_of(root))
                raise
    return root


def _problem_of(root: Node) -> str | None:
    node = child(root, "problem")
    with suppress(InputError):
        return str(_CASE.keys["problem"].metadata["kind"].read(node, "problem", Parameters())) if node else None
    return None


def read_case(source: str | Mapping[str, Any], settings: Settings = ()) -> Case:
    root = read_tree(source, settings)
    faults = Faults()
    case: Case = _CASE.read_sound_keys(root, "the case", Parameters(child(root, "parameters")), faults)
    for error in faults.found:
        if isinstance(error, UnknownWord):
            error.hint = hint_for(error, case.problem)
    check_rules(case, faults)
    faults.refuse()
    return replace(case, name=source, folder=Path(source).parent) if isinstance(source, str) else case
