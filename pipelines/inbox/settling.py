"""When to start work on an inbox: once its files have stopped changing, and not twice for the same ones."""

from collections.abc import Mapping

from pydantic import BaseModel

from pipelines.sensors.state import Tries

# Files that land together are loaded together, but one that keeps growing holds up the others no longer than this.
_SECONDS_FOR_STRAGGLERS = 20


class Sighting(BaseModel, frozen=True):
    stamp: str
    since: float
    tries: Tries = Tries()


def watch(
    before: Mapping[str, Sighting], stamps: Mapping[str, str], now: float, settle_seconds: float
) -> tuple[dict[str, Sighting], dict[str, str]]:
    """What to remember, and the files to start on now, if any. A file is never whole at first sight."""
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
