"""This module lets a long backfill calculate in a second thread, while the first thread starts and runs Dagster.

The second thread only prepares results that the run would find anyway, and it publishes nothing. It stops at the first
error or failed check. The first thread then does the remaining work, so a failure is handled as in any other run.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from importlib import import_module
from threading import Event, Thread

from assets.ledger.storage.locks import borrowing
from assets.ledger.values.building import Builder

THREAD_NAME = "working ahead"


class WorkAhead:
    """This builds a run's tables in order, and then calls `decide`. Until it is started, nothing waits for it."""

    def __init__(self) -> None:
        self._thread: Thread | None = None
        self._may_use: dict[str, Event] = {}
        self._must_stop = Event()

    @contextmanager
    def running(self, builder: Builder, decide: Callable[[], object]) -> Iterator[None]:
        """Do the work during the `with` block. The caller must have the market's lock, and no open database."""
        # Import pandera now. Otherwise the second thread imports it while the first imports Dagster, and one of them
        # could get a half-imported library that both use.
        import_module("assets.core.guards")
        self._may_use = {table.name: Event() for table in builder.calculation.tables}
        self._thread = Thread(target=copy_context().run, args=(self._work, builder, decide), name=THREAD_NAME)
        self._thread.start()
        try:
            yield
        finally:
            self._must_stop.set()
            self.wait()

    def wait(self, table: str | None = None) -> None:
        """Wait until the table has passed its checks or the work has ended. Without a table, wait for the end."""
        if table in self._may_use:
            self._may_use[table].wait()
        elif self._thread:
            self._thread.join()

    def _work(self, builder: Builder, decide: Callable[[], object]) -> None:
        try:
            with suppress(Exception), borrowing(builder.snapshot.ledger.lock):
                for name, may_use in self._may_use.items():
                    if self._must_stop.is_set() or not builder.build(name).passed:
                        return
                    may_use.set()
                if not self._must_stop.is_set():
                    decide()
        finally:
            for may_use in self._may_use.values():
                may_use.set()
