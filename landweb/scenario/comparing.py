"""Running a study's scenarios, and setting their results side by side."""

import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from landweb.engine.recording import Chart, Findings, Headline, table_dataset
from landweb.engine.workers import Workers
from landweb.landscape.features import identifier
from landweb.messages import InputError, Messages
from landweb.output.netcdf import ResultFile, open_result, read_findings
from landweb.output.typeset import units
from landweb.scenario.schema import Scenario
from landweb.scenario.stacking import stack
from landweb.scenario.totals import regional_totals
from landweb.scenario.variants import BASELINE, Study

_LEDGER = "ledger.relative_error"
_MOST_BARS = 6


@dataclass(frozen=True)
class Desk:
    """What a command works with. `scratch` is a folder that is cleared afterwards."""

    recorder: ResultFile
    workers: Workers
    scratch: Path
    checkpoint: Path | None


def record_study(
    scenario: Scenario, study: Study, desk: Desk, fingerprint: str = "", resume: bool = False
) -> tuple[Findings, dict[str, pd.Series]]:
    """Record every scenario. Returns the findings, and each scenario's headlines."""
    jobs = {
        name: replace(
            job, checkpoint=desk.checkpoint, fingerprint=fingerprint + name * (name != BASELINE), resume=resume
        )
        for name, job in study.jobs.items()
    }
    if len(jobs) == 1 and scenario.totals is None:
        findings = study.model.run(jobs[BASELINE], desk.recorder)
        return findings, {BASELINE: _headlines(findings)}

    # Finished scenarios wait beside the checkpoint, so that a resumed run need not repeat them.
    folder = (desk.checkpoint.parent if desk.checkpoint else desk.scratch) / "scenarios"
    if not resume:
        shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(exist_ok=True)
    paths = {name: folder / f"{fingerprint[:16]}-{number}.nc" for number, name in enumerate(jobs)}
    for name, job in ((name, job) for name, job in jobs.items() if not paths[name].exists()):
        try:
            with ResultFile(draft := paths[name].with_suffix(".part")) as recorder:
                recorder.describe(study.model.run(job, recorder), Messages(), "")
        except InputError as error:
            raise (error if name == BASELINE else InputError(f"variants.{name}: {error}")) from None
        if desk.checkpoint:
            desk.checkpoint.unlink(missing_ok=True)
        draft.replace(paths[name])
    with ExitStack() as files:
        results = {name: files.enter_context(open_result(path)) for name, path in paths.items()}
        desk.workers.report("Comparing the scenarios", 0)
        stack(results, desk.recorder, same_landscape=len({id(job.terrain.source) for job in jobs.values()}) == 1)
        if scenario.totals:
            desk.recorder.add(table_dataset("region_totals", regional_totals(results, scenario.totals)))
        each = {name: read_findings(result) for name, result in results.items()}
        headlines = {name: _headlines(findings) for name, findings in each.items()}
        findings = each[BASELINE] if len(jobs) == 1 else _compared(each, results, study, desk.recorder)
    shutil.rmtree(folder)
    return findings, headlines


def _headlines(findings: Findings) -> pd.Series:
    return pd.Series({headline.key: headline.value for headline in findings.headlines}, dtype=float)


def _compared(
    each: Mapping[str, Findings], results: Mapping[str, xr.Dataset], study: Study, recorder: ResultFile
) -> Findings:
    base, table = each[BASELINE], pd.DataFrame({name: _headlines(findings) for name, findings in each.items()}).T
    recorder.add(table_dataset("scenarios", table.rename_axis("name").reset_index()))
    headlines = [replace(one, value=table[_LEDGER].max()) if one.key == _LEDGER else one for one in base.headlines]
    headlines += [
        Headline(f"variants.{identifier(name)}.{one.key}", f"{one.label}: {name}", one.value, one.unit)
        for name, findings in list(each.items())[1:]
        for one in findings.headlines
    ]
    varying = [
        one for one in base.headlines if one.key != _LEDGER and "share" not in one.key and table[one.key].nunique() > 1
    ]
    charts = [
        _tornado(
            "Change from the baseline",
            table[[one.key for one in varying]].set_axis([one.label for one in varying], axis=1),
        )
    ] * bool(varying)
    for name, variable in results[BASELINE].items():
        if labels := variable.attrs.get("compared_by"):
            rows = {
                scenario: result[name].to_series().groupby(result[labels].values, sort=False).mean()
                for scenario, result in results.items()
            }
            charts.append(_tornado(f"Change in {str(variable.dims[0]).replace('_', ' ')}", pd.DataFrame(rows).T))
    if study.swept:
        name, values = study.swept
        order = sorted(values, key=values.__getitem__)
        for one in varying[:_MOST_BARS]:
            curve = {one.label: ([values[label] for label in order], table[one.key][order].tolist())}
            charts.append(Chart(f"{one.label} against {name}", "lines", name, units(one.unit), curve))
    return replace(base, headlines=headlines, charts=[*charts, *base.charts])


def _tornado(title: str, table: pd.DataFrame) -> Chart:
    change = (100 * (table.iloc[1:] / table.iloc[0] - 1)).replace([np.inf, -np.inf], np.nan)
    change = change.loc[
        change.abs().max(axis=1).nlargest(_MOST_BARS).index, change.abs().max().sort_values(ascending=False).index
    ]
    labels = [str(label).replace("_", " ") for label in change.columns]
    caption = f"The {_MOST_BARS} variants that change most." * (len(table) > _MOST_BARS + 1)
    return Chart(
        title,
        "bars",
        "",
        "% of the baseline",
        {str(name): (labels, row.tolist()) for name, row in change.iterrows()},
        caption=caption,
    )
