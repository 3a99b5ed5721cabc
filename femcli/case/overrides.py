"""`--set KEY=VALUE`: changes to the tree of a case, made before it is read."""

from dataclasses import replace

from femcli.case.document import Node
from femcli.case.keys import Case
from femcli.case.kinds import Either, Items, Kind, Named, OrNull, Placed, Record
from femcli.errors import InputError, Place, choices, shorten

# Setting the first means that the others no longer apply.
_DISPLACES = {"size": ("divisions", "cells"), "divisions": ("size", "local")}
_MOST_DIGITS = 9  # in the number of a list's entry


def override(root: Node, key: str, value: Node) -> Node:
    """A copy of `root` with `value` at `key`, a parameter or a dotted path. Aliased nodes are left as they are."""
    top = Record(Case)
    section = child(root, "parameters")
    parameters = list(section.value) if section and isinstance(section.value, dict) else []
    if key in parameters:
        return _assign(root, top, ["parameters", key], value)
    if "." not in key and key.lower() not in top.folded:
        hint = choices(key, parameters, "parameters") + " Other keys take a dotted path, such as mesh.order."
        raise InputError(f"no parameter named '{shorten(key)}'", value.place, hint)
    return _assign(root, top, key.split("."), value)


def child(node: Node, name: str) -> Node | None:
    """The value of a fixed key, in any letter case."""
    entries = node.value.items() if isinstance(node.value, dict) else ()
    return next((item for written, item in entries if written.lower() == name), None)


def _assign(node: Node, kind: Kind, path: list[str], value: Node) -> Node:
    """A copy of `node`, which is of this `kind`, with `value` at the end of the path."""
    if not path:
        return value
    step = path[0]
    place = value.place
    while isinstance(kind, Either | Placed | OrNull):
        if isinstance(kind, Placed | OrNull):
            kind = kind.kind
        else:
            kind = (kind.sequence if isinstance(node.value, list) else kind.mapping) or kind.options()[0]
    if isinstance(kind, Items) and isinstance(node.value, list):
        index = _position(node.value, step, place)
        items = list(node.value)
        items[index] = _assign(items[index], kind.item, path[1:], value)
        return replace(node, value=items)
    if not isinstance(kind, Record | Named) or isinstance(node.value, str | list):
        raise InputError(f"the case has nothing named '{shorten(step)}' at that path", place)
    entries = dict(node.value or {})
    if isinstance(kind, Record):
        name = kind.known(step, "the path", place)
        inner = kind.keys[name].metadata["kind"]
        step = next((written for written in entries if written.lower() == name.lower()), name)
        gone = _DISPLACES.get(name, ())
        entries = {written: item for written, item in entries.items() if written.lower() not in gone}
    elif step in entries or _may_add(kind, path):
        inner = kind.item
    else:
        raise InputError(f"the case has nothing named '{shorten(step)}' there", place, choices(step, entries, "names"))
    entries[step] = _assign(entries.get(step, Node(None, place)), inner, path[1:], value)
    is_only_passed_through = len(path) > 1 and step in node.keys
    return replace(node, value=entries, keys=node.keys if is_only_passed_through else node.keys | {step: place})


def _may_add(names: Named, path: list[str]) -> bool:
    """A new name needs its whole value, or for a probe one of its keys. A new parameter can only be a typo."""
    kinds = {name: field.metadata["kind"] for name, field in Record(Case).keys.items()}
    if names is kinds["probes"]:
        return len(path) == 1 or not path[1].isdecimal()
    return len(path) == 1 and names is not kinds["parameters"]


def _position(items: list[Node], step: str, place: Place) -> int:
    """A list's entry by its number from 1, or by its `name`."""
    if step.isdecimal() and len(step) <= _MOST_DIGITS and 1 <= int(step) <= len(items):
        return int(step) - 1
    named = [k for k, item in enumerate(items) if (name := child(item, "name")) and name.value == step]
    if len(named) != 1:
        hint = f"Its entries count from 1 to {len(items)}."
        raise InputError(f"the list has no entry '{shorten(step)}'", place, hint)
    return named[0]
