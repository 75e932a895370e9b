"""A model that is a declared system, from its settings to its findings."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from dask.base import tokenize

from landweb.engine.checkpoints import Checkpoints
from landweb.engine.clock import Clock
from landweb.engine.emergence import chosen_kernel, settle, source_sites
from landweb.engine.events import read_events
from landweb.engine.extension import extended, link_options
from landweb.engine.ledger import draw_up, warn_of_accounts
from landweb.engine.model import Job, Needs
from landweb.engine.needs import needs_of
from landweb.engine.places import Patches, Setting
from landweb.engine.recording import Chart, Findings, Headline, Recorder
from landweb.engine.records import Records
from landweb.engine.residents import WorkerLost
from landweb.engine.settings import Settings, flattened
from landweb.engine.settlement import Settlement
from landweb.engine.simulation import Simulation
from landweb.engine.system import Outcome, System
from landweb.engine.used import used_parameters
from landweb.engine.wiring import wired
from landweb.landscape.shores import with_shores
from landweb.landscape.sites import LAND
from landweb.messages import InputError, note, warn
from landweb.web.expressions import expression
from landweb.web.parameters import Option, Parameter

_KEPT_SYSTEMS = 8
_MOST_MISPREDICTED = 0.1
_MOST_LOST_WORKERS = 10
_SITES_IN_A_BATCH, _WATCHED_IN_A_BATCH = 2048, 20_000_000


class SystemSettings(Settings):
    """Settings, with the system that their options declare."""

    system: System


@dataclass(frozen=True)
class DynamicModel:
    """`declare` makes the system from the `options`, and from the names of the landscape's layers if known."""

    name: str
    title: str
    declare: Callable[[Settings, Sequence[str] | None], System]
    options: Sequence[Parameter | Option] = ()
    default_cell: float = 30.0
    default_time: Mapping[str, Any] = field(default_factory=dict)
    caveat: str = ""
    """What must be said wherever its results are shown."""
    assumptions: Sequence[str] = ()
    references: Sequence[str] = ()
    webs: Mapping[str, Any] = field(default_factory=dict)
    links: Sequence[Mapping[str, Any]] = ()
    _systems: dict[str, System] = field(default_factory=dict, init=False, repr=False, compare=False)

    def extended(self, webs: Mapping[str, Any], links: Sequence[Mapping[str, Any]]) -> DynamicModel:
        return (
            replace(self, webs=webs, links=links, options=[*self.options, *link_options(links)])
            if webs or links
            else self
        )

    def settings(
        self, given: Mapping[str, Any], layers: Sequence[str] | None = None, inherited: Collection[str] = ()
    ) -> SystemSettings:
        names = [option.name for option in self.options]
        chosen = {name: value for name, value in flattened(given, names).items() if name in names}
        files = [value.stat().st_mtime_ns for value in chosen.values() if isinstance(value, Path) and value.exists()]
        if (system := self._systems.get(key := tokenize(chosen, layers, files))) is None:
            system = wired(extended(self.declare(Settings(self.options, chosen), layers), self.webs, self.links))
            if len(self._systems) >= _KEPT_SYSTEMS:
                self._systems.clear()
            self._systems[key] = system
        declared = {option.name: option for option in self.options}
        for parameter in (parameter for place in system.places.values() for parameter in place.parameters):
            if declared.setdefault(parameter.name, parameter) != parameter:
                raise InputError(f"Two webs declare the parameter '{parameter.name}' differently. Rename one.")
        kept = {name: value for name, value in given.items() if name in declared or name not in inherited}
        settings = SystemSettings(declared.values(), kept)
        settings.system = system
        return settings

    def margin(self, settings: Settings) -> float:
        assert isinstance(settings, SystemSettings)
        return max((chosen_kernel(settings.within(prefix)).reach for prefix in settings.system.shadows), default=0)

    def is_tiled(self, settings: Settings) -> bool:
        assert isinstance(settings, SystemSettings)
        return any(place.kind == LAND for place in settings.system.places.values())

    def anchors(self, job: Job) -> dict[str, float]:
        assert isinstance(job.settings, SystemSettings)
        system = job.settings.system
        return {
            place.prefix + name: value
            for place in system.places.values()
            if place.anchors
            for name, value in place.anchors(
                job.settings.within(place.prefix), Clock(job.time, system.days_per_year)
            ).items()
        }

    def landscape(self, job: Job) -> xr.Dataset:
        assert isinstance(job.settings, SystemSettings)
        landscape, kinds = (
            job.terrain.with_margin(self.margin(job.settings)),
            {one.kind for one in job.settings.system.places.values()},
        )
        if LAND in kinds and "land_fraction" not in landscape:
            raise InputError(
                "A web on the land needs a map. Give landscape.ponds, or landscape.bounds and landscape.cell."
            )
        return with_shores(landscape) if "shore" in kinds and "lake" in landscape.dims else landscape

    def batch_size(self, job: Job, varied: Sequence[str]) -> int:
        """How many members that differ in these parameters can run as extra sites: 0 if each needs its own run."""
        if self.is_tiled(job.settings) or {option.name for option in self.options} & set(varied):
            return 0
        with self.simulation(job) as simulation:
            patches = [simulation.patches(name) for name in simulation.places]
        if any(set(varied) & one.surveyed for one in patches):
            return 0
        sites = max(one.shape[1] for one in patches)
        watched = sum(
            one.shape[1] * one.place.watched * (len(one.recorded) + len(one.program.tallied)) for one in patches
        )
        return max(1, min(_SITES_IN_A_BATCH // sites, _WATCHED_IN_A_BATCH // (watched + 1)))

    def check(self, job: Job) -> Needs:
        with self.simulation(job) as simulation:
            return needs_of(simulation)

    def run(self, job: Job, recorder: Recorder) -> Findings:
        with self.simulation(job) as simulation:
            if self.caveat:
                note(self.caveat)
            used = used_parameters(simulation)
            records = Records(simulation, recorder)
            _run_to_the_end(records, job)
            conclusions, charts = _concluded(records, illustrated=True)
            single = conclusions.isel(member=0, missing_dims="ignore")
            headlines = [
                Headline(str(name), values.attrs["long_name"], values.item(), values.attrs["units"])
                for name, values in single.items()
                if not values.dims
            ]
            ledger = draw_up(simulation)
            records.finish(single.drop_vars([headline.key for headline in headlines]))
            recorder.add(ledger)
            warn_of_accounts(ledger, simulation)
            _warn_of_late_flows(ledger, simulation)
        error = float(ledger["account_relative_error"].max())
        headlines.append(Headline("ledger.relative_error", "Ledger's relative error", error))
        return Findings(self.name, self.title, headlines, list(self.assumptions), used, list(self.references), charts)

    def run_members(self, job: Job, varied: Mapping[str, np.ndarray]) -> xr.Dataset:
        """Members that differ in these parameters, as extra sites. Returns their series, results and headlines."""
        with self.simulation(job, varied) as simulation:
            _run_to_the_end(records := Records(simulation, None), job)
            results = [records.results(place) for place in simulation.places.values() if isinstance(place, Patches)]
            concluded = _concluded(records)[0].drop_dims(["y", "x"], errors="ignore")
            return xr.merge([concluded, records.series(), *results], combine_attrs="override")

    @contextmanager
    def simulation(self, job: Job, varied: Mapping[str, np.ndarray] | None = None) -> Iterator[Simulation]:
        assert isinstance(job.settings, SystemSettings)
        system = job.settings.system
        clock = Clock({**self.default_time, **job.time}, system.days_per_year)
        landscape = self.landscape(job)
        settlements = _settlements(system, landscape, job)
        events = read_events(job.events, list(system.places.values()), clock, landscape)
        setting = Setting(system, landscape, job.settings, clock, job.terrain.cover, varied or {})
        with closing(Simulation(setting, events, settlements, job.terrain.edges, job.workers)) as simulation:
            yield simulation


def _settlements(system: System, landscape: xr.Dataset, job: Job) -> dict[str, Settlement]:
    terrain, settlements = replace(job.terrain, with_margin=lambda _: landscape), {}
    for prefix, kind in system.shadows.items():
        settings = job.settings.within(prefix)
        choose = partial(source_sites, kind=kind, settings=settings)
        settlements[prefix] = settle(terrain, [chosen_kernel(settings)], choose, settings, job.workers, kind)[1]
    return settlements


def _run_to_the_end(records: Records, job: Job) -> None:
    simulation, saves, done, losses = records.simulation, records.clock.saves, 0, 0
    is_remote = bool(job.workers.client and simulation.land)
    checkpoints = job.checkpoint and Checkpoints(job.checkpoint, job.fingerprint, always=is_remote)
    going_back = job.resume
    while done < len(saves):
        try:
            if going_back and checkpoints:
                done, going_back = checkpoints.restore(records), False
            if done:
                simulation.advance_to(float(saves[done]))
                job.workers.report("Recording", simulation.now / saves[-1])
            else:
                simulation.begin()
            records.record(done)
            done += 1
            if checkpoints and done < len(saves):
                checkpoints.keep(records, done)
            job.workers.report("Simulating", simulation.now / saves[-1])
        except WorkerLost:
            going_back, losses = True, losses + 1
            if losses > _MOST_LOST_WORKERS or not (checkpoints and done):
                raise InputError("Workers keep dying. Give them more memory, and go on with --resume.") from None


def _concluded(records: Records, illustrated: bool = False) -> tuple[xr.Dataset, list[Chart]]:
    simulation, datasets, charts = records.simulation, [], []
    setting = simulation.setting
    for team in simulation.teams:
        part, series = team.part, records.series()
        if part.conclude is None:
            stocks = (place.output(stock) for place in part.places for stock in place.web.stocks)
            datasets.append(
                xr.Dataset({f"{name}_final": series[f"{name}_mean"].isel(time=-1, drop=True) for name in stocks})
            )
            continue

        def final(place: str, terms: Sequence[Any], prefix: str = part.prefix) -> np.ndarray:
            running = next(
                one for name, one in simulation.places.items() if name in (place, prefix.replace(".", "_") + place)
            )
            assert isinstance(running, Patches)
            return running.evaluate([expression(term, place) for term in terms], simulation.now)

        history = records.history([one for one in team.places if one.place.prefix == part.prefix])
        for land in (place for place in part.places if place.kind == LAND):
            history["land_area"] = ("member", [records.land_area])
            for name in (*land.web.stocks, *land.web.diagnostics):
                history[name] = series[f"{land.output(name)}_mean"].isel(time=-1, drop=True)
        outcome = Outcome(history, setting.landscape, setting.settings.within(part.prefix), final)
        own = part.conclude(outcome)
        if illustrated and part.illustrate:
            charts += part.illustrate(outcome, own.isel(member=0, missing_dims="ignore"))
        for values in own.values():
            if "compared_by" in values.attrs:
                values.attrs["compared_by"] = part.places[0].output(values.attrs["compared_by"])
            if part.prefix and set(values.dims) <= {"member"}:
                values.attrs["long_name"] += f" ({part.prefix.rstrip('.').replace('_', '-')})"
        datasets.append(own.rename_vars({name: part.places[0].output(str(name)) for name in own.data_vars}))
    return xr.merge(datasets, combine_attrs="override"), charts


def _warn_of_late_flows(ledger: xr.Dataset, simulation: Simulation) -> None:
    inputs = dict(zip(ledger["account_name"].values, ledger["account_inputs"].values, strict=True))
    for carrier in simulation.carriers:
        total = inputs[f"link {carrier.link.name}"]
        if carrier.mispredicted > _MOST_MISPREDICTED * total > 0:
            warn(
                f"{carrier.mispredicted / total:.0%} of the flow '{carrier.link.name}' arrived a step late, because "
                "it changes quickly. Check the run with a lower time.tolerance or time.coupling_step."
            )
