"""The headlines and charts that set a study's scenarios side by side."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from landweb.engine.recording import Chart, Findings, Headline, table_dataset
from landweb.landscape.features import identifier
from landweb.output.netcdf import ResultFile
from landweb.output.typeset import units
from landweb.scenario.variants import BASELINE, Study

_LEDGER = "ledger.relative_error"
_MOST_BARS = 6


def headlines_of(findings: Findings) -> pd.Series:
    return pd.Series({headline.key: headline.value for headline in findings.headlines}, dtype=float)


def compared(
    each: Mapping[str, Findings], results: Mapping[str, xr.Dataset], study: Study, recorder: ResultFile
) -> Findings:
    base, table = each[BASELINE], pd.DataFrame({name: headlines_of(findings) for name, findings in each.items()}).T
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
