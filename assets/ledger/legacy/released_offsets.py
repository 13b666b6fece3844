"""This module gives the clock changes under which the revisions of formats 1 and 2 were published.

Their recipes do not record offsets. Only the rules of New Zealand's and Alberta's markets converted times, so the
offsets of those two zones are kept in `released_offsets.json`, as tzdata 2026.6 gives them. Never change that file.
"""

import json
from functools import cache
from importlib import resources

from assets.core import zones


@cache
def released_offsets(timezone: str) -> zones.Offsets:
    """Return the offsets for a recipe that records none."""
    kept = json.loads(resources.files(__package__).joinpath("released_offsets.json").read_text(encoding="utf-8"))
    return zones.from_record(kept[timezone]) if timezone in kept else zones.offsets(timezone)
