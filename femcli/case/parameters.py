"""The sections `units`, `parameters` and `tables`, which are read before the keys that use them."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from femcli.case.document import Node
from femcli.case.keys import MOST_TABLES, UnitSystem
from femcli.case.kinds import Record
from femcli.case.overrides import child
from femcli.case.tables import read_table
from femcli.errors import Faults, InputError, shorten
from femcli.formulas.expression import FUNCTIONS
from femcli.formulas.parameters import Definition, Parameters
from femcli.formulas.parser import NAME, RESERVED
from femcli.formulas.tables import Table
from femcli.formulas.units import Units


def read_parameters(root: Node, folder: Path) -> Parameters:
    """`folder` is what the case's paths are relative to."""
    faults = Faults()
    definitions = {}
    for name, item, node in _entries(root, "parameters", "{a: 3, b: 2*a}", faults):
        if not isinstance(item.value, str):
            faults.add(InputError(f"the parameter '{name}' must be one number or formula", item.place))
        else:
            definitions[name] = Definition(item.value, node.keys[name], item.place)
    tables: dict[str, Callable[[Parameters], Table]] = {}
    for name, item, node in _entries(root, "tables", "{k_of: [[0, 1.5], [200, 0.7]]}", faults):
        if name in definitions or name.lower() in FUNCTIONS:
            other = "parameter" if name in definitions else "function"
            faults.add(InputError(f"the table '{name}' has the name of a {other}", node.keys[name], "Choose another."))
        elif len(tables) == MOST_TABLES:
            raise InputError(f"there are more tables than the limit of {MOST_TABLES}", node.keys[name])
        else:
            definitions[name] = Definition(" ; ".join(dict.fromkeys(_formulas_in(item))), node.keys[name], item.place)
            tables[name] = partial(read_table, name, item, folder)
    faults.refuse()
    parameters = Parameters.defined(definitions, tables, _units(child(root, "units")))
    parameters.is_transient = child(root, "time") is not None
    return parameters


def _entries(root: Node, key: str, example: str, faults: Faults) -> Iterator[tuple[str, Node, Node]]:
    """Each sound name in a section, with its value and the section."""
    node = child(root, key)
    if node is None or node.value is None:
        return
    if not isinstance(node.value, dict):
        raise InputError(f"{key} must be a mapping", node.place, f"For example: {key}: {example}")
    for name, item in node.value.items():
        if re.fullmatch(NAME, name) and name not in RESERVED and name.lower() not in ("and", "or", "not"):
            yield name, item, node
        else:
            hint = "Use letters, digits and _, and none of x, y, pi, and, or, not."
            faults.add(InputError(f"'{shorten(name)}' cannot name a {key[:-1]}", node.keys[name], hint))


def _formulas_in(node: Node) -> Iterator[str]:
    """Those of a table's typed rows."""
    if isinstance(node.value, str):
        yield node.value
    for item in node.value if isinstance(node.value, list) else ():
        yield from _formulas_in(item)


def _units(node: Node | None) -> Units | None:
    if node is None or node.value is None:
        return None
    return Units(**Record(UnitSystem).read(node, "units", Parameters()).written())
