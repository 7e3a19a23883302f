"""Patterns such as ``org{object}_{group}_d{time}_{}``, which say what the parts of a name are."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from levycore.errors import InputError, shown
from levycore.outlines import names
from levycore.outlines.numerals import Numeral, tidy

_NUMBER = r"-?\d+(?:[.,p]\d+)?"
_LOOSE = r"[^/\d]*\d[^/]*?"
_MOST_WAYS = 100_000  # to share a name among the fields; a failing match tries them all
_SEPARATORS = r"([_ /]+)"


class Unclear(InputError):
    """Names that fit several readings, or none. `patterns` would each settle it."""

    patterns: tuple[str, ...] = ()
    cause: str = ""
    sample: str = ""


class Parts(NamedTuple):
    object: str
    group: str
    time: Numeral | None


def matched(pattern: str, texts: Iterable[str]) -> tuple[dict[str, Parts], names.Field | None]:
    """The parts of each name that fits, and their times as a field."""
    texts = list(dict.fromkeys(texts))
    pieces = _pieces(pattern)
    roles = pieces[1::2]
    if {*roles} - {"object", "group", "time", ""} or roles.count("time") > 1:
        reason = "may have {object}, {group}, one {time}, and {} for a part that does not matter"
        raise InputError("pattern", f"{reason}, but is {shown(pattern)}")
    for text in texts:
        cuts = sum(text.lower().count(piece) for piece in {p.lower() for p in pieces[2:-1:2]})
        if math.comb(cuts, min(len(roles[1:]), cuts // 2)) > _MOST_WAYS:
            raise InputError(
                "pattern", f"can divide {shown(text)} in too many ways; use fewer braces"
            )
    # A time is a plain number if it can be, so that "_d{time}" does not stop at "_dox".
    tries = [_matches(pieces, time, texts) for time in (_NUMBER, _LOOSE)]
    found = max(tries, key=len)

    def part(match: re.Match[str], role: str) -> str:
        return " ".join(match[i] for i, other in enumerate(roles, 1) if other == role)

    field = None
    if found and "time" in roles:
        field = _times(found, roles.index("time") + 1, found is tries[0])
    parts = {
        text: Parts(part(m, "object"), part(m, "group"), field.numbers[text] if field else None)
        for text, m in found.items()
    }
    return parts, field


def spans(pattern: str, text: str) -> list[tuple[str, int, int]]:
    """The role of each field and where it lies in the text, if the pattern fits."""
    with suppress(InputError):
        if matched(pattern, [text])[0]:
            pieces = _pieces(pattern)
            match = (_matches(pieces, _NUMBER, [text]) or _matches(pieces, _LOOSE, [text]))[text]
            return [(role, *match.span(i)) for i, role in enumerate(pieces[1::2], 1)]
    return []


def sample_of(files: list[str]) -> str:
    """The first name as a pattern sees it, less the folders that all share."""
    folders = zip(*(file.split("/")[:-1] for file in files), strict=False)
    shared = len([*takewhile(lambda same: len({*same}) == 1, folders)])
    return names.stem(files[0].split("/", shared)[-1])


def _pieces(pattern: str) -> list[str]:
    """Plain text at the even places, and the fields' roles at the odd ones."""
    return re.split(r"\{([^{}]*)\}", tidy(pattern).replace("\\", "/"))


def _matches(pieces: list[str], time: str, texts: list[str]) -> dict[str, re.Match[str]]:
    shapes = {"time": time, "": "[^/]*?"}
    body = "".join(
        f"({shapes.get(piece, '[^/]+?')})" if i % 2 else re.escape(piece)
        for i, piece in enumerate(pieces)
    )
    form = re.compile(f"(?:.*/)?{body}", re.IGNORECASE)
    return {text: match for text in texts if (match := form.fullmatch(text))}


def _times(found: dict[str, re.Match[str]], place: int, plain: bool) -> names.Field:
    """What stands for {time}: numbers, dates, or marked times such as 1d12h."""
    written = {text: match[place] for text, match in found.items()}
    whole = [
        f for f in names.fields(written.values()) if len(f.numbers) == len({*written.values()})
    ]
    if plain and not any(field.dated and field.dated.is_sure for field in whole):
        numbers = {
            text: Numeral(
                float(re.sub("[,p]", ".", m[place])),
                m[place],
                text[: m.start(place)],
                text[m.end(place) :],
            )
            for text, m in found.items()
        }
        return names.Field(numbers, names.Mark.WORD)
    if len(whole) != 1 or whole[0].doubt:
        example = shown(next(iter(written.values())))
        reason = whole[0].doubt if len(whole) == 1 else f"{example} is not one number or date"
        raise InputError("pattern", f"as a time, {reason}")
    numbers = {text: whole[0].numbers[time] for text, time in written.items()}
    return replace(whole[0], numbers=numbers, mark=names.Mark.WORD)


def unclear(reason: str, found: list[names.Reading]) -> Unclear:
    """A refusal that offers a pattern for each reading, and one for separate objects."""
    offered = []
    for field in (reading.time for reading in found if not reading.time.doubt):
        numbers = field.numbers.values()
        before, after = (
            _general([n.before for n in numbers], -1),
            _general([n.after for n in numbers], 0),
        )
        pattern = f"{before}{{time}}{after}"
        with suppress(InputError):
            if len(matched(pattern, field.numbers)[0]) == len(numbers):
                offered.append(pattern)
    choice = f"the pattern {' or '.join(offered)} for a series, " * bool(offered)
    error = Unclear(
        "times",
        f"{reason}. Give {choice}the pattern {{object}} for separate objects, or a sheet; "
        "or give the times",
    )
    error.patterns, error.cause = (*offered, "{object}"), reason
    return error


def _general(texts: list[str], beside: int) -> str:
    """A pattern for the texts on one side of the time. `beside` is the end that touches it."""
    split = [re.split(_SEPARATORS, text) for text in texts]
    if len({len(words) for words in split}) > 1:
        # Only the word at the time, and its separator, can be lined up.
        split = [["".join(w[:-2]), *w[-2:]] if beside else [*w[:2], "".join(w[2:])] for w in split]
        split = [words for words in split if len(words) == 3] or [[""]]
        split.append([word + "?" * (i == (0 if beside else 2)) for i, word in enumerate(split[0])])
    words = [
        column[0] if len({*column}) == 1 else "{object}" for column in zip(*split, strict=True)
    ]
    # Letters that touch the time stay, as in well3t{time}.
    letters = {re.findall(r"[^\W\d]*$" if beside else r"^[^\W\d]*", text)[0] for text in texts}
    if words[beside] == "{object}" and len(letters) == 1:
        words[beside] = f"{{object}}{letters.pop()}" if beside else f"{letters.pop()}{{object}}"
    return "".join(words)
