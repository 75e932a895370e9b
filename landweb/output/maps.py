"""Which variables of a result are maps, and what one pass over a map learns of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from landweb.engine.recording import NO_CATEGORY
from landweb.landscape.grid import Window
from landweb.output import typeset
from landweb.output.colours import Ramp

_BLOCK_ROWS, _BLOCK_COLUMNS = 512, 2048
_SAMPLE_CELLS = 500_000


@dataclass
class Map:
    """A mapped variable, with statistics that are complete once `scan` has run to its end."""

    variable: xr.DataArray
    cells: int = 0
    least: float = np.inf
    most: float = -np.inf
    total: float = 0.0
    squares: float = 0.0
    categories: set[int] = field(default_factory=set)
    _samples: list[np.ndarray] = field(default_factory=list)

    @property
    def name(self) -> str:
        return str(self.variable.name)

    @property
    def title(self) -> str:
        return typeset.sentence(self.variable.attrs.get("long_name", self.name))

    @property
    def units(self) -> str:
        return self.variable.attrs.get("units", "")

    @property
    def is_category(self) -> bool:
        return self.variable.attrs["measure"] == "category"

    @property
    def nodata(self) -> float:
        return np.nan if self.variable.dtype.kind == "f" else NO_CATEGORY

    @property
    def ramp(self) -> Ramp:
        if not self.cells:
            return Ramp.fitted(0, 0, np.empty(0))
        return Ramp.fitted(self.least, self.most, np.concatenate(self._samples))

    def scan(self) -> Iterator[tuple[Window, np.ndarray]]:
        """Read the map block by block, row by row."""
        rows, columns = self.variable.shape
        for top in range(0, rows, _BLOCK_ROWS):
            for left in range(0, columns, _BLOCK_COLUMNS):
                block = Window(top, left, min(top + _BLOCK_ROWS, rows), min(left + _BLOCK_COLUMNS, columns))
                values = self.variable.variable[block.slices].values
                self._tally(values)
                yield block, values

    def _tally(self, block: np.ndarray) -> None:
        values = block[np.isfinite(block) if block.dtype.kind == "f" else block != NO_CATEGORY]
        if not values.size:
            return
        self.cells += values.size
        self.least, self.most = min(self.least, float(values.min())), max(self.most, float(values.max()))
        wide = values.astype(np.float64)
        self.total += float(wide.sum())
        self.squares += float(np.einsum("i,i", wide, wide))
        if self.is_category:
            # Categories come in long runs, so only the first cell of each need be sorted.
            self.categories.update(np.unique(values[1:][values[1:] != values[:-1]]).tolist(), [values[0].item()])
        sample = values[:: max(1, self.variable.size // _SAMPLE_CELLS)]
        self._samples.append(sample[sample != 0])


def maps_of(result: xr.Dataset) -> list[Map]:
    variables = result.data_vars.values()
    return [Map(variable) for variable in variables if variable.dims == ("y", "x") and "measure" in variable.attrs]
