"""This module lets the work on a large table use a second core.

Polars often uses one core for a column, and both Polars and DuckDB let other threads run meanwhile.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_THREADS = 2


def map_in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield the function's result for each item, in order, while other threads work on the next few items.

    The caller's own thread takes the items, so taking one may use the caller's database connection. The function must
    not use the database. A single item needs no thread.
    """
    waiting: list[Item] = []
    started: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(_THREADS) as pool:
        for number, item in enumerate(items):
            waiting.append(item)
            if number > 0:
                started += [pool.submit(function, one) for one in waiting]
                waiting.clear()
            if len(started) > _THREADS:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    yield from map(function, waiting)


def made_in_a_thread(items: Iterable[Item]) -> Iterator[Item]:
    """Yield the items, while another thread makes the next one. For reads of the database, use `reading_ahead`."""
    wrapped = ([item] for item in items)  # The lists tell an item that is None from the end of the items.
    with ThreadPoolExecutor(1) as pool:
        found = next(wrapped, None)
        while found:
            following = pool.submit(next, wrapped, None)
            yield found[0]
            found = following.result()
