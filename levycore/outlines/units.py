"""The units that files state, and their spellings."""

import re
import unicodedata
from collections.abc import Iterable

from levycore.errors import InputError
from levycore.outlines.log import Log

DATES = "dates"
FRAMES = "frame"
PIXELS = "pixels"
SECONDS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "day": 86400}
SECONDS["week"] = 7 * SECONDS["day"]
MICRONS = {"nm": 1e-3, "µm": 1, "mm": 1e3, "cm": 1e4, "m": 1e6, "inches": 25400}


def _spellings(units: dict[str, str]) -> dict[str, str]:
    return {word: unit for unit, words in units.items() for word in words.split()}


# Words that mark a number as a time, each with its unit where it has one.
TIME_WORDS = _spellings(
    {
        "": "t time tp timepoint age sk",  # sk is Harmony's
        FRAMES: "frame frames",
        "s": "sec secs second seconds",
        "min": "min mins minute minutes",
        "h": "h hr hrs hour hours",
        "day": "d day days div dpi",
        "week": "wk week weeks",
        "month": "month months",
        "year": "yr yrs year years",
    }
)
# A heading has no wells or coordinates to mistake a single letter for.
_TIMES = TIME_WORDS | {"ms": "ms", "s": "s", "w": "week", "y": "year"}
_LENGTHS = _spellings(
    {
        PIXELS: "px pix pixel pixels",
        "nm": "nm nanometer nanometers nanometre nanometres",
        "µm": "μm um micron microns micrometer micrometers micrometre micrometres",
        "mm": "mm millimeter millimeters millimetre millimetres",
        "cm": "cm centimeter centimeters centimetre centimetres",
        "m": "m meter meters metre metres",
        "km": "km",
        "inches": "inch inches",
    }
)


def of_time(heading: str) -> str:
    return min(_named(heading, _TIMES), key=lambda unit: unit == FRAMES, default="")


def of_length(heading: str) -> str:
    return next(iter(_named(heading, _LENGTHS)), "")


def require_one(key: str, what: str, stated: Iterable[tuple[str, str]], log: Log) -> str:
    """The one unit in `stated`, which pairs a unit, or "" for none, with where it stands."""
    places: dict[str, str] = {}
    for unit, place in stated:
        places.setdefault(unit, place)
    units = sorted(places.keys() - {""})
    if DATES in units and "" in places:
        places["plain numbers"] = places[""]
        units.append("plain numbers")
    if len(units) > 1:
        raise InputError(
            key,
            f"{what} mix the units {' and '.join(units)} "
            f"({'; '.join(places[unit] for unit in units)}); convert them to one",
        )
    if units and "" in places:
        log.note(f"Where {what} state no unit, it is taken to be {units[0]}", places[""])
    return units[0] if units else ""


def _named(heading: str, known: dict[str, str]) -> list[str]:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading[:100]))
    return [known[word] for word in re.findall(r"[^\W\d_]+", text.lower()) if known.get(word)]
