"""Work in other threads gives the results that one thread would give."""

import threading

import pytest

from assets.core.threads import made_in_a_thread, map_in_threads


@pytest.mark.parametrize("count", [0, 1, 2, 3, 20])
def test_results_keep_their_order(count):
    assert list(map_in_threads(str, made_in_a_thread(range(count)))) == list(map(str, range(count)))


def test_items_are_taken_by_the_caller_and_only_a_few_ahead():
    takers = []
    results = map_in_threads(str, (takers.append(threading.get_ident()) for _ in range(20)))
    next(results)
    assert takers == [threading.get_ident()] * 3


def test_the_first_error_reaches_the_caller_after_the_results_before_it():
    results = map_in_threads(int, ["1", "two", "three", "4"])
    assert next(results) == 1
    with pytest.raises(ValueError, match="two"):
        next(results)
    with pytest.raises(ValueError, match="two"):
        list(made_in_a_thread(map(int, ["1", "two"])))
