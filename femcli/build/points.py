"""Points as a case gives them."""

import numpy as np

from femcli.arrays import Array
from femcli.case.document import Node
from femcli.case.keys import Case, Point
from femcli.case.kinds import Number
from femcli.errors import InputError, Place
from femcli.formulas.hints import brackets_hint
from femcli.formulas.units import LENGTH


def point_of(case: Case, given: Point | str, dim: int, place: Place) -> Array:
    """(i,). In 1D, text is a formula."""
    if isinstance(given, str) and dim == 1:
        given = (Number(unit=LENGTH).read(Node(given, place), "at", case.scope),)
    if isinstance(given, str) or len(given) != dim:
        hint = (brackets_hint(given) or "Names of points come from a mesh file.") if isinstance(given, str) else ""
        raise InputError(f"a point in this model is {'one number, x' if dim == 1 else 'a pair [x, y]'}", place, hint)
    return np.array(given, float)


def names_an_end(case: Case, given: Point | str) -> bool:
    """In 1D, `at` may say left or right."""
    return isinstance(given, str) and given.lower() in ("left", "right") and given not in case.parameters


def points_of_conditions(case: Case, dim: int) -> Array:
    """(n, i). A generated mesh gets a vertex at each."""
    points = [
        point_of(case, entry.at, dim, entry.given["at"])
        for entry in case.all_boundaries
        if entry.at is not None and not (dim == 1 and names_an_end(case, entry.at))
    ]
    return np.array(points).reshape(-1, dim)
