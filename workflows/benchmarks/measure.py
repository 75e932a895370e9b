"""Wall time and peak memory of a whole command (Linux)."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float


def cost_of(*arguments: object) -> Cost:
    """Run this Python with the arguments."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"Failed: {arguments}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9)


def own_peak_gigabytes() -> float:
    """Unlike getrusage, this leaves out the peak of the process that started this one."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
