"""Section 4.8: a trade is out while it is investigated, and is back only if cleared by the next trading day."""

from collections.abc import Iterator, Mapping

import polars as pl

from assets.core.calendars import Calendar
from assets.core.days import DAY
from assets.core.market import RULES_VERSION, Context, NewRulings, Objection
from assets.markets.ngx.locations import GRADES, POWER_PRODUCTS
from assets.methods.eligibility import exclusion_changes

_RECORDED = ("load_id", "line")


def _exclusions(rulings: pl.DataFrame, rules_version: int = RULES_VERSION) -> pl.DataFrame:
    """Each exclusion, with `undone_by`: the first reinstatement that is recorded after it and not dated before it."""
    order = ("from", *_RECORDED) if rules_version == 1 else _RECORDED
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
    """As `exclusion_changes`, but an exclusion that a reinstatement undoes never happened."""
    return exclusion_changes(_exclusions(rulings, context.rules_version).filter(pl.col("undone_by").is_null()))


def late_reinstatements(calendars: Mapping[str, Calendar], proposed: NewRulings) -> Iterator[Objection]:
    """The time runs from the start of the exclusion, or from the trade's day if that is later."""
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
            yield ruling, "from", f"{latest} or earlier, the next trading day after {day}: later, an exclusion stands"
