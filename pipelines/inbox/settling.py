"""Decides when to load an inbox's files: after they have stopped changing.

A run is not started again for the same files until a pause has passed.
"""

from collections.abc import Mapping

from pydantic import BaseModel

from pipelines.polling import Tries

# Files that arrive together are loaded together. A file that keeps growing delays the others by at most this long.
_SECONDS_FOR_STRAGGLERS = 20


class Sighting(BaseModel, frozen=True):
    """What the sensor remembers about a file: its stamp, when that stamp was first seen, and the tries to load it."""

    stamp: str
    since: float
    tries: Tries = Tries()


def watch(
    before: Mapping[str, Sighting], stamps: Mapping[str, str], now: float, settle_seconds: float
) -> tuple[dict[str, Sighting], dict[str, str]]:
    """Compare the files with the previous tick. Return what to remember, and the stamps of the files to load now.

    A file is whole once its stamp has not changed for `settle_seconds`. It is never whole on the first tick that sees
    it.
    """
    steady = {name: before[name] for name, stamp in stamps.items() if name in before and before[name].stamp == stamp}
    seen = {name: steady.get(name) or Sighting(stamp=stamp, since=now) for name, stamp in stamps.items()}
    whole = {name: sighting for name, sighting in steady.items() if now - sighting.since >= settle_seconds}
    wait = settle_seconds + (_SECONDS_FOR_STRAGGLERS if len(whole) < len(seen) else 0)
    if not any(sighting.tries.are_due(now) and now - sighting.since >= wait for sighting in whole.values()):
        return seen, {}
    started = {
        name: sighting.model_copy(update={"tries": sighting.tries.another(now)}) for name, sighting in whole.items()
    }
    return seen | started, {name: sighting.stamp for name, sighting in whole.items()}
