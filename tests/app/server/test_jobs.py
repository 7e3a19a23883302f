"""The way of a job's results to the page."""

import asyncio
import time

from bokeh.document import Document

from app.server.jobs import Jobs
from app.server.worker import Worker
from tests.app.driver import run_async


def test_a_report_in_the_middle_of_a_delivery_does_not_stall_the_stream(monkeypatch):
    def steps():
        for number in range(80):
            time.sleep(0.01)
            yield number

    async def visit():
        loop, finished, seen = asyncio.get_running_loop(), asyncio.Event(), []
        monkeypatch.setattr(Document, "add_next_tick_callback", lambda _, f: loop.call_soon(f))
        jobs = Jobs(Document(), lambda: None)

        def streams(_):
            # From Bokeh 3.10 the loop goes on while a delivery is made on another thread.
            jobs._book("count", jobs._tickets["count"].job)
            return 1

        monkeypatch.setattr(Worker, "streams", property(streams))
        jobs.start("count", steps(), seen.append, seen.append, done=finished.set)
        await asyncio.wait_for(finished.wait(), 20)
        return seen

    monkeypatch.setattr(Jobs, "_connected", lambda _: True)
    assert run_async(visit())[-1] == 79
