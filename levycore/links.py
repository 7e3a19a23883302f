"""A scenario and a view of it as one URL-safe string: `<format>.<base64 of zlib of JSON>`."""

import base64
import json
import re
import zlib
from collections.abc import Mapping
from typing import Any

from levycore._support import documents
from levycore.errors import InputError, LimitError
from levycore.scenario import Scenario

__all__ = ["decode", "encode"]

FORMAT = 1
MAX_LENGTH = 7_500  # reverse proxies commonly refuse a request line above 8 kB
MAX_UNPACKED = 200_000

# Chat and mail programs leave the sentence's punctuation on the end.
_LINK = re.compile(r"([0-9]{1,4})\.([A-Za-z0-9_-]+)[=.,;:!?)\]>'\"]*")


def encode(scenario: Scenario, view: Mapping[str, Any] | None = None) -> str:
    """The link for `scenario`. `view` is any JSON table; `decode` hands it back as it is."""
    contents = {"scenario": scenario.to_dict(), "view": dict(view or {})}
    data = json.dumps(contents, separators=(",", ":"), allow_nan=False).encode()
    link = f"{FORMAT}.{base64.urlsafe_b64encode(zlib.compress(data, 9)).decode().rstrip('=')}"
    if len(link) > MAX_LENGTH or len(data) > MAX_UNPACKED:
        raise LimitError(
            "link",
            f"this scenario is above the limit of {MAX_LENGTH:,} characters for a link; "
            "share it as a file",
        )
    return link


def decode(link: str) -> tuple[Scenario, dict[str, Any]]:
    """The scenario and view in `link`. zlib's checksum shows up any that was cut or changed."""
    damaged = InputError("link", "is damaged or cut short; ask for it again, and copy all of it")
    if not isinstance(link, str):
        raise damaged
    if len(link) > 2 * MAX_LENGTH:
        raise LimitError("link", f"is above the limit of {MAX_LENGTH:,} characters")
    if not (parts := _LINK.fullmatch("".join(link.split()))):
        raise damaged
    documents.require_format("link", int(parts[1]), FORMAT)
    unpacker = zlib.decompressobj()
    try:
        data = unpacker.decompress(base64.urlsafe_b64decode(parts[2] + "=="), MAX_UNPACKED)
        contents = documents.parse(data)
        scenario, view = contents["scenario"], contents["view"]
    except (ValueError, KeyError, zlib.error):
        raise damaged from None
    if not unpacker.eof or not isinstance(view, dict):
        raise damaged
    return Scenario.from_dict(scenario), view
