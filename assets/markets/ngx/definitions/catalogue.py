"""This module lists every index of NGX's guide, by family."""

import re
from dataclasses import replace
from datetime import date, time
from decimal import Decimal
from functools import partial

from assets.markets.ngx.definitions import row_schedules, timetable
from assets.markets.ngx.definitions.indices import BuiltIndex, GuideVersion, TradedIndex
from assets.markets.ngx.definitions.locations import (
    CANADIAN_DOLLAR_LOCATIONS,
    CANADIAN_UNIT,
    DAY_AHEAD_LOCATIONS,
    GAS,
    HUB,
    PIPELINES_OF_GRADE,
    POWER_PRODUCTS,
    US_UNIT,
)
from assets.markets.ngx.definitions.settings import DayAheadStrip, NgxSettings
from assets.methods.mean import RowSchedule
from assets.methods.strip_average import Schedule

GUIDE = (GuideVersion("ngx-2011-05"),)
_CAPPED = GuideVersion(GUIDE[0].name, traded_cap_mw=Decimal(100))
_UNCAPPED = GuideVersion("ngx-rro-2011-08", date(2011, 8, 1), counts_auctions=True)
_HUB_DAY_AHEAD_CUTOFF = time(10, 30)
_VWAP = "The volume-weighted average price of"
_WEIGHTED_AVERAGE, _MEAN = "The volume-weighted average of", "The arithmetic average of"


def _slug(name: str) -> str:
    return re.sub(r"[^A-Z0-9]+", "-", name.upper())


_at_hub = partial(TradedIndex, commodity="gas", products=(GAS,), locations=(HUB,), unit=CANADIAN_UNIT, versions=GUIDE)


def _built_on(*rows: TradedIndex | BuiltIndex) -> partial[BuiltIndex]:
    """Return a constructor for an index that is built on `rows`, with the first one's unit and other details."""
    like = rows[0]
    return partial(
        BuiltIndex,
        built_on=tuple(row.id for row in rows),
        commodity=like.commodity,
        products=like.products,
        locations=like.locations,
        unit=like.unit,
        places=like.places,
        versions=like.versions,
    )


SAME_DAY_ROWS = _DAILY, _WEEKEND, _YESTERDAY = (
    _at_hub(
        id="NGX-SD-DAILY",
        title="AB-NIT Same Day, daily row",
        summary=f"{_VWAP} gas traded at AB-NIT for delivery on the same day only.",
        schedule=timetable.same_days,
    ),
    _at_hub(
        id="NGX-SD-WEEKEND",
        title="AB-NIT Same Day, Weekend# row",
        summary=f"{_VWAP} gas traded at AB-NIT on the business day before a weekend, "
        "for delivery from that day to the end of the weekend, including any holidays next to it.",
        schedule=timetable.weekends,
    ),
    _at_hub(
        id="NGX-YD-DAILY",
        title="AB-NIT Yesterday, daily row",
        summary=f"{_VWAP} gas traded at AB-NIT for delivery on the day before the trade.",
        schedule=timetable.yesterdays,
    ),
)

_SAME_DAY_SELECTIONS = {
    1: "all the month's daily Same Day prices and the weekend (Weekend#) prices traded in the month",
    2: "all the month's daily Same Day prices, without the weekend (Weekend#) prices",
    3: "the month's daily Same Day prices and the weekend (Weekend#) prices traded in the month. "
    "The daily prices of weekends, and of any holidays next to them, are left out",
    4: "one price for each day of the month. Saturday, Sunday and any holidays next to them take the weekend "
    "(Weekend#) price. Other days take their daily Same Day price",
    5: "one price for each day of the month. Saturday, Sunday, any holidays next to them and the business day before "
    "take the weekend (Weekend#) price. Other days take their daily Same Day price",
}
_SAME_DAY_SCHEDULES = {number: partial(row_schedules.same_day_month, number) for number in _SAME_DAY_SELECTIONS}
SAME_DAY_MONTHS = (
    *(
        _built_on(_DAILY, _WEEKEND)(
            id=f"NGX-SD-{number}{letter}",
            title=f"AB-NIT Same Day index {number}{letter}",
            summary=f"{average} {selection}.",
            method=method,
            schedule=_SAME_DAY_SCHEDULES[number],
        )
        for number, selection in _SAME_DAY_SELECTIONS.items()
        for letter, method, average in (("", "weighted_rows", _WEIGHTED_AVERAGE), ("A", "mean_of_rows", _MEAN))
    ),
    _built_on(_YESTERDAY)(
        id="NGX-YD",
        title="AB-NIT Yesterday index",
        summary=f"{_WEIGHTED_AVERAGE} the daily Yesterday prices for the month's delivery days.",
        method="weighted_rows",
        schedule=row_schedules.yesterday_month,
    ),
)

