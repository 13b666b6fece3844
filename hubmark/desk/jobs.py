"""This module does the desk's long work in threads of its own, so that the work goes on if the user closes the tab."""

import logging
import secrets
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from datetime import datetime
from typing import Generic, TypeVar

from assets.core import clock
from assets.core.refusals import message_for_user
from assets.ledger.storage.provenance import Identity, acting_as

T = TypeVar("T")
_UNEXPECTED = "hubmark met an error that it did not expect. The details are in the output of the desk's program."
_log = logging.getLogger("hubmark")


@dataclass(eq=False)
class Job(Generic[T]):
    """A job is one piece of work for one user, with its progress and, in the end, its result."""

    title: str
    identity: Identity
    key: Hashable
    """Two jobs of one user with the same key would do the same work."""
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    began: datetime = field(default_factory=clock.now)
    progress: tuple[str | None, int, int] = ("Waiting for earlier work to finish", 0, 0)
    """This is the name of the stage, the amount done, and the total amount, which is 0 if it is not known."""
    future: Future[T] = field(init=False)

    def report(self, stage: str | None, done: int = 0, total: int = 0) -> None:
        self.progress = stage, done, total

    def wait(self, seconds: float) -> bool:
        """Wait until the job has finished, but no longer than `seconds`. Return whether it has finished."""
        return bool(wait([self.future], seconds).done)

    @property
    def is_done(self) -> bool:
        return self.future.done()

    @property
    def seconds(self) -> int:
        return int((clock.now() - self.began).total_seconds())


class Jobs(Generic[T]):
    """This is a queue of jobs. It remembers every unfinished job, and the last `kept` jobs that have finished."""

    def __init__(self, threads: int, kept: int) -> None:
        self._threads, self._kept = ThreadPoolExecutor(threads, "hubmark-desk"), kept
        self._jobs: list[Job[T]] = []
        self._lock = threading.Lock()

    def start(self, job: Job[T], work: Callable[[Job[T]], T], may_reuse: Callable[[Job[T]], bool]) -> Job[T]:
        """Queue `work` under the job's identity. If an earlier job with its key may be reused, return that instead."""

        def as_its_user() -> T:
            job.report("Starting")
            with acting_as(job.identity):
                return work(job)

        with self._lock:
            for earlier in reversed(self._jobs):
                if (earlier.identity, earlier.key) == (job.identity, job.key) and may_reuse(earlier):
                    return earlier
            job.future = self._threads.submit(as_its_user)
            forgotten = [one for one in self._jobs if one.is_done][: -self._kept]
            self._jobs = [*(one for one in self._jobs if one not in forgotten), job]
        return job

    def of(self, identity: Identity) -> list[Job[T]]:
        """List a user's jobs, newest first."""
        return [job for job in reversed(self._jobs) if job.identity == identity]

    def forget(self, job: Job[T]) -> None:
        with self._lock:
            self._jobs = [one for one in self._jobs if one is not job]

    def close(self, finish_queue: bool) -> None:
        """Wait for the jobs that have begun. The others are done too if `finish_queue` is true, or else dropped."""
        self._threads.shutdown(cancel_futures=not finish_queue)


def describe_error(error: BaseException) -> str:
    """Return the words for an error. If the user cannot correct the error, log its traceback and say where it is."""
    if (words := message_for_user(error)) is None:
        _log.error("The desk met an error.", exc_info=error)
    return words or _UNEXPECTED
