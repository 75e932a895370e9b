"""Running a scenario into an output folder, or into memory."""

import tempfile
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from landweb.engine.settings import Settings
from landweb.engine.workers import Progress, Workers
from landweb.messages import collect_messages
from landweb.models.catalogue import find_model
from landweb.output.folder import OutputFolder
from landweb.output.netcdf import ResultFile, open_result
from landweb.output.publish import publish
from landweb.scenario.loading import ScenarioSource, load_scenario
from landweb.scenario.saving import scenario_text
from landweb.scenario.schema import Scenario
from landweb.scenario.terrain import read_terrain


def run(
    scenario: ScenarioSource,
    output: str | PathLike[str] | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    tile: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Run a scenario, given as a TOML file or as a dict with the same keys.

    `set` replaces values by dotted key, as in {"landscape.cell": "20 m"}. With `output`, the whole folder is
    written and the result is opened from it lazily; without, the result is returned in memory.
    `workers`, `tile` and `scheduler` say how dask computes it. `progress(stage, share_done)` is called as it goes.
    """
    loaded = load_scenario(scenario, set)
    with Workers(workers, tile, scheduler, progress) as pool:
        if output is None:
            with tempfile.TemporaryDirectory(prefix="landweb-") as scratch:
                _record(loaded, Path(scratch), None, pool)
                with open_result(Path(scratch) / "result.nc") as result:
                    return result.load()
        with OutputFolder(Path(output), overwrite=overwrite) as folder:
            _record(loaded, folder.staging, Path(output), pool)
            pool.report("Writing maps and the report", 0)
            publish(folder.staging, workers=pool.threads)
    return open_result(Path(output))


def _record(scenario: Scenario, staging: Path, home: Path | None, workers: Workers) -> None:
    model = find_model(scenario.model)
    with collect_messages() as messages:
        settings = Settings(model.parameters, scenario.parameters)
        terrain = read_terrain(scenario.landscape, settings)
        with ResultFile(staging / "result.nc") as recorder:
            findings = model.run(terrain, settings, recorder, workers)
            findings = replace(findings, title=scenario.title or findings.title)
            recorder.describe(findings, messages, scenario_text(scenario, settings, staging, home))
