"""A place while it runs. `Running` holds what land and waters share, and `Patches` is a flat list of sites."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from sympy import Basic, Symbol

from landweb.engine.clock import Clock
from landweb.engine.events import Change, Event
from landweb.engine.forcing import forcing_of
from landweb.engine.settings import Settings
from landweb.engine.site_values import SiteValues
from landweb.engine.system import ACTIVE, FORCED, Place, Survey, System, Transfer
from landweb.engine.wiring import COORDINATES, inlet
from landweb.landscape.sites import Features, Sites
from landweb.messages import InputError, counted, raise_together
from landweb.readers.raster import Raster
from landweb.web.declaration import Update
from landweb.web.expressions import Where
from landweb.web.implicit import Linearised
from landweb.web.program import SIZE, Program
from landweb.web.series import Series, Timetable
from landweb.web.state import SiteFailure, State

_SAMPLED_SITES = 400
_ROUNDING = 1e-12


class MemberFailure(InputError):
    """A mistake or a breakdown that concerns only some members of a batch."""

    def __init__(self, message: str, members: Sequence[int]) -> None:
        super().__init__(message)
        self.members = members


@dataclass(frozen=True)
class Setting:
    """What every place of a run is set in. `varied` gives some parameters a value for each of the `members`."""

    system: System
    landscape: xr.Dataset
    settings: Settings
    clock: Clock
    cover: Raster | None
    varied: Mapping[str, np.ndarray]

    @property
    def members(self) -> int:
        return max(map(len, self.varied.values()), default=1)


class Running:
    def __init__(self, place: Place, setting: Setting) -> None:
        self.place, self.setting, self.clock, web = place, setting, setting.clock, place.web
        self.settings = setting.settings.within(place.prefix)
        self.values = SiteValues(self.settings, setting.cover)
        self.pace = web.days_per_year / self.clock.days_per_year / web.days_per_unit
        """The web's time units in a day of the run."""
        forcing: dict[str, Series] = {}
        with raise_together() as attempt:
            for name in (name for name in web.parameters if place.prefix + name not in setting.varied):
                with attempt():
                    if series := forcing_of(name, self.settings, self.clock):
                        forcing[name] = replace(
                            series, held_at_ends=web.holds_forcing_at_ends and name in self.settings.given
                        )
        self.forcing = forcing
        transfers = list(setting.system.links_of(Transfer))
        carried = [flux for link in transfers if link.source == place.name and not link.spill for flux in link.fluxes]
        self.inlets = [inlet(link) for link in transfers if link.destination == place.name]
        self.program = Program(web, list(forcing), carried, self.inlets)
        own_days = self.clock.duration * web.days_per_year / self.clock.days_per_year
        self.timetable = Timetable(list(forcing.values()), own_days, web.days_per_unit)
        self.recorded = [Symbol(name) for name in (*web.stocks, *web.diagnostics)]
        self.updated: dict[tuple[str, str | None, str | None, str], float] = defaultdict(float)
        """What updates and events have moved, by name, source, destination and unit."""
        self.changed: set[str] = set()
        """The parameters and inputs that are no longer as they started."""

    @property
    def values_held(self) -> int:
        """About how many numbers a run keeps in memory for each site."""
        return len(self.program.stocks) + 2 * len(self.program.tallied) + 3

    def advance(self, start: float, end: float) -> None:
        raise NotImplementedError

    def catch_up(self) -> None:
        """Make the stocks those of the present moment."""

    def change(self, change: Change, event: Event | None, now: float) -> int:
        """Apply a change within an event's footprint, and return the number of sites that it touched."""
        raise NotImplementedError

    def totals(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Times size: each stock, the solver's sums, and what moved off the map."""
        raise NotImplementedError

    def fastest_rate(self, now: float) -> float:
        """The largest eigenvalue at a sample of the sites, per day."""
        raise NotImplementedError

    def save(self, group: Any) -> None:
        raise NotImplementedError

    def load(self, group: Any) -> None:
        raise NotImplementedError

    def new_state(self, sites: Sites, measured: Mapping[str, Any], members: int = 1) -> State:
        """The sites with their parameters and start values."""
        program, varied, web = self.program, self.setting.varied, self.place.web

        def for_members(values: Any) -> Any:
            return np.tile(values, members) if np.ndim(values) and members > 1 else values

        def value(name: str) -> Any:
            if self.place.prefix + name in varied:
                return np.repeat(varied[self.place.prefix + name], len(sites.size))
            is_free = name not in self.settings.declared or name in measured.get(FORCED, ())
            if name in measured and (is_free or not self.settings.is_changed(name)):
                return for_members(measured[name])
            return for_members(self.values.at(name, sites, measured=measured.get(name)))

        state = State(program, for_members(sites.size * measured.get(ACTIVE, 1)), self.timetable, self.clock.tolerance)
        with raise_together() as attempt:
            for name in (name for name in program.constants if name in web.parameters or name in measured):
                with attempt():
                    state.set(name, value(name))
            formulas = [*program.summed, *self.recorded, *(stock.start for stock in web.stocks.values())]
            if used := set(COORDINATES) & web.inputs.keys() & set().union(*map(program.leaves, formulas)):
                for name in used:
                    state.set(name, for_members(sites.position[COORDINATES.index(name)]))
        self._check_requirements(state, sites)
        starts = state.evaluate([stock.start for stock in web.stocks.values()], 0.0)
        for row, name in enumerate(f"start.{name}" for name in web.stocks):
            is_given = name in self.settings.given or name in measured or self.place.prefix + name in varied
            state.stocks[row] = np.where(state.size > 0, value(name) if is_given else starts[row], 0)
        for row, site in np.argwhere(~(np.isfinite(state.stocks) & (state.stocks >= -_ROUNDING)))[:1]:
            member, site = divmod(site, len(sites.size))
            raise MemberFailure(
                f"{program.stocks[row]} would start below 0 or undefined at {sites.label(site)}.", [member]
            )
        state.stocks.clip(0, out=state.stocks)
        return state

    def chosen(self, change: Change, event: Event | None, sites: Sites) -> tuple[Any, ...]:
        """The arguments of `apply_change` for these sites."""
        label = event.label if event else ""
        for name in (change.settings | change.borrowed).keys() & set(self.program.forcing):
            raise InputError(f"{label} cannot set {name}, which is a time series. Put the change in the series.")
        values = [
            {name: self.values.at(name, sites, rule, f"{label}: {name}", np.nan) for name, rule in rules.items()}
            for rules in (change.settings, change.borrowed)
        ]
        self.changed.update(change.settings, *(update.settings for update in change.updates))
        return change.updates, *values, event and event.footprint.of(sites, self.setting.cover)

    def book(self, updates: Sequence[Update], amounts: Sequence[float]) -> None:
        for flux, amount in zip((flux for update in updates for flux in update.fluxes), amounts, strict=True):
            self.updated[flux.name, flux.source, flux.destination, self.place.web.unit_of(flux)] += amount

    def failure(self, where: str, time: float, reason: str, member: int = 0) -> MemberFailure:
        return MemberFailure(f"The run stopped on {self.clock.label(time / self.pace)} at {where}: {reason}.", [member])

    def _check_requirements(self, state: State, sites: Sites) -> None:
        requirements = self.place.web.requirements
        if not requirements:
            return
        met = state.evaluate([Where(condition, 1, 0) for condition, _ in requirements], 0.0)
        for (_, message), row in zip(requirements, met, strict=True):
            if len(broken := np.flatnonzero((row == 0) & (state.size > 0))):
                members, places = np.divmod(broken, len(sites.size))
                where = f"{counted(len(set(places)), 'site')}, such as {sites.label(places[0])}"
                raise MemberFailure(f"Impossible parameters at {where}: {message}", np.unique(members).tolist())


def apply_change(
    state: State,
    time: float,
    updates: Sequence[Update],
    settings: Mapping[str, Any],
    borrowed: Mapping[str, Any],
    chosen: np.ndarray | None,
) -> tuple[int, list[float]]:
    """The number of sites touched, and each flux of the updates times size. A value of NaN changes nothing."""

    def to_all(values: Any) -> Any:
        return np.resize(values, state.count) if np.ndim(values) else values

    where = None if chosen is None else to_all(chosen)
    for name, value in settings.items():
        state.set(name, np.where(where & ~np.isnan(to_all(value)), to_all(value), state.get(name)))
    kept = {name: state.get(name).copy() for name in borrowed}
    for name, value in borrowed.items():
        state.set(name, np.where(np.isnan(to_all(value)), kept[name], to_all(value)))
    amounts = [amount for update in updates for amount in state.apply(update, time, where)]
    for name, value in kept.items():
        state.set(name, value)
    return 0 if where is None else int(np.count_nonzero(where & (state.size > 0))), amounts


def fastest_rate(state: State, sites: np.ndarray, time: float) -> float:
    sites = sites[state.size[sites] > 0]
    if not (len(sites) and state.program.fluxes and state.program.stocks):
        return 0.0
    with np.errstate(all="ignore"):
        rates = Linearised(state.subset(sites)).fastest_rate(state.stocks[:, sites].T, np.full(len(sites), time))
    return float(rates.max())


class Patches(Running):
    """Ponds, lakes, shores, reaches or seas. Members of an ensemble are further copies of the sites."""

    def __init__(self, place: Place, setting: Setting) -> None:
        super().__init__(place, setting)
        self.sites = Features(setting.landscape, place.kind)
        self.shape = setting.members, len(self.sites.size)
        self.settings.asked.clear()
        measured = place.measure(Survey(self.sites, self.settings, self.values, self.forcing)) if place.measure else {}
        self.surveyed = self.settings.asked | {place.prefix + name for name in self.forcing}
        """The parameters that shaped the sites, and so cannot differ among the members of a batch."""
        self.state = self.new_state(self.sites, measured, setting.members)
        self.size = self.state.size.reshape(self.shape)
        self.sites.size = self.size[0].copy()
        if place.woken_by:
            self.state.stocks[:] = self.size[:] = 0
        self._terms: list[Symbol] = []
        self._diagnosed: tuple[float, dict[str, np.ndarray]] | None = None
        self.watch: list[np.ndarray] = []

    def advance(self, start: float, end: float) -> None:
        self._diagnosed = None
        if not self.is_asleep:
            with self._explained():
                self.state.advance(start * self.pace, end * self.pace)

    @property
    def is_asleep(self) -> bool:
        return bool(self.place.woken_by) and SIZE not in self.changed

    def change(self, change: Change, event: Event | None, now: float) -> int:
        *arguments, chosen = self.chosen(change, event, self.sites)
        self._diagnosed = None
        if any(update.name == self.place.woken_by for update in change.updates):
            self.size[:, chosen] = self.sites.size[chosen]
            self.changed.add(SIZE)
        with self._explained():
            touched, amounts = apply_change(self.state, now * self.pace, *arguments, chosen)  # type: ignore[call-arg]
        self.book(change.updates, amounts)
        return touched

    def evaluate(self, formulas: Sequence[Basic], now: float) -> np.ndarray:
        """By formula, member and site."""
        return self.state.evaluate(formulas, now * self.pace).reshape(-1, *self.shape)

    def diagnose(self, now: float) -> Callable[[str], np.ndarray]:
        """All the terms that links ask for are worked out together."""

        def term(name: str) -> np.ndarray:
            if self._diagnosed is None or self._diagnosed[0] != now or name not in self._diagnosed[1]:
                self._terms += [Symbol(name)] * all(known.name != name for known in self._terms)
                values = self.evaluate(self._terms, now)
                values[np.isnan(values)] = 0
                self._diagnosed = now, {known.name: row for known, row in zip(self._terms, values, strict=True)}
            return self._diagnosed[1][name]

        return term

    def snapshot(self, now: float) -> np.ndarray:
        """Stocks, diagnostics and tallies by member and site, with NaN where there is no web."""
        tallies = self.state.tallies[len(self.program.carried) :].reshape(-1, *self.shape)
        values = np.concatenate([self.evaluate(self.recorded, now), tallies])
        values[:, self.size == 0] = np.nan
        return values

    def take(self, fluxes: Sequence[str]) -> np.ndarray:
        """What these fluxes have moved at each site since they were last taken, times size."""
        rows = [self.program.carried.index(flux) for flux in fluxes]
        amounts = self.state.tallies[rows].sum(axis=0).reshape(self.shape) * self.size
        self.state.tallies[rows] = 0
        return amounts

    def totals(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return (self.state.stocks * self.state.size).sum(axis=1), self.state.sums, np.zeros(len(self.program.stocks))

    def fastest_rate(self, now: float) -> float:
        sample = np.arange(0, self.shape[1], 1 + self.shape[1] // _SAMPLED_SITES)
        return fastest_rate(self.state, sample, now * self.pace) * self.pace

    def save(self, group: Any) -> None:
        group.update(stocks=self.state.stocks, tallies=self.state.tallies, sums=self.state.sums, watch=self.watch)
        group.update({f"values/{name}": self.state.get(name) for name in self.changed})

    def load(self, group: Any) -> None:
        state = self.state
        state.stocks[:], state.tallies[:], state.sums[:] = (group[name][...] for name in ("stocks", "tallies", "sums"))
        self._diagnosed = None
        self.watch = list(group["watch"][...])
        for name in group.get("values", ()):
            state.set(name, group["values"][name][...])

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except SiteFailure as failure:
            site, time, reason = failure.args
            member, site = divmod(site, self.shape[1])
            raise self.failure(self.sites.label(site), time, reason, member) from None
