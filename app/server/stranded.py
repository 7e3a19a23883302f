"""Keeps Panel 1.9 from stranding an update.

An update that is queued while Panel's `_dispatch_msgs` awaits an earlier write stays in the queue:
the earlier call clears the document's flag, and the later one then takes it that there is nothing
to send. The page waits until the visitor does something else.
"""

from typing import Any

import panel.io.document


def mend_panel() -> None:
    internals: dict[str, Any] = vars(panel.io.document)
    if not {"_dispatch_msgs", "_WRITE_MSGS", "_WRITE_BLOCK"} <= internals.keys():
        return
    dispatch = internals["_dispatch_msgs"]

    async def dispatch_all(document: Any) -> None:
        if document in internals["_WRITE_MSGS"]:
            internals["_WRITE_BLOCK"][document] = True
        await dispatch(document)

    internals["_dispatch_msgs"] = dispatch_all
