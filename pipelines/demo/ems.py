"""A synthetic `ems` market: gas by day, week and month, and carbon."""

import random
from datetime import date

from assets.core.days import DAY, Span, month_of
from assets.core.market import Market
from pipelines.demo.synthetic import DAYS, Blotter, Files, moment, near, wander


def files(market: Market, chance: random.Random) -> Files:
    blotter = Blotter(chance)
    gas, carbon = wander(chance, 1400, 35), wander(chance, 5500, 60)
    for day in DAYS:
        for _ in range(chance.randint(2, 6)):
            term = chance.choices("DWM", (85, 11, 4))[0]
            off_exchange = (
                {"venue": "off_exchange", "anonymous": chance.random() < 0.5} if chance.random() < 0.08 else {}
            )
            quantity = chance.randint(5, 40) * (100 if term == "D" else 10)
            product = f"NGP-{chance.choice(('TRS', 'FR'))} ({term})"
            blotter.add(
                moment(chance, day),
                product,
                _strip(chance, day, term),
                quantity,
                near(chance, gas[day], 20),
                **off_exchange,
            )
        for _ in range(chance.randint(0, 3) if market.calendar.is_business_day(day) else 0):
            delivery = market.calendar.shift(day, 2)
            blotter.add(
                moment(chance, day),
                "CP-NZU",
                Span(delivery, delivery),
                chance.randint(1, 20) * 250,
                near(chance, carbon[day], 40),
            )

    slip_day = DAYS.last - DAY * 9
    slip = blotter.add(moment(chance, slip_day), "NGP-TRS (D)", Span(slip_day, slip_day), 2000, gas[slip_day] * 10)
    rulings = [{"action": "exclude", "from": slip_day, "trade_id": slip, "reason": "price keyed ten times too high"}]
    return {"trades": blotter.trades, "rulings": rulings}


def _strip(chance: random.Random, day: date, term: str) -> Span:
    if term == "D":
        delivery = day + DAY * chance.randint(0, 1)
        return Span(delivery, delivery)
    monday = day + DAY * (7 - day.weekday())
    return Span(monday, monday + DAY * 6) if term == "W" else month_of(month_of(day).last + DAY)
