"""Numbers and units as a journal would print them, in plain Unicode."""

import math
import re
import textwrap
import unicodedata
from functools import lru_cache

from pyproj import CRS

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def units(udunits: str) -> str:
    """Raise the exponents: "g m-2 d-1" becomes "g m⁻² d⁻¹". A pure number has no units."""
    udunits = udunits.replace("common_year", "yr").replace("degC", "°C").replace("day-", "d-")
    if udunits == "1":
        return ""
    return re.sub(r"(?<=[A-Za-z])(?:\^|\*\*)?(-?\d)\b", lambda power: power[1].translate(_SUPERSCRIPTS), udunits)


def number(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, but with every whole digit: 37.56, 1,234,568, 2.5 × 10⁻⁷."""
    if not math.isfinite(value):
        return "–"
    if value and not 1e-4 <= abs(value) < 1e12:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        text = f"{float(mantissa):g} × 10{str(int(exponent)).translate(_SUPERSCRIPTS)}".removeprefix("1 × ")
    elif abs(value) >= 10 ** (digits - 1):
        text = f"{value:,.0f}"
    else:
        text = f"{float(f'{value:.{digits}g}'):,g}"
    return text.replace("-", "−")


def sentence(text: str) -> str:
    """The text with a capital first letter, and the rest untouched."""
    return text[:1].upper() + text[1:]


def wrapped(text: str, letters: int) -> list[str]:
    """Lines about as wide as so many Latin letters. A Chinese character takes the room of two."""
    padded = "".join(letter + "\0" * (unicodedata.east_asian_width(letter) in "WF") for letter in text)
    return [line.replace("\0", "") for line in textwrap.wrap(padded, letters)]


@lru_cache(maxsize=8)
def crs_name(crs: CRS) -> str:
    """A CRS in words: "WGS 84 / UTM zone 17N (EPSG:32617)", or its projection where it has no name."""
    authority = crs.to_authority(min_confidence=90)
    name = crs.name
    if name == "unknown" and crs.coordinate_operation:
        name = crs.coordinate_operation.method_name
    return f"{name} ({':'.join(authority)})" if authority else name


def aligned(values: list[float]) -> list[str]:
    """A column of numbers with the same decimals, enough for three digits of the largest."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0)
    if not 1e-3 <= largest < 1e12:
        return [number(value, 3) for value in values]
    whole = all(isinstance(value, int) for value in values)
    decimals = 0 if whole else max(0, 2 - math.floor(math.log10(largest)))
    # A value that would round to nothing keeps two digits of its own.
    return [
        f"{value:,.{decimals}f}".replace("-", "−")
        if value == 0 or 10**-decimals <= abs(value) < 1e12
        else number(value, 2)
        for value in values
    ]
