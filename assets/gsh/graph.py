"""The `gsh` market's graph."""

from collections.abc import Mapping

from assets.core.calendars import Calendar
from assets.core.inputs import RULINGS, TRADES
from assets.core.market import MIDNIGHT, Commodity, Market
from assets.gsh.settings import GshSettings


def build(settings: GshSettings, calendars: Mapping[str, Calendar]) -> Market:
    return Market(
        "gsh",
        "AEMO Gas Supply Hub",
        "Australia/Brisbane",
        calendars["business"],
        (Commodity("gas", MIDNIGHT, ()),),
        (TRADES, RULINGS),
        (),
    )
