"""Work in the background, on a thread and in a worker process."""

import os
import threading
import time

import pytest

from cpue_core.base.errors import InputError
from cpue_core.base.jobs import Job, Jobs, PendingError, apart


def until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("It never happened.")


def test_work_is_started_once_and_is_pending_until_it_is_done():
    jobs, go, starts = Jobs(), threading.Event(), []

    def work(progress):
        starts.append(progress(1, 4))
        return go.wait() and "done"

    for _ in range(2):
        with pytest.raises(PendingError) as pending:
            jobs.outcome("key", work)
    until(lambda: pending.value.job.share == 0.25)
    go.set()
    assert (jobs.outcome("key", work, None), len(starts), jobs.running) == ("done", 1, False)


def test_apart_runs_in_another_process_only_within_a_job():
    def where(progress):
        return os.getpid()

    job = Job(lambda _: apart(where))
    assert job.wait()
    assert job.result() != os.getpid() == apart(where)


def test_bad_input_comes_back_from_a_worker():
    def refuse(progress):
        raise InputError("Mend it.")

    with pytest.raises(InputError, match="Mend it"):
        Jobs().outcome("key", lambda _: apart(refuse), None)


def test_a_stop_reaches_the_worker(tmp_path):
    def endless(mark, progress):
        try:
            while True:
                progress(1, 2)
                time.sleep(0.01)
        finally:
            mark.touch()

    job = Job(lambda _: apart(endless, tmp_path / "ended"))
    until(lambda: job.share == 0.5)
    job.stop()
    until((tmp_path / "ended").exists)
    assert not job.wait()
