"""Reading a set of names: which field is the time, and what is left to name the object.

A field is a number or date that the names have in common. It can be the time only if it varies
within an object and leaves no name twice. So wt2D, which stays with its object, is never day 2.
"""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

from levycore.outlines import dates, units
from levycore.outlines.numerals import UUID, Numeral, numbers_in, tidy, without_uuids

# ImageJ names an ROI after its place: [slice-]y-x, and -n for a repeat.
IMAGEJ_NAME = re.compile(r"(?:(\d{4,5})-)?\d{4,5}-\d{4,5}(?:-\d{1,3})?")
# What programs add to a name: the part of a data set, Roboflow's mark, Label Studio's prefix.
_SPLIT = re.compile(r"(?:(?<![^/])|_)(?:train|val(?:id(?:ation)?)?|test)\d*(?=/|\.json/)")
_ROBOFLOW = re.compile(r"_[a-zA-Z]{3,4}\.rf\.\w{20,32}$")
_PREFIX = re.compile(r"(?<![^/])[\da-f]{8}(?:-|__)(?=[^/]+$)")
_MOST_DATES = 3  # in one name
_COVERED = 2 / 3  # the share of the names that must have a field; the others are strays


class Mark(IntEnum):
    """How surely a field's spelling calls it a time."""

    NAME = 0  # well3, B2, MCF7
    NONE = 1  # img_003; also D1, D2, D3, which may be wells
    LETTER = 2  # D3, D7, D14
    WORD = 3  # day3, t3, 24h, a date


@dataclass(frozen=True, eq=False)
class Field:
    """The number or date at one place in the names. `doubt` says why it cannot be relied on."""

    numbers: dict[str, Numeral]
    mark: Mark
    dated: dates.Dates | None = None
    doubt: str = ""
    common_unit: str = ""  # which the values were converted to, if the names mix units

    @property
    def example(self) -> Numeral:
        return next(iter(self.numbers.values()))

    @property
    def values(self) -> set[float]:
        return {number.value for number in self.numbers.values()}

    @property
    def unit(self) -> str:
        written = max(n.unit for n in self.numbers.values())
        return units.DATES if self.dated else self.common_unit or written


@dataclass(frozen=True, eq=False)
class Reading:
    """A field taken for the time, and what that leaves of each name."""

    time: Field
    rests: dict[str, str]

    @property
    def repeats(self) -> bool:
        """Whether most names are of an object that is seen again."""
        counts = Counter(self.rests.values())
        again = (n for rest, n in counts.items() if n > 1 or counts.keys() & shortenings(rest))
        return 2 * sum(again) >= len(self.rests)


def stem(file: str) -> str:
    return tidy(re.sub(r"(\.ome)?\.[A-Za-z][A-Za-z\d]{1,6}$", "", file))


def stems(files: Iterable[str]) -> dict[str, str]:
    """Each file's name without its suffix, and without what programs add that means nothing."""
    found = {}
    for file in files:
        folder, _, last = (name := _ROBOFLOW.sub("", stem(file))).rpartition("/")
        found[file] = (
            folder if file.lower().endswith(".roi") and IMAGEJ_NAME.fullmatch(last) else name
        )
    random = any(re.search("[a-f]", m[0]) for m in map(_PREFIX.search, found.values()) if m)
    for added in (_SPLIT, UUID, *[_PREFIX] * random):
        plain = {file: added.sub("", name) for file, name in found.items()}
        found = plain if len(set(plain.values())) == len(set(found.values())) else found
    return found


def form_of(name: str) -> str:
    """What the names of one series share."""
    return re.sub(r"\d+(?:[.,]\d+)?", "#", UUID.sub("", name.casefold()))


