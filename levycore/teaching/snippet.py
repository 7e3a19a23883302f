"""Python source that reproduces a scenario's run."""

from typing import Any

from levycore.scenario import Scenario, TimeRange
from levycore.solids import Solid

_WIDTH = 88


def python_snippet(scenario: Scenario) -> str:
    """A script that leaves the model in `model` and the run in `run`."""
    times = scenario.times
    if isinstance(times, TimeRange):
        numpy = "import numpy as np\n"
        grid = f"np.linspace({times.start!r}, {times.stop!r}, {times.count})"
    else:
        numpy, grid = "", repr(scenario.to_dict()["run"]["times"])
    given = {k: v for k, v in scenario.to_dict()["run"].items() if k in ("outbursts", "random")}
    by_hand = "".join(f", {key}={value!r}" for key, value in given.items())
    model, seed = scenario.model, f"seed={scenario.seed}"
    opening = (
        f"import levycore as lv\n{numpy}\n"
        f"model = lv.{type(model).__name__}.from_dict({_literal(model.to_dict(), '')})\n"
        f"times = {grid}\n"
    )
    if isinstance(model, Solid):
        return opening + (
            f"run = model.simulate(times, n_directions={scenario.n_directions}, {seed})\n"
            f"rings = model.section(times, n_angles={scenario.n_angles}, {seed})\n"
            "print(run)  # run.radius[i, j] is R at run.times[i] in run.directions[j]\n"
        )
    return opening + (
        f"run = model.simulate(times, n_angles={scenario.n_angles}, {seed}{by_hand})\n"
        "print(run)  # run.radius[i, j] is R at run.times[i] and run.angles[j]\n"
    )


def _literal(value: Any, indent: str) -> str:
    """`repr(value)`, one item a line where it is long."""
    if (indent and len(indent + repr(value)) < _WIDTH - 16) or not isinstance(value, dict | list):
        return repr(value)
    inner = indent + "    "
    if isinstance(value, dict):
        items, ends = [f"{key!r}: {_literal(item, inner)}" for key, item in value.items()], "{}"
    else:
        items, ends = [_literal(item, inner) for item in value], "[]"
    return ends[0] + "\n" + "".join(f"{inner}{item},\n" for item in items) + indent + ends[1]
