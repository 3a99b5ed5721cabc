"""Numbers as JSON can hold them. What is unknown or infinite is None."""

import math
from typing import Any

import numpy as np

from femcli.arrays import Array
from femcli.output.names import COMPONENTS

Record = dict[str, Any]


def plain(values: Array) -> Any:
    """A field (k,) or (n, k) as numbers, lists, or for a tensor a mapping."""
    known = np.where(np.isfinite(values), values + 0.0, None)  # type: ignore[call-overload]  # + 0.0 turns −0 into 0
    if values.shape[-1] == 4:
        return {axes: known[..., k].tolist() for k, axes in enumerate(COMPONENTS[4])}
    return (known[..., 0] if values.shape[-1] == 1 else known).tolist()


def finite_or_none(value: float | None) -> float | None:
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None
