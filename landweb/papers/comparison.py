"""One number of a paper beside ours."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    """`reference` is what the equations give, worked out without landweb's engine; `tolerance` is relative.

    `published` is the paper's printed figure, which is met within the relative `agreement`.
    """

    topic: str
    quantity: str
    unit: str
    ours: float
    reference: float
    tolerance: float
    published: float = math.nan
    reason: str = ""
    role: str = "reproduced"
    """What it means to meet the paper here: reproduced, fitted (so no evidence), or predicted."""
    agreement: float = 0.02
    absolute: float = 1e-9
    holds: bool | None = None
    """For a claim in words, whether our value bears it out."""

    @property
    def verdict(self) -> str:
        if not math.isnan(self.reference) and not math.isclose(
            self.ours, self.reference, rel_tol=self.tolerance, abs_tol=self.absolute
        ):
            return "FAILS its reference"
        if self.holds is not None:
            return self.role if self.holds else "not reproduced"
        if math.isnan(self.published):
            return "no figure to compare" if math.isnan(self.reference) else "matches the reference"
        return self.role if math.isclose(self.ours, self.published, rel_tol=self.agreement) else "not reproduced"
