"""Every model's comparisons, as one table."""

from dataclasses import asdict

import pandas as pd

from landweb.messages import InputError, quietly, suggestion
from landweb.papers import shadow

_COMPARISONS = {"shadow": shadow.compare}


def reproduce(model: str | None = None) -> pd.DataFrame:
    """Published values beside ours for one model or for all, with a verdict and the reason for each."""
    if model is not None and model not in _COMPARISONS:
        raise InputError(f"There is nothing to reproduce for '{model}'. {suggestion(model, _COMPARISONS)}")
    with quietly():
        return pd.DataFrame(
            {"model": name, **asdict(comparison), "verdict": comparison.verdict}
            for name, compare in _COMPARISONS.items()
            if model in (None, name)
            for comparison in compare()
        )
