"""What a scenario is called, on the page and in the names of files."""

import re

from levycore.scenario import Scenario


def file_stem(scenario: Scenario) -> str:
    """A safe start for a download's name, from the scenario's title."""
    stem = re.sub(r"[\W_]+", "-", scenario.title.lower())[:60].strip("-")
    return f"levycore-{stem or 'scenario'}"
