"""This module chooses the column by which times are sorted and compared."""

from assets.core.tables import utc_column_of
from assets.engine.market import Context, Correction

TIMES_GO_BY_INSTANTS = Correction(since_version=2)
"""Moments are compared, and lengths of time are measured, in UTC and not on the local clock."""


def ordering_column(name: str, context: Context) -> str:
    """Return the name of the column by which to sort and compare the time column `name`.

    It is the UTC column, because one local hour occurs twice each year when the clocks go back. Version 1 of the rules
    uses the local time.
    """
    return utc_column_of(name) if context.applies(TIMES_GO_BY_INSTANTS) else name
