"""This module gives the second calculation (section 4.4) what it needs from the catalogue and settings."""

from collections.abc import Sequence
from datetime import timedelta

import polars as pl

from assets.core.tables import Type
from assets.engine.market import SecondCalculation
from assets.markets.ngx.definitions.indices import TradedIndex
from assets.markets.ngx.definitions.locations import WIDEST_SPREAD_OF_PRODUCT
from assets.markets.ngx.definitions.timetable import Timetable, bid_weeks
from assets.markets.ngx.rules.eligibility import constituents
from assets.markets.ngx.rules.hours import day_ends, since_midnight
from assets.methods.slots import attribute_table


def second_calculation(indices: Sequence[TradedIndex], timetable: Timetable) -> SecondCalculation:
    """Prepare the SQL check `ngx_averages` for indices of one commodity, with the tables that it reads."""
    settings = timetable.settings
    hours = getattr(settings.hours, str(indices[0].commodity))
    times = {
        "opens": since_midnight(hours.opens) if hours else timedelta(0),
        "closes": since_midnight(hours.closes) if hours else timedelta(days=1),
        "day_ends": day_ends(settings),
    }
    terms = constituents(indices).join(
        attribute_table(indices, commodity=pl.String, volume_spans_strip=pl.Boolean), on="index"
    )
    versions = [
        (index.id, version.name, version.counts_auctions, version.traded_cap_mw)
        for index in indices
        for version in index.versions
    ]
    version_schema = {
        "index": pl.String(),
        "methodology": pl.String(),
        "auctions": pl.Boolean(),
        "cap": Type.AMOUNT.dtype,
    }
    skips_holidays = [index.id for index in indices if index.commodity == "crude" or index.schedule is bid_weeks]
    announced = [
        (location, strip.traded_on, strip.first, strip.last)
        for strip in settings.day_ahead_strips
        for location in strip.locations
    ]
    announced_schema = {"location": pl.String(), "date": pl.Date(), "first_day": pl.Date(), "last_day": pl.Date()}
    return SecondCalculation(
        "ngx_averages",
        {
            "constituents": terms.with_columns(
                **{name: moment // timedelta(microseconds=1) for name, moment in times.items()},
                business_days_only=pl.col("index").is_in(skips_holidays),
                cutoff=pl.col("cutoff").cast(pl.String),
                widest_spread=pl.col("product").replace_strict(
                    WIDEST_SPREAD_OF_PRODUCT, default=None, return_dtype=Type.AMOUNT.dtype
                ),
            ),
            "versions": pl.DataFrame(versions, version_schema, orient="row"),
            "announced_strips": pl.DataFrame(announced, announced_schema, orient="row"),
            "holidays": pl.DataFrame({"day": list(timetable.business.holidays)}, {"day": pl.Date}),
            "bid_week_ends": pl.DataFrame({"day": [week.last for week in settings.bid_weeks]}, {"day": pl.Date}),
        },
    )