MONTH_AHEAD = tuple(
    _at_hub(
        id=name,
        title=f"AB-NIT {title}",
        summary=f"{_VWAP} gas at AB-NIT for delivery over the whole month, traded {when}. "
        "Legs of time spreads are left out.",
        schedule=schedule,
        counts_time_spread_legs=False,
        runs_ahead=True,
    )
    for name, title, when, schedule in (
        ("NGX-7A", "Month Ahead index (7A)", "during the month before", timetable.months_ahead),
        ("NGX-BIDWEEK", "Bidweek index", "in the Bid Week of the month before", timetable.bid_weeks),
    )
)


def _day_ahead_row(location: str, schedule: Schedule, unit: str | None = None) -> TradedIndex:
    transport, cutoff = location.endswith(" Transport"), _HUB_DAY_AHEAD_CUTOFF if location == HUB else None
    return _at_hub(
        id=f"NGX-DA-{_slug(location)}",
        title=f"{location} Day Ahead, daily row",
        summary=f"{_VWAP} gas traded at {location} on a business day{f', up to {cutoff:%H:%M},' if cutoff else ''} "
        "for delivery from the next day through the next business day. "
        f"Legs of location spreads {'count' if transport else 'are left out'}.",
        locations=(location,),
        unit=unit or (CANADIAN_UNIT if location in CANADIAN_DOLLAR_LOCATIONS else US_UNIT),
        schedule=schedule,
        counts_location_spread_legs=transport,
        cutoff=cutoff,
        volume_spans_strip=True,
    )


def _day_ahead_month(row: TradedIndex | BuiltIndex, schedule: RowSchedule) -> BuiltIndex:
    return _built_on(row)(
        id=f"{row.id}-MONTH",
        title=f"{row.locations[0]} Day Ahead index",
        summary=f"{_MEAN} the day-ahead prices for delivery in the month.",
        method="mean_of_rows",
        schedule=schedule,
        only_volume_in_period=True,
    )


def day_ahead(settings: NgxSettings) -> tuple[list[TradedIndex], list[BuiltIndex]]:
    """Return the daily day-ahead indices and the monthly ones, with one of each for every location."""
    rows, months = [], []
    # Locations with the same announcements share their schedules, so each schedule is calculated once.
    shared: dict[tuple[DayAheadStrip, ...], tuple[Schedule, RowSchedule]] = {}
    for location in DAY_AHEAD_LOCATIONS:
        own = (
            partial(timetable.days_ahead, location=location),
            partial(row_schedules.day_ahead_month, location=location),
        )
        of_rows, of_months = shared.setdefault(settings.day_ahead_strips_at(location), own)
        rows.append(_day_ahead_row(location, of_rows, settings.day_ahead_units.get(location)))
        months.append(_day_ahead_month(rows[-1], of_months))
    return rows, months


def _in_us_dollars(*rows: TradedIndex) -> partial[BuiltIndex]:
    return partial(_built_on(*rows), unit=US_UNIT, needs=("rates",), method="mean_of_rows", in_us_dollars=True)


