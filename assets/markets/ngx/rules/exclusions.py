"""This module applies NGX's rule on excluding and reinstating trades (section 4.8).

A trade does not count while it is investigated. It counts again only if it is cleared by the next trading day.
"""

from collections.abc import Iterator, Mapping

import polars as pl

from assets.core.calendars import Calendar
from assets.core.days import DAY
from assets.engine.market import Context, Correction, NewRulings, Objection
from assets.markets.ngx.definitions.locations import GRADES, POWER_PRODUCTS
from assets.methods.eligibility import exclusion_changes

_RECORDED = ("load_id", "line")
_RULINGS_GO_BY_RECORDED_ORDER = Correction(since_version=2)
"""Rulings are ordered as they were recorded, so an exclusion after a reinstatement counts."""


def _exclusions(rulings: pl.DataFrame, as_recorded: bool = True) -> pl.DataFrame:
    """Return each exclusion with `undone_by`, the number of the reinstatement that undoes it, if any.

    That is the trade's first reinstatement that is recorded after the exclusion and is not dated before it.
    """
    order = _RECORDED if as_recorded else ("from", *_RECORDED)
    numbered = rulings.sort(order).with_row_index("number")
    reinstatements = numbered.filter(action="reinstate").select("trade_id", undone_by="number", undone_from="from")
    exclusions = numbered.filter(action="exclude")
    undone = (
        exclusions.join(reinstatements, on="trade_id")
        .filter(pl.col("undone_by") > pl.col("number"), pl.col("undone_from") >= pl.col("from"))
        .group_by("number")
        .agg(pl.col("undone_by").min())
    )
    return exclusions.join(undone, on="number", how="left")


def lasting_exclusions(context: Context, rulings: pl.DataFrame) -> pl.DataFrame:
    """Return the exclusions that no reinstatement undoes, in the form that `exclusion_changes` gives.

    An exclusion that is undone is treated as if it had never been made.
    """
    return exclusion_changes(
        _exclusions(rulings, context.applies(_RULINGS_GO_BY_RECORDED_ORDER)).filter(pl.col("undone_by").is_null())
    )


def check_reinstatement_dates(calendars: Mapping[str, Calendar], proposed: NewRulings) -> Iterator[Objection]:
    """Object to each new reinstatement that is dated later than the next trading day.

    That day is counted from the start of the exclusion, or from the day of the trade if that is later.
    """
    calendar_of = dict.fromkeys(GRADES, calendars["business"]) | dict.fromkeys(POWER_PRODUCTS, calendars["alberta"])
    opened = _exclusions(proposed.every).group_by(number="undone_by").agg(opened=pl.col("from").min())
    reinstatements = (
        proposed.every.sort(_RECORDED)
        .with_row_index("number")
        .filter(action="reinstate")
        .join(opened, on="number", how="left")
        .join(proposed.new, on=["load_id", "line"], how="semi")
        .join(proposed.trades.select("trade_id", "product", "traded_at"), on="trade_id")
        .with_columns(opened=pl.max_horizontal("opened", pl.col("traded_at").dt.date()))
    )
    for ruling in reinstatements.iter_rows(named=True):
        calendar, day = calendar_of.get(ruling["product"]), ruling["opened"]
        if ruling["from"] > (latest := calendar.shift(day, 1) if calendar else day + DAY):
            why = "after that, the trade cannot be reinstated"
            yield ruling, "from", f"{latest} or earlier, the next trading day after {day}: {why}"
