"""The Lévy measure, beside the jumps that it gave in this run."""

from collections.abc import Iterator

import numpy as np

from levycore.teaching.levy_measure import BINS_IN_A_DECADE, JumpCounts, jump_counts
from levycore.teaching.mechanism.cap import cap_noise
from levycore.teaching.mechanism.noise import Marks, marks

from ..library import as_flat
from ..plotting.charts import Axis, Series, chart
from ..plotting.pictures import Picture, column, form, legend
from ..state.runs import Run
from ..widgets.fields import Note
from ..widgets.wording import number
from .base import Settings, View

MOST_JUMPS = 400


class Jumps(View):
    name, title, group, order = "jumps", "Jumps", "Mechanism", 22
    help = "The Lévy measure says how many jumps of each size fall on a unit of area."
    takes_solids = True

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        # The basis is the same in either shape.
        written = as_flat(run.scenario.model)
        start, end = written.start, float(run.times[-1])
        middle = (start + end) / 2
        where = f"at {'' if run.solid else 'θ = 0 and '}s = {number(middle, 6)}"
        if (counts := jump_counts(written, middle)) is None:
            text = f"This basis has no jumps {where}. Poisson and Gamma noise are made of them."
            yield column(form("words", [Note("no-jumps", text)]))
            return
        keys = {"Lévy measure": "theory"} | ({"of dents": "pinned"} if counts.down.any() else {})
        words = f"The measure is counted {where}, in {BINS_IN_A_DECADE} bins to a power of ten."
        plots = [_measure(counts)]
        if found := _marks(run):
            kept = np.arange(found.s.size)
            if found.kind == "points":
                kept = kept[:: -(-kept.size // MOST_JUMPS) or 1]
            else:
                kept = np.argsort(-np.abs(found.size))[:MOST_JUMPS]
            which = "points" if found.kind == "points" else "largest jumps"
            keys[f"{kept.size} of this run's {which}"] = "simulated spot"
            dots = Series("jumps", found.s[kept], found.size[kept], "dots", "simulated")
            x, y = (
                Axis("Time s", including=(start, end), bounds=(start, end)),
                Axis("Size of a jump", including=(0,)),
            )
            plots.append(chart("jumps", x, y, [dots]))
        else:
            words += " This run's jumps are too many and too alike to be told apart on its grid."
        yield column(legend(keys), *plots, form("words", [Note("bins", words)]))


def _marks(run: Run) -> Marks | None:
    if not run.solid:
        return marks(run.sampler.noise(run.scenario.seed), 0.0)
    found = cap_noise(run.sliced.noise(run.scenario.seed), np.array([0, 0, 1.0]), np.pi)
    longitude = np.arctan2(found.directions[:, 1], found.directions[:, 0])
    kind = "points" if found.are_points else "jumps"
    return Marks(kind, longitude, found.s, found.size, np.pi) if found.s.size else None


def _measure(counts: JumpCounts) -> Picture:
    """As steps, one for each bin."""
    edges = counts.sizes.repeat(2)[1:-1]
    up = Series("up", edges, counts.up.repeat(2), "area", theory=True)
    down = Series("down", edges, counts.down.repeat(2), "dashed", "pinned", theory=True)
    series = [each for each in (up, down) if each.value.any()]
    x = Axis("Size of a jump", log=True, decades=5)
    return chart("measure", x, Axis("Jumps on a unit area", log=True, decades=6), series)
