"""This module makes synthetic day-ahead gas trades and orders at Wallumbilla for the demo.

Many days have no trade, so the order book often sets the price.
"""

import random
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from assets.core.days import DAY, Span
from assets.engine.market import Market
from assets.markets.gsh.catalogue import DAY_AHEAD
from assets.markets.synthetic import DAYS, Blotter, Files, random_price_near, random_time, random_walk

_LOCATION = "WAL"


def files(market: Market, chance: random.Random) -> Files:
    """Make the trades and orders for every demo day."""
    blotter, orders = Blotter(chance), list[dict[str, Any]]()
    for day, level in random_walk(chance, 1250, 30).items():
        # The first day trades, so that the series does not start from the default.
        for _ in range(chance.randint(1, 5) if day == DAYS.first or chance.random() < 0.65 else 0):
            pre_matched = day > DAYS.first and chance.random() < 0.15
            blotter.add(
                random_time(chance, day),
                DAY_AHEAD,
                Span(day + DAY, day + DAY),
                chance.randint(1, 10) * 1000,
                random_price_near(chance, level, 15),
                location=_LOCATION,
                venue="off_exchange" if pre_matched else "screen",
            )
        for side in chance.choices(("bid", "offer"), k=chance.randint(3, 8)):
            orders.append({"order_id": f"O{len(orders) + 1}", **_order(chance, day, side, level)})
    return {"trades": blotter.trades, "orders": orders}


def day_with_mistyped_price(_: Market) -> Files:
    """Make the trades of one more day, in which a price of 13.10 is mistyped as 131.00."""
    blotter, day = Blotter(random.Random(0)), DAYS.last + DAY
    for hour, quantity, price in ((9, 4000, "13.05"), (11, 5000, "13.15"), (12, 2000, "131.00"), (15, 3000, "13.00")):
        made = datetime.combine(day, time(hour, 20))
        blotter.add(made, DAY_AHEAD, Span(day + DAY, day + DAY), quantity, Decimal(price), location=_LOCATION)
    return {"trades": [trade | {"trade_id": f"J{number}"} for number, trade in enumerate(blotter.trades, 1)]}


def _order(chance: random.Random, day: date, side: str, level: Decimal) -> dict[str, Any]:
    margin = Decimal(chance.randint(2, 40)).scaleb(-2)
    opened = random_time(chance, day, closes=14)
    return {
        "product": DAY_AHEAD,
        "location": _LOCATION,
        "delivery_start": day + DAY,
        "delivery_end": day + DAY,
        "side": side,
        "price": level - margin if side == "bid" else level + margin,
        "quantity": chance.choice((2000, 5000, 5000, 8000, 10000)),
        "opened_at": opened,
        "closed_at": opened + timedelta(minutes=chance.randint(20, 420)),
        "all_or_none": chance.random() < 0.1,
    }
