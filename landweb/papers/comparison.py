"""One number of a paper beside ours."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    """`reference` is what the equations give, worked out without landweb's engine; `tolerance` is relative.

    `published` is the paper's printed figure, which is taken to be met within its rounding of 2%.
    """

    topic: str
    quantity: str
    unit: str
    ours: float
    reference: float
    tolerance: float
    published: float = math.nan
    reason: str = ""

    @property
    def verdict(self) -> str:
        if not math.isclose(self.ours, self.reference, rel_tol=self.tolerance, abs_tol=1e-9):
            return "FAILS its reference"
        if math.isnan(self.published):
            return "matches the reference"
        return "reproduced" if math.isclose(self.ours, self.published, rel_tol=0.02) else "not reproduced"
