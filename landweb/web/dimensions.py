"""Whether a web's formulas give the units that they are said to. Nothing inside a web is converted."""

import math
import operator
from functools import cache, reduce
from typing import Any

import numpy as np
import pint
import sympy
from sympy import Basic

from landweb.messages import InputError, listing, raise_together
from landweb.units import parse_unit
from landweb.web.declaration import Flux, Web
from landweb.web.expressions import TIME, Maximum, Minimum, Where


def check_units(web: Web) -> None:
    units = _Units(web)
    with raise_together() as attempt:
        for flux in web.all_fluxes:
            with attempt():
                units.check_ends(flux)
                units.check("flux", flux.name, flux.rate, web.unit_of(flux), web.fluxes.get(flux.name) is flux)
        stated = [
            *(("start of", one.name, one.start, one.unit, False) for one in web.stocks.values()),
            *(("diagnostic", one.name, web.definitions[one.name], one.unit, False) for one in web.diagnostics.values()),
            *(("tally", one.name, one.formula, one.unit, True) for one in web.tallies.values()),
        ]
        for claim in stated:
            with attempt():
                units.check(*claim)


def unit_of(formula: Basic, web: Web) -> pint.Quantity | None:
    """A formula's unit, if it can be worked out with every number taken to be a pure one."""
    try:
        return _Units(web).of(formula)
    except (_Unknown, RecursionError):
        return None


class _Unknown(Exception):
    """A formula whose unit cannot be worked out."""


class _Units:
    def __init__(self, web: Web) -> None:
        self.web = web
        self.unit = cache(lambda text: parse_unit(text, "A unit", web.days_per_year))
        self.of, self.leaves = cache(self._of), cache(self._leaves)
        self.definitions = {name: term for name, term in web.definitions.items() if name not in web.trusted}
        stated: dict[str, Any] = {**web.nodes, **web.parameters, **web.diagnostics}
        self.declared = {name: one.unit for name, one in stated.items() if name not in self.definitions}
        self.declared[TIME.name] = web.time_unit

    def check_ends(self, flux: Flux) -> None:
        ends, what = [self.declared[end] for end in (flux.source, flux.destination) if end], f"The flux {flux.name}"
        if not ends and not flux.unit:
            raise InputError(f"{what} has neither a source nor a destination, so it needs a unit.")
        if len(set(ends)) == 2 and not is_same(self.unit(ends[0]), self.unit(ends[1])):
            raise InputError(
                f"{what} joins {flux.source} in {ends[0]} to {flux.destination} in {ends[1]}. A flux has one "
                "unit: declare a loss from the first and a gain to the second."
            )

    def check(self, kind: str, name: str, formula: Basic, unit: str, is_rate: bool) -> None:
        """A number may stand for a quantity, so a formula with one passes if its names share their base units."""
        if name in self.web.trusted:
            return
        what = f"The {kind} {name}"
        wanted, label = self.unit(unit), unit + f" per {self.web.time_unit}" * is_rate
        wanted = wanted / self.unit(self.web.time_unit) if is_rate else wanted
        coefficient = abs(float(formula.as_coeff_Mul()[0])) if formula.is_Mul else 1
        try:
            if is_same(found := self.of(formula), wanted) or is_same(found, wanted * coefficient):
                return
            fault = f"should be in {label}, but its formula gives {found:~.4g}"
        except _Unknown as unknown:
            fault = str(unknown)
        leaves = self.leaves(formula)
        units = {name: self.declared[name] for name in sorted(self.declared.keys() & map(str, leaves))}
        # A web of plain numbers says nothing of its units.
        is_vague = len(units) < len(leaves) or unit == "1" or "1" in map(units.get, self.web.stocks)
        if fault and not is_vague:
            raise InputError(f"{what} {fault}. Mend the formula, or the units of its parameters.")
        # What is only recorded may be scaled to any unit.
        ends = [] if kind in ("diagnostic", "tally") and coefficient != 1 else [wanted, self.unit(unit)]
        if not _share_a_base([*ends, *map(self.unit, units.values()), self.unit("1")]):
            named = listing(f"{name} in {own}" for name, own in units.items() if own != "1")
            raise InputError(
                f"{what} is in {label}, but uses {named}. Formulas convert nothing, so have each parameter "
                'converted as it is read, as in { value = "1 /year", unit = "/day" }.'
            )

    def _leaves(self, formula: Basic) -> frozenset[Basic]:
        if formula.is_Symbol and formula.name in self.definitions:
            return self.leaves(self.definitions[formula.name])
        if formula.is_Symbol or (formula.is_Number and formula not in (-1, 0)):
            return frozenset([formula])
        parts = formula.args[:1] if formula.is_Pow and formula.exp.is_Integer else formula.args
        return frozenset().union(*map(self.leaves, parts))

    def _of(self, formula: Basic) -> pint.Quantity:
        """The unit, if every number is a pure one."""
        if formula.is_Symbol:
            if formula.name in self.definitions:
                return self.of(self.definitions[formula.name])
            if formula.name not in self.declared:
                raise _Unknown
            return self.unit(self.declared[formula.name])
        if formula.is_Number:
            return self.unit("1")
        if formula.is_Mul:
            return reduce(operator.mul, map(self.of, formula.args))
        if formula.is_Pow and formula.exp.is_Number:
            return self.of(formula.base) ** float(formula.exp)
        if isinstance(formula, Where):
            self.of(formula.args[0])
            return self._common(formula, formula.args[1:])
        if isinstance(formula, sympy.Add | Minimum | Maximum | sympy.Abs | sympy.Rel):
            return self._common(formula, formula.args)
        units = [self.of(part) for part in formula.args]
        if not isinstance(formula, sympy.And | sympy.Or) and not all(is_same(one, self.unit("1")) for one in units):
            raise _Unknown
        return self.unit("1")

    def _common(self, formula: Basic, terms: tuple[Basic, ...]) -> pint.Quantity:
        first, *others = [self.of(term) for term in terms if not term.is_zero] or [self.unit("1")]
        for other in (other for other in others if not is_same(other, first)):
            raise _Unknown(f"mixes {first:~.4g} with {other:~.4g} in '{formula}'")
        return first


def is_same(one: pint.Quantity, other: pint.Quantity) -> bool:
    quotient = one / other
    return bool(quotient.dimensionless) and math.isclose(quotient.m_as("dimensionless"), 1)


def _share_a_base(units: list[pint.Quantity]) -> bool:
    """Whether some one unit of mass, one of length, one of time and so on make up all of these."""
    dimensions = sorted({dimension for unit in units for dimension in unit.dimensionality})
    powers = np.array([[unit.dimensionality.get(dimension, 0) for dimension in dimensions] for unit in units], float)
    sizes = np.log([unit.to_base_units().magnitude for unit in units])
    return bool(np.allclose(powers @ np.linalg.lstsq(powers, sizes)[0], sizes, atol=1e-9))
