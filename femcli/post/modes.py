"""Natural modes, as the writers read them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from femcli.arrays import Array
from femcli.model.problem import Probe
from femcli.model.questions import EIGENVALUE, FREQUENCY, MODES, Path


def frequency_of(eigenvalue: float) -> float:
    """In cycles per unit time, from ω²."""
    return math.sqrt(eigenvalue) / math.tau


@dataclass(frozen=True, eq=False)
class Mode:
    number: int  # from 1
    eigenvalue: float
    shape: Array  # (n, m) of unit modal mass
    effective_mass: Array  # (m,) along each axis
    at_probes: Mapping[str, Array]  # the shape (n, m) at the points of each probe
    error: float | None = None  # of the frequency

    @property
    def name(self) -> str:
        return f"mode_{self.number}"

    @property
    def frequency(self) -> float:
        return frequency_of(self.eigenvalue)


@dataclass(frozen=True, eq=False)
class Modes:
    listed: tuple[Mode, ...]
    rigid: int  # motions, which are not listed
    mass: float  # of the whole body
    probes: tuple[Probe, ...]
    rough_errors: Sequence[float] = ()  # relative, of the frequencies of one solve; they are no bounds

    @property
    def point_probes(self) -> list[str]:
        return [probe.name for probe in self.probes if not probe.is_line]

    def answers(self) -> dict[Path, float]:
        """What formulas may take."""
        return {
            (MODES, str(mode.number), name): value
            for mode in self.listed
            for name, value in ((FREQUENCY, mode.frequency), (EIGENVALUE, mode.eigenvalue))
        }
