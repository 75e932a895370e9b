"""Faults in a web's declaration: unknown names, circular definitions, and units that do not fit."""

import graphlib

import sympy
from sympy import Basic

from landweb.messages import InputError, raise_together
from landweb.web.declaration import Web, known
from landweb.web.dimensions import check_units
from landweb.web.expressions import TIME, names_in


def check_web(web: Web) -> None:
    nodes, definitions = web.nodes, all_definitions(web)
    names = {*web.stocks, *web.parameters, *web.inputs, *definitions, TIME.name}
    with raise_together() as attempt:
        for what, formula in web.formulas():
            with attempt():
                for name in sorted(names_in(formula) - names):
                    known(name, names, "stock, parameter or definition", what)
        for flux in web.all_fluxes:
            with attempt():
                for end in filter(None, (flux.source, flux.destination, flux.by)):
                    known(end, nodes, "stock", f"The flux {flux.name}")
        for update in web.updates.values():
            for name in update.settings:
                with attempt():
                    known(name, web.parameters | web.inputs, "parameter", update.name)
    try:
        graphlib.TopologicalSorter({name: names_in(formula) for name, formula in definitions.items()}).prepare()
    except graphlib.CycleError as error:
        raise InputError(f"These are defined by one another in a circle: {', '.join(error.args[1])}.") from None
    check_units(web)


def all_definitions(web: Web) -> dict[str, Basic]:
    """The web's definitions, and each junction as the sum of its inflows."""
    inflows = {name: [flux.rate for flux in web.fluxes.values() if flux.destination == name] for name in web.junctions}
    return web.definitions | {name: sympy.Add(*rates) for name, rates in inflows.items()}
