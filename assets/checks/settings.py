"""Declares the `[warnings]` table of the settings."""

from typing import Annotated

from pydantic import Field

from assets.core.settings import Percent, Section, Share, TradeCount


class WarningSettings(Section):
    outlier_percent: Percent = 30
    jump_percent: Percent = 20
    smallest_move: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 0.25
    """A smaller move never raises a warning, because near zero any move is a large percentage.

    It is in the price's own unit.
    """
    dominance_percent: Share = 75
    dominance_trades: TradeCount = 5
    """A value with fewer trades is not checked for dominance, because some party would always dominate it."""
    off: tuple[str, ...] = ()
    """The names of the checks that are switched off."""
