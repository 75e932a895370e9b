"""From a checked scenario to a model and the job that it is to do."""

import hashlib
from pathlib import Path
from typing import Any

import dask.base
from pydantic import BaseModel

from landweb.engine.clock import Clock
from landweb.engine.dynamic import SystemSettings
from landweb.engine.forcing import first_year_of
from landweb.engine.model import Job, Model
from landweb.engine.workers import Workers
from landweb.landscape.features import feature_kinds
from landweb.landscape.sites import LAYER_OF
from landweb.messages import raise_together
from landweb.models.catalogue import find_model
from landweb.scenario.schema import Scenario
from landweb.scenario.terrain import read_terrain


def prepare(scenario: Scenario, workers: Workers) -> tuple[Model, Job]:
    model = find_model(scenario.model).extended(scenario.webs, scenario.links)
    counts, table = scenario.parameters.get("count"), scenario.landscape
    additive = [str(counts["column"])] if isinstance(counts, dict) and "column" in counts else []
    layers = table.layers
    with raise_together() as attempt:
        with attempt():
            terrain = read_terrain(table, model.default_cell, additive)
            if table.dataset is not None:
                layers = [LAYER_OF[kind] for kind in feature_kinds(terrain.with_margin(0))]
        settings = model.settings(scenario.parameters, layers)
        with attempt():
            settings.check_quantities()
        time = {**model.default_time, **scenario.time.model_dump(exclude_none=True)}
        if isinstance(settings, SystemSettings):
            if "first_year" not in time and (year := first_year_of(settings)):
                time["first_year"] = year
            Clock(time, settings.system.days_per_year)
    return model, Job(terrain, settings, workers, time, scenario.events, layers)


def fingerprint(scenario: Scenario) -> str:
    """It changes with any setting, and with the contents of any input file."""

    def contents(value: Any) -> Any:
        if isinstance(value, BaseModel | dict):
            return sorted(
                (key, contents(item)) for key, item in dict(value).items() if not _is_unset(item) and key != "title"
            )
        if isinstance(value, list):
            return [contents(item) for item in value]
        if isinstance(value, Path):
            parts = (
                [value.with_suffix(suffix) for suffix in (".shp", ".dbf", ".prj")]
                if value.suffix == ".shp"
                else [value]
            )
            return [_digest(part) for part in parts if part.is_file()]
        return repr(value) if isinstance(value, str | int | float) else dask.base.tokenize(value)

    return hashlib.sha256(repr(contents(scenario)).encode()).hexdigest()


def _is_unset(value: Any) -> bool:
    """Keys that a later version adds must not change the fingerprint of an earlier scenario."""
    if isinstance(value, BaseModel | dict):
        return all(map(_is_unset, dict(value).values()))
    return value is None or (isinstance(value, list) and not value)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
