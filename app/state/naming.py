"""What a scenario is called, on the page and in the names of files."""

import re
from functools import cache

from levycore import Scenario

from ..library import MAX_SCENARIO_TEXT, presets

EDITED = " (edited)"


def marked(scenario: Scenario, *originals: Scenario) -> Scenario:
    """The scenario, titled as edited just if its model is not that of its namesake.

    That is a preset, or else one of the `originals`. The mark is part of the title, and so goes
    into every link, file and picture.
    """
    title = plain_title(scenario.title)
    original = next((each for each in (*_presets(), *originals) if each.title == title), None)
    if not title or original is None:
        return scenario
    if scenario.model != original.model:
        title = title[: MAX_SCENARIO_TEXT - len(EDITED)] + EDITED
    return scenario if title == scenario.title else scenario.replace(title=title)


@cache
def _presets() -> tuple[Scenario, ...]:
    return tuple(presets().values())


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
