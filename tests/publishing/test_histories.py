"""hubmark holds and publishes exactly what a separate model of the rule does, in random histories."""

from collections import Counter

import pytest

from tests.publishing.histories import play

SEEDS, SEEDS_IN_A_TEST = 200, 50
EXPECTED_EVENTS = (
    *("index: rolling", "index: strip", "index: mean", "index: fallback", "index: price"),
    *("good load", "wild load", "amendment", "exclusion", "override", "retraction", "dated change"),
    *("run that held values", "restatement", "restatement that waited", "clearance", "approval"),
    *("open warning: outlying_trades", "open warning: outlying_prices", "open warning: jumps"),
)


def play_all(seeds):
    """Play the histories, require that all of them pass, and return how often each event happened."""
    events = Counter()
    failures = [failure for seed in seeds if (failure := play(seed, events))]
    assert not failures, "\n\n".join(failures)
    return events


@pytest.mark.slow
def test_a_few_histories_agree_with_the_model():
    events = play_all(range(204, 209))
    assert [event for event in ("run that held values", "clearance", "approval") if not events[event]] == []


@pytest.mark.slow
@pytest.mark.parametrize("first_seed", range(0, SEEDS, SEEDS_IN_A_TEST))
def test_many_histories_agree_with_the_model(first_seed):
    events = play_all(range(first_seed, first_seed + SEEDS_IN_A_TEST))
    assert [event for event in EXPECTED_EVENTS if not events[event]] == []
