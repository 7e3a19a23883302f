"""Who goes first on the shared worker, and how results reach the page."""

import asyncio
import contextvars
import itertools
import queue
import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from bokeh.document import Document

from app.server import worker
from app.server.jobs import Jobs, once
from app.server.worker import Job, Visitor, Worker
from levycore._support.checkpoint import checkpoint, part
from levycore._support.lazy import cached_property
from levycore.errors import LimitError
from tests.app.driver import ROOT, run_async


def visitor(present=True):
    return Visitor(lambda: present)


def queued(*jobs):
    """A worker whose turns the test hands out. Each job is (name, visitor, urgent)."""
    pool = Worker()
    pool._dispatcher = threading.current_thread()
    for name, owner, urgent in jobs:
        pool.submit(Job(owner, name, lambda: None, urgent))
    return pool


def turns(pool, now=0.1):
    return "".join(job.results for job in iter(lambda: pool._next(now), None))


def test_answers_go_first_and_each_queue_goes_round_its_visitors():
    greedy, other, gone = visitor(), visitor(), visitor(present=False)
    background = [("x", greedy, False), ("y", greedy, False), ("-", gone, False)]
    answers = [(name, greedy, True) for name in "abc"] + [("d", other, True), ("e", gone, True)]
    assert turns(queued(*background, *answers, ("z", other, False))) == "adebcxzy"


def test_background_work_gets_a_turn_though_answers_never_end():
    pool = queued(("x", visitor(), False), ("a", visitor(), True))
    assert turns(pool, now=2 * worker.LEFT_OUT) == "xa"


def endless(begun, pause=checkpoint):
    begun.set()
    while pause() is not True:
        pass
    yield


@pytest.mark.parametrize("has_checkpoints", [True, False])
def test_a_long_job_keeps_nobody_waiting_and_ends_when_cancelled(has_checkpoints):
    pool, begun, freed, reports = Worker(), threading.Event(), threading.Event(), queue.Queue()
    results = endless(begun, checkpoint if has_checkpoints else freed.wait)
    pool.submit(costly := Job(visitor(), results, lambda: None))
    assert begun.wait(30)
    pool.submit(quick := Job(visitor(), iter([7]), lambda: reports.put(quick.result)))
    assert reports.get(timeout=30) == 7
    pool.cancel(costly)
    freed.set()
    costly.thread.join(30)
    assert (costly.finished, costly.error) == (True, None)


def test_the_work_of_a_closed_tab_stops_between_results_and_so_holds_no_lock():
    pool, lock, is_open, reports = Worker(), threading.Lock(), [True], queue.Queue()

    def results():
        while True:
            with lock:
                is_open.clear()
                time.sleep(2 * worker.TURN)
                checkpoint()
            yield

    job = Job(Visitor(lambda: bool(is_open)), results(), lambda: reports.put(job.count), False)
    pool.submit(job)
    assert reports.get(timeout=30) == 1
    with pytest.raises(queue.Empty):
        reports.get(timeout=2 * worker.PATIENCE)
    assert not lock.locked()
    pool.cancel(job)


def delivered(monkeypatch, results, shares=None, **options):
    """The results, the shares and the ending that a page is given."""

    shares = [] if shares is None else shares

    async def visit():
        loop, seen = asyncio.get_running_loop(), []
        ended = loop.create_future()
        monkeypatch.setattr(Document, "add_next_tick_callback", lambda _, f: loop.call_soon(f))
        jobs = Jobs(Document(), lambda: None)
        jobs.start("job", itertools.count(), pytest.fail, pytest.fail)
        callbacks = {"done": lambda: ended.set_result("done"), "progress": shares.append}
        jobs.start("job", results(shares), seen.append, ended.set_result, **callbacks, **options)
        return seen, shares, await asyncio.wait_for(ended, 30)

    monkeypatch.setattr(Jobs, "_connected", lambda _: True)
    return run_async(visit())


def test_progress_comes_from_checkpoints_and_the_last_result_always_arrives(monkeypatch):
    def results(shares):
        with part(0.5, 1):
            while not shares:
                checkpoint(0.5)
        yield from range(80)

    seen, shares, ending = delivered(monkeypatch, results, urgent=False)
    assert (seen[-1], shares[0], ending) == (79, 0.75, "done")


def test_a_failure_or_too_long_a_wait_ends_the_job(monkeypatch):
    seen, _, ending = delivered(monkeypatch, lambda _: (1 / n for n in (1, 0)))
    assert (seen, type(ending)) == ([1], ZeroDivisionError)
    results = once(list, endless(threading.Event()))
    assert type(delivered(monkeypatch, lambda _: results, seconds=0.05)[2]) is LimitError


def test_work_that_pauses_in_a_cached_property_holds_up_no_other_instance():
    inside, release = threading.Event(), threading.Event()

    class Slow:
        @cached_property
        def value(self):
            if not inside.is_set():
                inside.set()
                return release.wait(5)
            return release.set()

    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(lambda: Slow().value)
        inside.wait(5)
        assert Slow().value is None
        assert first.result()
    sources = [path for top in ("levycore", "app") for path in (ROOT / top).rglob("*.py")]
    assert [
        p.name for p in sources if re.search("functools import.*cached_p", p.read_text("utf-8"))
    ] == []


def test_the_page_is_not_held_to_the_limits_and_pauses_of_a_job_that_reports(monkeypatch):
    monkeypatch.setattr(worker, "TURN", 0)
    inherited = []

    class Shares(list):
        def append(self, share):
            inherited.extend(variable.name for variable in contextvars.copy_context())
            super().append(share)

    def results(shares):
        while not shares:
            checkpoint(0.5)
        yield

    assert delivered(monkeypatch, results, Shares(), urgent=False)[2] == "done"
    assert not {"watchers", "limited"} & set(inherited)
