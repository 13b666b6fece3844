"""Rows for the `ngx` market's files."""

from itertools import count

from assets.core.days import month_of
from assets.core.text import cell_text
from assets.ledger.values.live import running_values
from tests.admin import day, trade

NO_QUOTES = "product,delivery_start,delivery_end,started_at,ended_at,bid,bid_quantity,offer,offer_quantity\n"
_numbers = count(1)


def month(text):
    days = month_of(day(f"{text}-01"))
    return days.first, days.last


def deal(made, delivery, price, quantity=1, product="Gas", location="AB-NIT", trade_id=None, **more):
    """`made` is a time, or a day for 09:00."""
    traded_at = made if " " in str(made) else f"{made} 09:00:00"
    return trade(
        trade_id or f"D{next(_numbers)}", traded_at, delivery, quantity, price, product, location=location, **more
    )


def quote(started_at, ended_at, delivery, bid, offer, quantity=10, product="Flat"):
    start, end = month(delivery)
    times = {"product": product, "delivery_start": start, "delivery_end": end, "started_at": started_at}
    return times | {"ended_at": ended_at, "bid": bid, "bid_quantity": quantity, "offer": offer, "offer_quantity": 50}


def rates(by_day):
    return [{"day": when, "usd_cad": rate} for when, rate in by_day.items()]


def figures(admin, index, *columns):
    return [tuple(row[name] for name in columns) for row in admin.show(index)]


def live(admin, when):
    """Each index's running value, or the reason that it has none."""
    rows = running_values(admin.workspace.snapshot(admin.market), admin.market, day(when))
    return {row["index"]: row["withheld"] or cell_text(round(row["value"], row["places"])) for row in rows.to_dicts()}
