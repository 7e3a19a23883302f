"""Outbursts that the visitor places by hand, and the part of the future that each one reaches."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from levycore import InputError, Scenario
from levycore.teaching.mechanism.outbursts import scattered, usual_size, visible_size

from ..library import MAX_OUTBURSTS, Outburst, work_limit
from ..plotting.ambit import sets_content
from ..plotting.pictures import Picture, Table, part
from ..server.limits import PARSE_SECONDS
from ..state.runs import Run
from ..state.session import Session
from ..widgets.fields import Choice, Control, Kept, NumberSlider
from .ambit.noise import noise_content
from .base import Settings, Shown, View

NOISES = {"random": "Random", "mine": "Mine", "both": "Both"}


class Outbursts(View):
    """The outbursts are the scenario's. Under Random, the option "aside" holds them instead."""

    name, title, group, order, moves = "outbursts", "Outbursts", "Mechanism", 20, True
    help = "An outburst moves the boundary in the shaded part of its future."
    shows_outbursts = True

    def fields(self, run: Run, stored: Settings) -> list[Control]:
        scenario = run.scenario
        both = scenario.outbursts or stored.get("both")
        noise = "mine" if not scenario.random else "both" if both else "random"
        help = "The model's own noise, your outbursts, or their sum."
        count = NumberSlider("count", "Outbursts", len(scenario.outbursts), 1, MAX_OUTBURSTS)
        count.whole, count.log, count.bounded = True, True, False
        count.help = "Raise it for a rain of them, in random places."
        return [
            Choice("noise", "Noise", noise, NOISES, style="segments", help=help),
            count,
            Kept("aside", value=[]),
        ]

    def compute(self, run: Run, options: Settings) -> Iterator[Picture]:
        scenario, times = run.scenario, run.times
        if times[-1] == (start := run.model.start):
            reason = f"at t = {start} no noise has fallen yet; choose a later last time"
            raise InputError("run.times", reason)
        # A drag changes neither the sets nor the random noise.
        if "sets" not in run.shared:
            run.shared["sets"] = sets_content(run.model, times, 0.0)
        noise = None
        if scenario.random:
            if (known := run.shared.get("noise")) is None or known[0] != scenario.seed:
                known = run.shared["noise"] = scenario.seed, noise_content(run, 0.0)
            noise = known[1]
        yield part(
            "outbursts",
            least=340,
            times=times,
            sets=run.shared["sets"],
            noise=noise,
            outbursts=scenario.outbursts,
            aside=() if scenario.outbursts else _with(scenario, options["aside"]).outbursts,
            unit=(unit := _unit(run)),
            size=usual_size(scenario.outbursts, unit),
            most=MAX_OUTBURSTS,
        )

    def tables(self, shown: Shown) -> list[Table]:
        columns = np.reshape(shown.run.scenario.outbursts, (-1, len(Outburst._fields))).T
        return [dict(zip(Outburst._fields, columns, strict=True))]

    def set(self, session: Session, option: str, value: Any) -> None:
        scenario = session.scenario
        if option == "count" and session.run:
            with work_limit(PARSE_SECONDS):
                self._keep(session, scattered(self._restored(session), value, _unit(session.run)))
        elif value == "random":
            aside = [list(each) for each in self._restored(session).outbursts] or None
            plain = scenario.replace(outbursts=(), random=True)
            session.change(plain, {self.name: {"aside": aside}})
        else:
            self._keep(session, self._restored(session).replace(random=value == "both"))

    def act(self, session: Session, message: Any, shown: Shown) -> None:
        match message:
            case {"outbursts": list(placed)}:
                self._keep(session, session.scenario.replace(outbursts=placed))

    def _keep(self, session: Session, scenario: Scenario) -> None:
        # With no outburst yet, only this option tells Both from Random.
        empty = scenario.random and not scenario.outbursts
        session.change(scenario, {self.name: {"both": empty or None}})

    def _restored(self, session: Session) -> Scenario:
        return _with(session.scenario, session.options.get(self.name, {}).get("aside", ()))


def _with(scenario: Scenario, aside: Any) -> Scenario:
    """With the outbursts that were set aside, for which a link may hold anything."""
    with suppress(InputError):
        return scenario.replace(outbursts=scenario.outbursts or aside)
    return scenario


def _unit(run: Run) -> float:
    seed = run.scenario.seed
    if (known := run.shared.get("unit")) is None or known[0] != seed:
        known = run.shared["unit"] = seed, visible_size(run.model, run.drawn)
    return float(known[1])
