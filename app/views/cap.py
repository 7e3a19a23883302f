"""A solid's Ambit set: the caps of one point of its surface, with the noise of this run in them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from levycore import InputError
from levycore.teaching.mechanism import noise, sets
from levycore.teaching.mechanism.cap import cap_noise

from ..library import Floats, as_flat
from ..plotting.ambit import sets_content
from ..plotting.pictures import Picture, Table, part, single
from ..state.runs import Run
from ..state.session import Session
from ..state.state import State
from ..widgets.fields import Control, NumberSlider
from .ambit.view import Ambit, sum_in_words
from .base import Settings, Shown

# Near the middle of the solid as it is first seen.
FIRST_PLACE = {"longitude": -1.4, "latitude": 0.6}
# The noise is shown to this multiple of the cap's radius, and at least to this angle.
ROOM, LEAST_REACH = 1.4, 0.01


class Cap(Ambit):
    takes_solids = True

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        return [
            NumberSlider(name, name.capitalize(), FIRST_PLACE[name], -most, most, step=0.001)
            for name, most in (("longitude", math.pi), ("latitude", math.pi / 2))
        ]

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        solid, times = run.solid, run.times
        assert solid
        # Windows, half-widths, trend and scale are those of the formulas, whatever the dimension.
        written = as_flat(run.scenario.model)
        if times[-1] == (start := written.start):
            reason = f"at t = {start} no noise has fallen yet; choose a later last time"
            raise InputError("run.times", reason)
        corner = int((solid.directions @ _direction(**options)).argmax())
        centre = solid.directions[corner]
        # Not of the first frames, where a half-width such as 1/s flares out.
        widest = sets.reach(sets.outlines(written, times[times.size // 2 :])).max()
        reach = float(np.clip(ROOM * widest, LEAST_REACH, math.pi))
        found = cap_noise(run.sliced.noise(run.scenario.seed), centre, reach)
        parts = noise.parts(written, times, 0.0, solid.radius[:, corner])
        yield part("cap", least=380) | {
            "times": times,
            "sets": sets_content(written, times, 0.0),
            "centre": centre.tolist(),
            "corner": corner,
            "reach": reach,
            "jumps": {"directions": single(found.directions), "s": found.s, "size": found.size},
            "arePoints": found.are_points,
            "even": {"directions": single(found.patches), "s": found.even_s}
            | {"sums": single(found.even)},
            "sum": {name: single(values) for name, values in parts.items()},
            "words": sum_in_words(written, "radius" if written.form.endswith("rate") else None),
        }

    def tables(self, shown: Shown) -> list[Table]:
        picture, jumps = shown.picture, shown.picture["jumps"]
        cosines = jumps["directions"].reshape(-1, 3) @ picture["centre"]
        near = {"s": jumps["s"], "d": np.arccos(cosines.clip(-1, 1)), "size": jumps["size"]}
        sums = {"plot": "Sum at the point", "time": picture["times"], **picture["sum"]}
        return [sums, {"plot": "Jumps", **near}]

    def act(self, session: Session, message: Any, shown: Shown) -> None:
        """Nothing here can be dragged."""


def picked_on_solid(state: State, longitude: float, latitude: float) -> State:
    """After a click on the surface."""
    if state.place.get("tab") != Ambit.name:
        # A lesson that stood alone would leave no way back to its view.
        state = state.at(tab=Ambit.name, alone=None)
    return state.with_options(
        Ambit.name, longitude=_rounded(longitude), latitude=_rounded(latitude)
    )


def _rounded(angle: float) -> float:
    """Towards 0, so that π stays within the slider's range."""
    return math.trunc(1000 * angle) / 1000


def _direction(longitude: float, latitude: float) -> Floats:
    across = math.cos(latitude)
    return np.array(
        [across * math.cos(longitude), across * math.sin(longitude), math.sin(latitude)]
    )
