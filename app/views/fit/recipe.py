"""How the work on the fit page came about, which `scripts/fit-store.js` keeps in the browser.

A fit depends on nothing else, so after a reload the same files and recipe give it back.
"""

import json
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from levycore import Profiles
from levycore.errors import InputError


@dataclass(frozen=True)
class Recipe:
    """`asked` holds the arguments of the fit on the page; or `row` is its place in the ranking.

    `outlines` is the `mark` of those that it was for, so that it is never applied to others.
    """

    choices: Mapping[str, Any] = field(default_factory=dict)
    sample: bool = False
    outlines: int = 0
    objects_out: tuple[int, ...] = ()
    times_out: tuple[int, ...] = ()
    ranked: bool = False
    row: int = 0
    asked: Mapping[str, Any] | None = None

    def dumps(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def loads(cls, text: Any) -> "Recipe":
        try:
            found = json.loads(text)
            return cls(
                dict(found["choices"]),
                bool(found["sample"]),
                int(found["outlines"]),
                tuple(map(int, found["objects_out"])),
                tuple(map(int, found["times_out"])),
                bool(found["ranked"]),
                int(found["row"]),
                found["asked"] and dict(found["asked"]),
            )
        except (TypeError, ValueError, KeyError, OverflowError):
            raise InputError("", "The earlier work in Fit could not be brought back.") from None


def mark(source: Profiles) -> int:
    return zlib.crc32(source.times.tobytes() + source.radius[..., :4].tobytes())
