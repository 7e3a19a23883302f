"""The scripts and styles that go into a page, whether served or saved as one file.

Each file in `scripts/` is an ES module that others import as ``levycore/<file name>``. They travel
inside the page's import map, so there is nothing to build, route or go stale in a cache.
"""

import base64
import json
import re
from functools import cache
from pathlib import Path

from ..library import ASSETS

SCRIPTS = Path(__file__).parents[1] / "scripts"
_IMPORT = re.compile(r"""from\s+["']levycore/([\w.-]+)["']""")


@cache
def import_map(*entries: str) -> str:
    """A ``<script type="importmap">`` for `entries` and what they import; by default, for all."""
    wanted = list(entries or sorted(path.name for path in SCRIPTS.glob("*.js")))
    imports: dict[str, str] = {}
    while wanted:
        name = wanted.pop()
        if f"levycore/{name}" in imports:
            continue
        source = (SCRIPTS / name).read_text(encoding="utf-8")
        wanted += _IMPORT.findall(source)
        encoded = base64.b64encode(f"{source}\n//# sourceURL=levycore/{name}".encode()).decode()
        imports[f"levycore/{name}"] = f"data:text/javascript;charset=utf-8;base64,{encoded}"
    return f'<script type="importmap">{json.dumps({"imports": imports})}</script>'


@cache
def styles(*names: str) -> str:
    """The named style sheets as one; by default, all of them."""
    folder = ASSETS / "styles"
    paths = [folder / name for name in names] or sorted(folder.glob("*.css"))
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)
