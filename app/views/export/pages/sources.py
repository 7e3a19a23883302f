"""What `levycore page` takes as its source."""

import re
from pathlib import Path
from urllib.parse import unquote

from levycore import links

from ....library import find_file, find_scenario
from ....state.state import State
from ....state.stored import read_view

# A whole address, or its part after ?s=
_LINK = re.compile(r"(?:.*[?&]s=|(?=\d+\.eN))([^&#]*).*", re.DOTALL)


def find(source: str) -> tuple[State, Path | None]:
    """What it names, and the file that this was read from."""
    if link := _LINK.fullmatch(source.strip()):
        return read_view(*links.decode(unquote(link[1]))), None
    return State(find_scenario(source)), find_file(source)