def fields(names: Iterable[str]) -> list[Field]:
    """The fields of these tidy names, whether or not they vary."""
    names = list(dict.fromkeys(names))
    numbered = [name for name in names if re.search(r"\d", name)]
    if not numbered or len(numbered) < _COVERED * len(names):
        return []
    found, searched = _dates(numbered)
    columns: dict[Hashable, dict[str, Numeral]] = {}
    for name, numbers in zip(numbered, numbers_in(numbered, searched), strict=True):
        # Where a name has one time, its spelling may differ from the others': t0, t24h.
        spelt = [n for n in numbers if n.is_time] or [n for n in numbers if n.mark.islower()]
        seen: Counter[Hashable] = Counter()
        for number in reversed(numbers):
            kind = (number.unit, number.mark if number.mark in ("D", "T") else bool(number.mark))
            columns.setdefault((kind, seen[kind]), {})[name] = number
            seen[kind] += 1
            if not number.mark and len(number.text) > 2:  # as in IMG_0412, whatever follows it
                columns.setdefault(number.word, {})[name] = number
            if spelt == [number]:
                columns.setdefault("only", {})[name] = number
    only_times = columns.pop("only", {})
    if all(len(only_times.items() & held.items()) < len(only_times) for held in columns.values()):
        columns["only"] = only_times
    placed = any(n.counts_objects for held in columns.values() for n in held.values())
    for held in {tuple(held.values()): held for held in columns.values() if held}.values():
        field = _field(_signed(held), placed)
        if len(held) >= (_COVERED * len(names) if field.mark == Mark.WORD else len(numbered)):
            found.append(field)
    return found


def readings(every: list[Field], least: Mark = Mark.NONE) -> list[Reading]:
    """The readings that fit, among those of the surest mark."""
    varying = [field for field in every if len(field.values) > 1]
    found = [_reading(field, varying) for field in varying if field.mark >= least]
    # Of two fields that count the same times, as in t01_24h, the fuller and plainer one is kept.
    found.sort(key=lambda r: (-r.time.mark, -len(r.rests), bool(r.time.dated), not r.time.unit))
    kept: list[Reading] = []
    for reading in found:
        if reading.repeats and not any(_fixes(r.time, reading.time) for r in kept):
            kept.append(reading)
    return [reading for reading in kept if reading.time.mark == kept[0].time.mark]


def without(name: str, numbers: Iterable[Numeral]) -> str:
    """The name with these numbers, and the words that mark them, taken out."""
    for number in sorted(numbers, key=lambda number: -len(number.before)):
        start = len(number.before)
        before, after = name[:start], name[start + len(number.text) :]
        if number.mark:
            before = re.sub(f"{number.mark} ?[_=:-]? ?$", "", before)
            after = re.sub(f"^ ?{number.mark}", "", after)
        name = f"{before.ljust(start, '_')}_{after}"
    return " ".join(filter(None, (word.strip("-.") for word in re.split(r"[\s/_,()]+", name))))


def _reading(time: Field, varying: list[Field]) -> Reading:
    """Fields that go with the time, or count the pictures, are no part of an object's name."""
    others = [f for f in varying if f is not time and f.mark > Mark.NAME]
    tied = [f for f in others if _fixes(time, f)]
    counters = [f for f in others if f.dated or (not f.example.mark and _all_differ(f))]
    found = []
    for out in ({time, *tied}, {time, *tied, *counters}, {time}):
        rests = {
            name: without(name, {f.numbers[name] for f in out if name in f.numbers})
            for name in time.numbers
        }
        places = {(rests[name], number.value) for name, number in time.numbers.items()}
        if len(places) == len(rests) or out == {time}:
            found.append(Reading(time, rests))
    return next((reading for reading in found if reading.repeats), found[-1])


def _all_differ(field: Field) -> bool:
    return len(field.values) == len(field.numbers)


def _fixes(one: Field, other: Field) -> bool:
    """Whether the value of one field tells that of the other."""
    both = one.numbers.keys() & other.numbers.keys()
    pairs = {(one.numbers[name].value, other.numbers[name].value) for name in both}
    return len(pairs) == len(dict(pairs))


