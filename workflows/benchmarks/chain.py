"""A three-level food chain with diffusion, beside NumPy with solve_ivp, py-pde and a C loop, on one core.

    python workflows/benchmarks/chain.py

Each solver gets its fastest setting whose largest error at t = 20 is under 1e-3. Settings are found on a small
periodic map from a seeded start, and timed on 1024 x 1024 cells. The start is smooth over a few cells.
"""

import ctypes
import itertools
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import chain_scenario
import numpy as np
import pde
import xarray as xr
from measure import own_peak_gigabytes
from scipy.integrate import solve_ivp

import landweb

END, ALLOWED, SMALL, LARGE = 20, 1e-3, chain_scenario.PERIOD, 1024
DIFFUSIVITY = np.array([0, 0.5, 1])
SPLITTINGS = list(itertools.product((0.5, 0.4, 1 / 3, 2 / 7, 0.25, 0.2, 0.1), (1e-2, 1e-3, 1e-4)))

Solver = Callable[[int, Any], tuple[np.ndarray, float]]


def by_landweb(side: int, setting: Any, workers: int = 1, end: float = END) -> tuple[np.ndarray, float]:
    result, seconds = run_landweb(side, setting, workers, end)
    return result[list("phc")].isel(time=-1).to_dataarray().values, seconds


def run_landweb(side: int, setting: Any, workers: int, end: float, stop: bool = False) -> tuple[xr.Dataset, float]:
    scenario = chain_scenario.scenario(side, end, {"coupling_step": setting[0], "tolerance": setting[1]})
    marks: dict[str, float] = {}

    def progress(stage: str, done: float) -> None:
        marks.setdefault(stage, time.perf_counter())
        if stop and stage == "Simulating" and done == 1:
            raise SystemExit(print(marks["Recording"] - marks["Simulating"], own_peak_gigabytes()))

    return landweb.run(scenario, workers=workers, progress=progress), marks["Recording"] - marks["Simulating"]


@cache
def start(side: int) -> np.ndarray:
    return run_landweb(side, (1, 0.01), 1, 0.01)[0][list("phc")].isel(time=0).to_dataarray().values.astype(float)


def by_solve_ivp(side: int, setting: Any) -> tuple[np.ndarray, float]:
    def change(_: float, flat: np.ndarray) -> np.ndarray:
        p, h, c = stocks = flat.reshape(3, side, side)
        grazing, predation = 5 * p * h / (1 + 3 * p), 0.1 * h * c / (1 + 2 * h)
        rates = np.array([p * (1 - p) - grazing, grazing - predation - 0.4 * h, predation - 0.01 * c])
        around = sum(np.roll(stocks[1:], shift, axis) for shift in (1, -1) for axis in (1, 2))
        rates[1:] += DIFFUSIVITY[1:, None, None] * (around - 4 * stocks[1:])
        return rates.ravel()

    first, began = start(side).ravel(), time.perf_counter()
    found = solve_ivp(change, (0, END), first, setting[0], [END], rtol=setting[1], atol=setting[1] / 100)
    return found.y.reshape(3, side, side) if found.success else np.array(np.inf), time.perf_counter() - began


@cache
def _pde_stepper(side: int, setting: Any) -> tuple[Any, Any]:
    grazing, predation = "5*p*h/(1+3*p)", "0.1*h*c/(1+2*h)"
    rates = {
        "p": f"p*(1-p) - {grazing}",
        "h": f"{grazing} - {predation} - 0.4*h + 0.5*laplace(h)",
        "c": f"{predation} - 0.01*c + laplace(c)",
    }
    grid = pde.UnitGrid([side, side], periodic=True)
    state = pde.FieldCollection([pde.ScalarField(grid, values) for values in start(side)])
    stepper = pde.solvers.RungeKuttaSolver(pde.PDE(rates), adaptive=False).make_stepper(state, setting)
    stepper(state.copy(), 0, setting)
    return state, stepper


def by_py_pde(side: int, setting: Any) -> tuple[np.ndarray, float]:
    first, stepper = _pde_stepper(side, setting)
    state, began = first.copy(), time.perf_counter()
    stepper(state, 0, END)
    return state.data, time.perf_counter() - began


@cache
def _c_library() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        flags = ["-O3", "-march=native", "-mprefer-vector-width=512", "-ffast-math", "-fPIC"]
        subprocess.run(["cc", *flags, "-c", Path(__file__).with_suffix(".c"), "-o", f"{folder}/chain.o"], check=True)
        subprocess.run(["cc", "-shared", f"{folder}/chain.o", "-o", f"{folder}/chain.so", "-lm"], check=True)
        return ctypes.CDLL(f"{folder}/chain.so")


def by_c(side: int, setting: Any) -> tuple[np.ndarray, float]:
    stocks, ledger, library = start(side).copy(), np.zeros(5), _c_library()
    began = time.perf_counter()
    library.solve(stocks.ctypes, side, *map(ctypes.c_double, (END, *setting)), ledger.ctypes)
    return stocks, time.perf_counter() - began


def fastest(solver: Solver, settings: Sequence[Any], exact: np.ndarray) -> Any:
    """Settings come from coarse to fine, so the search ends soon after the first that is good enough."""
    good: dict[Any, float] = {}
    for setting in settings:
        if np.abs(solver(SMALL, setting)[0] - exact).max() < ALLOWED:
            good[setting] = min(solver(SMALL, setting)[1] for _ in range(15))
        if len(good) == (1 if solver is by_py_pde else 4):
            break
    return min(good, key=lambda setting: good[setting])


def main() -> None:
    exact = by_solve_ivp(SMALL, ("DOP853", 1e-10))[0]
    solvers = {
        "landweb": (by_landweb, SPLITTINGS),
        "C": (by_c, SPLITTINGS),
        "NumPy + solve_ivp": (
            by_solve_ivp,
            [
                (method, tolerance)
                for tolerance in (1e-3, 3e-4, 1e-4, 7e-5, 5e-5, 3e-5, 2e-5, 1e-5)
                for method in ("RK23", "RK45")
            ],
        ),
        "py-pde": (by_py_pde, [1 / steps for steps in range(3, 11)]),
    }
    chosen, seconds = {}, {}
    for name, (solver, settings) in solvers.items():
        chosen[name] = fastest(solver, settings, exact)
        runs = [solver(LARGE, chosen[name]) for _ in range(3)]
        seconds[name], error = min(run[1] for run in runs), np.abs(runs[0][0][:, :SMALL, :SMALL] - exact).max()
        print(
            f"{name:<20}{chosen[name]!s:<22}{seconds[name]:6.2f} s, error {error:.1e},",
            f"{seconds[name] / seconds['landweb']:.2f} times landweb",
            flush=True,
        )
    scaling(chosen["landweb"])


def scaling(setting: Any) -> None:
    """The smallest map shows the fixed overhead of memory."""
    for side, workers in ((64, 1), (4096, 1), (4096, 2)):
        words = [sys.executable, __file__, *map(str, (side, workers, *setting))]
        elapsed, gigabytes = map(float, subprocess.check_output(words).split())
        print(
            f"{side} x {side} to t = 8, {workers} workers: {elapsed:.1f} s, {gigabytes:.2f} GB",
            f"(the state is {3 * 8 * side**2 / 1e9:.2f} GB)",
        )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        run_landweb(int(sys.argv[1]), tuple(map(float, sys.argv[3:])), int(sys.argv[2]), 8, stop=True)
    else:
        main()
