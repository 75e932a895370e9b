"""`landweb export`: chosen variables and times of a finished run, in other formats and any CRS."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from landweb.landscape.features import identifier
from landweb.landscape.grid import Grid
from landweb.messages import InputError, listing, suggestion
from landweb.output import formats
from landweb.output.disk import explained_failures
from landweb.output.maps import Map, maps_of
from landweb.output.netcdf import open_result
from landweb.output.reprojection import reprojected
from landweb.output.tables import write_csv
from landweb.readers.layer import parse_crs
from landweb.units import magnitude

FORMATS = ("geotiff", "gpkg", "geojson", "csv", "zarr", "gif")


def export(
    run: str | PathLike[str],
    output: str | PathLike[str],
    format: str = "geotiff",
    *,
    variables: Sequence[str] = (),
    times: Sequence[float | str] = (),
    crs: Any = None,
    levels: Sequence[float] = (),
    overwrite: bool = False,
) -> list[Path]:
    """Write maps of a run's folder into the folder `output`, and return their paths.

    gpkg and geojson hold polygons between contour `levels`, and gif is an animation. `times` are quantities or
    "all"; by default a map is the last one. csv also takes variables of features. Densities stay per m2 of ground.
    """
    if format not in FORMATS:
        raise InputError(f"There is no format '{format}'. {suggestion(format, FORMATS)}")
    output, target = Path(output), None if crs is None else parse_crs(crs)
    with open_result(run) as result, explained_failures(output):
        maps = {layer.name: layer for layer in maps_of(result)}
        tabled = [name for name in variables if format == "csv" and name in result and "y" not in result[name].dims]
        for name in (name for name in variables if name not in (*maps, *tabled)):
            raise InputError(f"{run} has no map '{name}'. {suggestion(name, maps)}")
        chosen = [maps[name] for name in variables or maps if name not in tabled]
        if not variables and not chosen:
            raise InputError(f"{run} has no maps. For a table, name its variable and choose the format csv.")
        if not variables and (times or format == "gif"):
            chosen = [layer for layer in chosen if layer.through_time is not None]
            if not chosen:
                raise InputError(f"{run} has no map at several times. Set time.map_times, and run it again.")
        output.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".landweb-", dir=output) as scratch:
            (folder := Path(scratch) / "new").mkdir()
            for name in tabled:
                picked = (
                    result[name].isel(time=_indices(result, times))
                    if times and "time" in result[name].dims
                    else result[name]
                )
                write_csv(
                    pd.DataFrame(picked.reset_coords(drop=True).to_series()).reset_index(), folder / f"{name}.csv"
                )
            for layer in chosen:
                moments = list(_moments(layer, result, times or ["all"] * (format == "gif")))
                rasters = [
                    reprojected(one, Grid.of(result), target, Path(scratch) / f"{one.name}.tif") for one in moments
                ]
                formats.write(format, moments, rasters, folder, levels)
            return _move_in(sorted(folder.iterdir()), output, overwrite)


def _indices(result: xr.Dataset, times: Sequence[float | str]) -> list[int]:
    if "all" in times:
        return list(range(result.sizes["time"]))
    year, saved = 360 if result["time"].attrs["calendar"] == "360_day" else 365, result["time"].values
    days = [magnitude(typed, "day", "--time", year) for typed in times]
    for day in (day for day in days if not np.isclose(saved, day, rtol=0, atol=1e-3).any()):
        raise InputError(f"The run saved nothing on day {day:g}. It has days {listing(f'{one:g}' for one in saved)}.")
    return [int(np.abs(saved - day).argmin()) for day in days]


def _moments(layer: Map, result: xr.Dataset, times: Sequence[float | str]) -> Iterator[Map]:
    if not times or layer.through_time is None:
        if times:
            raise InputError(f"The map {layer.name} has one time only. For others, set time.map_times and run again.")
        yield replace(layer, peers=[])
        return
    for index in _indices(result, times):
        label = f"day {result['time'].values[index]:g}"
        yield Map(
            layer.through_time.isel(time=index),
            f"{layer.name}_{identifier(label)}",
            f"{layer.title}, {label}",
            layer.name,
            land=layer.land,
        )


def _move_in(paths: list[Path], output: Path, overwrite: bool) -> list[Path]:
    if not overwrite and (taken := [output / path.name for path in paths if (output / path.name).exists()]):
        raise InputError(f"{listing(taken, 3)} would be replaced. Choose another folder, or pass --overwrite.")
    for path in paths:
        if path.is_dir() and (output / path.name / ".zgroup").exists():
            shutil.rmtree(output / path.name)
        path.replace(output / path.name)
    return [output / path.name for path in paths]
