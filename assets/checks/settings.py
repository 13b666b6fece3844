"""The `[warnings]` table of the settings."""

from typing import Annotated

from pydantic import Field

from assets.core.settings import Percent, Section, Share, TradeCount


class WarningSettings(Section):
    outlier_percent: Percent = 30
    jump_percent: Percent = 20
    smallest_move: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 0.25
    """In the price's own unit. Near zero, any move is a large percentage."""
    dominance_percent: Share = 75
    dominance_trades: TradeCount = 5
    """With fewer trades than this, someone is bound to dominate."""
    off: tuple[str, ...] = ()
    """The names of the checks that are switched off."""
