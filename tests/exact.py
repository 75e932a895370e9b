"""Small scenarios whose right answers are known without landweb, each hard for the coupling in its own way."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm

PREY_AT_START = 1.6


@dataclass(frozen=True)
class Case:
    """A scenario, and the worst error of its result as a share of the largest right value."""

    scenario: dict
    error: Callable


def custom(webs, links, time, **tables):
    return {"model": "custom", "webs": webs, "links": links, "time": time, **tables}


def strip(length, cell):
    return {"bounds": [0, 0, length, cell], "cell": cell}


def second_differences(cells, cell):
    """The diffusion matrix of a row of cells with closed ends."""
    neighbours = np.eye(cells, k=1) + np.eye(cells, k=-1)
    return (neighbours - np.diag(neighbours.sum(axis=1))) / cell**2


def solved(change, start, days):
    return solve_ivp(change, (0, days[-1]), start, "LSODA", days, rtol=1e-11, atol=1e-13).y


def windblown(wind, duration):
    """A puff of seeds in the middle of a strip, under a series of wind in m/day."""
    land = {
        "stocks": {"seeds": {"start": "exp(-((x - 3000) / 250)^2)", "unit": "/m2"}},
        "parameters": {"wind": {"value": "0 m/day", "minimum": -np.inf}},
    }
    link = {"type": "advection", "stock": "seeds", "east": "wind", "north": 0}
    return custom({"land": land}, [link], {"duration": duration}, landscape=strip(6000, 40), parameters={"wind": wind})


def metres_moved(result):
    centre = (result.seeds * result.x).sum(("y", "x")) / result.seeds.sum(("y", "x"))
    return centre.values - centre.values[0]


def storm():
    """One day of wind in three years, whose integral is 800 m."""
    wind = {"days": [0, 411, 411.5, 412, 1095], "values": [0, 0, 1600, 0, 0]}
    return Case(windblown(wind, "3 years"), lambda result: error_of(metres_moved(result), 800 * (result.time > 412)))


def turning_wind():
    """Each year the seeds go 91.25 m one way and as far the other, and end where they began."""
    wind = {"days": [0, 182.5, 365], "values": [2, -2, 2], "repeat": "1 year"}
    return Case(windblown(wind, "20 years"), lambda result: np.abs(metres_moved(result)).max() / 91.25)


def deadly_column():
    cells, cell, column = 90, 10, 37
    land = {
        "stocks": {"toads": "1 /m2"},
        "fluxes": {"killed": f"toads -> outside : where(abs(x - {cell * (column + 0.5)}) < 1, 8, 0) * toads"},
    }
    link = {"type": "diffusion", "stock": "toads", "diffusivity": 150}
    rates = 150 * second_differences(cells, cell) - np.diag(8.0 * (np.arange(cells) == column))

    def error(result):
        return error_of(result.toads.isel(y=0), [expm(day * rates).sum(axis=1) for day in result.time.values])

    return Case(custom({"land": land}, [link], {"duration": 800}, landscape=strip(cells * cell, cell)), error)


def standing_pattern():
    """Schnakenberg's reaction, in which a ripple grows into a stripe."""
    land = {
        "stocks": {"u": "1 + 0.05 * cos(2 * pi * x / 240)", "v": 0.9},
        "fluxes": {
            "u_in": "outside -> u : 0.1",
            "v_in": "outside -> v : 0.9",
            "turned": "v -> u : u^2 * v",
            "u_out": "u -> outside : u",
        },
    }
    links = [{"type": "diffusion", "stock": stock, "diffusivity": rate} for stock, rate in (("u", 500), ("v", 6000))]
    spread = second_differences(12, 20)

    def change(_, state):
        u, v = np.split(state, 2)
        return np.concatenate([0.1 + u**2 * v - u + 500 * spread @ u, 0.9 - u**2 * v + 6000 * spread @ v])

    def error(result):
        start = np.concatenate([1 + 0.05 * np.cos(2 * np.pi * result.x.values / 240), np.full(12, 0.9)])
        exact = solved(change, start, result.time.values)[:12].T
        assert np.ptp(exact[-1]) > 0.5
        return error_of(result.u.isel(y=0), exact)

    return Case(custom({"land": land}, links, {"duration": 80}, landscape=strip(240, 20)), error)


