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
# The WebGL library is too large to travel with every page. Panel serves its folder.
_THREE = Path(__file__).parents[1] / "static" / "three.js"


@cache
def import_map(*entries: str, solids: bool = False) -> str:
    """A ``<script type="importmap">`` for `entries` and what they import; by default, for all.

    A saved page that shows `solids` has the WebGL library in it. The served page has its address.
    """
    wanted = list(entries or sorted(path.name for path in SCRIPTS.glob("*.js")))
    imports = {} if entries else {"three": "./" + "/".join(_THREE.parts[-3:])}
    if solids:
        imports["three"] = _address(_THREE.read_text(encoding="utf-8"), "three")
    while wanted:
        name = wanted.pop()
        if f"levycore/{name}" in imports:
            continue
        source = (SCRIPTS / name).read_text(encoding="utf-8")
        wanted += _IMPORT.findall(source)
        imports[f"levycore/{name}"] = _address(source, f"levycore/{name}")
    return f'<script type="importmap">{json.dumps({"imports": imports})}</script>'


def _address(source: str, name: str) -> str:
    encoded = base64.b64encode(f"{source}\n//# sourceURL={name}".encode()).decode()
    return f"data:text/javascript;charset=utf-8;base64,{encoded}"


@cache
def styles(*names: str) -> str:
    """The named style sheets as one; by default, all of them."""
    folder = ASSETS / "styles"
    paths = [folder / name for name in names] or sorted(folder.glob("*.css"))
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)
