"""A user's market to test on."""

import json
import zipfile
from datetime import datetime, timedelta

from tests.admin import trade

HUB = '[markets.hub]\ntimezone = "Europe/Amsterdam"\ncalendar = "NL"\nclose = 18:00:00\n'
MAY = ("2024-05-01", "2024-05-31")
NO_TRADES = "trade_id,traded_at,product,delivery_start,delivery_end,quantity,price\n"


def toml(value):
    return json.dumps(value, separators=(", ", " = "))


def index(name, method, market="hub", **keys):
    given = {"market": market, "method": method} | ({} if "of" in keys else {"unit": "EUR"})
    given |= ({"products": ["Gas"]} if method.endswith("vwap") else {}) | keys
    return f"[indices.{name}]\n" + "".join(f"{key} = {toml(value)}\n" for key, value in given.items())


def on_hub(admin, *indices):
    admin.name = "hub"
    admin.configure(HUB + "".join(indices))


def gas(trade_id, traded_at, delivery, quantity, price, **more):
    return trade(trade_id, traded_at, delivery, quantity, price, "Gas", **more)


def same_day(number, price, month="04"):
    on = f"2024-{month}-{number:02}"
    return gas(f"T{month}{number}", f"{on} 10:00", on, 10, price)


def explained(admin, index_id, on):
    return json.loads(admin.hubmark("explain", index_id, on, "--format", "json").out)


def running(admin, on):
    return {row["index"]: row["value"] for row in admin.hubmark("live", "--date", on, "--format", "csv").rows}


def has_formulas(admin, index_id, on):
    """A workbook has them only if, worked exactly, they give the published value."""
    path = admin.folder / "evidence.xlsx"
    assert admin.hubmark("explain", index_id, on, "--public", "--output", path).code == 0
    with zipfile.ZipFile(path) as book:
        return b"<f>" in book.read("xl/worksheets/sheet1.xml")


def power(name="BASE", **keys):
    return index(name, "mean_of_intervals", **{"series": "DA", "places": 2} | keys)


def blocks(day, *prices, minutes=None, first_hour=0, **more):
    """The intervals of a day in April 2024. By default they are of one length, and fill the day."""
    minutes, start = minutes or 1440 // len(prices), datetime(2024, 4, day, first_hour)
    return [
        {"series": "DA", "starts_at": start + timedelta(minutes=minutes * n), "minutes": minutes, "price": price} | more
        for n, price in enumerate(prices)
    ]
