"""Quantities as people type them: "200 m", "36 000 /ha", "0.1 per day", "g m-2 d-1"."""

import math
import re
from functools import cache
from numbers import Real

import pint

from landweb.messages import InputError

DAYS_PER_YEAR = 365.0

_NUMBER = re.compile(r"[-+]?(?:\d{1,3}(?: \d{3})+(?!\d)|\d[\d_]*|(?=\.\d))(?:\.\d*)?(?:[eE][-+]?\d+)?")
_FACTOR = re.compile(r"\s*(/|per\s|[*.·]?)\s*([^\W\d]+|%|°[CF])(?:(?:\^|\*\*)?([-+]?\d))?")
_PLAIN_SIGNS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−\u00a0\u202f\u2009", "0123456789--   ")
_YEARS = {"year": 1, "years": 1, "yr": 1, "y": 1, "a": 1, "month": 1 / 12, "months": 1 / 12}
_TEMPERATURES = {
    **dict.fromkeys(("degC", "°C", "celsius"), "delta_degC"),
    **dict.fromkeys(("degF", "°F", "fahrenheit"), "delta_degF"),
    **dict.fromkeys(("K", "kelvin"), "kelvin"),
}
_FLOWS = {"cfs": "ft**3/s", "cms": "m**3/s", "cumecs": "m**3/s"}
_COUNTS = {"individual", "animal", "adult", "larva", "larvae", "egg", "tree", "log", "fish"}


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
    if source == target:
        return 1.0
    if (
        _TEMPERATURES.get(source, source) != _TEMPERATURES.get(target, target)
        and {source, target} <= _TEMPERATURES.keys()
    ):
        raise InputError(f"{what} must be in {target}: a value in {source} could be a temperature or a difference.")
    ratio = parse_unit(source, what, days_per_year) / parse_unit(target, what, days_per_year)
    if not ratio.dimensionless:
        wanted = "a plain number" if target == "1" else f"in {target} or a unit like it"
        raise InputError(f"{what} must be {wanted}, not in {source}.")
    return float(ratio.m_as("dimensionless"))


def parse_unit(text: str, what: str, days_per_year: float = DAYS_PER_YEAR) -> pint.Quantity:
    """One of the unit. A year is the model's own, and things that are counted have no dimension."""
    result = _registry().Quantity(1.0)
    for name, power in _factors(text, what):
        result = result * _named_unit(name, what, days_per_year) ** power
    return result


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
    rest = re.sub(r"^1(?=\s*(/|$))", "", text.translate(_PLAIN_SIGNS).strip())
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
    if name in _FLOWS:
        return quantity(1.0, _FLOWS[name])
    try:
        return quantity(1.0, _TEMPERATURES.get(name) or _registry().get_name(name)) * quantity(1.0)
    except pint.PintError:
        raise InputError(f"{what}: '{name}' is not a unit that landweb knows.") from None


def _is_count(name: str) -> bool:
    return name in _COUNTS or name.removesuffix("s") in _COUNTS


@cache
def _registry() -> pint.UnitRegistry:
    return pint.UnitRegistry()
