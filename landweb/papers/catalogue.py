"""Every model's comparisons, as one table."""

from importlib import import_module

import pandas as pd

from landweb.messages import InputError, quietly, suggestion

_FIELDS = ("topic", "quantity", "unit", "published", "reference", "ours", "tolerance", "verdict", "reason")
_PAPERS = ("shadow", "pond", "lake-wood", "lake-benthic", "river", "shelf")


def reproduce(model: str | None = None) -> pd.DataFrame:
    """Published values beside ours for one model or for all, with a verdict and the reason for each."""
    if model is not None and model not in _PAPERS:
        raise InputError(f"There is nothing to reproduce for '{model}'. {suggestion(model, _PAPERS)}")
    with quietly():
        return pd.DataFrame(
            {"model": name} | {field: getattr(comparison, field) for field in _FIELDS}
            for name in _PAPERS
            if model in (None, name)
            for comparison in import_module(f"landweb.papers.{name.replace('-', '_')}").compare()
        )
