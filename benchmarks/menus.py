"""Every combination of the dashboard's menus: forms, half-widths, depths and weights."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np

import levycore as lv
from app.server.limits import STEP_SECONDS
from app.state import runs
from benchmarks.report import Row, processor_time
from benchmarks.simulation import TIMES, median_and_slowest
from levycore._support.budget import work_limit
from levycore.errors import LimitError
from levycore.matching import with_form
from levycore.presets import presets
from levycore.process.process import FORMS
from levycore.teaching.families import FAMILIES, Family, half_width_hole

ANGLES, LAGS = 720, np.linspace(0, np.pi, 50)


def run(table: dict) -> object:
    return lv.Model.from_dict(table).simulate(TIMES, ANGLES, threads=1)


def surface(table: dict) -> object:
    return lv.Model.from_dict(table).covariance(TIMES[40], 0, TIMES[:, None], LAGS)


def _at_defaults(family: Family, **holes: str | None) -> str:
    return family.formula(
        {knob.name: holes.get(knob.name) or knob.default for knob in family.knobs}
    )


def menus() -> Iterator[tuple[str, dict]]:
    """At default values, on the opening preset, and with the gain that a log form is given."""
    menu = (FAMILIES[name] for name in ("half_width", "depth", "weight"))
    for form, *families in product(FORMS, *menu):
        width, depth = (_at_defaults(family) for family in families[:2])
        weight = _at_defaults(families[2], width=half_width_hole(width))
        # Jumps under a pole give a log form no moments.
        pole = form.startswith("log") and families[2].title.lower() == "power"
        basis = lv.Gaussian() if pole else lv.preset("welcome").model.basis
        model = lv.Model(basis, lv.Kernel(width, depth, weight=weight), trend="5 + 0.38*t")
        name = ", ".join([form, *(family.title.lower() for family in families)])
        yield name, with_form(model, form, TIMES[-1]).to_dict()


def seconds_within(limit: float, job: Callable[[], object]) -> float:
    """Infinite if it is refused, or stopped at the limit."""
    try:
        with work_limit(limit):
            return processor_time(job)
    except LimitError:
        return np.inf


def _dashboard_row() -> Row:
    opening = lv.preset("welcome")
    scenarios = [
        opening.replace(model=lv.Model.from_dict(table), sliders={}) for _, table in menus()
    ]
    for preset, form in product(presets().values(), FORMS):
        scenarios.append(preset.replace(model=with_form(preset.model, form, preset.time_grid[-1])))
    took = np.array([seconds_within(STEP_SECONDS, partial(runs.simulate, s)) for s in scenarios])
    title = f"Refused by the dashboard, of {took.size} menu models and presets in each form"
    detail = f"the slowest took {took[np.isfinite(took)].max():.1f} s"
    return Row(title, int(np.isinf(took).sum()), "", "at most", 0, detail)


def measure() -> list[Row]:
    rows, models = [], dict(menus())
    for job in (run, surface):
        jobs = {name: partial(job, table) for name, table in models.items()}
        rows += median_and_slowest(f"{len(jobs)} menu models, {job.__name__}", jobs, 1)
    return [*rows, _dashboard_row()]
