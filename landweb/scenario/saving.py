"""The scenario that goes with a result: every setting, and enough to repeat the run."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import tomli_w
import xarray as xr
from pydantic import BaseModel

from landweb.engine.settings import Settings
from landweb.output.netcdf import save_dataset
from landweb.scenario.schema import Scenario


def scenario_text(
    scenario: Scenario, settings: Settings, time: Mapping[str, Any], staging: Path, home: Path | None
) -> str:
    """TOML whose paths lead from `home`, the output folder. Inputs held in memory are saved to `staging`."""

    def plain(value: Any, name: str) -> Any:
        if isinstance(value, BaseModel | dict):
            table = {key: item for key, item in dict(value).items() if not _is_absent(key, item)}
            if list(table) == ["path"]:
                return plain(table["path"], name)
            return {
                key: plain(
                    item,
                    name if key == "path" else f"{name}_{key}".removeprefix("scenario_").removeprefix("landscape_"),
                )
                for key, item in table.items()
            }
        if isinstance(value, list):
            return [plain(item, f"{name}_{number}") for number, item in enumerate(value, 1)]
        if isinstance(value, Path):
            return _leading_from(home, value)
        if isinstance(value, pd.DataFrame | xr.Dataset | xr.DataArray):
            return _saved(value, staging / "inputs", name) if home else "(given in Python)"
        return value.item() if isinstance(value, np.generic) else value

    return tomli_w.dumps(plain(dict(scenario) | {"time": time, "parameters": settings.in_full()}, "scenario"))


def _is_absent(key: str, value: Any) -> bool:
    is_empty = isinstance(value, BaseModel | dict | list) and not any(
        item is not None for item in (value if isinstance(value, list) else dict(value).values())
    )
    return value is None or (is_empty and key in Scenario.model_fields)


def _leading_from(home: Path | None, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, home.resolve()) if home else path).as_posix()
    except ValueError:  # on Windows, another drive
        return path.as_posix()


def _saved(data: pd.DataFrame | xr.Dataset | xr.DataArray, folder: Path, name: str) -> str:
    folder.mkdir(exist_ok=True)
    name = re.sub(r"[^\w.-]+", "_", name)
    if isinstance(data, gpd.GeoDataFrame):
        data.to_file(path := folder / f"{name}.gpkg", VERSION="1.3", FID="landweb_fid", promote_to_multi=False)
    elif isinstance(data, pd.DataFrame):
        data.to_csv(path := folder / f"{name}.csv", index=False)
    elif isinstance(data, xr.Dataset):
        save_dataset(data, path := folder / f"{name}.nc")
    else:
        data.transpose(..., data.rio.y_dim, data.rio.x_dim).rio.to_raster(
            path := folder / f"{name}.tif", compress="deflate"
        )
    return f"{folder.name}/{path.name}"
