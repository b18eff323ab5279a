"""Long work that goes on beside the pages: on a thread of its own, with its arithmetic in another process."""

import threading
from collections.abc import Callable, Container, Hashable
from contextvars import ContextVar
from copy import copy
from multiprocessing import Pipe
from typing import Any, Generic, TypeVar

from cpue_core.base.errors import InputError
from cpue_core.base.parallel import Progress, submitted

T = TypeVar("T")
MOST_JOBS = 24


class StoppedError(Exception):
    """Raised inside work that has been told to stop."""


class Job(Generic[T]):
    """`work` is given a function to report progress with, which also ends it when it is told to stop."""

    def __init__(self, work: Callable[[Progress], T]) -> None:
        self.done, self.total, self.within = 0, 1, 0.0
        self.stopped = False
        self._outcome: tuple[Any, Exception | None] = None, None
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True, name="job")
        self._thread.start()

    def _run(self, work: Callable[[Progress], T]) -> None:
        _job.set(self)
        try:
            self._outcome = work(self._progress), None
        except StoppedError:
            pass
        except Exception as error:  # Raised again for whoever asks for the result.
            self._outcome = None, copy(error) if isinstance(error, InputError) else error

    def _progress(self, done: int, total: int) -> None:
        if self.stopped:
            raise StoppedError
        self.done, self.total, self.within = done, total, 0.0

    @property
    def share(self) -> float:
        return min((self.done + self.within) / max(self.total, 1), 1.0)

    @property
    def succeeded(self) -> bool:
        return self._outcome[1] is None

    def stop(self) -> None:
        self.stopped = True

    def wait(self, seconds: float | None = None) -> bool:
        """Whether it has run to its end."""
        self._thread.join(0 if self.stopped else seconds)
        return not self.stopped and not self._thread.is_alive()

    def result(self) -> T:
        value, error = self._outcome
        if error is not None:
            raise error
        return value  # type: ignore[no-any-return]


class PendingError(InputError):
    """The answer is on its way, or was stopped. `forget` lets it be asked for anew."""

    def __init__(self, job: Job[Any], forget: Callable[[], None]) -> None:
        super().__init__("The model is still being fitted. Wait for it, then try again.")
        self.job, self.forget = job, forget


class Jobs:
    """One user's, by what they work out."""

    def __init__(self) -> None:
        self._jobs: dict[Hashable, Job[Any]] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._jobs

    @property
    def running(self) -> bool:
        return any(not job.stopped and not job.wait(0) for job in list(self._jobs.values()))

    def finished(self, key: Hashable) -> Job[Any] | None:
        """The job, if it has a result that is still to be handed over."""
        job = self._jobs.get(key)
        return job if job and job.wait(0) and job.succeeded else None

    def outcome(self, key: Hashable, work: Callable[[Progress], T], patience: float = 0.05) -> T:
        """Starts the work unless it has been. Raises PendingError until it is done, then hands it over once."""
        if (job := self._jobs.get(key)) is None:
            for old in list(self._jobs)[: 1 - MOST_JOBS]:
                self.forget(old)
            job = self._jobs[key] = Job(work)
        if not job.wait(patience):
            raise PendingError(job, lambda: self.forget(key))
        self._jobs.pop(key, None)
        value: T = job.result()
        return value

    def raise_if_pending(self, key: Hashable) -> None:
        if (job := self._jobs.get(key)) and not job.wait(0):
            raise PendingError(job, lambda: self.forget(key))

    def forget(self, key: Hashable) -> None:
        if job := self._jobs.pop(key, None):
            job.stop()

    def discard(self, unwanted: Callable[[Any], bool] = lambda _: True) -> None:
        for key in filter(unwanted, list(self._jobs)):
            self.forget(key)

    def abandon(self, wanted: Container[Hashable]) -> None:
        """Forget the unfinished ones, but for those `wanted`."""
        for key, job in list(self._jobs.items()):
            if key not in wanted and not job.wait(0):
                self.forget(key)


_job: ContextVar[Job[Any] | None] = ContextVar("job", default=None)


def apart(work: Callable[..., T], *arguments: Any) -> T:
    """`work(*arguments, progress)`. Within a job it runs in a worker process, where it holds up no visitor."""
    if (job := _job.get()) is None:
        return work(*arguments, lambda done, total: None)
    ours, theirs = Pipe()
    with ours, theirs, submitted(_reporting, work, arguments, theirs) as future:
        while not future.done():
            if job.stopped:
                ours.send(None)
                raise StoppedError
            if ours.poll(0.03):
                job.within = ours.recv()
        return future.result()


def _reporting(work: Callable[..., T], arguments: tuple[Any, ...], pipe: Any) -> T:
    def progress(done: int, total: int) -> None:
        if pipe.poll():
            raise StoppedError
        pipe.send(done / total)

    with pipe:
        return work(*arguments, progress)
