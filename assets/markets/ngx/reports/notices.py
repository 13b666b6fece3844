"""This module writes notices of the strips and bid weeks that NGX announces in place of the usual ones."""

from collections.abc import Iterator

from assets.core import wording
from assets.engine.market import Market
from assets.engine.notices import Notice, NoticeInputs
from assets.markets.ngx.definitions.locations import DAY_AHEAD_LOCATIONS
from assets.markets.ngx.graph import NgxMarket


def notices(market: Market, _: NoticeInputs) -> Iterator[Notice]:
    """Yield a notice for each announcement, taken from the settings that apply on its date."""
    for edition in market.each_edition:
        yield from (notice for notice in _announced(edition.market) if notice.date in edition.dates)


def _announced(market: Market) -> Iterator[Notice]:
    assert isinstance(market, NgxMarket)
    settings = market.timetable.settings
    for strip in settings.weekend_strips:
        yield Notice(
            kind="weekend_strip",
            key=(strip.traded_on,),
            date=strip.traded_on,
            title="Announced weekend strip",
            text=f"The Same Day Weekend# row traded on {wording.day(strip.traded_on)} is for delivery on "
            f"{wording.period(strip.first, strip.last)}.",
            indices=("NGX-SD-WEEKEND",),
        )
    for ahead in settings.day_ahead_strips:
        locations = set(ahead.locations)
        where = "every location" if locations == set(DAY_AHEAD_LOCATIONS) else ", ".join(ahead.locations)
        yield Notice(
            kind="day_ahead_strip",
            key=(ahead.traded_on, *sorted(locations)),
            date=ahead.traded_on,
            title="Announced day-ahead strip",
            text=f"Day-ahead gas traded on {wording.day(ahead.traded_on)} at {where} "
            f"is for delivery on {wording.period(ahead.first, ahead.last)}.",
            indices=tuple(
                name
                for name, index in market.indices.items()
                if name.startswith("NGX-DA-") and locations & set(index.locations)
            ),
        )
    for week in settings.bid_weeks:
        yield Notice(
            kind="bid_week",
            key=(week.first.replace(day=1),),
            date=week.first,
            title="Announced bid week",
            text=f"The bid week of {week.first:%B %Y} is {wording.period(week.first, week.last)}.",
            indices=("NGX-BIDWEEK",),
        )
