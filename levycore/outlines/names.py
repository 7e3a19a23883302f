"""Times that are written into names, as in ``org48_A1_d02.tif``."""

import re
from dataclasses import dataclass
from datetime import date

from levycore.errors import InputError
from levycore.outlines.trace import listed

# Words that mark a number as a time, each with its unit where it has one.
_TIME_WORDS = {
    word: unit
    for unit, words in {
        "": "t time tp timepoint frame age",
        "s": "sec secs",
        "min": "min mins",
        "h": "h hr hrs hour hours",
        "d": "d day days div dpi",
        "w": "wk week weeks",
        "y": "yr year years",
    }.items()
    for word in words.split()
}
_OBJECT_WORDS = re.compile(r"(obj(ect)?|cell|well|sample|spheroid|org(anoid)?|colony|id|rep)")
_NUMBER = re.compile(
    r"(?P<date>(?<!\d)(?:19|20)\d\d([-_.]?)(?:0[1-9]|1[0-2])\2(?:0[1-9]|[12]\d|3[01])(?!\d))"
    r"|\d+(?:[.,]\d+)?"
)


@dataclass(frozen=True)
class Number:
    """A number in a name, with the text to either side of it."""

    value: float
    text: str
    before: str
    after: str
    is_date: bool

    @property
    def word(self) -> str:
        """The word that leads up to the number."""
        found = re.search(r"([^\W\d_]+)[ _=-]?$", self.before[-30:])
        return found[1].lower() if found else ""

    @property
    def time_word(self) -> str:
        """The word before or after the number that marks it as a time, if any."""
        found = re.match(r" ?([^\W\d_]+)", self.after)
        words = (found[1].lower() if found else "", self.word)
        return next((word for word in words if word in _TIME_WORDS), "")

    @property
    def is_time(self) -> bool:
        return self.is_date or bool(self.time_word)

    @property
    def counts_objects(self) -> bool:
        return not self.is_time and bool(_OBJECT_WORDS.fullmatch(self.word))


def is_time_word(word: str) -> bool:
    return word in _TIME_WORDS


def numbers_in(name: str) -> list[Number]:
    found = []
    for match in _NUMBER.finditer(name):
        day = _day(match[0]) if match["date"] else None
        digits = re.sub(r"\D", "", match[0]) if match["date"] else match[0].replace(",", ".")
        value = day or float(digits)
        found.append(Number(value, match[0], name[: match.start()], name[match.end() :], bool(day)))
    return found


def time_in_label(label: str) -> float | None:
    """The time in a label such as "day 3"; a bare number says nothing."""
    marked = [number.value for number in numbers_in(label[:200]) if number.time_word]
    return marked[0] if len(marked) == 1 else None


def varying_numbers(names: list[str]) -> list[list[Number]]:
    """For each number that all the names have and that varies, its value in each name."""
    numbers = [numbers_in(name) for name in names]
    if len({len(row) for row in numbers}) == 1:
        columns = [list(column) for column in zip(*numbers, strict=True)]
    else:
        keyed = [_by_word(row) for row in numbers]
        shared = [key for key in keyed[0] if all(key in row for row in keyed)]
        columns = [[row[key] for row in keyed] for key in shared]
    # A number may stand twice, as in day3/mask_3.png; where it is marked as a time, that counts.
    distinct: dict[tuple[float, ...], list[Number]] = {}
    for column in sorted(columns, key=lambda column: not _is_time(column)):
        distinct.setdefault(tuple(number.value for number in column), column)
    return [column for values, column in distinct.items() if len(set(values)) > 1]


def mark_times(names: list[str]) -> bool:
    """Whether a number that varies among the names is marked as a time."""
    return any(map(_is_time, varying_numbers(names)))


def time_in_names(names: list[str]) -> list[Number] | None:
    """The number in each name that is its time, or None if no number varies."""
    columns = varying_numbers(names)
    marked = [column for column in columns if _is_time(column)]
    candidates = (
        [column for column in marked if not column[0].is_date]
        or marked
        or [column for column in columns if not column[0].counts_objects]
        or columns[:1] * (len(columns) == 1)
    )
    if len(candidates) > 1:
        raise InputError(
            "times",
            f"{len(candidates)} numbers vary among the names {listed(names)}; mark the time, "
            "as in t12 or day12, or give the times",
        )
    if not candidates:
        return None
    if _is_time(candidates[0]):
        check_one_unit(candidates[0])
    return candidates[0]


def check_one_unit(times: list[Number]) -> None:
    units = sorted({_TIME_WORDS.get(number.time_word, "") for number in times} - {""})
    if len(units) > 1:
        raise InputError("times", f"they mix the units {' and '.join(units)}; use one")


def values(column: list[Number]) -> list[float]:
    """The numbers as times. Dates become days, the first being day 1."""
    if all(number.is_date for number in column):
        first = min(number.value for number in column)
        return [number.value - first + 1 for number in column]
    parts = [re.split("[.,]", number.text) for number in column]
    wholes = {part[0] for part in parts}
    if not _is_time(column) and len(wholes) == 1 and wholes != {"0"} and min(map(len, parts)) == 2:
        return [float(part[1]) for part in parts]  # plate3.01, plate3.02: the dot only separates
    return [number.value for number in column]


def _is_time(column: list[Number]) -> bool:
    return all(number.is_time for number in column)


def _by_word(numbers: list[Number]) -> dict[tuple[str, int], Number]:
    keyed: dict[tuple[str, int], Number] = {}
    for number in numbers:
        word = "time" if number.time_word else number.word
        keyed[word, sum(key[0] == word for key in keyed)] = number
    return keyed


def _day(text: str) -> int | None:
    try:
        return date.fromisoformat(re.sub(r"\D", "", text)).toordinal()
    except ValueError:
        return None
