"""A case's system of units, and the dimensions of quantities. Mass and energy follow from force, length and time."""

import math
from dataclasses import astuple, dataclass
from functools import cache
from typing import Any, NamedTuple

from femcli.errors import InputError, shorten


@dataclass(frozen=True)
class Dimension:
    """The powers of the four base units; and of cycles, so that a frequency in Hz is never taken for one in rad/s."""

    force: float = 0
    length: float = 0
    time: float = 0
    temperature: float = 0
    cycles: float = 0

    def __mul__(self, other: "Dimension") -> "Dimension":
        return Dimension(*(round(a + b, 9) for a, b in zip(astuple(self), astuple(other), strict=True)))

    def __pow__(self, power: float) -> "Dimension":
        return Dimension(*(round(a * power, 9) for a in astuple(self)))

    def __truediv__(self, other: "Dimension") -> "Dimension":
        return self * other**-1


PURE = Dimension()
FORCE, LENGTH, TIME, TEMPERATURE = Dimension(force=1), Dimension(length=1), Dimension(time=1), Dimension(temperature=1)
CYCLES = Dimension(cycles=1)
AREA = LENGTH**2
VOLUME = LENGTH**3
STRESS = FORCE / AREA
ENERGY = FORCE * LENGTH
POWER = ENERGY / TIME
HEAT_FLUX = POWER / AREA
ACCELERATION = LENGTH / TIME**2
MASS = FORCE / ACCELERATION
DENSITY = MASS / VOLUME
CONDUCTIVITY = POWER / LENGTH / TEMPERATURE
SPECIFIC_HEAT = ENERGY / MASS / TEMPERATURE
STRESS_INTENSITY = STRESS * LENGTH**0.5

_KINDS = {
    PURE: "a pure number",
    FORCE: "a force",
    LENGTH: "a length",
    TIME: "a time",
    TEMPERATURE: "a temperature",
    CYCLES / TIME: "a frequency in cycles",
    TIME**-1: "a rate such as rad/s, rpm or turn/s",
    AREA: "an area",
    STRESS: "a stress or pressure",
    ENERGY: "a moment or an energy",
    POWER: "a heat flow",
    HEAT_FLUX: "a heat flux",
    HEAT_FLUX / TEMPERATURE: "a film coefficient",
    POWER / VOLUME: "a heat flow per volume",
    FORCE / LENGTH: "a force per length",
    FORCE / VOLUME: "a force per volume",
    ACCELERATION: "an acceleration",
    MASS: "a mass",
    DENSITY: "a density",
    CONDUCTIVITY: "a conductivity",
    SPECIFIC_HEAT: "a specific heat",
    STRESS_INTENSITY: "a stress intensity",
}

# The units that a system may be made of, in m, N, s and K.
_POUND_FORCE = 4.4482216152605
LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "km": 1e3, "in": 0.0254, "ft": 0.3048}
FORCES = {"N": 1.0, "kN": 1e3, "MN": 1e6, "mN": 1e-3, "uN": 1e-6, "kgf": 9.80665}
FORCES |= {"lbf": _POUND_FORCE, "kip": 1e3 * _POUND_FORCE}
TIMES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0, "day": 86400.0}
DEGREES = {"K": 1.0, "C": 1.0, "F": 5 / 9, "R": 5 / 9}
ABSOLUTE_ZERO = {"K": 0.0, "C": -273.15, "F": -459.67, "R": 0.0}
OTHER_SPELLINGS = {
    **dict.fromkeys(["meter", "metre"], "m"),
    **dict.fromkeys(["millimeter", "millimetre"], "mm"),
    **dict.fromkeys(["µm", "μm", "micron"], "um"),
    **dict.fromkeys(["°C", "degC", "celsius", "Celsius"], "C"),
    **dict.fromkeys(["°F", "degF", "fahrenheit", "Fahrenheit"], "F"),
    **dict.fromkeys(["°R", "degR", "rankine"], "R"),
    **{"inch": "in", "foot": "ft", "newton": "N", "second": "s", "minute": "min", "hour": "h", "kelvin": "K"},
}

# Derived units with names of their own, which a system gets if it happens to have their size.
_NAMED = {
    STRESS: {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "psi": _POUND_FORCE / 0.0254**2, "ksi": 6894757.293168361},
    ENERGY: {"J": 1.0, "mJ": 1e-3, "kJ": 1e3, "MJ": 1e6},
    POWER: {"W": 1.0, "mW": 1e-3, "kW": 1e3, "MW": 1e6},
    CYCLES / TIME: {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6},
    MASS: {"kg": 1.0, "g": 1e-3, "t": 1e3},
}
_FOR_PINT = {"Nm": "N*m", "kNm": "kN*m", "MNm": "MN*m", "Nmm": "N*mm", "°": "degree", "%": "percent", "mil": "thou"}
_DIGITS = 15  # of a converted value, so that 2 in is 50.8 mm to the last digit

