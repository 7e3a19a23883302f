"""What a scenario is called, on the page and in the names of files."""

import re

from levycore._support.limits import MAX_SCENARIO_TEXT
from levycore.presets import presets
from levycore.scenario import Scenario

EDITED = " (edited)"


class Originals:
    """The scenarios that titles stand for: the presets, and those that one visitor has opened.

    The mark of an edit is part of the title, and so goes into every link, file and picture.
    """

    def __init__(self) -> None:
        self._presets = {scenario.title: scenario for scenario in presets().values()}
        self._opened: dict[str, Scenario] = {}

    def of(self, scenario: Scenario) -> Scenario | None:
        title = plain_title(scenario.title)
        return self._presets.get(title) or self._opened.get(title)

    def marked(self, scenario: Scenario, *, opening: bool = False) -> Scenario:
        """The scenario, titled as edited just if its model is not that of its original."""
        title = plain_title(scenario.title)
        if title == scenario.title and (opening or title not in self._opened):
            self._opened[title] = scenario
        if not title or (original := self.of(scenario)) is None:
            return scenario
        if scenario.model != original.model:
            title = title[: MAX_SCENARIO_TEXT - len(EDITED)] + EDITED
        return scenario if title == scenario.title else scenario.replace(title=title)


def plain_title(title: str) -> str:
    return title.removesuffix(EDITED)


def short_title(title: str, most: int) -> str:
    """At most so many characters, and the mark of an edit among them."""
    mark = EDITED * title.endswith(EDITED)
    return plain_title(title)[: most - len(mark)] + mark


def file_stem(scenario: Scenario) -> str:
    """A safe start for a download's name, from the scenario's title."""
    stem = re.sub(r"[\W_]+", "-", short_title(scenario.title, 60).lower()).strip("-")
    return f"levycore-{stem or 'scenario'}"