def _field(numbers: dict[str, Numeral], placed: bool) -> Field:
    """`placed` says that another field names the object, so that D1 is not needed as a well."""
    held = list(numbers.values())
    values, texts = {n.value for n in held}, [n.text for n in held]
    if held[0].mark:
        # Wells and tumours are counted from 1 with few gaps, and cultures are 2D or 3D.
        dense = min(values) > 0 and max(values) - min(values) < 1.5 * len(values)
        mark = Mark.NONE if dense and not (placed and len(values) > 2) else Mark.LETTER
        written = Counter(n.unit for n in held if n.unit or n.value)
        if len(written) > 1 and written.keys() <= units.SECONDS.keys():  # 30min, 2h, 24h
            unit = max(written, key=lambda unit: (written[unit], -units.SECONDS[unit]))
            numbers = {
                name: replace(
                    n, value=n.value * units.SECONDS[n.unit or unit] / units.SECONDS[unit]
                )
                for name, n in numbers.items()
            }
            return Field(numbers, Mark.WORD, common_unit=unit)
        mixed = " and ".join(sorted(written.keys() - {""}))
        doubt = f"the names mix the units {mixed}" * (" and " in mixed)
        return Field(numbers, Mark.WORD if any(n.is_time for n in held) else mark, doubt=doubt)
    glued = {n.word for n in held if n.before[-1:].isalpha()}
    named = len(glued) > 1 or any(len(word) == 1 for word in glued)
    if named or any(n.counts_objects or n.after[:1].isalpha() for n in held):
        return Field(numbers, Mark.NAME)
    parts = [re.split("[.,]", text) for text in texts]
    if len({p[0] for p in parts} | {"0"}) == 2 and all(len(p) == 2 and p[0] != "0" for p in parts):
        # In plate3.01 and plate3.02 the dot only separates.
        parted = zip(numbers.items(), parts, strict=True)
        return Field({k: replace(n, value=float(p[1])) for (k, n), p in parted}, Mark.NONE)
    if all(re.fullmatch(r"[0-3]?\d\.(0[1-9]|1[0-2])|[01]\d\.[0-3]\d", text) for text in texts):
        return Field(numbers, Mark.NONE, doubt=f"{texts[0]} and the like may be decimals or dates")
    return Field(numbers, Mark.NONE)


def _dates(names: list[str]) -> tuple[list[Field], list[str]]:
    """The fields that are dates, and the names with those struck out."""
    found: list[Field] = []
    rest = without_uuids(names)
    while len(found) < _MOST_DATES and (dated := dates.find(rest)):
        moments = {
            name: Numeral(day, name[start:end], name[:start], name[end:])
            for name, day, (start, end) in zip(names, dated.days, dated.spans, strict=True)
        }
        if all(_is_no_date(moment, dated) for moment in moments.values()):
            break
        doubt = dated.doubt and f"{moments[names[0]].text} is an ambiguous date, {dated.doubt}"
        hours = [re.match(r"[-_ T]*([01]\d|2[0-3])h", n.after) for n in moments.values()]
        if all(hours) and not dated.has_clock:
            doubt = "the hours beside the dates may be clock times or elapsed times"
        mark = Mark.WORD if dated.is_sure else Mark.LETTER
        found.append(Field(moments, mark, dated, doubt and f"{doubt}; {dates.REMEDY}"))
        rest = [r[:a] + "#" * (b - a) + r[b:] for r, (a, b) in zip(rest, dated.spans, strict=True)]
        if all(hours):
            rest = [re.sub(r"(?<=#)[-_ T]*\d\dh", lambda m: "#" * len(m[0]), r) for r in rest]
    return found, rest


def _is_no_date(moment: Numeral, found: dates.Dates) -> bool:
    """Whether a marked number only looks like part of one: frame010203, day3_Jan, Jan_12h."""
    attached = moment.before[-1:].isalpha() or moment.after[:1].isalpha()
    return bool(moment.mark) and (not found.is_sure or (attached and found.names_month))


def _signed(numbers: dict[str, Numeral]) -> dict[str, Numeral]:
    """A dash that only some names have is a minus sign: day-1, day0, day1."""
    undashed = {n.before for n in numbers.values() if not n.before.endswith("-")}
    return {
        name: replace(n, value=-n.value, text=f"-{n.text}", before=n.before[:-1])
        if n.before.endswith("-") and n.before[:-1] in undashed
        else n
        for name, n in numbers.items()
    }


def shortenings(rest: str) -> Iterator[str]:
    """The name less each run of up to three words."""
    words = rest.split()
    for start in range(len(words)):
        for end in range(start + 1, min(start + 3, len(words)) + 1):
            yield " ".join(words[:start] + words[end:])


def distinctive(names: list[str]) -> list[str]:
    """Each name less the words that all have. A bare number keeps the word before it: mouse 3."""
    split = [re.findall(r"[^\s/_,()]+", name) for name in names]
    shared = set.intersection(*map(set, split))
    short = [
        " ".join(
            word
            for word, after in zip(words, [*words[1:], ""], strict=False)
            if word not in shared or (after not in shared and (after.isdigit() or len(after) == 1))
        )
        for words in split
    ]
    return short if all(short) and len(set(short)) == len(set(names)) else names
