"""A scenario and a view of it as one URL-safe string: `<format>.<base64 of zlib of JSON>`."""

import base64
import json
import re
import zlib
from collections.abc import Mapping
from typing import Any

from levycore._support import documents
from levycore._support.limits import MAX_LINK_LENGTH, MAX_LINK_UNPACKED
from levycore._support.versions import require_format
from levycore.errors import InputError, LimitError
from levycore.scenario import Scenario

__all__ = ["decode", "encode"]

FORMAT = 1

# Chat and mail programs leave the sentence's punctuation on the end.
_LINK = re.compile(r"([0-9]{1,4})\.([A-Za-z0-9_-]+)[=.,;:!?)\]>'\"]*")


def encode(scenario: Scenario, view: Mapping[str, Any] | None = None) -> str:
    """Pack a scenario into text for an address: the part after `/app?s=`.

    Parameters
    ----------
    scenario
        The scenario. It must fit into 7,500 characters.
    view
        Any table of JSON values. The dashboard keeps its tab and options here.

    Returns
    -------
    str
        The link, which needs no escaping.

    Examples
    --------
    >>> lv.links.encode(lv.preset("welcome"))
    '1.eN...'
    """
    contents = {"scenario": scenario.to_dict(), "view": dict(view or {})}
    data = json.dumps(contents, separators=(",", ":"), allow_nan=False).encode()
    link = f"{FORMAT}.{base64.urlsafe_b64encode(zlib.compress(data, 9)).decode().rstrip('=')}"
    if len(link) > MAX_LINK_LENGTH or len(data) > MAX_LINK_UNPACKED:
        raise LimitError(
            "link",
            f"this scenario is above the limit of {MAX_LINK_LENGTH:,} characters for a link; "
            "share it as a file",
        )
    return link


def decode(link: str) -> tuple[Scenario, dict[str, Any]]:
    """Unpack a link. One that was cut or changed is refused.

    Parameters
    ----------
    link
        What `encode` gave: the part of an address after `?s=`.

    Returns
    -------
    scenario : Scenario
        The scenario.
    view : dict
        The view, as `encode` was given it.

    Examples
    --------
    >>> link = lv.links.encode(lv.preset("welcome"), {"note": "mine"})
    >>> scenario, view = lv.links.decode(link)
    >>> scenario == lv.preset("welcome"), view
    (True, {'note': 'mine'})
    """
    damaged = InputError("link", "is damaged or cut short; ask for it again, and copy all of it")
    if not isinstance(link, str):
        raise damaged
    if len(link) > 2 * MAX_LINK_LENGTH:
        raise LimitError("link", f"is above the limit of {MAX_LINK_LENGTH:,} characters")
    if not (parts := _LINK.fullmatch("".join(link.split()))):
        raise damaged
    require_format("link", int(parts[1]), FORMAT)
    unpacker = zlib.decompressobj()
    try:
        data = unpacker.decompress(base64.urlsafe_b64decode(parts[2] + "=="), MAX_LINK_UNPACKED)
        contents = documents.parse(data)
        scenario, view = contents["scenario"], contents["view"]
    except (ValueError, KeyError, zlib.error):
        raise damaged from None
    if not unpacker.eof or not isinstance(view, dict):
        raise damaged
    return Scenario.from_dict(scenario), view
