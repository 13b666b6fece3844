"""After any amendments and a restatement of every date, a workspace shows what a fresh one would."""

import os
from random import Random

import pytest

from assets.core.days import DAY
from assets.markets.gsh.catalogue import DAY_AHEAD
from tests.admin import Admin, ruling, span, trade
from tests.markets.gsh.hub import order

HISTORIES = int(os.environ.get("RESTATING_HISTORIES", "1"))
# 4 changes why a certificate is rejected, and nothing else of it.
FIRST_SEEDS = {"ems": 4, "gsh": 0, "ngx": 1}
DAYS = list(span("2024-05-28", "2024-06-02"))
FIRST, LAST = DAYS[0], DAYS[-1]
CLAIMED_DAY = LAST + DAY
FIRMS = ("Ash", "Birch", "Sun")


def any_trade(random, market, name):
    made = random.choice(DAYS)
    today, tomorrow = (made, made), (made + DAY, made + DAY)
    product, location, strips = {
        "ems": ("NGP-TRS (D)", None, [today, tomorrow, (made, CLAIMED_DAY), (FIRST, CLAIMED_DAY)]),
        "gsh": (DAY_AHEAD, "WAL", [tomorrow]),
        "ngx": ("Gas", "AB-NIT", [today, today, tomorrow, (made, LAST), ("2024-06-01", "2024-06-30")]),
    }[market]
    buyer, seller = random.sample(FIRMS, 2)
    figures = random.choice([1000, 3000, 6000]), random.choice([5, 5, 8])
    more = {"location": location, "buyer": buyer, "seller": seller, "status": "ok"}
    return trade(name, f"{made} 09:00", random.choice(strips), *figures, product, **more)


def amended(random, market, row):
    other = any_trade(random, market, row["trade_id"])
    changes = random.choice([("quantity",), ("price",), ("buyer", "seller"), tuple(other), ()])
    return row | ({name: other[name] for name in changes} or {"status": "void"})


def observations(random, market):
    """Drawn again, they amend those before."""
    if market == "ems":
        point = {"point": "North", "physical": True, "large_station": True, "scheduled": 1000}
        return [point | {"day": day, "imbalance": random.choice([0, 0, 100])} for day in (FIRST - DAY, *DAYS)]
    if market == "gsh":
        return [order(day, random.choice(["bid", "offer"]), random.randint(4, 9), order_id=f"O{day}") for day in DAYS]
    return [{"day": day, "usd_cad": random.choice(["1.3", "1.3", "1.4"])} for day in DAYS]


def events(random, market):
    if market != "ems":
        return []
    claims = [
        {"certificate_id": f"C{day}", "participant": random.choice(FIRMS), "received_at": f"{day} 12:00"}
        | {"delivery_day": CLAIMED_DAY, "quantity": random.choice([500, 1000, 4000])}
        for day in random.sample(DAYS, 3)
    ]
    return [claims, [ruling("determine", FIRST - DAY, index="AMP", value=10)]]


def standing(admin):
    rows = [{**row, "revision": None} for row in admin.show()]
    if admin.name == "ems":
        rows += admin.hubmark("fm", "statement", "--from", CLAIMED_DAY, "--to", CLAIMED_DAY, "--format", "csv").rows
    return [row for row in rows if row["status"] != "withdrawn"]


@pytest.mark.parametrize("history", range(HISTORIES))
@pytest.mark.parametrize("market", ["ems", "gsh", "ngx"])
@pytest.mark.slow
def test_restating_every_date_gives_a_fresh_workspaces_values(tmp_path, market, history):
    random = Random(FIRST_SEEDS[market] + history)
    (tmp_path / "fresh").mkdir()
    admin, fresh = Admin(tmp_path, market), Admin(tmp_path / "fresh", market)
    covered = {"since": "2024-05-01" if market == "ngx" else FIRST, "through": LAST}
    trades = [any_trade(random, market, f"T{n}") for n in range(8)]
    happened = events(random, market)
    admin.load(trades, observations(random, market), *happened, **covered)
    admin.backfill()
    before = standing(admin)

    trades = [amended(random, market, row) if random.random() < 0.4 else row for row in trades]
    trades.append(any_trade(random, market, "late"))
    observed = observations(random, market)
    admin.load(trades, observed, **covered)
    if random.random() < 0.5:
        admin.backfill()
    admin.restate()
    # A value that exists for the first time is published by a run.
    admin.backfill()

    fresh.load(trades, observed, *happened, **covered)
    fresh.backfill()
    assert standing(admin) == standing(fresh) != before
