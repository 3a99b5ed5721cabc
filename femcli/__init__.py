"""Finite elements from one YAML file: bars, heat and 2D elasticity."""

from typing import TYPE_CHECKING, Any

from femcli.errors import FemcliError

if TYPE_CHECKING:
    from femcli.api import Result, solve

__version__ = "0.1.0"
__all__ = ["FemcliError", "Result", "solve"]


def __getattr__(name: str) -> Any:
    # NumPy and SciPy load on first use, so that `femcli --help` is quick.
    if name in ("Result", "solve"):
        from femcli import api

        return getattr(api, name)
    raise AttributeError(f"module 'femcli' has no attribute {name!r}")