def brief_flood():
    """A creek sends a marsh a triangular pulse of silt, three days before a record."""
    silt = {"flow": "outside -> outside : flood", "unit": "1"}
    webs = {
        "creek": {"sites": "patch", "parameters": {"flood": 0}, "fluxes": {"silt": silt}},
        "marsh": {"sites": "patch", "stocks": {"mud": 0}, "fluxes": {"washed": "mud -> outside : 0.5 * mud"}},
    }
    link = {"type": "transfer", "name": "down", "flux": "creek.silt", "to": "marsh.mud"}
    flood = {"days": [0, 196, 197, 198, 1000], "values": [0, 0, 10, 0, 0]}

    def error(result):
        since_the_peak = result.time.values - 197
        return error_of(
            result.mud_mean, (since_the_peak > 0) * 160 * np.sinh(0.25) ** 2 * np.exp(-0.5 * since_the_peak)
        )

    return Case(custom(webs, [link], {"duration": 1000, "save_every": 100}, parameters={"flood": flood}), error)


def release():
    """Toads are set free in one cell, 30 days before a yearly record."""
    event = {"at": 335, "add": {"toads": 1}, "polygons": "POLYGON ((710 10, 790 10, 790 90, 710 90, 710 10))"}
    link = {"type": "diffusion", "stock": "toads", "diffusivity": 500}
    time = {"duration": 1095, "save_every": 365}

    def error(result):
        spread = [expm((day - 335) * 500 * second_differences(15, 100))[7] for day in result.time.values[1:]]
        return error_of(result.toads.isel(y=0, time=slice(1, None)), spread)

    land = {"stocks": {"toads": "0 /m2"}}
    return Case(custom({"land": land}, [link], time, landscape=strip(1500, 100), events=[event]), error)


def dispersal_season():
    """Seeds lie in one cell for months, and then spread for ten days."""
    land = {"stocks": {"seeds": "where(abs(x - 750) < 10, 1, 0)"}, "parameters": {"spread": "0 m2/day"}}
    link = {"type": "diffusion", "stock": "seeds", "diffusivity": "spread"}
    season = {"spread": {"days": [150, 150, 160, 160], "values": [0, 1600, 1600, 0]}}
    time = {"duration": 365, "save_every": 365}
    scenario = custom({"land": land}, [link], time, landscape=strip(1500, 100), parameters=season)
    spread = expm(16_000 * second_differences(15, 100))[7]
    return Case(scenario, lambda result: error_of(result.seeds.isel(y=0, time=-1), spread))


def _pulse(as_formula, first, last):
    """A parameter `pulse`, or a definition of that name, which is 1 between two days."""
    if as_formula:
        return {"definitions": {"pulse": f"where(time > {first} and time < {last}, 1, 0)"}}, {}
    return {"parameters": {"pulse": 0}}, {"pulse": {"days": [first, first, last, last], "values": [0, 1, 1, 0]}}


def spray(as_formula=False):
    """For three days poison lies on the end of a strip, into which more beetles keep running."""
    web, parameters = _pulse(as_formula, 140, 143)
    web["stocks"] = {"beetles": "1 /m2"}
    web["fluxes"] = {"killed": "beetles -> outside : 6 * pulse * where(x < 50, 1, 0) * beetles"}
    link = {"type": "diffusion", "stock": "beetles", "diffusivity": 3000}
    spread = 3000 * second_differences(6, 50)
    left = (expm(3 * (spread - np.diag([6, 0, 0, 0, 0, 0]))) @ np.ones(6)).mean()
    time = {"duration": 365, "save_every": 365}
    scenario = custom({"land": web}, [link], time, landscape=strip(300, 50), parameters=parameters)
    return Case(scenario, lambda result: error_of(result.beetles_mean, [1, left]))


def spill(as_formula=False):
    """A load doubles for two days, passes through a lake, and kills trout below it above a threshold."""
    lake, parameters = _pulse(as_formula, 500, 502)
    lake |= {"sites": "patch", "stocks": {"salt": 1}}
    lake["fluxes"] = {"load": "outside -> salt : 1 + pulse", "outflow": "salt -> outside : salt"}
    fluxes = {"flushed": "brine -> outside : brine", "killed": "trout -> outside : trout * max(brine - 1.2, 0)"}
    webs = {"upper": lake, "lower": {"sites": "patch", "stocks": {"brine": 1, "trout": 1}, "fluxes": fluxes}}
    link = {"type": "transfer", "name": "down", "flux": "upper.outflow", "to": "lower.brine"}
    days = np.linspace(0, 20, 20_001)
    rise = 1 - np.exp(-days) * (1 + days)
    brine = 1 + rise - np.interp(days - 2, days, rise)
    left = np.exp(-np.trapezoid((brine - 1.2).clip(0), days))
    scenario = custom(webs, [link], {"duration": 730, "save_every": 365}, parameters=parameters)
    return Case(scenario, lambda result: error_of(result.trout_mean, [1, 1, left]))


