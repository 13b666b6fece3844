"""The `ngx` market's graph."""

from collections.abc import Mapping

from assets.core.calendars import Calendar
from assets.core.inputs import RULINGS, TRADES
from assets.core.market import MIDNIGHT, Commodity, Market
from assets.ngx.settings import NgxSettings


def build(settings: NgxSettings, calendars: Mapping[str, Calendar]) -> Market:
    return Market(
        "ngx",
        "NGX, Canada",
        "America/Edmonton",
        calendars["business"],
        (Commodity("gas", MIDNIGHT, ()),),
        (TRADES, RULINGS),
        (),
    )
