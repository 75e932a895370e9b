"""A three-level food chain with diffusion on a periodic map, from a seeded start that repeats every `PERIOD` cells."""

from typing import Any

import numpy as np

import landweb

PERIOD = 128
FASTEST = {"coupling_step": 0.25, "tolerance": 0.01}
"""The setting that chain.py finds for an error under 1e-3."""
START = {
    name: "0.5 + " + " + ".join(f"0.1 * sin(2 * pi * ({a} * x + {b} * y) / {PERIOD} + {c})" for a, b, c in waves)
    for name, waves in zip("phc", np.random.default_rng(0).integers(1, 16, (3, 4, 3)), strict=True)
}


def scenario(side: int, end: float, accuracy: dict[str, float]) -> dict[str, Any]:
    """`accuracy` holds further keys of [time]."""
    web = landweb.Web()
    p, h, c = (web.stock(name, start=start) for name, start in START.items())
    web.flux("growth", None, p, p * (1 - p))
    web.flux("grazing", p, h, 5 * p * h / (1 + 3 * p))
    web.flux("predation", h, c, 0.1 * h * c / (1 + 2 * h))
    web.flux("h_death", h, None, 0.4 * h)
    web.flux("c_death", c, None, 0.01 * c)
    return {
        "model": "custom",
        "landscape": {"bounds": [0, 0, side, side], "cell": 1, "edges": "periodic"},
        "webs": {"land": web},
        "links": [
            {"type": "diffusion", "stock": "h", "diffusivity": 0.5},
            {"type": "diffusion", "stock": "c", "diffusivity": 1},
        ],
        "time": {"duration": end, "save_every": end, **accuracy},
    }