def bottleneck():
    """A winter leaves one part in 1e17, from which logistic growth recovers."""
    fluxes = {
        "born": "outside -> algae : 0.3 * (1 - winter) * algae",
        "dead": "algae -> outside : 0.3 * (1 - winter) * algae^2 + 0.4 * winter * algae",
    }
    web = {"stocks": {"algae": 1}, "parameters": {"winter": 0}, "fluxes": fluxes}
    winter = {"days": [100, 100], "values": [1, 0]}

    def error(result):
        days = result.time.values
        return error_of(result.algae_mean, np.where(days > 0, 1 / (1 + np.exp(40 - 0.3 * (days - 100))), 1))

    return Case(custom({"patch": web}, [], {"duration": 360, "save_every": 120}, parameters={"winter": winter}), error)


def degree_day_window():
    """Larvae are at risk only while the sum of warmth passes through a narrow range."""
    fluxes = {
        "warming": "outside -> warmth : 10",
        "eaten": "larvae -> outside : where(warmth > 1010 and warmth < 1210, 0.05, 0) * larvae",
    }
    web = {"stocks": {"warmth": 0, "larvae": 1}, "fluxes": fluxes}
    scenario = custom({"patch": web}, [], {"duration": 365, "save_every": 365})
    return Case(scenario, lambda result: error_of(result.larvae_mean, [1, np.exp(-1)]))


def two_stages(laying="0.2 * adults", **tables):
    """Larvae and adults in two webs, each of which feeds the other."""
    maturing = {"emerged": "larvae -> outside : 0.1 * larvae", "crowded": "larvae -> outside : 0.1 * larvae^2"}
    breeding = {"laid": f"adults -> outside : {laying}", "grown": "outside -> adults : 0.3 * adults / (1 + adults)"}
    webs = {
        "pool": {"sites": "patch", "stocks": {"larvae": 0.1}, "fluxes": maturing},
        "bank": {"sites": "patch", "stocks": {"adults": 0.1}, "fluxes": breeding},
    }
    links = [
        {"type": "transfer", "name": "up", "flux": "pool.emerged", "to": "bank.adults"},
        {"type": "transfer", "name": "back", "flux": "bank.laid", "to": "pool.larvae"},
    ]
    return custom(webs, links, {"duration": 365, "save_every": 73}, **tables)


def split_cycle(**time):
    """Lotka and Volterra's cycle, with the two species in webs that read one another."""
    webs = {
        "field": {
            "sites": "patch",
            "stocks": {"voles": PREY_AT_START},
            "parameters": {"threat": 1, "breeding": "1 /day"},
            "fluxes": {
                "born": "outside -> voles : breeding * voles",
                "eaten": "voles -> outside : breeding * threat * voles",
            },
        },
        "barn": {
            "sites": "patch",
            "stocks": {"owls": 1},
            "parameters": {"meals": 1, "turnover": "0.8 /day"},
            "fluxes": {
                "born": "outside -> owls : turnover * meals * owls",
                "dead": "owls -> outside : turnover * owls",
            },
        },
    }
    links = [
        {"type": "reading", "read": "field.voles", "to": "barn.meals"},
        {"type": "reading", "read": "barn.owls", "to": "field.threat"},
    ]
    return custom(webs, links, {"duration": 24, "save_every": 2} | time)


def exact_voles(days, breeding=1.0):
    def change(_, state):
        voles, owls = state
        return [breeding * voles * (1 - owls), 0.8 * owls * (voles - 1)]

    return solved(change, [PREY_AT_START, 1], np.asarray(days))[0]


def error_of(found, exact):
    """The worst error, as a share of the largest exact value."""
    exact = np.asarray(exact)
    return float(np.abs(np.asarray(found) - exact).max() / np.abs(exact).max())


def cycle_error(result):
    return error_of(result.voles_mean, exact_voles(result.time))


CASES = {
    "A storm of one day in three years": storm(),
    "A wind that turns with the seasons": turning_wind(),
    "One deadly column in 90": deadly_column(),
    "A standing pattern": standing_pattern(),
    "A brief flood into another web": brief_flood(),
    "A release into one cell": release(),
    "A season of dispersal from one cell": dispersal_season(),
    "A spray of three days on moving animals": spray(),
    "A spill that passes through a lake": spill(),
    "A winter that leaves next to nothing": bottleneck(),
    "A narrow window of degree days": degree_day_window(),
    "A cycle split between two webs": Case(split_cycle(), cycle_error),
}
