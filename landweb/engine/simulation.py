"""A system in motion.

At one instant the order is: periodic updates, events, readings, recording, and then the updates that wait for it.
"""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from landweb.engine.clock import SAME_INSTANT, is_due, next_time
from landweb.engine.events import Change, Event
from landweb.engine.land import Land, land_of
from landweb.engine.places import Patches, Running, Setting
from landweb.engine.settlement import Settlement
from landweb.engine.system import Part, Reading, Transfer
from landweb.engine.transfers import Carrier
from landweb.engine.workers import Workers
from landweb.landscape.sites import LAND
from landweb.messages import InputError

_STEP_TIMES_RATE = 0.25
_STEPS_PER_REVIEW = 20
_FEWEST_STEPS = 100


@dataclass
class _Team:
    """A running part, with the transfers inside it and the readings into it."""

    part: Part
    places: list[Running]
    carriers: list[Carrier] = field(default_factory=list)
    readings: list[tuple[Reading, Any]] = field(default_factory=list)
    step: float = math.inf
    review_at: float = math.inf


class Simulation:
    def __init__(
        self,
        setting: Setting,
        events: Sequence[Event],
        settlements: Mapping[str, Settlement],
        edges: str,
        workers: Workers,
    ) -> None:
        self.setting, self.clock, self.events, system = setting, setting.clock, events, setting.system
        self.teams = [
            _Team(
                part,
                [
                    Land(one, setting, settlements, edges, workers) if one.kind == LAND else Patches(one, setting)
                    for one in part.places
                ],
            )
            for part in system.in_order()
        ]
        self.places = {running.place.name: running for team in self.teams for running in team.places}
        self.land = land_of(list(self.places.values()))
        team_of = {running.place.name: team for team in self.teams for running in team.places}
        order = list(self.places)
        self.carriers: list[Carrier] = []
        self.crossing: list[Carrier] = []
        for link in system.links_of(Transfer):
            is_predicted = order.index(link.source) >= order.index(link.destination)
            self.carriers.append(
                carrier := Carrier(
                    link, self.places[link.source], self.places[link.destination], is_predicted, self.carriers
                )
            )
            team = team_of[link.destination]
            (team.carriers if team is team_of[link.source] else self.crossing).append(carrier)
        is_crossed = bool(self.crossing)
        for link in system.links_of(Reading):
            route = link.route(self.patches(link.source).sites, self.patches(link.destination).sites)
            team_of[link.destination].readings.append((link, route))
            self.places[link.destination].changed.add(link.target)
            own = self.places[link.destination].settings
            is_set = any(link.target in event.changes.get(link.destination, Change()).settings for event in events)
            is_set |= own.prefix + link.target in setting.varied
            if is_set or (link.target in own.declared and own.is_changed(link.target)):
                raise InputError(
                    f"{own.key(link.target)} follows {link.term} of the {link.source}, so it cannot be set."
                )
            is_crossed |= team_of[link.source] is not team_of[link.destination]
        self.step = self.clock.scaled(system.step) if is_crossed and system.step else math.inf
        for team in self.teams:
            if team.carriers or team.readings or (self.land in team.places and self.land and self.land.movements):
                if team.part.step or self.clock.coupling_step:
                    team.step = self.clock.scaled(team.part.step or 0) if team.part.step != math.inf else math.inf
                else:
                    team.review_at = 0.0
        self.now = 0.0
        self.starts: dict[str, np.ndarray] = {}

    def patches(self, name: str) -> Patches:
        place = self.places[name]
        assert isinstance(place, Patches)
        return place

    def begin(self) -> None:
        if self.land:
            self.land.build()
        self.starts = {name: place.totals()[0] for name, place in self.places.items()}
        for team in self.teams:
            self._arrive(team, 0.0)

    def advance_to(self, end: float) -> None:
        while self.now < end:
            stop = _nearer(next_time(self.now, 0, self.step) if self.step < math.inf else end, end)
            for team in self.teams:
                for carrier in (carrier for carrier in self.crossing if carrier.destination in team.places):
                    carrier.open(stop - self.now)
                self._advance_team(team, self.now, stop)
            self.now = stop

    def own_days(self, place: Running) -> float:
        """The run's length in the days of a place's own calendar."""
        return self.clock.duration * place.pace * place.place.web.days_per_unit

    def watched_days(self, place: Running) -> int:
        return min(place.place.watched, math.floor(self.own_days(place) + SAME_INSTANT))

    def close(self) -> None:
        if self.land:
            self.land.residents.close()

    def save(self, group: Any) -> None:
        group.update(now=self.now, steps=[(team.step, team.review_at) for team in self.teams])
        for name, place in self.places.items():
            own = group.create_group(f"places/{name}")
            own.update(
                start=self.starts[name],
                updated=json.dumps(list(place.updated.items())),
                changed=json.dumps(list(place.changed)),
            )
            place.save(own)
        for number, carrier in enumerate(self.carriers):
            carrier.save(group.create_group(f"carriers/{number}"))

    def load(self, group: Any) -> None:
        self.now = float(group["now"][()])
        for team, steps in zip(self.teams, group["steps"][...].tolist(), strict=True):
            team.step, team.review_at = steps
        for name, place in self.places.items():
            own = group[f"places/{name}"]
            self.starts[name], place.changed = own["start"][...], set(json.loads(own["changed"][()]))
            place.updated.clear()
            place.updated.update({tuple(key): amount for key, amount in json.loads(own["updated"][()])})
            place.load(own)
        for number, carrier in enumerate(self.carriers):
            carrier.load(group[f"carriers/{number}"])

    def _advance_team(self, team: _Team, now: float, end: float) -> None:
        while now < end:
            if self._update(team, now, after_recording=True) or team.review_at == 0 or len(self.teams) > 1:
                self._read(team, now)
            stop = self._next_stop(team, now, end)
            for place in team.places:
                for carrier in team.carriers:
                    if carrier.destination is place:
                        carrier.open(stop - now)
                place.advance(now, stop)
                for carrier in self.carriers:
                    if carrier.source is place:
                        carrier.collect(now, stop)
            now = stop
            self._arrive(team, now)

    def _arrive(self, team: _Team, now: float) -> None:
        self._update(team, now, after_recording=False)
        for event in (event for event in self.events if is_due(now, *event.when)):
            places = [place for place in team.places if place.place.name in event.changes]
            if places and not sum(place.change(event.changes[place.place.name], event, now) for place in places):
                raise InputError(
                    f"{event.label}: its footprint holds no {places[0].place.kind}. Check its position and CRS."
                )
        self._read(team, now)
        for place in team.places:
            if (
                isinstance(place, Patches)
                and place.place.watched
                and not place.is_asleep
                and is_due(now, *self._watch(place))
            ):
                place.watch.append(place.snapshot(now))

    def _update(self, team: _Team, now: float, after_recording: bool) -> bool:
        due = [
            (place, update)
            for place in team.places
            for update in place.place.web.updates.values()
            if update.every
            and update.after_recording == after_recording
            and is_due(now, update.first / place.pace, update.every / place.pace)
        ]
        for place, update in due:
            place.change(Change(updates=[update]), None, now)
        return bool(due)

    def _read(self, team: _Team, now: float) -> None:
        for link, route in team.readings:
            diagnose = self.patches(link.source).diagnose(now)
            self.patches(link.destination).state.set(link.target, route.read(diagnose(link.term), diagnose).ravel())

    def _watch(self, place: Running) -> tuple[float, float]:
        """The first daily sample, and the length of the place's own day."""
        day = 1 / (place.pace * place.place.web.days_per_unit)
        return self.clock.duration - day * self.watched_days(place), day

    def _next_stop(self, team: _Team, now: float, end: float) -> float:
        stops = [end]
        for place in team.places:
            periodic = (update for update in place.place.web.updates.values() if update.every)
            stops += [
                next_time(now, update.first / place.pace, (update.every or 0) / place.pace) for update in periodic
            ]
            stops += [next_time(now, *event.when) for event in self.events if place.place.name in event.changes]
            if place.place.watched:
                stops.append(next_time(now, *self._watch(place)))
        stop = _nearer(min(stops), end)
        if team.review_at == math.inf:
            # Start values are seldom in balance, and predictions have nothing to go on yet.
            step = team.step / 4 if team.carriers and now < 2 * team.step - SAME_INSTANT else team.step
            return stop if step == math.inf else _nearer(next_time(now, 0, step), stop)
        if now >= team.review_at:
            rate = max(place.fastest_rate(now) for place in team.places)
            # Very stiff stocks follow the others at once, and need no steps of their own size.
            step = np.clip(
                _STEP_TIMES_RATE / max(rate, 1e-300), self.clock.duration / 1e4, self.clock.duration / _FEWEST_STEPS
            )
            team.step = self.clock.scaled(float(f"{step:.2g}"))
            team.review_at = now + _STEPS_PER_REVIEW * team.step
        return _nearer(now + (stop - now) / math.ceil((stop - now) / team.step - 1e-9), stop)


def _nearer(time: float, limit: float) -> float:
    return time if time < limit - SAME_INSTANT else limit
