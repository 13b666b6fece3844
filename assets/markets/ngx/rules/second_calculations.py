"""This module gives the second calculation (section 4.4) what it needs from the catalogue and settings."""

import re
from collections.abc import Sequence
from datetime import timedelta

import polars as pl

from assets.core.tables import Table, Type
from assets.engine.market import SecondCalculation
from assets.markets.ngx.definitions.indices import BuiltIndex, TradedIndex
from assets.markets.ngx.definitions.locations import WIDEST_SPREAD_OF_PRODUCT
from assets.markets.ngx.definitions.settings import NgxSettings, Strip
from assets.markets.ngx.definitions.timetable import Timetable, bid_weeks
from assets.markets.ngx.rules.eligibility import constituents
from assets.markets.ngx.rules.hours import day_ends, since_midnight
from assets.methods.slots import attribute_table

_WEEKEND_MARKET = "Weekend#"
_IDS_OF_FAMILY = {
    "same_day": r"NGX-SD-([1-5])(A?)(-US)?",
    "yesterday": r"NGX-YD",
    "month_ahead": r"NGX-7A-US",
    "day_ahead_month": r"NGX-DA-.+-MONTH",
    "day_ahead_row": r"NGX-DA-.+-US",
    "crude": r"TMX-.+-1B",
    "rro": r"RRO-.+",
}


def of_averages(indices: Sequence[TradedIndex], timetable: Timetable) -> SecondCalculation:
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
            "announced_strips": _announced_strips(settings).rename({"market": "location", "traded_on": "date"}),
            "bid_week_ends": pl.DataFrame({"day": [week.last for week in settings.bid_weeks]}, {"day": pl.Date}),
            "business_days": timetable.business.business_dates.to_frame(),
        },
    )


def of_means(indices: Sequence[BuiltIndex], rows: Sequence[Table], timetable: Timetable) -> SecondCalculation:
    """Prepare the SQL check `ngx_means` for indices that are built on the values in the tables `rows`."""
    settings = timetable.settings
    means = pl.DataFrame(map(_describe_mean, indices), schema_overrides={"number": pl.Int64, "market": pl.String})
    options = {
        "counts_delivery_days": settings.day_ahead_month_counts == "delivery_days",
        "rro_ends_days_before": settings.rro_ends_trading_days_before,
    }
    return SecondCalculation(
        "ngx_means",
        {
            "means": means,
            "row_tables": pl.DataFrame({"name": [table.name for table in rows]}),
            "settings": pl.DataFrame([options]),
            "announced_strips": _announced_strips(settings),
            "rro_trading_days": timetable.rro.business_dates.to_frame(),
            "business_days": timetable.business.business_dates.to_frame(),
        },
    )


def _describe_mean(index: BuiltIndex) -> dict[str, object]:
    """Say what a mean is from its id alone, so that the check does not depend on the schedule that the rule uses."""
    family, found = next(
        (family, found) for family, ids in _IDS_OF_FAMILY.items() if (found := re.fullmatch(ids, index.id))
    )
    location = index.locations[0] if family.startswith("day_ahead") else None
    return {
        "index": index.id,
        "family": family,
        "number": int(found[1]) if family == "same_day" else None,
        "market": _WEEKEND_MARKET if family == "same_day" else location,
        "source": index.built_on[0],
        "is_weighted": family in ("yesterday", "rro") or (family == "same_day" and not found[2]),
        "is_converted": index.id.endswith("-US"),
    }


def _announced_strips(settings: NgxSettings) -> pl.DataFrame:
    """List the announced strips. The `market` of a day-ahead strip is its location."""
    strips: list[tuple[str, Strip]] = [(_WEEKEND_MARKET, strip) for strip in settings.weekend_strips]
    strips += [(location, strip) for strip in settings.day_ahead_strips for location in strip.locations]
    schema = {"market": pl.String(), "traded_on": pl.Date(), "first_day": pl.Date(), "last_day": pl.Date()}
    return pl.DataFrame([(market, one.traded_on, one.first, one.last) for market, one in strips], schema, orient="row")
