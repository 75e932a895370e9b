"""Simulation time and whole time, beside those of another checkout of landweb. Each is the best of two.

    python workflows/benchmarks/against.py CHECKOUT DATA [NAME...]

Simulation time leaves out reading, laying out and recording. It includes the estimate of the error.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve()
NAMES = ("mecklenburg-pond", "vilas", "north-sea", "chain", "chain-fixed", "methow", "yahara")


@dataclass
class Stopwatch:
    """Adds up the time from each record to the next, as a run reports its progress."""

    seconds: float = 0.0
    since: float = 0.0

    def __call__(self, stage: str, done: float) -> None:
        if stage == "Simulating":
            self.since = time.perf_counter()
        elif stage == "Recording" and self.since:
            self.seconds += time.perf_counter() - self.since


def simulate(name: str, data: Path) -> float:
    """Run in this process, with whichever landweb is first on the path."""
    import chain_scenario
    from commands import RUNS

    import landweb

    if name.startswith("chain"):
        scenario = chain_scenario.scenario(1024, 20, chain_scenario.FASTEST if name == "chain-fixed" else {})
    else:
        scenario = RUNS[name](data)
    stopwatch = Stopwatch()
    with tempfile.TemporaryDirectory() as folder:
        landweb.run(scenario, folder, progress=stopwatch).close()
    return stopwatch.seconds


def timed(checkout: Path, name: str, data: Path) -> tuple[float, float]:
    """The seconds of simulation, and of the whole process."""
    began = time.perf_counter()
    words = [sys.executable, HERE, "--run", name, data]
    told = subprocess.check_output(words, env=os.environ | {"PYTHONPATH": str(checkout)}, stderr=subprocess.DEVNULL)
    return float(told), time.perf_counter() - began


def main(other: Path, data: Path, names: list[str]) -> None:
    for name in names or NAMES:
        rounds = [(timed(HERE.parents[2], name, data), timed(other, name, data)) for _ in range(2)]
        ours, theirs = (min(side) for side in zip(*rounds, strict=True))
        for title, own, baseline in zip(("simulation", "whole"), ours, theirs, strict=True):
            print(f"{name:<18}{title:<12}{own:7.2f} s beside {baseline:7.2f} s: {own / baseline:.2f} times", flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "--run":
        print(simulate(sys.argv[2], Path(sys.argv[3])))
    else:
        main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
