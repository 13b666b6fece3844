"""Rows of the `gsh` market, for its tests."""

from itertools import count

from assets.core.days import DAY
from assets.markets.gsh.catalogue import DAY_AHEAD
from tests.admin import day, trade

NO_TRADES = "trade_id,traded_at,product,delivery_start,delivery_end,quantity,price\n"
NO_ORDERS = (
    "order_id,product,location,delivery_start,delivery_end,side,price,quantity,opened_at,closed_at,all_or_none\n"
)
_numbers = count(1)


def deal(on, price, quantity=1000, location="WAL", at="10:00:00", **more):
    return (
        trade(f"T{next(_numbers)}", f"{on} {at}", day(on) + DAY, quantity, price, DAY_AHEAD, location=location) | more
    )


def order(on, side, price, location="WAL", opened="09:00:00", closed=None, **more):
    return {
        "order_id": f"O{next(_numbers)}",
        "product": DAY_AHEAD,
        "location": location,
        "delivery_start": day(on) + DAY,
        "delivery_end": day(on) + DAY,
        "side": side,
        "price": price,
        "quantity": 5000,
        "opened_at": f"{on} {opened}",
        "closed_at": f"{on} {closed}" if closed else None,
        "all_or_none": False,
    } | more


def load(admin, since, through, trades=(), orders=()):
    admin.load(list(trades) or NO_TRADES, list(orders) or NO_ORDERS, since=since, through=through)


def prices(admin, index="GSH-WAL"):
    return [(row["value"], row["basis"]) for row in admin.show(index)]
