"""Quantities as people type them: "200 m", "36 000 /ha", "0.1 per day", "g m-2 d-1"."""

import math
import re
from collections.abc import Hashable
from contextlib import suppress
from functools import cache
from numbers import Real

import numpy as np
import pint

from landweb.messages import InputError

DAYS_PER_YEAR = 365.0

_NUMBER = re.compile(r"[-+]?(?:\d{1,3}(?: \d{3})+(?!\d)|\d[\d_]*|(?=\.\d))(?:\.\d*)?(?:[eE][-+]?\d+)?")
_FACTOR = re.compile(r"\s*(/|per\s|[*.·]?)\s*([^\W\d]+|%|°[CF])(?:(?:\^|\*\*)?([-+]?\d))?")
_PLAIN_SIGNS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−\u00a0\u202f\u2009", "0123456789--   ")
_YEARS = {"year": 1, "years": 1, "yr": 1, "y": 1, "a": 1, "month": 1 / 12, "months": 1 / 12}
_TEMPERATURES = {"degC": "delta_degC", "degF": "delta_degF", "kelvin": "kelvin"}
_ABSOLUTE_ZERO = {"degC": -273.15, "degF": -459.67}
COLDEST_KELVIN = 150
"""Anything less is no temperature on Earth. It may be a difference, and is refused as ambiguous."""
_DEGREES = {"c": "degC", "f": "degF"}
_SPELLINGS = {
    **dict.fromkeys(("degc", "°c", "ºc", "celsius", "degreec", "degreesc", "degreecelsius", "degreescelsius"), "degC"),
    **dict.fromkeys(("degf", "°f", "ºf", "fahrenheit", "degreef", "degreesf", "degreefahrenheit"), "degF"),
    **dict.fromkeys(("k", "kelvin"), "kelvin"),
    **dict.fromkeys(("m3s", "cms", "cumecs"), "m3/s"),
    **dict.fromkeys(("ft3s", "cfs"), "ft3/s"),
}
_COUNTS = {"individual", "animal", "adult", "larva", "larvae", "egg", "tree", "log", "fish"}
# pint is slow, and a large model names the same few units a thousand times.
_PARSED: dict[tuple[Hashable, float], pint.Quantity] = {}


def magnitude(value: object, unit: str, what: str, days_per_year: float = DAYS_PER_YEAR) -> float:
    """A typed quantity as a number of `unit`. A bare number is taken to be in `unit` already."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number, typed_unit = float(value), ""
    else:
        number, typed_unit = _split(value, unit, what)
    if not math.isfinite(number):
        raise InputError(f"{what} must be a finite number, not {value}.")
    return number * conversion(typed_unit, unit, what, days_per_year) if typed_unit else number


def conversion(source: str, target: str, what: str, days_per_year: float = DAYS_PER_YEAR) -> float:
    """The factor that turns numbers of `source` into numbers of `target`."""
    source, target = usual_spelling(source), usual_spelling(target)
    if source == target:
        return 1.0
    if {source, target} <= _TEMPERATURES.keys():
        raise InputError(f"{what} must be in {target}: a value in {source} could be a temperature or a difference.")
    ratio = parse_unit(source, what, days_per_year) / parse_unit(target, what, days_per_year)
    if not ratio.dimensionless:
        wanted = "a plain number" if target == "1" else f"in {target} or a unit like it"
        raise InputError(f"{what} must be {wanted}, not in {source}.")
    return float(ratio.m_as("dimensionless"))


def converted(values: np.ndarray, source: str, target: str, what: str, days_per_year: float) -> np.ndarray:
    """Measured values in another unit. Degrees are temperatures, and not differences."""
    if is_other_temperature_scale(source, target):
        if usual_spelling(source) == "degF":
            return (values - 32) / 1.8
        if not (values <= COLDEST_KELVIN).any():
            return values + _ABSOLUTE_ZERO["degC"]
    return values * conversion(source, target, what, days_per_year)


def is_other_temperature_scale(source: str, target: str) -> bool:
    return usual_spelling(source) in ("degF", "kelvin") and usual_spelling(target) == "degC"


def parse_unit(text: str, what: str, days_per_year: float = DAYS_PER_YEAR) -> pint.Quantity:
    """One of the unit. A year is the model's own, and things that are counted have no dimension."""
    factors = tuple(_factors(text, what))
    if (factors, days_per_year) not in _PARSED:
        units = (_named_unit(name, what, days_per_year) ** power for name, power in factors)
        _PARSED[factors, days_per_year] = math.prod(units, start=_registry().Quantity(1.0))
    return _PARSED[factors, days_per_year]


def is_unit(text: str) -> bool:
    """Whether landweb can read a text as a unit."""
    try:
        parse_unit(text, "A unit")
    except InputError:
        return False
    return bool(text.strip())


