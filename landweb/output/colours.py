"""One colour scale for each map, shared by its QGIS style and its figures."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize, hsv_to_rgb

# Three decades span the reach of an exponential shadow that holds 99.9% of its animals.
_DECADES = 3
_ENOUGH_SAMPLES = 1000


@dataclass(frozen=True)
class Ramp:
    """Logarithmic for amounts, so that tails show; linear and diverging for values of either sign."""

    low: float
    high: float

    @classmethod
    def fitted(cls, least: float, most: float, sample: np.ndarray) -> "Ramp":
        """The ramp for a map with these extremes, and this sample of its cells that are not zero."""
        peak = max(-least, most) or 1.0
        sizes = np.abs(sample)
        # A few extreme cells should not wash out the rest.
        high = _rounded_up(np.quantile(sizes, 0.999) if sizes.size >= _ENOUGH_SAMPLES else peak)
        if least < 0:
            return cls(-high, high)
        decades = math.ceil(math.log10(high / sizes.min())) if sizes.size else _DECADES
        return cls(high / 10 ** min(max(decades, 1), _DECADES), high)

    @property
    def diverges(self) -> bool:
        return self.low < 0

    @property
    def norm(self) -> Normalize:
        return (Normalize if self.diverges else LogNorm)(self.low, self.high)

    @property
    def colormap(self) -> Colormap:
        if self.diverges:
            return colormaps["PuOr_r"]
        # Magma's black end is left out, so that outlines show on the darkest cells.
        return ListedColormap(colormaps["magma"](np.linspace(1, 0.12, 192)))

    def ticks(self) -> list[float]:
        if self.diverges:
            return [self.high * share for share in (-1, -0.5, 0, 0.5, 1)]
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
        steps = (1,) if self.high / self.low > 101 else (1, 2, 5)
        ticks = [step * 10.0**power for power in powers for step in steps]
        return [tick for tick in ticks if self.low * 0.999 <= tick <= self.high * 1.001]


def category_colours(categories: np.ndarray) -> np.ndarray:
    """RGB from 0 to 1 for each category. Irrational strides keep nearby numbers far apart in colour."""
    hue, saturation, value = np.multiply.outer([0.6180339887, 0.4142135624, 0.7320508076], categories) % 1
    return hsv_to_rgb(np.stack([hue, 0.25 + 0.35 * saturation, 0.72 + 0.24 * value], axis=-1))


def _rounded_up(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value * 0.999)
