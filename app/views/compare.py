"""A pinned model beside the present one: one clock, one seed, and their covariances overlaid."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

from levycore import InputError, Model, Scenario, Solid
from levycore.teaching.differences import differences
from levycore.teaching.overlay import overlay

from ..library import Planar, model_from, presets, tolerance
from ..plotting.boundary import frames
from ..plotting.charts import Axis, Series, chart
from ..plotting.pictures import Picture, column, form, legend, part, side_by_side
from ..server.limits import PINNED_TITLE
from ..state import runs
from ..state.naming import plain_title, short_title
from ..state.runs import PLOT_TOLERANCE, Run
from ..state.session import Session
from ..widgets.fields import Button, Choice, Control, Kept, Note, Row, Switch
from .base import Settings, Shown, View
from .controls import angle_fields, frame_time, time_slider
from .covariance import ANGLE_LAG, CIRCLE, HEIGHTS, KINDS, TIME_LAG

INVITATION = "Pin this model, then move any control or pick another preset."
# The pinned line is broad and the present one fine, so that both show where they coincide.
LINES: dict[str, tuple[Literal["broad", "line"], str]] = {
    "pinned": ("broad", "pinned"),
    "current": ("line", "simulated"),
}
KEYS = {"pinned": "pinned broad", "current": "simulated"}
SEPARATE = "Let each boundary fill its frame, to compare shapes of different sizes."


class Compare(View):
    name, title, group, order, wide, moves = "compare", "Compare", "Explore", 41, True, True
    help = "Two models on one clock and one seed. The controls change the right one."
    shows_outbursts = takes_solids = True

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        empty = not stored.get("pinned")
        help = "Put the pinned model under the controls, and pin the present one."
        buttons = [
            Button("pin", "Pin this model", icon="pin", primary=True),
            Button("swap", "Swap", disabled=empty, help=help),
            Button("unpin", "Unpin", disabled=empty),
        ]
        return [
            Kept("pinned", value={}),
            Kept("title", value=""),
            Row("pinning", fields=buttons),
            Switch("separate", "Separate scales", False, help=SEPARATE),
            Choice("kind", "", "covariance", KINDS, style="segments"),
            time_slider(run.times, "Reference time", "t₀", share=0.75),
            *angle_fields(run),
        ]

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        sides, models = _sides(run, options)
        t, kind = frame_time(run, options["time"]), options["kind"]
        with tolerance(PLOT_TOLERANCE):
            found = overlay(models, run.times, t, options.get("angle", 0.0), kind)
        y = Axis(KINDS[kind], including=(0,), bounds=HEIGHTS[kind])

        def plot(cut: str, x: Axis) -> Picture:
            lines = [
                Series(side, found.lags[cut], cuts[cut], *LINES[side], theory=side == "current")
                for side, cuts in found.curves.items()
            ]
            return chart(f"compare-{cut}", x, y, lines)

        remarks = [
            Note(side, f"The {side} model has no covariance to draw: {reason}.", tone="warning")
            for side, reason in found.failures.items()
        ]
        plots = column(
            legend({side.capitalize(): KEYS[side] for side in found.curves}),
            plot("angle", Axis(ANGLE_LAG, bounds=CIRCLE)),
            plot("time", Axis(TIME_LAG, bounds=(run.times[0] - t, run.times[-1] - t))),
            form("remarks", remarks),
        )
        yield side_by_side(part("pair", least=260, sides=sides, withGhost=True), plots, 1.9)

    def heading(self, shown: Shown) -> str:
        pinned, current = shown.options["title"], super().heading(shown)
        return f"{pinned}, and {current}" if pinned and pinned != plain_title(current) else current

    def has_ghost(self, ghost: Run, options: Settings) -> bool:
        """The pinned model needs no ghost beside it."""
        return bool(ghost.scenario.model.to_dict() != options["pinned"])

    def act(self, session: Session, message: Any, shown: Shown) -> None:
        state = session.state
        match message:
            case {"id": "pin"}:
                session.remember(self.name, **pinning(state.scenario))
            case {"id": "unpin"}:
                session.remember(self.name, pinned=None, title=None, scenario=None)
            case {"id": "swap"}:
                swapped = _unpinned(state.options.get(self.name, {}), state.scenario)
                pinned = state.with_options(self.name, **pinning(state.scenario))
                session.edit(replace(pinned, scenario=swapped))


def pinning(scenario: Scenario) -> dict[str, Any]:
    """The options that pin a scenario: its model, its title, and the rest of it."""
    rest = scenario.to_dict()
    title = short_title(scenario.title, PINNED_TITLE)
    return {"pinned": rest.pop("model"), "title": title, "scenario": rest}


def _unpinned(stored: Settings, present: Scenario) -> Scenario:
    """The pinned scenario with its words and sliders, on the present grid and seed."""
    model, title = model_from(stored.get("pinned", {})), str(stored.get("title", ""))
    # Links of release 1.1 have only the model and the title.
    namesakes = (s for s in (present, *presets().values()) if s.title == plain_title(title))
    pinned = next(namesakes, Scenario(model)).replace(model=model, title=title)
    if isinstance(rest := stored.get("scenario"), dict):
        with suppress(InputError):
            pinned = Scenario.from_dict(rest | {"model": stored["pinned"]})
    return _like(present, pinned)


def _like(present: Scenario, pinned: Scenario) -> Scenario:
    """`pinned` on the present grid and seed, and with the present outbursts if both are flat."""
    common = ["times", "n_angles", "n_directions", "seed"]
    if isinstance(pinned.model, Model) and isinstance(present.model, Model):
        common += ["outbursts", "random"]
    return pinned.replace(**{name: getattr(present, name) for name in common})


def _sides(run: Run, options: Settings) -> tuple[list[dict[str, Any]], dict[str, Planar]]:
    """What `scripts/pair.js` takes, and the models that can be run."""
    current: dict[str, Any] = {
        "title": "Current",
        "caption": "",
        "colour": "simulated",
        "scale": "compare current" if options["separate"] else "compare",
        "run": frames(run),
    }
    pinned = current | {
        "title": "Nothing is pinned",
        "caption": INVITATION,
        "colour": "pinned",
        "scale": "compare pinned" if options["separate"] else "compare",
        "run": None,
    }
    models = {"current": run.planar}
    if options["pinned"]:
        try:
            other = runs.simulate(_like(run.scenario, Scenario(model_from(options["pinned"]))))
        except InputError as error:
            pinned |= {"title": "The pinned model cannot be run", "caption": error.reason}
        else:
            models = {"pinned": other.planar, **models}
            pinned |= {"title": "Pinned", "run": frames(other)}
            titles = (
                short_title(options["title"], PINNED_TITLE),
                short_title(run.scenario.title, PINNED_TITLE),
            )
            both = other.scenario.model, run.scenario.model
            pinned["caption"], current["caption"] = captions(*both, titles)
    return [pinned, current], models


def captions(one: Model | Solid, other: Model | Solid, titles: tuple[str, str]) -> tuple[str, str]:
    """What sets each model apart: its title if those differ, or else its values."""
    if one == other:
        return "", "The same as the pinned model, until you change it."
    if plain_title(titles[0]) != plain_title(titles[1]) and all(titles):
        return titles
    rows = differences(one, other)
    first, second = (
        ["Edited"] * (title != plain_title(title)) + [f"{row[0]} = {row[side]}" for row in rows]
        for side, title in enumerate(titles, start=1)
    )
    return " · ".join(first), " · ".join(second)
