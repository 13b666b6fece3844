"""This module chooses the column by which times are sorted and compared."""

from assets.core.market import Context
from assets.core.tables import instant_of


def ordering(name: str, context: Context) -> str:
    """Return the name of the column by which to sort and compare the time column `name`.

    It is the UTC column, because one local hour occurs twice each year when the clocks go back. Version 1 of the rules
    uses the local time.
    """
    return name if context.rules_version == 1 else instant_of(name)
