"""A sample name in parts, which the visitor marks as object, group or time to make a pattern."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from levycore import Profiles
from levycore.outlines import patterns

from .selection import file_of

ROLES = ("object", "group", "time")


class Naming(NamedTuple):
    """`doubt` says why the names cannot be read unaided, and `offers` are patterns that fit."""

    sample: str = ""
    doubt: str = ""
    offers: tuple[str, ...] = ()


def of_outlines(data: Profiles) -> Naming:
    files = {file_of(name): None for name in getattr(data, "names", ()) if name}
    if len(files) > 1:
        return Naming(patterns.sample_of(list(files)))
    own = data.objects[0] if files and data.objects and not data.groups else ""
    return Naming(own if len(parts(own)) > 1 else "")


def parts(sample: str) -> list[str]:
    """Words at the even places, and what separates them at the odd ones."""
    hyphens = "" if re.search("[_ ]", sample) else r"|(?<!\d)-|-(?!\d\d)"  # a date stays whole
    found: list[str] = []
    for place, word in enumerate(re.split(rf"([_ /]+{hyphens})", sample)):
        pairs = re.findall(r"[^\W\d_]+\d+", word)  # as in r04c02f01
        glued = not place % 2 and len(pairs) > 2 and "".join(pairs) == word
        found += [part for pair in pairs for part in ("", pair)][1:] if glued else [word]
    return found


def pattern_of(sample: str, roles: Sequence[object]) -> str:
    """The pattern in which each word has its role. Neighbours with one role are one field."""
    split = parts(sample)
    words = [
        (role if role in ROLES else "", word, after)
        for role, word, after in zip(roles, split[::2], [*split[1::2], ""], strict=False)
    ]
    pattern, folder, glued = "", 0, False
    folders = [(folder := folder + ("/" in before)) for before in ["", *split[1::2]]]
    for (role, _), run in groupby(zip(words, folders, strict=False), lambda w: (w[0][0], w[1])):
        held = [word for word, _ in run]
        # The letters round a time say its unit, and those of a glued word say where it begins.
        lead = re.findall(r"^[^\W\d]+(?=\d)|^", held[0][1])[0] if role == "time" or glued else ""
        unit = (
            re.fullmatch(r"\D*[\d.]+(\D+)", held[0][1])
            if role == "time" and len(held) == 1
            else None
        )
        pattern += f"{lead}{{{role}}}{unit[1] if unit else ''}{held[-1][2]}"
        glued = not held[-1][2]
    return pattern


def content(naming: Naming, pattern: str) -> dict[str, Any]:
    split, start, roles = parts(naming.sample), 0, []
    spans = patterns.spans(pattern, naming.sample) if pattern else []
    for word in split:
        end = start + len(word)
        roles.append(next((role for role, a, b in spans if role and a < end and start < b), ""))
        start = end
    return {"parts": split, "roles": roles[::2], "doubt": naming.doubt, "offers": naming.offers}
