"""Times that are written into names, as in ``org48_A1_d02.tif``."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from levycore.errors import InputError
from levycore.outlines import dates, units
from levycore.outlines.log import Log
from levycore.outlines.trace import listed

# ImageJ names an ROI after its place: [slice-]y-x, and -n for a repeat.
IMAGEJ_NAME = re.compile(r"(?:(\d{4,5})-)?\d{4,5}-\d{4,5}(?:-\d{1,3})?")

_OBJECT_WORDS = re.compile(r"(obj(ect)?|cell|well|sample|spheroid|org(anoid)?|colony|id|rep)")
# What machine learning adds to a name: the part of a data set, and Roboflow's mark.
_SPLIT = re.compile(r"(?:(?<![^/])|_)(?:train|val(?:id(?:ation)?)?|test)\d*(?=/|\.json/)")
_ROBOFLOW = re.compile(r"_[a-zA-Z]{3,4}\.rf\.\w{20,32}$")
# Two or more units in a row: 1d12h, 00d12h30m, 1h30, 2min30s.
_ELAPSED = (
    r"(?P<elapsed>\d+d ?\d+h(?: ?\d+m(?:in)?)?|\d+h(?: ?\d+m(?:in)?|[0-5]\d)|\d+m(?:in)?(?=\d+s))"
    r"(?:\d+s(?:ec)?)?(?![^\W_])"
)
_UUID = re.compile(r"[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}", re.IGNORECASE)
_SECONDS = {"d": 86400, "h": 3600, "min": 60, "s": 1}
_LEADING = ("t", "d", "day", "week", "time", "frame")  # words that usually precede their number
_PLATE_COLUMNS = 24
_MOST_DATES = 3  # in one name


@dataclass(frozen=True)
class Numeral:
    """A number in a name, with the text to either side of it."""

    value: float
    text: str
    before: str
    after: str
    own_unit: str = ""  # of an elapsed time, such as 1d12h

    @property
    def word(self) -> str:
        """The word that leads up to the number."""
        found = re.search(r"([^\W\d_]+) ?[_=:-]? ?$", self.before[-30:])
        return found[1].lower() if found else ""

    @property
    def time_word(self) -> str:
        """The word before or after the number that marks it as a time, if any."""
        found = re.match(r"( ?)([^\W\d_]+)( ?\d)?", self.after)
        following = found[2].lower() if found else ""
        if found and found[3] and following in _LEADING and (found[1] or self._letter):
            following = ""  # "well 1 day 2"
        words = (self.own_unit, following, self.word)
        return next((word for word in words if word in units.TIME_WORDS), "")

    @property
    def unit(self) -> str:
        return units.TIME_WORDS.get(self.time_word, "")

    @property
    def may_be_a_name(self) -> bool:
        """Whether one letter is all that marks it, as in the well D1 or the tumour T2."""
        return (
            self._letter.lower() == self.time_word != ""
            and self._letter != "t"
            and self.text.isdigit()
            and 1 <= self.value <= _PLATE_COLUMNS
        )

    @property
    def may_be_a_well(self) -> bool:
        return self.may_be_a_name and self._letter in "DH"

    @property
    def counts_objects(self) -> bool:
        return not self.time_word and bool(_OBJECT_WORDS.fullmatch(self.word))

    @property
    def _letter(self) -> str:
        return self.before[-1:] if self.before[-1:].isalpha() else ""


@dataclass(frozen=True)
class NameColumn:
    """The numbers, or the dates, that stand at the same place in every name."""

    numbers: list[Numeral]
    dated: dates.Dates | None = None

    @property
    def is_marked(self) -> bool:
        return self.dated.is_sure if self.dated else all(n.time_word for n in self.numbers)

    @property
    def may_be_wells(self) -> bool:
        return not self.dated and all(number.may_be_a_well for number in self.numbers)

    @property
    def is_time(self) -> bool:
        return self.is_marked and not self.may_be_wells

    @property
    def places(self) -> list[str]:
        """What is left of each name."""
        return [number.before + number.after for number in self.numbers]


def stems(files: list[str]) -> list[str]:
    """The names without their suffixes, and without what programs add that means no object."""
    found = []
    for file in files:
        stem = _ROBOFLOW.sub("", re.sub(r"\.[A-Za-z]+$", "", file))
        folder, _, last = stem.rpartition("/")
        is_place = file.lower().endswith(".roi") and IMAGEJ_NAME.fullmatch(last)
        found.append(folder if is_place else stem)
    unsplit = [_SPLIT.sub("", stem) for stem in found]
    return unsplit if len(set(unsplit)) == len(set(found)) else found


def pattern_of(name: str) -> str:
    """What the names of one series share."""
    return re.sub(r"\d+(?:[.,]\d+)?", "#", _UUID.sub("", name.casefold()))


def marks_time(name: str) -> bool:
    found = dates.find([_tidy(name)])
    marked = (n for n in numbers_in([name])[0] if n.time_word)
    sure = any(not (n.may_be_a_name and n.before[-1].isupper()) for n in marked)  # not T1 or D2
    return sure or bool(found and found.is_sure)


def numbers_in(names: list[str]) -> list[list[Numeral]]:
    """The numbers in each name."""
    names = [_tidy(name) for name in names]
    return _numbers(names, _without_uuids(names))


def times_in_labels(labels: list[str]) -> list[Numeral | None]:
    """The time in each label such as "day 3"; a bare number says nothing."""
    times = []
    for numbers in numbers_in([label[:200] for label in labels]):
        marked = [number for number in numbers if number.time_word]
        marked = [number for number in marked if not number.may_be_a_well] or marked
        times.append(marked[0] if len(marked) == 1 else None)
    return times


def varying(names: list[str]) -> list[NameColumn]:
    """The numbers and dates that all the names have, and that vary."""
    names = [_tidy(name) for name in names]
    rest = _without_uuids(names)
    columns: list[NameColumn] = []
    while len(columns) < _MOST_DATES and (found := dates.find(rest)):
        moments = [
            Numeral(day, name[start:end], name[:start], name[end:])
            for name, day, (start, end) in zip(names, found.days, found.spans, strict=True)
        ]
        if all(_is_no_date(moment, found) for moment in moments):
            break
        columns.append(NameColumn(moments, found))
        rest = [r[:a] + "#" * (b - a) + r[b:] for r, (a, b) in zip(rest, found.spans, strict=True)]
    numbers = _numbers(names, rest)
    if len({len(row) for row in numbers}) == 1:
        columns += [NameColumn(_signed(column)) for column in zip(*numbers, strict=True)]
    else:
        keyed = [_by_word(row) for row in numbers]
        shared = [key for key in keyed[0] if all(key in row for row in keyed)]
        columns += [NameColumn(_signed([row[key] for row in keyed])) for key in shared]
    # A number may stand twice, as in day3/mask_3.png; where it is marked as a time, that counts.
    distinct: dict[tuple[float, ...], NameColumn] = {}
    for column in sorted(columns, key=lambda column: (not column.is_time, not column.is_marked)):
        distinct.setdefault(tuple(number.value for number in column.numbers), column)
    return [column for values, column in distinct.items() if len(set(values)) > 1]


def time_in_names(names: list[str]) -> NameColumn | None:
    """The number in each name that is its time, or None if no number varies."""
    columns = varying(names)
    marked = [column for column in columns if column.is_time]
    candidates = (
        [column for column in marked if not column.dated]
        or marked
        or [column for column in columns if column.dated]
        or [column for column in columns if column.is_marked]
        or [column for column in columns if not column.numbers[0].counts_objects]
        or columns[:1] * (len(columns) == 1)
    )
    if len(candidates) > 1:
        examples = listed([column.numbers[0].text for column in candidates])
        raise InputError(
            "times",
            f"{len(candidates)} numbers vary among the names {listed(names)} ({examples}); "
            "mark only the time, as in t12 or day12, or give the times",
        )
    if not candidates:
        return None
    hours = all(number.unit == "h" and number.value < 24 for number in candidates[0].numbers)
    if hours and not candidates[0].dated and any(column.dated for column in marked):
        raise InputError(
            "times",
            f"the hours beside the dates in {listed(names)} may be clock times or elapsed times; "
            f"{dates.REMEDY}, or give the times",
        )
    return candidates[0]


def times_of(column: NameColumn, log: Log) -> list[float]:
    """The column as times. Dates become days, the first being day 1."""
    if column.dated:
        return _days(column, column.dated, log)
    texts = [number.text for number in column.numbers]
    example = _whole(column.numbers[0])
    log.note(
        f"Times come from the number that varies among the names, as {texts[0]}"
        + f" in {example}" * (example != texts[0])
    )
    if column.is_marked:
        stated = ((number.unit, _whole(number)) for number in column.numbers)
        units.require_one("times", "the names", stated, log)
        if unit := column.numbers[0].own_unit:
            log.note(f"Elapsed times are counted in their largest unit, {unit}")
        if column.may_be_wells:
            log.note(
                "A mark such as D1 is taken for a time; if it is a well, make the objects separate"
            )
        return [number.value for number in column.numbers]
    parts = [re.split("[.,]", text) for text in texts]
    wholes = {part[0] for part in parts}
    if len(wholes) == 1 and wholes != {"0"} and min(map(len, parts)) == 2:
        return [float(part[1]) for part in parts]  # plate3.01, plate3.02: the dot only separates
    if all(re.fullmatch(r"[0-3]?\d\.(0[1-9]|1[0-2])|[01]\d\.[0-3]\d", text) for text in texts):
        raise InputError(
            "times",
            f"{listed(texts)} in the names may be decimals or dates; mark a time, as in t1.05, "
            f"{dates.REMEDY}, or give the times",
        )
    in_pairs = all(re.fullmatch(r"\d\d([0-5]\d){1,2}", text) for text in texts)
    if in_pairs and len({text[:-2] for text in texts}) > 1:
        log.note(f"{listed(texts)} are taken as plain numbers, not as dates or clock times")
    return [number.value for number in column.numbers]


def _is_no_date(moment: Numeral, found: dates.Dates) -> bool:
    """Whether a marked number only looks like part of one: frame010203, day3_Jan, Jan_12h."""
    if not found.is_sure:
        return bool(moment.time_word)
    attached = moment.before[-1:].isalpha() or moment.after[:1].isalpha()
    return bool(moment.time_word) and attached and found.names_month


def _days(column: NameColumn, dated: dates.Dates, log: Log) -> list[float]:
    example = column.numbers[0]
    if dated.doubt:
        raise InputError(
            "times",
            f"{example.text} in {_whole(example)} is an ambiguous date, {dated.doubt}; "
            f"{dates.REMEDY}, or give the times",
        )
    log.note(
        "Times come from the dates in the names, in days, the first being day 1; "
        f"{example.text} is read as {dated.assumed}"
    )
    days = dated.days
    # Objects that are photographed in turn share their days, but not their clock times.
    seen_at: dict[str, list[float]] = {}
    for place, day in zip(column.places, days, strict=True):
        seen_at.setdefault(place, []).append(day)
    series = [frozenset(seen) for seen in seen_at.values() if len(seen) > 1]
    if dated.has_clock and len(series) > 1 and not frozenset.intersection(*series):
        if any(len(set(map(math.floor, seen))) < len(seen) for seen in series):
            raise InputError(
                "times",
                f"the objects {listed(list(seen_at))} share no clock time; give the times, "
                "or read them one by one",
            )
        log.note("Clock times differ between the objects, so only the days are used")
        days = [math.floor(day) for day in days]
    first = min(days)
    return [day - first + 1 for day in days]


def _tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).split())


def _without_uuids(names: list[str]) -> list[str]:
    """Tools name things by UUID, and d281eb04-… is not day 281."""
    return [_UUID.sub(lambda match: "#" * len(match[0]), name) for name in names]


def _whole(number: Numeral) -> str:
    return number.before + number.text + number.after


def _numbers(names: list[str], searched: list[str]) -> list[list[Numeral]]:
    """The numbers in `searched`, which are the names with any dates struck out."""
    # In t0p5 the p is a decimal point, unless what follows counts positions: t1p1, t1p2, t2p1.
    after_p = {int(n) for text in searched for n in re.findall(r"\dp(\d{1,9})", text)}
    counts = 1 in after_p and max(after_p) < 9 and after_p >= set(range(1, max(after_p)))
    pattern = re.compile(rf"{_ELAPSED}|\d+(?:[.,{'' if counts else 'p'}]\d+)?")
    return [
        [_number(name, match) for match in pattern.finditer(text)]
        for name, text in zip(names, searched, strict=True)
    ]


def _number(name: str, match: re.Match[str]) -> Numeral:
    number = Numeral(0, match[0], name[: match.start()], name[match.end() :])
    if not match["elapsed"]:
        return replace(number, value=float(re.sub("[,p]", ".", match[0])))
    parts = re.findall(r"(\d+)([dhs]?)", match[0])
    seconds = sum(float(count) * _SECONDS[unit or "min"] for count, unit in parts)
    largest = parts[0][1] or "min"
    return replace(number, value=seconds / _SECONDS[largest], own_unit=largest)


def _signed(numbers: Sequence[Numeral]) -> list[Numeral]:
    """A dash that only some names have is a minus sign: day-1, day0, day1."""
    undashed = {number.before for number in numbers if not number.before.endswith("-")}
    return [
        replace(n, value=-n.value, text=f"-{n.text}", before=n.before[:-1])
        if n.before.endswith("-") and n.before[:-1] in undashed
        else n
        for n in numbers
    ]


def _by_word(numbers: list[Numeral]) -> dict[tuple[str, int], Numeral]:
    keyed: dict[tuple[str, int], Numeral] = {}
    wells = any(number.time_word and not number.may_be_a_well for number in numbers)
    for number in numbers:
        is_time = number.time_word and not (wells and number.may_be_a_well)
        word = "time" if is_time else number.word
        keyed[word, sum(key[0] == word for key in keyed)] = number
    return keyed
