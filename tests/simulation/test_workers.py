"""A worker that dies ends the run with a message, and never with a hang."""

import multiprocessing
import os
import sys
import threading
import types
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import Client, KilledWorker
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


@pytest.mark.parametrize("lost_at", [1, 9])
def test_a_cluster_that_closes_while_tasks_are_submitted_ends_the_run(lost_at):
    """As Dask does then, it takes the tasks and never ends them."""

    class Closing(Executor):
        _client = types.SimpleNamespace(status="running")

        def submit(self, *_):
            futures.append(Future())
            if len(futures) == lost_at:
                self._client.status = "connecting"
            return futures[-1]

    def run():
        with pytest.raises(ct.ClosedTestingError, match="keep it, or its cluster, running"):
            simulate(ebh_study(), 2, executor=Closing())
        ended.set()

    futures, ended = [], threading.Event()
    threading.Thread(target=run, daemon=True).start()
    assert ended.wait(30)
    assert len(futures) == lost_at
    assert not any(future.cancelled() for future in futures)


def test_a_real_client_that_has_closed_is_noticed():
    pages = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with Client(
        n_workers=0, processes=False, dashboard_address=None, scheduler_kwargs=pages
    ) as client:
        executor = client.get_executor()
    with pytest.raises(ct.ClosedTestingError, match="keep it, or its cluster, running"):
        simulate(ebh_study(), 2, executor=executor)
