"""Formulas that both femcli and NumPy can read, with complex arithmetic written out in real parameters."""

import re
from dataclasses import dataclass

import numpy as np

_FUNCTIONS = {name: getattr(np, name) for name in ("sin", "cos", "exp", "log", "sqrt", "hypot", "where", "abs")}
_FUNCTIONS |= {"atan2": np.arctan2, "max": np.maximum, "cosh": np.cosh, "sinh": np.sinh}


def number(value):
    return f"({float(value)!r})"


class Book:
    """The parameters of one case. Each uses only those before it."""

    def __init__(self):
        self.parameters = {}
        self.z = Complex(self, "x", "y")
        self.time = 0.0  # at which `values` are taken

    def name(self, text):
        name = f"p{len(self.parameters)}"
        self.parameters[name] = text
        return name

    def values(self, texts, x, y=0.0):
        """Of the formulas at the points, as (formula, ...)."""
        known = _FUNCTIONS | {"x": np.asarray(x, float), "y": np.asarray(y, float), "time": self.time}
        with np.errstate(all="ignore"):
            for name, text in self.parameters.items():
                known[name] = eval(text, known)
            return np.array([np.broadcast_to(eval(text, known), np.shape(x)) for text in texts], float)

    def at_time(self, text, time):
        """The same formula of position alone, through copies of the parameters."""
        copies = {"time": number(time)}

        def copied(text):
            return re.sub(r"\b(time|p\d+)\b", lambda word: copies[word[0]], text)

        for name, own in list(self.parameters.items()):
            copies[name] = self.name(copied(own))
        return copied(text)

    def complex(self, real, imag):
        return Complex(self, self.name(real), self.name(imag))


@dataclass(frozen=True)
class Complex:
    book: Book
    real: str
    imag: str

    def _of(self, other):
        if isinstance(other, Complex):
            return other
        return Complex(self.book, number(np.real(other)), number(np.imag(other)))

    def __add__(self, other):
        other = self._of(other)
        return self.book.complex(f"{self.real} + {other.real}", f"{self.imag} + {other.imag}")

    def __mul__(self, other):
        a, b, other = self.real, self.imag, self._of(other)
        return self.book.complex(f"{a}*{other.real} - {b}*{other.imag}", f"{a}*{other.imag} + {b}*{other.real}")

    def __sub__(self, other):
        return self + other * -1

    def conjugate(self):
        return self.book.complex(self.real, f"-{self.imag}")

    def _angle(self, middle):
        """Within half a turn of `middle`."""
        turned = self * np.exp(-1j * middle)
        return self.book.name(f"atan2({turned.imag}, {turned.real}) + {number(middle)}")

    def power(self, exponent, middle=0.0):
        size, angle = self.book.name(f"hypot({self.real}, {self.imag})**{number(exponent)}"), self._angle(middle)
        return self.book.complex(*(f"{size}*{wave}({number(exponent)}*{angle})" for wave in ("cos", "sin")))

    def log(self, middle=0.0):
        return self.book.complex(f"log(hypot({self.real}, {self.imag}))", self._angle(middle))

    def exp(self):
        return self.book.complex(f"exp({self.real})*cos({self.imag})", f"exp({self.real})*sin({self.imag})")


class Analytic:
    """A function of z, and its first two derivatives."""

    def __init__(self, *derivatives):
        self.derivatives = derivatives

    def __getitem__(self, order):
        return self.derivatives[order]

    def __add__(self, other):
        return Analytic(*(a + b for a, b in zip(self.derivatives, other.derivatives, strict=True)))

    @classmethod
    def quadratic(cls, z, a, b, c):
        return cls((z * c + b) * z + a, z * (2 * c) + b, z * 0 + 2 * c)

    @classmethod
    def wave(cls, z, size, number):
        value = (z * number).exp() * size
        return cls(value, value * number, value * number**2)

    @classmethod
    def power(cls, z, size, exponent, centre=0, middle=0.0):
        """size (z − centre)^exponent, whose cut runs from the centre away from the direction `middle`."""
        factors = size * np.cumprod([1, exponent, exponent - 1])
        return cls(*((z - centre).power(exponent - k, middle) * factor for k, factor in enumerate(factors)))
