"""This module declares the `[workspace]` table of the settings."""

from datetime import date
from typing import Annotated

from pydantic import AfterValidator

from assets.core.days import INPUT_DAYS
from assets.core.settings import Section, Text


def _check_month(day: date) -> date:
    if day not in INPUT_DAYS:
        raise ValueError(f"expected a date from {INPUT_DAYS}")
    if day.day != 1:
        raise ValueError(f"expected the first day of a month, such as {day.replace(day=1)}")
    return day


class WorkspaceSettings(Section):
    markets: tuple[Annotated[Text, AfterValidator(str.lower)], ...] | None = None
    """The built-in markets in use. By default, all are. A market under `[markets]` is always in use."""
    first_month: Annotated[date, AfterValidator(_check_month)] | None = None
    """The month in which Dagster's partitions begin. It does not affect which values are published."""
