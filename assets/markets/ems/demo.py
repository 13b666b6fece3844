"""This module generates synthetic `ems` inputs: gas, carbon, the Maui pipeline and force majeure.

Gas is traded by the day, the week and the month.
"""

import random
from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any

from assets.core.days import DAY, Span, month_of
from assets.engine.market import Market
from assets.markets.synthetic import DAYS, Blotter, Files, random_price_near, random_time, random_walk

# Each pipeline point has a name, then says whether it is physical and whether it is at a large station.
_POINTS = (("North", True, True), ("South", True, True), ("Village", True, False), ("Notional", False, True))


def files(market: Market, chance: random.Random) -> Files:
    """Generate the rows of the demo's input files, by kind of input."""
    blotter = Blotter(chance)
    gas, carbon = random_walk(chance, 1400, 35), random_walk(chance, 5500, 60)
    for day in DAYS:
        for _ in range(chance.randint(2, 6)):
            term = chance.choices("DWM", (85, 11, 4))[0]
            off_exchange = (
                {"venue": "off_exchange", "anonymous": chance.random() < 0.5} if chance.random() < 0.08 else {}
            )
            quantity = chance.randint(5, 40) * (100 if term == "D" else 10)
            product = f"NGP-{chance.choice(('TRS', 'FR'))} ({term})"
            blotter.add(
                random_time(chance, day),
                product,
                _strip(chance, day, term),
                quantity,
                random_price_near(chance, gas[day], 20),
                **off_exchange,
            )
        for _ in range(chance.randint(0, 3) if market.calendar.is_business_day(day) else 0):
            delivery = market.calendar.shift(day, 2)
            blotter.add(
                random_time(chance, day),
                "CP-NZU",
                Span(delivery, delivery),
                chance.randint(1, 20) * 250,
                random_price_near(chance, carbon[day], 40),
            )

    mistake_day = DAYS.last - DAY * 9
    mistyped = blotter.add(
        random_time(chance, mistake_day), "NGP-TRS (D)", Span(mistake_day, mistake_day), 2000, gas[mistake_day] * 10
    )
    eve, notice_day, down_day = DAYS.first - DAY, DAYS.last - DAY * 60, DAYS.last - DAY * 5
    rulings: list[dict[str, Any]] = [
        {"action": "exclude", "from": mistake_day, "trade_id": mistyped, "reason": "price keyed ten times too high"},
        {"action": "determine", "from": eve, "index": "AMP", "value": gas[DAYS.first], "reason": "opening price"},
        {
            "action": "set_minimum_volume",
            "from": market.calendar.shift(notice_day, 10),
            "value": 4000,
            "notified_on": notice_day,
            "reason": "review of traded volumes",
        },
        {"action": "include_off_exchange", "from": down_day, "to": down_day, "reason": "the platform was down"},
    ]
    return {
        "trades": blotter.trades,
        "rulings": rulings,
        "pipeline": list(_pipeline(chance, Span(eve, DAYS.last))),
        "outages": [_outage(DAYS.last - DAY * 20, time(10), time(12)), _outage(down_day, time(8), time(17))],
        "certificates": list(_certificates(blotter)),
    }


def late_exclusion(history: Files) -> Files:
    """Exclude a trade of March after its values were published, so that they must be corrected.

    It is the largest daily trade for delivery on 10 March. No value of the last week of June reaches back to it.
    """
    day = date(DAYS.first.year, 3, 10)
    spot = [
        trade
        for trade in history["trades"]
        if trade["product"].endswith("(D)") and trade["delivery_start"] == day and "venue" not in trade
    ]
    trade_id = max(spot, key=lambda trade: trade["quantity"])["trade_id"]
    return {
        "rulings": [{"action": "exclude", "from": day, "trade_id": trade_id, "reason": "cancelled by both parties"}]
    }


def _pipeline(chance: random.Random, days: Span) -> Iterator[dict[str, Any]]:
    for day in days:
        for point, physical, large_station in _POINTS:
            flows = {"imbalance": chance.randint(-6000, 6000), "scheduled": chance.randint(90_000, 200_000)}
            yield {"day": day, "point": point, "physical": physical, "large_station": large_station} | flows


def _outage(day: date, start: time, end: time) -> dict[str, Any]:
    return {"started_at": datetime.combine(day, start), "ended_at": datetime.combine(day, end)}


def _certificates(blotter: Blotter) -> Iterator[dict[str, Any]]:
    """Generate the demo's force majeure certificates.

    A seller claims for two days and then increases one claim. A buyer also claims, and then claims again after the
    deadline.
    """
    eve = DAYS.last - DAY * 15
    day, next_day = eve + DAY, eve + DAY * 2
    opening = datetime.combine(eve, time(9))
    first, second = _positions(blotter, opening, day), _positions(blotter, opening, next_day)
    seller, buyer = min(first, key=first.__getitem__), max(first, key=first.__getitem__)
    for name, participant, hour, delivery_day, quantity in (
        ("FM1", seller, 9, day, -first[seller] // 4),
        ("FM1", seller, 9, next_day, max(abs(second[seller]) // 4, 1)),
        ("FM2", seller, 11, day, -first[seller] // 2),
        ("FM3", buyer, 14, day, first[buyer] // 10),
        ("FM4", buyer, 17, day, first[buyer] // 5),
    ):
        claim = {"received_at": opening.replace(hour=hour), "delivery_day": delivery_day, "quantity": quantity}
        yield {"certificate_id": name, "participant": participant} | claim


def _positions(blotter: Blotter, known_at: datetime, day: date) -> Counter[str]:
    positions: Counter[str] = Counter()
    for trade in blotter.trades:
        delivers = trade["product"].startswith("NGP") and trade["delivery_start"] <= day <= trade["delivery_end"]
        if delivers and trade["traded_at"] <= known_at:
            positions.update({trade["buyer"]: trade["quantity"], trade["seller"]: -trade["quantity"]})
    return positions


def _strip(chance: random.Random, day: date, term: str) -> Span:
    if term == "D":
        delivery = day + DAY * chance.randint(0, 1)
        return Span(delivery, delivery)
    monday = day + DAY * (7 - day.weekday())
    return Span(monday, monday + DAY * 6) if term == "W" else month_of(month_of(day).last + DAY)
