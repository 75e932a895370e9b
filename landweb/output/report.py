"""report.html: one page that needs no network."""

import base64
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined

from landweb.landscape.features import feature_kinds
from landweb.landscape.grid import Grid
from landweb.output import typeset
from landweb.output.figures import Atlas
from landweb.output.maps import Map
from landweb.output.netcdf import read_findings, read_summary

_LEADERS = 10


@dataclass(frozen=True)
class Plate:
    """The figures of one map, as PNG."""

    layer: Map
    whole: bytes
    close_up: bytes | None


@dataclass(frozen=True)
class Column:
    heading: str
    units: str
    cells: list[str]
    is_text: bool = False


@dataclass(frozen=True)
class Leaders:
    """The features of one kind that rank highest in the first of their results."""

    kind: str
    count: int
    ranked_by: str
    columns: list[Column]


def write_report(result: xr.Dataset, maps: list[Map], folder: Path) -> None:
    """Write the report of a result whose maps were scanned, and are in `folder` as GeoTIFFs."""
    templates = Environment(
        loader=PackageLoader("landweb.output"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "number": typeset.number,
        "units": typeset.units,
        "sentence": typeset.sentence,
        "crs_name": typeset.crs_name,
        "png_url": lambda png: "data:image/png;base64," + base64.b64encode(png).decode(),
    }
    page = templates.get_template("report.html").render(
        findings=read_findings(result),
        summary=read_summary(result),
        grid=Grid.of(result),
        plates=_plates(result, maps, folder),
        tables=[_leaders(result, kind) for kind in feature_kinds(result)],
    )
    (folder / "report.html").write_bytes(page.encode(errors="replace"))


def _plates(result: xr.Dataset, maps: list[Map], folder: Path) -> list[Plate]:
    atlas = Atlas(result, folder)
    detail = atlas.close_up(maps)
    return [
        Plate(layer, atlas.png(layer, atlas.grid.window, detail), atlas.png(layer, detail) if detail else None)
        for layer in maps
    ]


def _leaders(result: xr.Dataset, kind: str) -> Leaders:
    columns = [column for column in result.data_vars.values() if column.dims == (kind,) and "column" in column.attrs]
    inputs = [column for column in columns if column.attrs.get("origin") == "input"]
    ours = [column for column in columns if column.attrs.get("origin") != "input" and column.dtype.kind in "iuf"]
    ranking = min(ours, key=lambda column: column.name == f"{kind}_area", default=result[kind])
    rows = np.argsort(-ranking.values, kind="stable")[:_LEADERS]
    names = [column for column in inputs if "name" in column.attrs["column"].casefold()][:1]
    shown = [
        Column(kind, "", [str(number) for number in result[kind].values[rows]]),
        *(Column(name.attrs["column"], "", cells, True) for name in names if any(cells := _texts(name, rows))),
        *(_quantities(column, rows) for column in ours),
    ]
    return Leaders(kind, result.sizes[kind], ranking.attrs["long_name"], shown)


def _texts(column: xr.DataArray, rows: np.ndarray) -> list[str]:
    return column[rows].to_series().fillna("").astype(str).tolist()


def _quantities(column: xr.DataArray, rows: np.ndarray) -> Column:
    heading, units = column.attrs["long_name"], column.attrs.get("units", "")
    return Column(heading, units, typeset.aligned(column.values[rows].tolist()))
