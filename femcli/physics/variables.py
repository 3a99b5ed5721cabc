"""The fields that a formula can name: `u`, `flux.n`, `stress.xx`, `von_mises` and the like."""

import numpy as np

from femcli.arrays import Array, dot, length
from femcli.errors import InputError
from femcli.formulas.units import FORCE, HEAT_FLUX, LENGTH, PURE, STRESS, TEMPERATURE, Dimension
from femcli.physics.base import Fields, Law, Physics

_TENSOR = ("xx", "yy", "zz", "xy")
_PRINCIPAL = ("1", "2", "3")
_DIMENSIONS = {
    **dict.fromkeys(["stress", "von_mises", "tresca", "principal_stress"], STRESS),
    **{"temperature": TEMPERATURE, "flux": HEAT_FLUX, "strain": PURE, "force": FORCE},
}
OF_ALL_THREE = ("stress.zz", "von_mises", "tresca", "principal_stress.1", "principal_stress.2", "principal_stress.3")


def names_of_u(physics: Physics) -> list[str]:
    if not physics.moves:
        return ["u", "temperature"]
    return ["u", *(f"u.{axis}" for axis in "xy"[: physics.dim])]


def names_of_stress(physics: Physics) -> list[str]:
    """And of all else that follows from the strain."""
    if not physics.moves:
        return ["flux", *(f"flux.{axis}" for axis in "xy"[: physics.dim])]
    if physics.dim == 1:
        return ["stress", "stress.xx", "strain", "strain.xx", "force", "von_mises"]
    tensors = [f"{field}.{axes}" for field in ("stress", "strain") for axes in _TENSOR]
    return list(dict.fromkeys([*tensors, *OF_ALL_THREE]))


def names_on_edges(physics: Physics) -> list[str]:
    """Those that need a normal."""
    if not physics.moves:
        return ["flux.n", "flux.t"][: physics.dim]
    return ["u.n", "u.t", "stress.nn", "stress.tt", "stress.nt"] if physics.dim == 2 else []


def is_of_u(name: str) -> bool:
    return name.partition(".")[0] in ("u", "temperature")


def dimension_of_field(name: str, is_heat: bool) -> Dimension | None:
    """In a solid or a heat problem. None for a name that is no field."""
    field = name.partition(".")[0]
    return (TEMPERATURE if is_heat else LENGTH) if field == "u" else _DIMENSIONS.get(field)


def is_a_component(physics: Physics, name: str) -> bool:
    """Whether it is linear in u, unlike a length or a principal value."""
    field, _, axes = name.partition(".")
    if axes:
        return field != "principal_stress"
    if is_of_u(name):
        return physics.components == 1
    return physics.dim == 1 and name != "von_mises"


def changes_sign_with_normal(name: str) -> bool:
    return name.endswith((".n", ".t"))


def field_named(name: str, u: Array, fields: Fields, normals: Array | None = None) -> Array:
    """Its values (n,), from u (n, m), the completed fields, and on an edge the normals (n, i)."""
    field, _, axes = name.partition(".")
    if name == "tresca":
        principal = fields["principal_stress"]
        return np.asarray(np.where(np.isnan(principal[:, 1]), np.nan, principal[:, 0] - principal[:, 2]))
    values = fields.get(field, u if is_of_u(name) else np.full((len(u), 1), np.nan))  # a heated solid has a temperature
    if field == "principal_stress":
        return np.asarray(values[:, _PRINCIPAL.index(axes)])
    if values.shape[1] < len(_TENSOR):
        return component(values, axes, normals)
    if axes in _TENSOR:
        return np.asarray(values[:, _TENSOR.index(axes)])
    assert normals is not None
    xx, yy, _, xy = values.T
    (ax, ay), (bx, by) = (_direction(axis, normals).T for axis in axes)
    return np.asarray(ax * xx * bx + ay * yy * by + (ax * by + ay * bx) * xy)


def component(vectors: Array, axis: str, normals: Array | None = None) -> Array:
    """Of vectors (n, k), along x, y, n or t. With no axis it is their length, or the value of a single one."""
    if axis in ("n", "t"):
        assert normals is not None
        return dot(vectors, _direction(axis, normals))
    if vectors.shape[1] == 1:
        return vectors[:, 0]
    return vectors[:, "xy".index(axis)] if axis else length(vectors)


def _direction(axis: str, normals: Array) -> Array:
    return normals if axis == "n" else np.column_stack([-normals[:, 1], normals[:, 0]])


def check_known(name: str, law: Law) -> None:
    """Some materials leave a field open, as EA alone does a bar's stress."""
    if name in law.unknown_fields:
        line = f" (line {law.material.place.line})" if law.material.place.line else ""
        raise InputError(f"the material{line} leaves '{name}' unknown", hint=law.unknown_fields[name])
