"""The terms of a heat problem that depend on the time or the temperature, each on one batch of cells or sides.

Each uses the very rule that `Equations` would, so that the frozen problem has the same solution. Slopes by the
temperature are differences: Newton's method needs them only roughly.
"""

from copy import copy
from typing import Any

import numpy as np

from femcli.arrays import Array
from femcli.fem import forms, kernels
from femcli.fem.cell_values import CellValues
from femcli.fem.facet_values import FacetValues
from femcli.formulas.coefficient import Formula
from femcli.formulas.expression import TEMPERATURE, TIME
from femcli.formulas.sites import Sites
from femcli.model.loads import CellLoads
from femcli.physics.base import contract
from femcli.physics.enthalpy import Enthalpy
from femcli.physics.material import positive

_NUDGE = 1e-7  # of the largest temperature: about the root of the round-off


def _at(sites: Sites, temperature: Array, time: float) -> Sites:
    state: dict[str, Any] = {TEMPERATURE: temperature, TIME: time}
    return sites._replace(state=state)


def _nudge(temperature: Array) -> float:
    return _NUDGE * (float(abs(temperature).max()) or 1.0)


class CellTerm:
    """`flows` are the elements' shares (c, a) of F, and `slopes` those (c, a, b) of −∂F/∂u."""

    is_a_load = False

    def __init__(self, values: CellValues) -> None:
        self.values = values
        self.nodes = values.nodes
        self.sites = values.sites._replace(memory={})

    def _temperature(self, u: Array) -> Array:
        """(q, c)"""
        return np.asarray(self.values.N @ u[self.nodes.T])


class Conduction(CellTerm):
    """−∫ grad N · k(T) grad T dV"""

    def flows(self, u: Array, time: float) -> Array:
        values = self.values
        k = values.law.stiffness(_at(self.sites, self._temperature(u), time))
        flux = contract(k, kernels.strain(values, u[:, None])) * values.dV
        return np.asarray(-kernels.transposed_strain(values, flux)[0].T)

    def slopes(self, u: Array, time: float) -> Array:
        temperature = self._temperature(u)
        values = copy(self.values)
        values.C = values.law.stiffness(_at(self.sites, temperature, time))
        step = _nudge(temperature)
        k_slope = (values.law.stiffness(_at(self.sites, temperature + step, time)) - values.C) / step
        flux_slope = contract(k_slope, kernels.strain(values, u[:, None])) * values.dV
        slopes, inverse_jacobian = values.factors_of_slopes
        along_reference = (inverse_jacobian * flux_slope).sum(axis=1)  # (r, q, c)
        by_temperature = np.einsum("rqa,rqc->caq", slopes, along_reference) @ values.N
        return np.asarray(kernels.stiffness(values)[:, :, 0, :, 0] + by_temperature)


class Source(CellTerm):
    """∫ N f(T, t) dV"""

    is_a_load = True

    def __init__(self, values: CellValues, loads: CellLoads) -> None:
        super().__init__(values)
        self._loads = loads

    def _source(self, temperature: Array, time: float) -> Array:
        return self._loads.source(_at(self.sites, temperature, time))

    def flows(self, u: Array, time: float) -> Array:
        return np.asarray(forms.element_load(self.values, self._source(self._temperature(u), time))[0].T)

    def slopes(self, u: Array, time: float) -> Array:
        temperature = self._temperature(u)
        step = _nudge(temperature)
        (slope,) = (self._source(temperature, time) - self._source(temperature + step, time)) / step
        return forms.element_mass(self.values, slope)


class Storage(CellTerm):
    """∫ N ρ e(T) dV, where e is the integral of the specific heat."""

    def __init__(self, values: CellValues, enthalpy: Enthalpy) -> None:
        super().__init__(values)
        self._enthalpy = enthalpy
        density, specific_heat = (values.law.material.formula(name) for name in ("density", "specific_heat"))
        assert density and specific_heat
        self._density = positive(density, "density", values.sites)
        self._specific_heat = specific_heat

    def contents(self, u: Array) -> Array:
        """(c, a)"""
        return self.contents_at(self._temperature(u))

    def contents_at(self, temperature: Array) -> Array:
        """The same for a temperature (q, c) at the rule's points."""
        enthalpy = self._enthalpy(temperature)
        if not np.isfinite(enthalpy).all():
            self._capacity(temperature)  # it tells what is wrong with c
        return np.asarray(forms.element_load(self.values, self._density * enthalpy).T)

    def _capacity(self, temperature: Array) -> Array:
        return np.asarray(
            self._density * positive(self._specific_heat, "specific_heat", _at(self.sites, temperature, 0))
        )

    def masses(self, u: Array) -> Array:
        """(c, a, b)"""
        return forms.element_mass(self.values, self._capacity(self._temperature(u)))


class SideTerm:
    """∫ N g dS, where g is a flux, or h (value − T). `flows` and `slopes` are as on cells."""

    def __init__(self, facets: FacetValues, value: Formula, h: Formula | None, takes_h_times_u: bool) -> None:
        """An h that never changes has its own matrix already."""
        self._facets = facets
        self._sites = facets.sites._replace(memory={})
        self.nodes = facets.nodes
        self._value = value
        self._time, self._values = np.nan, np.zeros(0)  # the last ones, which serve all the iterations of a stage
        self._h = h
        self.is_a_load = h is None
        self._takes_h_times_u = takes_h_times_u

    def _temperature(self, u: Array) -> Array:
        return np.asarray((self._facets.N * u[self.nodes]).sum(axis=2))

    def _flux(self, temperature: Array, time: float) -> Array:
        sites = _at(self._sites, temperature, time)
        if time != self._time or TEMPERATURE in self._value.states:
            self._time, self._values = time, self._value(sites)
        flux = self._values - self._takes_h_times_u * temperature
        return np.asarray(flux * positive(self._h, "h", sites, strict=False) if self._h else flux)

    def flows(self, u: Array, time: float) -> Array:
        return forms.side_load(self._facets, self._flux(self._temperature(u), time)[None])[..., 0]

    def slopes(self, u: Array, time: float) -> Array:
        temperature = self._temperature(u)
        step = _nudge(temperature)
        slope = (self._flux(temperature, time) - self._flux(temperature + step, time)) / step
        return forms.side_stiffness(self._facets, slope[None, None])[:, :, 0, :, 0]
