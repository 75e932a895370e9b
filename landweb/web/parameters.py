"""What a model lets its users set."""

import math
from dataclasses import dataclass
from typing import Any, Literal

Status = Literal["published", "derived", "fitted", "assumed"]


@dataclass(frozen=True)
class Parameter:
    """A quantity, with where its value comes from. A value of None leaves the choice to the model."""

    name: str
    value: float | None
    unit: str
    meaning: str
    status: Status = "assumed"
    source: str = ""
    minimum: float = 0.0
    maximum: float = math.inf
    positive: bool = False


@dataclass(frozen=True)
class Option:
    """A setting that is no quantity: a name, a switch, or a table (a path, or rows given in place)."""

    name: str
    value: Any
    kind: Literal["name", "switch", "table"]
    meaning: str
    status: Status = "assumed"
    source: str = ""
