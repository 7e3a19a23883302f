"""Every combination of the dashboard's menus, and models typed freely."""

import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np

import levycore as lv
from app.server.limits import STEP_SECONDS
from app.state import runs
from benchmarks.report import Row
from benchmarks.simulation import GAMMA_FLOOR
from levycore._support.budget import work_limit
from levycore.errors import LimitError
from levycore.matching import with_form
from levycore.numerics.quadrature import tolerance
from levycore.presets import presets
from levycore.process.process import FORMS
from levycore.teaching.families import FAMILIES, ROUGH, Family, half_width_hole

TIMES, ANGLES, LAGS = np.arange(1.0, 81), 720, np.linspace(0, np.pi, 50)
PLOT_TOLERANCE = 1e-4
FREE_MODELS, FREE_SECONDS = 150, 20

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


def _seconds(job: Callable[[], object], repeats: int = 1) -> float:
    """The least processor time of a few calls."""
    took = []
    for _ in range(repeats):
        start = time.process_time()
        job()
        took.append(time.process_time() - start)
    return min(took)


def run(table: dict) -> object:
    return lv.Model.from_dict(table).simulate(TIMES, ANGLES, threads=1)


def surface(table: dict) -> object:
    return lv.Model.from_dict(table).covariance(TIMES[40], 0, TIMES[:, None], LAGS)


def plotted_surface(table: dict) -> object:
    with tolerance(PLOT_TOLERANCE):
        return surface(table)


def _at_defaults(family: Family, **holes: str | None) -> str:
    return family.formula(
        {knob.name: holes.get(knob.name) or knob.default for knob in family.knobs}
    )


def menus(rough: bool) -> Iterator[tuple[str, dict]]:
    """At default values, on the opening preset, and with the gain that a log form is given."""
    weights = [family for family in FAMILIES["weight"] if (family in ROUGH) == rough]
    for form, *families in product(FORMS, FAMILIES["half_width"], FAMILIES["depth"], weights):
        width, depth = (_at_defaults(family) for family in families[:2])
        weight = _at_defaults(families[2], width=half_width_hole(width))
        # Jumps under a pole give a log form no moments.
        pole = form.startswith("log") and families[2].title.lower() == "power"
        basis = lv.Gaussian() if pole else lv.preset("welcome").model.basis
        model = lv.Model(basis, lv.Kernel(width, depth, weight=weight), trend="5 + 0.38*t")
        name = ", ".join([form, *(family.title.lower() for family in families)])
        yield name, with_form(model, form, TIMES[-1]).to_dict()


def free_models() -> Iterator[dict]:
    rng = np.random.default_rng(0)
    for _ in range(FREE_MODELS):
        form, basis, width, depth, weight = (
            choices[rng.integers(len(choices))]
            for choices in (("radius", "rate"), _BASES, _HALF_WIDTHS, _DEPTHS, _WEIGHTS)
        )
        term = {"half_width": width, "depth": depth, "weight": weight}
        yield {"form": form, "basis": basis, "kernel": [term]}


def _menu_rows(rough: bool) -> list[Row]:
    rows, models = [], list(menus(rough))
    jobs = {"run": run, "surface": surface, "surface for a plot": plotted_surface}
    for what, job in jobs.items():
        found = sorted(
            (_seconds(partial(job, table), 2) / _seconds(GAMMA_FLOOR, 3), name)
            for name, table in models
        )
        over = sum(ratio > 100 for ratio, _ in found)
        title = f"{len(models)} {'tapered and power ' * rough}menu models, {what}"
        rows.append(
            Row(
                f"{title}: slowest",
                found[-1][0],
                "× floor",
                "at most",
                100,
                f"{found[-1][1]}; {over} above 100",
            )
        )
        median = statistics.median(ratio for ratio, _ in found)
        rows.append(Row(f"{title}: median", median, "× floor", "at most", 15))
    return rows


def _seconds_within(limit: float, job: Callable[[], object]) -> float:
    """Infinite if it is refused, or stopped at the limit."""
    try:
        with work_limit(limit):
            return _seconds(job)
    except LimitError:
        return np.inf


def _dashboard_row() -> Row:
    opening = lv.preset("welcome")
    scenarios = [
        opening.replace(model=lv.Model.from_dict(table), sliders={})
        for _, table in (*menus(rough=False), *menus(rough=True))
    ]
    for preset, form in product(presets().values(), FORMS):
        scenarios.append(preset.replace(model=with_form(preset.model, form, preset.time_grid[-1])))
    took = np.array([_seconds_within(STEP_SECONDS, partial(runs.simulate, s)) for s in scenarios])
    title = f"Refused by the dashboard, of {took.size} menu models and presets in each form"
    detail = f"the slowest took {took[np.isfinite(took)].max():.1f} s"
    return Row(title, int(np.isinf(took).sum()), "", "at most", 0, detail)


def _free_rows() -> list[Row]:
    took = np.array(
        [
            max(_seconds_within(FREE_SECONDS, partial(job, table)) for job in (run, surface))
            for table in free_models()
        ]
    )
    title, late = f"{FREE_MODELS} freely typed models", np.isinf(took)
    quick, usual = 100 * np.mean(took < 2), f"median {np.median(took):.2f} s"
    others = f"the slowest of the others took {took[~late].max():.1f} s"
    return [
        Row(f"{title}: run and surface each under 2 s", quick, "%", "at least", 99, usual),
        Row(f"{title}: over {FREE_SECONDS} s", int(late.sum()), "", "at most", 0, others),
    ]


def measure() -> list[Row]:
    return [*_menu_rows(rough=False), *_menu_rows(rough=True), _dashboard_row(), *_free_rows()]