Factors = list[tuple[str, float]]  # the names in a unit, each with its power


class Converted(NamedTuple):
    value: float
    dimension: Dimension
    is_angle: bool  # in radians


@dataclass(frozen=True)
class Units:
    length: str = "m"
    force: str = "N"
    time: str = "s"
    temperature: str = "K"

    def size_of(self, dimension: Dimension) -> float:
        """Of this system's unit, in m, N, s and K."""
        sizes = FORCES[self.force], LENGTHS[self.length], TIMES[self.time], DEGREES[self.temperature]
        return math.prod(map(pow, sizes, astuple(dimension)))

    def name_of(self, dimension: Dimension) -> str:
        """This system's unit, by its own name if it has one."""
        if dimension == SPECIFIC_HEAT and self.length == "m" and self.time == "s":
            return f"J/(kg {self.temperature})"
        for own, rest in ((dimension, PURE), (POWER, dimension / POWER), (MASS, dimension / MASS)):
            names = [name for name, size in _NAMED.get(own, {}).items() if math.isclose(size, self.size_of(own))]
            if names and not (rest.force or rest.time):
                return _spelt([(names[0], 1), (self.length, rest.length), (self.temperature, rest.temperature)])
        return self.spelling_of(dimension)

    def spelling_of(self, dimension: Dimension) -> str:
        """The same, in base units."""
        names = self.force, self.length, self.time, self.temperature, "cycles"
        return _spelt(list(zip(names, astuple(dimension), strict=True)))

    def kind_of(self, dimension: Dimension) -> str:
        """As a message describes it."""
        if dimension == PURE:
            return _KINDS[PURE]
        return f"{_KINDS.get(dimension, 'a quantity')} ({self.name_of(dimension)})"

    def converted(self, value: float, factors: Factors, is_a_rise: bool = False) -> Converted:
        """A value in some unit, in this system. A degree within a unit is a step of temperature."""
        scale = temperature_scale(factors[0][0]) if [power for _, power in factors] == [1] else None
        if scale not in (None, self.temperature) and not is_a_rise:
            hint = "Write temperatures in the scale of units.temperature, and a difference as a bare number."
            raise InputError(f"the temperature is in {scale}, and the case's scale is {self.temperature}", hint=hint)
        dimension, angles = PURE, 0.0
        try:
            for name, power in factors:
                unit = _in_base_units(name)
                value *= (unit.value / self.size_of(unit.dimension)) ** power
                dimension *= unit.dimension**power
                angles += unit.is_angle * power
        except OverflowError:
            value = math.inf
        return Converted(float(f"{value:.{_DIGITS}g}"), dimension, angles == 1 and dimension == PURE)


def temperature_scale(name: str) -> str | None:
    """K, C, F or R, if the name is one of their spellings."""
    name = OTHER_SPELLINGS.get(name, name)
    return name if name in DEGREES else None


def _spelt(factors: Factors) -> str:
    above, below = (
        [name if abs(power) == 1 else f"{name}^{abs(power):g}" for name, power in factors if sign * power > 0]
        for sign in (1, -1)
    )
    divisor = f"/({' '.join(below)})" if below[1:] else f"/{below[0]}" if below else ""
    if below and not above:
        return f"1{divisor}"
    return " ".join(above) + divisor


@cache
def _registry() -> Any:
    import pint  # with its definitions, it takes longer than a small run

    return pint.UnitRegistry()


@cache
def _in_base_units(name: str) -> Converted:
    if scale := temperature_scale(name):
        return Converted(DEGREES[scale], TEMPERATURE, is_angle=False)
    try:
        quantity = _registry().Quantity(1.0, _FOR_PINT.get(name, name)).to_base_units()
    except Exception:  # pint has many kinds
        hint = "Units are spelt as in mm, kN, MPa, kg/m^3 and W/(m K). To multiply by a parameter, write *."
        raise InputError(f"there is no unit '{shorten(name)}'", hint=hint) from None
    powers = dict(quantity.unit_items())
    bases = {"meter": LENGTH, "kilogram": MASS, "second": TIME, "kelvin": TEMPERATURE, "radian": PURE}
    if powers.keys() - bases.keys():
        raise InputError(f"the unit '{shorten(name)}' is not made of length, force, time and temperature")
    dimension = math.prod((bases[base] ** power for base, power in powers.items()), start=PURE)
    dimension *= CYCLES if name.endswith(("Hz", "hertz")) else PURE
    return Converted(float(quantity.magnitude), dimension, powers.get("radian") == 1)
