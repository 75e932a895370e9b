"""Time series from CSV, xlsx, USGS RDB and NetCDF files."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from landweb.messages import InputError, listing, suggestion
from landweb.readers.columns import find_column, require_column, words
from landweb.readers.numerals import is_numeric, numbers, without_fill_values
from landweb.readers.table import read_table
from landweb.readers.text import require_file
from landweb.units import conversion

_TIME_COLUMNS = ("date", "datetime", "date_time", "timestamp", "time", "day", "days", "t")
_LABELS = {"station", "site", "id", "no", "code", "cd", "flag", "gauge"}
_USGS_UNITS = {"00060": "ft3/s", "00010": "degC", "00065": "ft"}
_USGS_NOTES = ["Ice", "Eqp", "Ssn", "Dis", "Bkw", "Mnt", "Rat", "***"]


@dataclass(frozen=True)
class Record:
    """Values by date or by day number, in order, with NaN in gaps. `unit` is the one that the file states."""

    name: str
    heading: str
    values: pd.Series
    unit: str | None = None

    @property
    def is_dated(self) -> bool:
        return isinstance(self.values.index, pd.DatetimeIndex)


def read_series(
    source: Path | pd.DataFrame,
    column: str | None = None,
    *,
    time_column: str | None = None,
    date_format: str | None = None,
    **table_options: Any,
) -> Record:
    name = source.name if isinstance(source, Path) else "The series"
    units: dict[str, str] = {}
    if isinstance(source, pd.DataFrame):
        table = source
    elif not isinstance(source, Path):
        raise InputError(f"A series must be a path or a DataFrame with its times, not a {type(source).__name__}.")
    elif source.suffix.lower() == ".nc":
        table, units = _netcdf_table(source)
    else:
        table = read_table(source, sheet_key="sheet", **table_options)
    times, used = _times(table, name, time_column, date_format)
    heading = require_column(table, column, name) if column else _value_column(table.drop(columns=used), name)
    values = numbers(table[heading].mask(table[heading].isin(_USGS_NOTES)), f"{name}, column '{heading}'")
    series = pd.Series(without_fill_values(values, name).to_numpy(), times).sort_index(kind="stable")
    if (clashes := series.groupby(level=0).nunique() > 1).any():
        raise InputError(f"{name} has different values for {listing(clashes.index[clashes], 3)}. Keep one station.")
    if series.isna().all():
        raise InputError(f"{name}: column '{heading}' has no values.")
    code = re.fullmatch(r"\d+_(\d{5})(_\d{5})?", heading)
    unit = _USGS_UNITS.get(code[1]) if code else units.get(heading)
    return Record(name, heading, series.groupby(level=0).first(), unit)


def _netcdf_table(path: Path) -> tuple[pd.DataFrame, dict[str, str]]:
    require_file(path)
    try:
        dataset = xr.load_dataset(path, engine="netcdf4").squeeze(drop=True)
    except (OSError, ValueError) as error:
        raise InputError(f"{path.name} cannot be read as NetCDF: {error}") from None
    if "time" not in dataset.dims:
        raise InputError(f"{path.name} has no dimension 'time'. {suggestion('time', map(str, dataset.dims))}")
    series = {str(name): values for name, values in dataset.data_vars.items() if values.dims == ("time",)}
    times = dataset["time"].values
    if times.dtype.kind == "m":
        times = times / pd.Timedelta(days=1)
    elif "units" in dataset["time"].attrs:
        times = times * conversion(dataset["time"].attrs["units"], "day", f"{path.name}: its time")
    table = pd.DataFrame(
        {"time": times.astype(str) if times.dtype == object else times} | {n: v.values for n, v in series.items()}
    )
    return table, {name: values.attrs["units"] for name, values in series.items() if "units" in values.attrs}


def _times(table: pd.DataFrame, name: str, chosen: str | None, date_format: str | None) -> tuple[pd.Index, list[str]]:
    parts = [find_column(table, [part]) for part in ("year", "month", "day")]
    if not chosen and all(parts):
        used = [str(part) for part in parts]
        cells = pd.to_datetime(table[used].set_axis(["year", "month", "day"], axis=1), errors="coerce")
    else:
        heading = require_column(table, chosen, name) if chosen else find_column(table, _TIME_COLUMNS)
        if heading is None:
            raise InputError(f"{name} needs a column of dates, or of days from the start. Name it as time_column.")
        used, cells = [heading], table[heading]
        if cells.dtype.kind in "iuf" and ("date" in words(heading) or date_format or cells.max() > 1e7):
            cells = _dates(cells.astype(str).str.removesuffix(".0"), name, date_format or "%Y%m%d")
        elif cells.dtype.kind not in "iufM":
            cells = _dates(cells.astype(str), name, date_format)
    if cells.isna().any():
        raise InputError(f"{name}: row {listing(table.index[cells.isna()])} has no time that can be read.")
    return pd.Index(cells), used


def _dates(cells: pd.Series, name: str, date_format: str | None) -> pd.Series:
    # A gauge's clock time is what matters, whatever its zone.
    cells = cells.str.strip().str.replace(r"(:\d\d(?:\.\d+)?)\s*(Z|UTC|[-+]\d\d:?\d\d)$", r"\1", regex=True)
    if date_format:
        formats = [date_format]
    elif (numeric := cells.str.extract(r"^\d{1,2}([-./])\d{1,2}[-./](\d{4}|\d\d)(.*)")).notna().any(axis=None):
        mark, year, clock = numeric.dropna().iloc[0]
        time = ("", " %H:%M", " %H:%M:%S")[min(clock.count(":"), 2)]
        time = time.replace("%H", "%I") + " %p" if clock.upper().endswith((" AM", " PM")) else time
        rest = ("%Y" if len(year) == 4 else "%y") + time
        formats = [mark.join([*order, rest]) for order in (("%d", "%m"), ("%m", "%d"))[: 1 if mark == "." else 2]]
    else:
        formats = ["mixed" if cells.str.contains("[A-Za-z]{3}").all() else "ISO8601"]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            readings = [pd.to_datetime(cells, format=form, errors="coerce") for form in formats]
    except (ValueError, re.error) as error:
        raise InputError(f"{name}: its dates cannot be read: {error}") from None
    best = min(readings, key=lambda dates: dates.isna().sum())
    if (wrong := best.isna() | (best.dt.year == 1) & ~cells.str.contains("0001")).any():
        row = cells.index[wrong][0]
        raise InputError(
            f"{name}, row {row}: '{cells[row]}' is no date like the others. Write 2024-03-31, or give date_format."
        )
    if any(dates.notna().all() and not dates.equals(best) for dates in readings):
        raise InputError(
            f"{name}: '{cells.iloc[-1]}' could have the day or the month first. "
            f'Give date_format = "{formats[0]}" or "{formats[1]}".'
        )
    # Two digits put 1968 a century after 1969.
    earlier = best.mask(best.dt.year >= 2050, best - pd.DateOffset(years=100)) if "%y" in formats[0] else best
    return earlier if earlier.max() - earlier.min() < best.max() - best.min() else best


def _value_column(table: pd.DataFrame, name: str) -> str:
    discharge = [heading for heading in table if re.fullmatch(r"\d+_00060(_00003)?", str(heading))]
    numeric = [heading for heading in table if is_numeric(table[heading].mask(table[heading].isin(_USGS_NOTES)))]
    labels = [heading for heading in numeric if set(words(heading)) <= _LABELS]
    found = discharge or [heading for heading in numeric if heading not in labels] or list(table)
    if len(found) != 1:
        raise InputError(
            f"{name}: say which column holds the values, as column. It has {listing(found, 20) or 'none'}."
        )
    return found[0]
