"""The numbers in a name, as in ``org48_A1_d02``, and the words that mark them."""

import re
import unicodedata
from dataclasses import dataclass

from levycore._support.lazy import cached_property
from levycore.outlines import units

_OBJECT_WORDS = re.compile(
    "obj(ect)?|cell|well|sample|sph(eroid)?|org(anoid)?|colony|id|rep(licate)?|roi|mouse|animal"
    "|tumou?r|embryo|tree|leaf|plate|dish|pos(ition)?|xy|field|site|clone|specimen|patient|exp"
)
# Two or more units in a row: 1d12h, 00d12h30m, 1h30, 2min30s.
_ELAPSED = (
    r"(?P<elapsed>\d+d ?\d+h(?: ?\d+m(?:in)?)?|\d+h(?: ?\d+m(?:in)?|[0-5]\d)|\d+m(?:in)?(?=\d+s))"
    r"(?:\d+s(?:ec)?)?(?![^\W_])"
)
UUID = re.compile(r"[\da-f]{8}(?:-?[\da-f]{4}){3}-?[\da-f]{12}", re.IGNORECASE)
_WELL = re.compile(r"(?<![^\W_])[A-P](0?[1-9]|1\d|2[0-4])(?![^\W_])")


@dataclass(frozen=True)
class Numeral:
    """A number in a name, with the text to either side of it."""

    value: float
    text: str
    before: str
    after: str
    own_unit: str = ""  # of an elapsed time, such as 1d12h

    @cached_property
    def word(self) -> str:
        """The word that leads up to the number. In ctrlDay3 it is Day."""
        found = re.search(r"([A-Z]?[^\W\d_A-Z]+|[A-Z]+) ?[_=:-]? ?$", self.before[-30:])
        return found[1] if found else ""

    @cached_property
    def mark(self) -> str:
        """The word before or after the number that calls it a time, as it is written."""
        found = re.match(r" ?([^\W\d_]+)( ?\d)?", self.after)
        following = found[1] if found and not found[2] else ""  # not in "well 1 day 2"
        leading = re.sub(r".+(?=(day|week|frame)$)", "", self.word)  # as in ctrlday3
        if leading.lower() == "h" or (len(leading) == 1 and self.after[:1].isupper()):
            leading = leading if self._is_padded and leading != "H" else ""  # H1299, T47D
        if leading in ("D", "T") and self.before[-2:-1].isdigit() and not self._is_padded:
            leading = ""  # 4T1
        if following in ("t", "T") or (following in ("D", "H") and self.before[-1:].isalpha()):
            following = ""  # 293T, wt2D
        words = (self.own_unit, following, leading)
        return next((word for word in words if word.lower() in units.TIME_WORDS), "")

    @property
    def unit(self) -> str:
        return units.TIME_WORDS.get(self.mark.lower(), "")

    @property
    def is_time(self) -> bool:
        """Whether the mark leaves no doubt. D1 may be a well, T2 a tumour and 3D a culture."""
        if self.mark in ("D", "T", "H"):
            return self._is_padded
        return bool(self.mark) and self.text + self.after[:1] not in ("2d", "3d")

    @property
    def counts_objects(self) -> bool:
        """Whether it is a well, or follows a word such as "sample"."""
        well = _WELL.match(self.before[-2:] + self.text + self.after[:1], len(self.before[-2:]) - 1)
        return not self.mark and bool(well or _OBJECT_WORDS.fullmatch(self.word.lower()))

    @property
    def _is_padded(self) -> bool:
        return len(self.text) > 2 and self.text.startswith("0")


def tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).split())


def numbers_in(names: list[str], searched: list[str] | None = None) -> list[list[Numeral]]:
    """The numbers in each name. `searched` are the names with any dates struck out."""
    names = names if searched else [tidy(name[-300:]) for name in names]
    searched = searched or without_uuids(names)
    # In t0p5 the p is a decimal point, unless what follows counts positions: t1p1, t1p2, t2p1.
    after_p = {int(n) for text in searched for n in re.findall(r"\dp(\d{1,9})", text)}
    counts = 1 in after_p and max(after_p) < 9 and after_p >= set(range(1, max(after_p)))
    pattern = re.compile(rf"{_ELAPSED}|\d+(?:[.,{'' if counts else 'p'}]\d+)?")
    return [
        [_number(name, match) for match in pattern.finditer(text)]
        for name, text in zip(names, searched, strict=True)
    ]


def without_uuids(names: list[str]) -> list[str]:
    """Tools name things by UUID, and d281eb04-… is not day 281."""
    return [UUID.sub(lambda match: "#" * len(match[0]), name) for name in names]


def time_in(name: str) -> Numeral | None:
    """The one number that a name marks as a time beyond doubt."""
    marked = [number for number in numbers_in([name])[0] if number.is_time]
    return marked[0] if len(marked) == 1 else None


def _number(name: str, match: re.Match[str]) -> Numeral:
    around = match[0], name[: match.start()], name[match.end() :]
    if not match["elapsed"]:
        return Numeral(float(re.sub("[,p]", ".", match[0])), *around)
    parts = [
        (float(count), units.TIME_WORDS.get(unit, "s") if unit else "min")
        for count, unit in re.findall(r"(\d+)([dhs]?)", match[0])
    ]
    seconds = sum(count * units.SECONDS[unit] for count, unit in parts)
    return Numeral(seconds / units.SECONDS[parts[0][1]], *around, parts[0][1])
