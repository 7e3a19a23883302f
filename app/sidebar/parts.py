"""The controls for one formula: its family, its graph, its parameters' sliders and its text."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from levycore import InputError, Scenario, Solid
from levycore.teaching.drawn import Knots
from levycore.teaching.families import FAMILIES, Family, FamilyNumber, ends_at_edge, recognise

from ..library import as_flat, work_limit
from ..library import scenario as format
from ..server.limits import PARSE_SECONDS
from ..state.session import Session
from ..widgets.fields import Choice, Control, MendableError, NumberSlider, Row, Text
from . import edits
from .curves import curve
from .drawn import BOUNDS, DRAWN, knot_graph, with_drawing

OWN = "formula"
# The usual mesh of a solid shows nothing narrower, and narrower caps are slow.
NARROWEST_CAP = 0.05
KNOB_HELP = {
    "width": "In radians; π is the whole circle.",
    "arc": "The angle shrinks as 1/s, like a fixed arc's.",
    "spread": "Later noise reaches further round.",
    "slope": "Older noise has spread further round.",
    "depth": "The same length of time, always.",
    "memory": "At 1, nothing is ever forgotten.",
    "reach": "The depth grows, ever more slowly.",
    "strength": "Below 0, the noise pushes inwards.",
    "fade": "The age at which 37% is left.",
    "bell": "Its standard deviation, in radians.",
    "waves": "Full waves on the way round the circle.",
    "taper": "How softly the weight ends at the edge of the set.",
    "pole": "How sharply the weight peaks at d = 0.",
    "level": "The same at all times.",
    "start": "The value at t = 0.",
    "speed": "The gain in one unit of time.",
    "rise": "The gain by t = 1.",
    "final": "The value that it levels off at.",
    "pace": "How soon it levels off.",
}


class Parts:
    """Makes the fields for one showing of the sidebar, placing each parameter's slider once."""

    def __init__(self, session: Session | None, scenario: Scenario) -> None:
        self._session = session
        self.scenario = scenario
        # Only its formulas are read, which are a solid's too.
        self.model = as_flat(scenario.model)
        self.is_solid = isinstance(scenario.model, Solid)
        self.placed: set[str] = set()

    @property
    def session(self) -> Session:
        assert self._session
        return self._session

    @property
    def is_matching(self) -> bool:
        """Whether a change of basis keeps the mean and the variance."""
        options = self._session.options if self._session else {}
        return options.get("controls", {}).get("match") is not False

    def edit(self, change: Callable[[Scenario, Any], Scenario]) -> Callable[[Any], None]:
        """A callback that applies `change` to the newest scenario, which may not be shown yet."""

        def apply(value: Any) -> None:
            with work_limit(PARSE_SECONDS):
                scenario = change(self.session.scenario, value)
            self.session.change(scenario)

        return apply

    def _warn(self, text: str) -> None:
        if self._session:
            self._session.notify(text, "warning")

    def put(self, key: str) -> Callable[[Any], None]:
        return self.edit(lambda scenario, value: edits.put(scenario, {key: value}))

    def text(self, key: str, source: object, label: str, **more: Any) -> Text:
        """A formula's box. If the formula has new names in it, it offers to make them sliders."""
        write = self.edit(lambda scenario, text: edits.put(scenario, {key: edits.source_of(text)}))
        adopt = self.edit(lambda scenario, text: edits.with_new_names(scenario, key, text))

        def on(text: str) -> None:
            try:
                write(text)
            except InputError as refusal:
                error, scenario = refusal, self.session.scenario
                meant = edits.with_products(scenario, key, text)
                names = edits.new_names(scenario.model, meant)
                sliders = f"{'sliders' if names[1:] else 'a slider'} for {', '.join(names)}"
                if meant != text:
                    error = InputError(key, f"a * seems to be missing: did you mean {meant}?")
                    offer = f"Use {meant}" + f", with {sliders}" * bool(names)
                elif names:
                    offer = f"Add {sliders}"
                else:
                    raise
                raise MendableError(error, offer, lambda: adopt(meant)) from None

        return Text(f"{key}.formula", label, edits.text_of(source), on=on, wraps=True, **more)

    def formula(self, key: str, source: object, label: str, **more: Any) -> list[Control]:
        return [self.text(key, source, label, **more), *self.sliders(source)]

    def sliders(self, source: object) -> list[Control]:
        names = [name for name in edits.names_in(source) if name in self.model.parameters]
        return [self.parameter(name) for name in names if name not in self.placed]

    def parameter(self, name: str, usual: format.Slider | None = None) -> NumberSlider:
        self.placed.add(name)
        value = self.model.parameters[name]
        given = self.scenario.sliders.get(name)
        offer = given or usual or edits.slider_around(value)

        def move(scenario: Scenario, value: float) -> Scenario:
            moved = scenario.replace(model=scenario.model.with_parameters(**{name: value}))
            # A range made from the value is fixed at once, or it would run away from the pointer.
            return moved if given or usual else edits.with_slider(moved, name, offer)

        words = {"label": offer.label, "help": offer.help}
        words = {key: text or getattr(usual, key, "") for key, text in words.items()}
        slider = _slider(f"parameters.{name}", value, offer, self.edit(move))
        slider.label, slider.help = words["label"] or name, words["help"]
        slider.code = "" if name.lower() in edits.names_in(slider.label.lower()) else name
        return slider

    def function(
        self, key: str, source: object, name: str, help: str, index: int = 0
    ) -> tuple[list[Control], list[Control]]:
        """A quantity's sliders, and its family, graph and text. `name` is for screen readers."""
        quantity = key.rpartition(".")[2]
        families = {family.title: family for family in FAMILIES[quantity]}
        text = repr(math.pi) if source in ("pi", "π") else edits.text_of(source)
        family, holes = recognise(quantity, text) or (None, {})
        knots = Knots.read(source) if quantity in BOUNDS else None

        def choose(scenario: Scenario, title: str) -> Scenario:
            if title == DRAWN:
                return with_drawing(scenario, key, index, self._warn)
            return scenario if title == OWN else edits.with_family(scenario, key, families[title])

        chosen = family.title if family else DRAWN if knots else OWN
        options = {title: title for title in [*families, *[DRAWN] * (quantity in BOUNDS)]}
        options |= {OWN: "Own formula"} if chosen == OWN else {}
        menu = Choice(f"{key}.family", "", chosen, options, on=self.edit(choose))
        menu.spoken = f"Family of the {name}"
        sliders = self._family_sliders(key, family, holes, index) if family else []
        drawing = [knot_graph(self.scenario, key, name, knots, self.put(key))] if knots else []
        return sliders + self.sliders(source), [
            Row(f"{key}.shape", fields=[menu] if knots else [menu, self.curve(key, index)]),
            *drawing,
            self.text(key, source, "Formula", help=help, spoken=f"Formula of the {name}"),
        ]

    def factor(self, key: str, source: object, name: str) -> NumberSlider:
        """A slider for a formula that has none: it multiplies the whole."""
        factor, rest = edits.factored(source)
        on = self.edit(lambda scenario, value: edits.put(scenario, {key: edits.times(value, rest)}))
        offer = format.Slider(0.1, 10, log=True, label="Factor", help="Multiplies the formula.")
        slider = _slider(f"{key}.factor", factor, offer, on)
        slider.spoken = f"Factor on the {name}"
        return slider

    def featured(self, fields: Sequence[Control]) -> tuple[list[Control], list[Control]]:
        """The sliders that the scenario's author has given a label, and the other fields."""
        ids = [f"parameters.{name}" for name, s in self.scenario.sliders.items() if s.label]
        return [f for f in fields if f.id in ids], [f for f in fields if f.id not in ids]

    def curve(self, key: str, index: int) -> Control:
        return curve(self.scenario, key, key.rpartition(".")[2], index)

    def _family_sliders(
        self, key: str, family: Family, holes: Mapping[str, str | float], index: int
    ) -> list[Control]:
        """A knob that is a plain number in the formula is rewritten there."""

        def rewrite(knob: FamilyNumber) -> Callable[[Any], None]:
            def change(scenario: Scenario, value: float) -> Scenario:
                filled = {k: edits.text_of(v) for k, v in {**holes, knob.name: value}.items()}
                return edits.put(scenario, {key: edits.source_of(family.formula(filled))})

            return self.edit(change)

        fields: list[Control] = []
        for knob in family.knobs:
            if knob.is_half_width and ends_at_edge(holes, self.model.kernel[index].half_width):
                continue
            words = {"label": knob.label, "help": KNOB_HELP.get(knob.name, "")}
            low = NARROWEST_CAP if self.is_solid and knob.name == "width" else knob.low
            usual = format.Slider(low, knob.high, None, knob.log, **words)
            if not isinstance(given := holes[knob.name], str):
                fields.append(_slider(f"{key}.{knob.name}", given, usual, rewrite(knob)))
            elif given not in self.placed:
                fields.append(self.parameter(given, usual))
        return fields


def _slider(
    key: str, value: float, offer: format.Slider, on: Callable[[Any], None]
) -> NumberSlider:
    shape: dict[str, Any] = {"step": offer.step, "log": offer.log, "bounded": False}
    return NumberSlider(
        key, offer.label, value, offer.min, offer.max, help=offer.help, on=on, **shape
    )
