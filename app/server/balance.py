"""Spreads visitors over the processes of ``--num-procs``.

The processes listen on one socket, and left to itself the quickest of them takes nearly everyone.
So each posts how many visitors it has, and stops listening while it has more than another.
This replaces a function within Tornado, and so `pyproject.toml` bounds Tornado's version.
"""

import mmap
import socket
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import tornado.tcpserver
from tornado.ioloop import PeriodicCallback
from tornado.netutil import add_accept_handler
from tornado.process import task_id

MOST_PROCESSES = 256
# A process may have so many visitors more than another, and still take new ones.
SLACK = 1
REVIEW_SECONDS = 0.05
# A process that has posted nothing for this long is stuck or gone, and is not waited for.
SILENCE_SECONDS = 2.0

# For each process, its visitors and when it said so. Made before the fork, and so shared.
_posted = np.frombuffer(mmap.mmap(-1, MOST_PROCESSES * 16)).reshape(-1, 2)


class _Listener:
    def __init__(self, listening: socket.socket, accept: Callable[..., None]) -> None:
        self._arguments = listening, accept
        self._stop: Callable[[], None] | None = None
        self.listen(True)

    def listen(self, wanted: bool) -> None:
        if wanted and not self._stop:
            self._stop = add_accept_handler(*self._arguments)
        elif self._stop and not wanted:
            self._stop()
            self._stop = None

    def close(self) -> None:
        self.listen(False)
        _listeners.remove(self)


_listeners: list[_Listener] = []


def prepare() -> None:
    """Call this before the server forks. Tornado has no other way to stop listening for a while."""

    def listen(listening: socket.socket, accept: Callable[..., None]) -> Callable[[], None]:
        _listeners.append(listener := _Listener(listening, accept))
        return listener.close

    vars(tornado.tcpserver)["add_accept_handler"] = listen


def start(context: Any) -> None:
    """Call this in each process, with Bokeh's server context."""
    own = task_id()
    if own is None or own >= MOST_PROCESSES:
        return

    def review() -> None:
        visitors = sum(session.connection_count for session in context.sessions)
        _posted[own] = visitors, (now := time.monotonic())
        fewest = _posted[_posted[:, 1] > now - SILENCE_SECONDS, 0].min()
        for listener in _listeners:
            listener.listen(visitors <= fewest + SLACK)

    PeriodicCallback(review, 1000 * REVIEW_SECONDS).start()