def usual_spelling(unit: str) -> str:
    """Flows and temperatures go by many names."""
    return _SPELLINGS.get(re.sub(r"[\s_]", "", str(unit)).casefold(), unit)


def lowest_value(unit: str) -> float:
    """The least that a quantity in this unit can usually be: 0, or absolute zero for degrees."""
    return _ABSOLUTE_ZERO.get(usual_spelling(unit), 0.0)


def unit_in_heading(heading: str, like: str) -> str | None:
    """What a column's heading has in brackets, or else a unit of the same kind that ends it."""
    if like == "1":
        return "%" if "%" in heading else None
    if bracketed := re.findall(r"[(\[]([^()\[\]]+)[)\]]", heading):
        ending, is_certain = bracketed[-1].strip(), True
    elif (len(heading) > 1 and usual_spelling(heading) != heading) or (is_unit(heading) and "/" in heading):
        ending, is_certain = heading, False
    else:
        ending, is_certain = re.split(r"[\s_,]", heading)[-1] if re.search(r"[\s_,]", heading) else "", False
    unit = _DEGREES.get(ending.casefold(), ending) if usual_spelling(like) in _ABSOLUTE_ZERO else ending
    with suppress(InputError):
        is_certain |= parse_unit(unit, heading).dimensionality == parse_unit(like, heading).dimensionality
    return usual_spelling(unit) if is_certain and unit else None


def number_and_unit(value: object, what: str) -> tuple[float, str]:
    """A quantity in the unit that it was typed in."""
    unit = "1" if isinstance(value, Real) else _split(value, "g/m2", what)[1] or "1"
    return magnitude(value, unit, what), unit


def udunits(unit: str) -> str:
    """A unit as CF NetCDF spells it: "g/m2/day" is "g m-2 day-1"."""
    factors = [(name, power) for name, power in _factors(unit, "A unit") if not _is_count(name)]
    # To UDUNITS a plain year has 365.24 days.
    spelled = [("common_year" if _YEARS.get(name) == 1 else name, power) for name, power in factors]
    return " ".join(name + ("" if power == 1 else str(power)) for name, power in spelled) or "1"


def written(number: float, unit: str) -> str:
    """The text that `magnitude` reads back as this quantity."""
    digits = repr(float(number)).removesuffix(".0")
    return digits if unit == "1" else f"{digits} {unit}"


def _split(value: object, unit: str, what: str) -> tuple[float, str]:
    text = value.translate(_PLAIN_SIGNS).strip() if isinstance(value, str) else ""
    found = _NUMBER.match(text)
    if not found:
        raise InputError(f'{what} must be a quantity such as "{written(2.5, unit)}", not {value!r}.')
    rest = text[found.end() :].strip()
    if rest.startswith(","):
        raise InputError(f"{what}: the comma in {value!r} is ambiguous. Write 1500 or 1.5, with no comma.")
    return float(re.sub("[ _]", "", found.group())), rest


def _factors(text: str, what: str) -> list[tuple[str, int]]:
    if not isinstance(text, str):
        raise InputError(f'{what}: a unit must be text such as "g/m2", not {text!r}.')
    # pint's own parser evaluates arithmetic, so it gets only the names.
    rest = re.sub(r"^1(?=\s*(/|$))", "", usual_spelling(text).translate(_PLAIN_SIGNS).strip())
    factors: list[tuple[str, int]] = []
    position, dividing = 0, False
    while position < len(rest):
        found = _FACTOR.match(rest, position)
        if not found or len(factors) > 12:
            raise InputError(f"{what}: cannot read the unit '{text}'. Write it like g/m2/day.")
        joint, name, power = found.groups()
        if dividing and joint.strip() not in ("/", "per"):
            raise InputError(f"{what}: the unit '{text}' is ambiguous. Put a / before each divisor.")
        dividing = joint.strip() in ("/", "per")
        factors.append((name, int(power or 1) * (-1 if dividing else 1)))
        position = found.end()
    return factors


def _named_unit(name: str, what: str, days_per_year: float) -> pint.Quantity:
    quantity = _registry().Quantity
    if name in _YEARS:
        return quantity(_YEARS[name] * days_per_year, "day")
    if _is_count(name):
        return quantity(1.0)
    try:
        return quantity(1.0, _TEMPERATURES.get(usual_spelling(name)) or _registry().get_name(name)) * quantity(1.0)
    except pint.PintError:
        raise InputError(f"{what}: '{name}' is not a unit that landweb knows.") from None


def _is_count(name: str) -> bool:
    return name in _COUNTS or name.removesuffix("s") in _COUNTS


@cache
def _registry() -> pint.UnitRegistry:
    return pint.UnitRegistry()
