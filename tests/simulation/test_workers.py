"""A worker that dies ends the run with a message, and never with a hang."""

import multiprocessing
import os
import sys
import threading
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import KilledWorker
from distributed.scheduler import WorkerState

import closedtesting as ct
from closedtesting.simulation import ebh_study, simulate, workers


def test_a_pool_never_holds_a_cancelled_task():
    class Failing(ProcessPoolExecutor):
        def submit(self, *_):
            futures.append(Future())
            if len(futures) == 1:
                futures[0].set_exception(ZeroDivisionError())
            return futures[-1]

    futures = []
    with Failing(1) as pool, pytest.raises(ZeroDivisionError):
        simulate(ebh_study(), 10**6, executor=pool)
    assert 1 < len(futures) <= 4 * os.cpu_count() + 1
    assert not any(future.cancelled() for future in futures)


def test_a_worker_killed_amid_many_trials_takes_the_others_with_it(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    others = set(multiprocessing.active_children())

    def run():
        with workers.processes(2) as pool:
            pool.submit(int).result()
            victim = (set(multiprocessing.active_children()) - others).pop()
            threading.Timer(0.3, victim.kill).start()
            simulate(ebh_study(), 10**6, executor=pool)

    with pytest.raises(ct.ClosedTestingError, match="a worker stopped"):
        run()
    assert set(multiprocessing.active_children()) <= others


def test_a_dead_dask_worker_gives_the_likely_causes():
    def die():
        raise KilledWorker("run_block", object.__new__(WorkerState), 3)

    class Dying(ThreadPoolExecutor):
        def submit(self, *_):
            return super().submit(die)

    with Dying(1) as pool, pytest.raises(ct.ClosedTestingError, match="enough memory"):
        simulate(ebh_study(), 2, executor=pool)


@pytest.mark.parametrize(("platform", "count"), [("win32", 61), ("linux", 100)])
def test_windows_gets_no_more_workers_than_it_allows(monkeypatch, platform, count):
    asked = []
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setattr(
        workers, "ProcessPoolExecutor", lambda size, _: asked.append(size) or ThreadPoolExecutor(1)
    )
    with workers.processes(100):
        assert asked == [count]
