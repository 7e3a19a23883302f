"""Models typed freely, drawn at random from formulas with pulses, waves and poles."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.menus import run, seconds_within, surface
from benchmarks.report import Row

MODELS, MOST_SECONDS = 150, 60

_BASES = [
    {"kind": "gaussian"},
    {"kind": "gaussian", "intensity": "1 + 20*exp(-((s - 10)/0.1)^2)"},
    {"kind": "gaussian", "mean": 0.2, "sigma": "1/(1 + s/40)"},
    {"kind": "poisson", "intensity": "1 + s"},
    {"kind": "poisson", "intensity": "1 + interp(s, [30, 33, 36], [0, 10, 0])"},
    {"kind": "gamma", "beta": 5, "alpha": 2, "intensity": "1 + 0.8*cos(theta)"},
    {"kind": "gamma", "beta": 1, "alpha": 1, "centred": True},
    {"kind": "inverse-gaussian", "eta": 3, "gamma": "2 + sin(s/5)"},
]
_HALF_WIDTHS = [
    *(
        0.02,
        0.3,
        "pi",
        "12/s",
        "0.01*s",
        "0.1 + 0.01*t",
        "0.3 + 0.2*sin(s)",
        "min(0.5, 0.1*(t - s))",
    ),
    *("0.05*(t - s)", "0.05*sqrt((t - s)/2)", "0.5*exp(-(t - s)/5)", "0.2 + 0.1*cos(t/3)"),
]
_DEPTHS = [2, 7, "t", "t/4", "sqrt(t)", "min(t, 10)", "5 + 2*sin(t/4)"]
_WEIGHTS = [
    *(1, "1/(1 + t)", "exp(-(t - s)/3)", "abs(sin(t - s))", "(t - s)^(-0.3)", "exp(-s/30)"),
    *("exp(-d)", "cos(3*d)", "max(0, 1 - d/0.2)", "exp(-(d/0.1)^2)", "exp(-d - (t - s)/4)"),
    *("1 + 0.5*cos(theta)", "2 + sin(phi)", "1/(1 + (t - s)^2)"),
]


def free_models() -> Iterator[dict]:
    rng = np.random.default_rng(0)
    for _ in range(MODELS):
        form, basis, width, depth, weight = (
            choices[rng.integers(len(choices))]
            for choices in (("radius", "rate"), _BASES, _HALF_WIDTHS, _DEPTHS, _WEIGHTS)
        )
        term = {"half_width": width, "depth": depth, "weight": weight}
        yield {"form": form, "basis": basis, "kernel": [term]}


def measure() -> list[Row]:
    rows = []
    for job in (run, surface):
        took = np.array([seconds_within(MOST_SECONDS, partial(job, t)) for t in free_models()])
        detail = f"median {np.median(took):.2f} s; {np.mean(took < 2):.0%} under 2 s"
        title = f"{MODELS} freely typed models, {job.__name__}: slowest"
        rows.append(Row(title, took.max(), "s", detail=detail))
    return rows
