"""Who goes first on the shared worker. Nothing here rests on timing."""

import itertools
import queue
import threading

import pytest

from app.server import worker
from app.server.worker import Job, Share, Worker
from levycore._support.checkpoint import checkpoint


class Bench:
    """A worker without threads, on a clock that only its jobs' steps move."""

    def __init__(self, monkeypatch):
        self.now, self.order = 0.0, []
        monkeypatch.setattr(worker, "monotonic", lambda: self.now)
        monkeypatch.setattr(worker, "thread_time", lambda: self.now)
        self.worker = Worker()
        self.worker._start_thread = lambda: None

    def submit(self, name, seconds=0.01, urgent=False, share=None, steps=None):
        def work():
            for step in range(steps) if steps else itertools.count():
                self.now += seconds
                self.order.append(name)
                yield step

        job = Job(share or Share(lambda: True), work(), lambda job: None, urgent)
        self.worker.submit(job)
        return job

    def begin(self):
        """What a free thread would take up now."""
        return self.worker._take(lambda job: True) if self.worker._choose(self.now) else None

    def run(self, steps):
        self.order.clear()
        for _ in range(steps):
            if job := self.begin():
                self.worker._step(job)
        return self.order


@pytest.fixture
def bench(monkeypatch):
    return Bench(monkeypatch)


def test_streams_share_time_and_not_steps(bench):
    bench.submit("quick", seconds=0.01)
    bench.submit("slow", seconds=0.05)
    order = bench.run(600)
    assert order.count("quick") / order.count("slow") == pytest.approx(5, rel=0.1)


def test_an_answer_goes_first_and_streams_wait_until_it_is_sent(bench):
    bench.submit("stream")
    answer = bench.submit("answer", urgent=True, steps=1)
    assert bench.run(5) == ["answer"]
    bench.worker.delivered(answer)
    assert bench.run(2) == ["stream", "stream"]


def test_a_slow_step_holds_back_its_own_visitor_alone(bench):
    greedy = Share(lambda: True)
    for _ in range(5):
        bench.submit("greedy", urgent=True, share=greedy)
    assert bench.begin().share is greedy
    bench.submit("other", urgent=True, steps=1)
    bench.now += worker.PATIENCE
    assert bench.run(5) == ["other"]


def test_closed_tabs_and_cancelled_jobs_get_no_time(bench):
    present = [True]
    bench.submit("leaves", share=Share(lambda: present[0]))
    cancelled = bench.submit("cancelled")
    assert set(bench.run(4)) == {"leaves", "cancelled"}
    present[0] = False
    bench.worker.cancel(cancelled)
    assert bench.run(4) == []


def test_a_failure_is_reported_and_ends_the_job(bench):
    reports = []
    job = Job(Share(lambda: True), (1 / n for n in (1, 0)), reports.append, urgent=False)
    bench.worker.submit(job)
    bench.run(5)
    assert (len(reports), job.result, job.finished) == (2, 1, True)
    assert isinstance(job.error, ZeroDivisionError)


def test_streams_advance_though_answers_never_end(bench):
    bench.submit("stream")
    order = []
    for _ in range(1000):
        answer = bench.submit("answer", urgent=True, steps=1)
        while not answer.count:
            order += bench.run(1)
        bench.worker.cancel(answer)
    assert 0.01 < order.count("stream") / len(order) < worker.STREAM_PART + 0.02


def test_a_long_step_is_paused_for_others_and_dropped_when_cancelled(monkeypatch):
    monkeypatch.setattr(worker, "PATIENCE", 1e9)
    pool, begun, reports = Worker(), threading.Event(), queue.Queue()

    def endless():
        begun.set()
        while True:
            checkpoint()
        yield

    costly = Job(Share(lambda: True), endless(), reports.put, disposable=True)
    pool.submit(costly)
    assert begun.wait(30)
    pool.submit(quick := Job(Share(lambda: True), iter([1]), reports.put))
    assert reports.get(timeout=30) is quick
    pool.cancel(quick)
    pool.cancel(costly)
    while reports.get(timeout=30) is not costly:
        pass
    assert (costly.finished, costly.error) == (True, None)


def test_streams_that_have_shown_nothing_go_first_and_one_at_a_time(bench):
    def slow_to_start(name):
        for result in ("theory", "theory", "theory", "estimate", "better"):
            bench.now += 0.01
            bench.order.append(name)
            yield result

    for name in "ab":
        bench.worker.submit(Job(Share(lambda: True), slow_to_start(name), lambda _: None, False))
    assert "".join(bench.run(8)) == "aaaabbbb"
