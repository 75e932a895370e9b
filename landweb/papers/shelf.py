"""The bundled North Sea in its twentieth year, beside the means of StrathE2E2 3.3.0."""

import tempfile

from landweb.models.shelf.strathe2e_names import STOCKS
from landweb.papers.comparison import Comparison
from landweb.scenario.examples import copy_example
from landweb.scenario.running import run

# Computed with the original at tight solver tolerances, in the order of STOCKS.
_MEANS = """
132.323 269.656 31.16472 47.95129 80.1557 20.63635 4.386626 1.542355 1.17778 23.39269 34.73542 4.475846 1.537828
26.25815 6.965217 30.36833 65.16095 2.759529 109.3599 10604.86 1467.514 1768.596 16642.03 585.4894 0.02421634
0.3062551 0.07503791 0.6564703 0.6023812 0.01933397 0.00165669 0.2743343 0.0927791 0.03704473 0.6836081 0.05082228
0.01446155 0.06217602 0.9363518 0.2352637 0.03097173 1.520029 2.491955 0.1020323 0.05159877 0.1099449 3.148568
24.52911 0.8258826 6.30741 0.5751115 5.327173 0.09745462 0.7849673 0.4591646 1.836925 1.559003 11.10939 1.392971
11.35202 5.572267 17.73447 0.09664585 4.659266 12.83176 36.6196 2.766383 12.3861 0.0008010918 0.007914768 0.008619619
0.06128091 0.002604745 0.04252619 159.1896 19.45929 1.719962
"""


def compare() -> list[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        result = run(copy_example("shelf", folder), set={"landscape.cell": "20 km", "time.save_every": "20 years"})
    ours = dict(zip(result["annual_means_stock"].values, result["annual_means_mean"].values, strict=True))
    return [
        Comparison(
            "Means of year 20", f"{name} ({STOCKS[name]})", "mmol/m2", ours[name], mean, 1e-4, mean, agreement=1e-4
        )
        for name, mean in zip(STOCKS, map(float, _MEANS.split()), strict=True)
    ]