CONVERTED = US_5A, _US_7A, US_DAY_AHEAD_ROW = (
    _in_us_dollars(_DAILY, _WEEKEND)(
        id="NGX-SD-5A-US",
        title="AB-NIT Same Day index 5A US",
        summary=f"{_MEAN} the daily and weekend prices that make up Same Day index 5A. Each is first converted to "
        "US dollars per MMBtu at the exchange rate of its trading day.",
        schedule=_SAME_DAY_SCHEDULES[5],
        counterpart="NGX-SD-5A",
    ),
    _in_us_dollars(MONTH_AHEAD[0])(
        id="NGX-7A-US",
        title="AB-NIT Month Ahead index (7A) US",
        summary="The Month Ahead index (7A), converted to US dollars per MMBtu at the exchange rate of the delivery "
        "month's first business day.",
        schedule=row_schedules.month_ahead_in_us_dollars,
    ),
    _in_us_dollars(_day_ahead_row(HUB, timetable.days_ahead))(
        id="NGX-DA-AB-NIT-US",
        title="AB-NIT Day Ahead US, daily row",
        summary="The AB-NIT day-ahead price, converted to US dollars per MMBtu at the exchange rate of its "
        "trading day.",
        schedule=row_schedules.each_day_ahead,
        runs_ahead=False,
    ),
)
US_DAY_AHEAD_MONTH = replace(
    _day_ahead_month(US_DAY_AHEAD_ROW, row_schedules.day_ahead_month),
    title="AB-NIT Day Ahead index US",
    summary=f"{_MEAN} the AB-NIT day-ahead prices for delivery in the month. Each is first converted to US dollars "
    "per MMBtu at the exchange rate of its trading day.",
    needs=US_DAY_AHEAD_ROW.needs,
    counterpart="NGX-DA-AB-NIT-MONTH",
)


def _crude(grade: str) -> partial[TradedIndex]:
    pipelines = PIPELINES_OF_GRADE[grade]
    return partial(
        TradedIndex, commodity="crude", products=(grade,), locations=pipelines, unit="USD/bbl", versions=GUIDE
    )


_BEFORE_NOS = (
    "The trading period is the business days of the month before delivery, up to the day before the Notice of "
    "Shipments date."
)
CRUDE_DAYS = tuple(
    _crude(grade)(
        id=f"TMX-{grade}-DAILY",
        title=f"{grade} differential to WTI, daily row",
        summary=f"The volume-weighted average differential to WTI of {grade} crude for delivery over the whole month, "
        f"traded on one day of the trading period. {_BEFORE_NOS}",
        schedule=timetable.crude_days,
    )
    for grade in PIPELINES_OF_GRADE
)
CRUDE_1A = tuple(
    _crude(grade)(
        id=f"TMX-{grade}-1A",
        title=f"{grade} differential to WTI, 1a",
        summary=f"The volume-weighted average differential to WTI of {grade} crude for delivery over the whole month, "
        f"traded during the trading period. {_BEFORE_NOS}",
        schedule=timetable.crude_periods,
        runs_ahead=True,
    )
    for grade in PIPELINES_OF_GRADE
)
CRUDE_1B = tuple(
    _built_on(row)(
        id=f"TMX-{grade}-1B",
        title=f"{grade} differential to WTI, 1b",
        summary=f"{_MEAN} the daily {grade} differentials to WTI over the trading period. {_BEFORE_NOS} "
        "For a day without a trade, the administrator must determine the differential.",
        method="mean_of_rows",
        schedule=row_schedules.crude_month,
        needs_every_row=True,
    )
    for grade, row in zip(PIPELINES_OF_GRADE, CRUDE_DAYS, strict=True)
)

RRO_DAYS = tuple(
    TradedIndex(
        id=f"RRO-{_slug(product)}-DAILY",
        title=f"Alberta {product} electricity RRO, daily row",
        summary="The day's price of electricity for delivery over the whole month. It is the volume-weighted average "
        "of two prices: the average price of the day's trades, and the midpoint of the day's qualifying bids and "
        "offers. Each bid and offer is weighted by its size and by how long it was posted.",
        method="spreads_and_trades",
        commodity="power",
        products=(product,),
        unit="CAD/MWh",
        places=2,
        versions=(_CAPPED,) if product == "Super Peak" else (_CAPPED, _UNCAPPED),
        schedule=timetable.rro_days,
        counts_time_spread_legs=False,
    )
    for product in POWER_PRODUCTS
)
RRO_MONTHS = tuple(
    _built_on(row)(
        id=row.id.removesuffix("-DAILY"),
        title=f"Alberta {row.products[0]} electricity RRO index",
        summary=f"{_WEIGHTED_AVERAGE} the daily prices for the delivery month, over a trading period that opens "
        "45 days before the month begins.",
        method="weighted_rows",
        schedule=row_schedules.rro_month,
    )
    for row in RRO_DAYS
)
