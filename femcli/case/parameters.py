"""The section `parameters`, which is read before the keys that use it."""

import re

from femcli.case.document import Node
from femcli.errors import Faults, InputError, shorten
from femcli.formulas.parameters import Definition, Parameters
from femcli.formulas.parser import NAME, RESERVED


def read_parameters(node: Node | None) -> Parameters:
    if node is None or node.value is None:
        return Parameters()
    if not isinstance(node.value, dict):
        raise InputError("parameters must be a mapping", node.place, "For example: parameters: {a: 3, b: 2*a}")
    faults = Faults()
    definitions = {}
    for name, item in node.value.items():
        if not re.fullmatch(NAME, name) or name in RESERVED or name.lower() in ("and", "or", "not"):
            hint = "Use letters, digits and _, and none of x, y, pi, and, or, not."
            faults.add(InputError(f"'{shorten(name)}' cannot name a parameter", node.keys[name], hint))
        elif not isinstance(item.value, str):
            faults.add(InputError(f"the parameter '{name}' must be one number or formula", item.place))
        else:
            definitions[name] = Definition(item.value, node.keys[name], item.place)
    faults.refuse()
    return Parameters.defined(definitions)
