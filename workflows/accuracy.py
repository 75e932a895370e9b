"""The error at the default settings, beside each run's own estimate of it.

    python workflows/accuracy.py [DATA]

The hard cases are the tests', and have exact answers. The bundled examples and the Methow are set beside the same
run at a hundredth of the tolerance.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from places import methow

import landweb

sys.path.append(str(Path(__file__).parents[1]))
from tests.exact import CASES

CONVERGED = {"time.tolerance": 1e-7}
RIVER_STOCKS = ("periphyton", "invertebrates", "fish")


def estimate_of(result: xr.Dataset) -> float:
    return landweb.read_summary(result)["accuracy"]["estimated_error"]


def stocks_of(result: xr.Dataset) -> list[str]:
    """The results that have an account in the ledger."""
    return [str(name) for name in np.unique(result["account_name"]) if name in result]


def worst_error(result: xr.Dataset, converged: xr.Dataset) -> tuple[float, str]:
    """The largest error of any stock at any site and saved time, over that stock's largest value."""
    errors = [
        (float(abs(result[name] - converged[name]).max() / largest), name)
        for name in stocks_of(converged)
        if (largest := converged[name].max()) > 0
    ]
    return max(errors)


def print_row(title: str, error: float, result: xr.Dataset, remark: str = "") -> None:
    print(f"{title:<40} error {error:9.4%}   estimate {estimate_of(result):9.4%}   {remark}", flush=True)


def compare(title: str, scenario: Any) -> tuple[xr.Dataset, xr.Dataset]:
    result, converged = landweb.run(scenario), landweb.run(scenario, set=CONVERGED)
    error, stock = worst_error(result, converged)
    print_row(title, error, result, f"{stock}; the reference's own estimate is {estimate_of(converged):.4%}")
    return result, converged


def compare_floods(data: Path) -> None:
    """Daily values are also measured against each reach's own largest, and against the day's own value."""
    result, converged = compare("The Methow, 3 years", methow(data) | {"time": {"duration": "3 years"}})
    for name in RIVER_STOCKS:
        error = abs(result[name] - converged[name])
        of_the_reach, of_the_day = error / converged[name].max("time"), error / converged[name]
        print(
            f"  {name}: at most {float(of_the_reach.max()):.3%} of its reach's largest value;",
            f"99 in 100 values within {float(of_the_day.quantile(0.99)):.3%} of their own",
        )


def main() -> None:
    for title, case in CASES.items():
        result = landweb.run(case.scenario)
        print_row(title, case.error(result), result)
    for name in landweb.list_examples():
        with tempfile.TemporaryDirectory() as folder:
            scenario = landweb.copy_example(name, folder)
            if name not in ("shadow", "regional"):  # static, and so without steps
                compare(f"Example {name}", scenario)
    if len(sys.argv) > 1:
        compare_floods(Path(sys.argv[1]))


if __name__ == "__main__":
    main()
