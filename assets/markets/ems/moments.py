"""Which column puts moments in order."""

from assets.core.market import Context
from assets.core.tables import instant_of


def ordering(name: str, context: Context) -> str:
    """A time's instant, since one hour a year comes twice on the wall. The first rules went by the wall clock."""
    return name if context.rules_version == 1 else instant_of(name)
