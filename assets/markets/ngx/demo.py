"""This module generates synthetic `ngx` inputs: gas at four locations, two crude grades, and electricity."""

import random
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from assets.core.days import DAY, Span, month_of, months_touching
from assets.engine.market import Market
from assets.markets.ngx.definitions import timetable as schedules
from assets.markets.ngx.definitions.locations import GAS, HUB, PIPELINES_OF_GRADE
from assets.markets.ngx.definitions.timetable import Timetable
from assets.markets.ngx.graph import NgxMarket
from assets.markets.synthetic import DAYS, Blotter, Files, random_price_near, random_time, random_walk
from assets.methods.strip_average import Schedule

_DAY_AHEAD_CENTS = {HUB: 210, "Spectra Station #2": 150, "Union-Dawn": 340, "AB-NIT/TCPL-Empress Transport": 20}
_CRUDE_CENTS = {"WCS": -1250, "SW": -320}
_POWER_CENTS = {"Flat": 5200, "Extended Peak": 6400, "Super Peak": 8100}
_NOS_DAY = 18
Rows = list[dict[str, Any]]


def files(market: Market, chance: random.Random) -> Files:
    """Generate the rows of the demo's input files, by kind of input."""
    assert isinstance(market, NgxMarket)
    blotter, timetable = Blotter(chance), market.timetable
    nos_dates = {month.last + DAY: month.first.replace(day=_NOS_DAY) for month in months_touching(DAYS)}
    rulings = [_gas(blotter, timetable), _crude(blotter, timetable, nos_dates)]
    quotes, usd_cad = _power(blotter, timetable), random_walk(chance, 13700, 30)
    # The first day is a holiday, which takes the rate before it.
    rate_days = market.calendar.business_days(Span(market.calendar.shift(DAYS.first, -1), DAYS.last))
    return {
        "trades": blotter.trades,
        "rulings": rulings,
        "quotes": quotes,
        "rates": [{"day": day, "usd_cad": usd_cad[max(day, DAYS.first)] / 100} for day in rate_days],
        "nos": [{"delivery_month": month, "nos_date": day} for month, day in nos_dates.items()],
    }


def _traded_strips(schedule: Schedule, timetable: Timetable) -> list[tuple[date, Span]]:
    return [(day, slot.period) for slot in schedule(timetable, DAYS) for day in slot.takes if day in DAYS]


def _gas(blotter: Blotter, timetable: Timetable) -> dict[str, Any]:
    """Add gas trades to the blotter. Return a ruling that excludes one trade with a mistyped price."""
    chance = blotter.chance
    levels = {location: random_walk(chance, cents, 1 + cents // 40) for location, cents in _DAY_AHEAD_CENTS.items()}

    def trade(day: date, strip: Span, location: str, closes: int) -> None:
        for _ in range(chance.randint(1, 3)):
            price, quantity = random_price_near(chance, levels[location][day], 4), chance.randint(1, 20) * 500
            venue = "phone" if chance.random() < 0.03 else "screen"
            blotter.add(
                random_time(chance, day, 7, closes), GAS, strip, quantity, price, location=location, venue=venue
            )

    for schedule in (schedules.same_days, schedules.weekends, schedules.yesterdays, schedules.months_ahead):
        for day, strip in _traded_strips(schedule, timetable):
            trade(day, strip, HUB, 15)
    for day, strip in _traded_strips(schedules.days_ahead, timetable):
        for location in levels:
            trade(day, strip, location, 10)
    day = DAYS.last - DAY * 6
    mistyped = blotter.add(random_time(chance, day), GAS, Span(day, day), 5000, levels[HUB][day] * 10, location=HUB)
    return {"action": "exclude", "from": day, "trade_id": mistyped, "reason": "price keyed ten times too high"}


def _crude(blotter: Blotter, timetable: Timetable, nos_dates: dict[date, date]) -> dict[str, Any]:
    """Add crude trades to the blotter. Return a determination for the one day on which a grade did not trade."""
    chance = blotter.chance
    levels = {grade: random_walk(chance, cents, 20) for grade, cents in _CRUDE_CENTS.items()}
    days = [day for day in timetable.business.business_days(DAYS) if day < nos_dates[month_of(day).last + DAY]]
    quiet_grade, quiet_day = "SW", days[-3]
    for day in days:
        for grade, level in levels.items():
            for _ in range(0 if (grade, day) == (quiet_grade, quiet_day) else chance.randint(1, 3)):
                where = {
                    "location": chance.choice(PIPELINES_OF_GRADE[grade]),
                    "venue": chance.choice(("screen", "broker")),
                }
                delivery, price = schedules.month_after(month_of(day)), random_price_near(chance, level[day], 15)
                blotter.add(
                    random_time(chance, day, 7, 15), grade, delivery, chance.randint(1, 10) * 1000, price, **where
                )
    figure = {"index": f"TMX-{quiet_grade}-DAILY", "value": levels[quiet_grade][quiet_day]}
    return {"action": "determine", "from": quiet_day, "reason": "no trade; the broker's closing mark"} | figure


def _power(blotter: Blotter, timetable: Timetable) -> Rows:
    """Add electricity trades to the blotter, and return the quotes."""
    chance, quotes = blotter.chance, []
    for product, cents in _POWER_CENTS.items():
        level = random_walk(chance, cents, 90)
        for day, month in _traded_strips(schedules.rro_days, timetable):
            if chance.random() < 0.6:
                blotter.add(
                    random_time(chance, day, 8, 14),
                    product,
                    month,
                    chance.randint(1, 6) * 5,
                    random_price_near(chance, level[day], 60),
                )
            start, half_spread = random_time(chance, day, 8, 11), Decimal(chance.randint(20, 110)).scaleb(-2)
            quotes.append(
                {"product": product, "delivery_start": month.first, "delivery_end": month.last}
                | {"started_at": start, "ended_at": start + timedelta(minutes=chance.randint(45, 180))}
                | {"bid": level[day] - half_spread, "bid_quantity": chance.randint(1, 4) * 5}
                | {"offer": level[day] + half_spread, "offer_quantity": chance.randint(1, 4) * 5}
            )
    return quotes
