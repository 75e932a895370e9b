"""Faults in a web's declaration: unknown names, circular definitions, and units that do not fit."""

import graphlib
import math
import operator
from functools import cache, reduce

import pint
import sympy
from sympy import Basic

from landweb.messages import InputError, raise_together
from landweb.units import parse_unit
from landweb.web.declaration import Flux, Web, known
from landweb.web.expressions import TIME, Maximum, Minimum, Where


def check_web(web: Web) -> None:
    nodes, definitions = web.nodes, all_definitions(web)
    names = {*web.stocks, *web.parameters, *web.inputs, *definitions, TIME.name}
    formulas = [
        *((f"The definition of {name}", formula) for name, formula in web.definitions.items()),
        *((f"The flux {flux.name}", flux.rate) for flux in web.all_fluxes),
        *((f"The tally {tally.name}", tally.formula) for tally in web.tallies.values()),
        *((f"The start of {stock.name}", stock.start) for stock in web.stocks.values()),
        *((update.name, value) for update in web.updates.values() for value in update.settings.values()),
    ]
    with raise_together() as attempt:
        for what, formula in formulas:
            with attempt():
                for name in sorted(_names(formula) - names):
                    known(name, names, "stock, parameter or definition", what)
        for flux in web.all_fluxes:
            with attempt():
                for end in filter(None, (flux.source, flux.destination)):
                    known(end, nodes, "stock", f"The flux {flux.name}")
        for update in web.updates.values():
            for name in update.settings:
                with attempt():
                    known(name, web.parameters | web.inputs, "parameter", update.name)
    try:
        graphlib.TopologicalSorter({name: _names(formula) for name, formula in definitions.items()}).prepare()
    except graphlib.CycleError as error:
        raise InputError(f"These are defined by one another in a circle: {', '.join(error.args[1])}.") from None
    units = _Units(web)
    with raise_together() as attempt:
        for flux in web.all_fluxes:
            with attempt():
                units.check(flux, is_rate=web.fluxes.get(flux.name) is flux)


def all_definitions(web: Web) -> dict[str, Basic]:
    """The web's definitions, and each junction as the sum of its inflows."""
    inflows = {name: [flux.rate for flux in web.fluxes.values() if flux.destination == name] for name in web.junctions}
    return web.definitions | {name: sympy.Add(*rates) for name, rates in inflows.items()}


@cache
def _names(formula: Basic) -> set[str]:
    return {formula.name} if formula.is_Symbol else set().union(*map(_names, formula.args))


class _Units:
    """Works out a formula's unit, or None where a bare number or an undeclared unit hides it."""

    def __init__(self, web: Web) -> None:
        self.web = web
        self.unit = cache(lambda text: parse_unit(text, "A unit", web.days_per_year))
        self.of = cache(self._of)
        self.declared = {name: stock.unit for name, stock in web.stocks.items()}
        self.declared |= {name: parameter.unit for name, parameter in web.parameters.items()}

    def check(self, flux: Flux, is_rate: bool) -> None:
        web, what = self.web, f"The flux {flux.name}"
        ends = [(web.stocks.get(end) or web.junctions[end]).unit for end in (flux.source, flux.destination) if end]
        if not ends and not flux.unit:
            raise InputError(f"{what} has neither a source nor a destination, so it needs a unit.")
        if len(set(ends)) == 2 and not _same(self.unit(ends[0]), self.unit(ends[1])):
            raise InputError(
                f"{what} joins {flux.source} in {ends[0]} to {flux.destination} in {ends[1]}. A flux has one "
                "unit: declare a loss from the first and a gain to the second."
            )
        unit = web.unit_of(flux)
        # A web of plain numbers says nothing of its units.
        if web.checks_units and unit != "1" and (found := self.of(flux.rate)) is not None:
            wanted = self.unit(unit) / (self.unit(web.time_unit) if is_rate else 1)
            if not _same(found, wanted):
                raise InputError(
                    f"{what} should be in {unit}{f' per {web.time_unit}' * is_rate}, but its formula gives "
                    f"{found:~.4g}. Mend the formula, or the units of its parameters."
                )

    def _of(self, formula: Basic) -> pint.Quantity | None:
        if formula.is_Symbol:
            if formula.name in self.web.definitions:
                return self.of(self.web.definitions[formula.name])
            return self.unit(self.declared[formula.name]) if formula.name in self.declared else None
        if formula.is_Number:
            return self.unit("1") if formula == -1 else None
        if formula.is_Mul:
            units = [unit for unit in map(self.of, formula.args) if unit is not None]
            return reduce(operator.mul, units) if len(units) == len(formula.args) else None
        if formula.is_Pow and formula.exp.is_Number:
            return None if (base := self.of(formula.base)) is None else base ** float(formula.exp)
        if formula.is_Add and any(term.is_Number for term in formula.args):
            return None
        if formula.is_Add or isinstance(formula, Minimum | Maximum | Where):
            units = [unit for unit in map(self.of, formula.args) if unit is not None]
            for other in (unit for unit in units if not _same(unit, units[0])):
                raise InputError(f"'{formula}' mixes {units[0]:~.4g} with {other:~.4g}. Give its terms one unit.")
            return units[0] if units else None
        return self.unit("1") if isinstance(formula, sympy.exp) else None


def _same(one: pint.Quantity, other: pint.Quantity) -> bool:
    quotient = one / other
    return bool(quotient.dimensionless) and math.isclose(quotient.m_as("dimensionless"), 1)
