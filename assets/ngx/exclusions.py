"""Section 4.8: a trade is out while it is investigated, and is back only if cleared by the next trading day."""

from collections.abc import Iterator, Mapping

import polars as pl

from assets.core.calendars import Calendar
from assets.core.days import DAY
from assets.core.eligibility import standings
from assets.core.market import Objection, RulingsUnderReview
from assets.ngx.locations import GRADES, POWER_PRODUCTS

_REINSTATES = pl.col("action") == "reinstate"


def _in_order(rulings: pl.DataFrame) -> pl.DataFrame:
    return rulings.filter(pl.col("action").is_in(["exclude", "reinstate"])).sort("from", "load_id", "line")


def lasting_exclusions(rulings: pl.DataFrame) -> pl.DataFrame:
    """As `standings`, but an exclusion that a reinstatement follows never happened."""
    return standings(_in_order(rulings).filter(_REINSTATES.cum_sum(reverse=True).over("trade_id") == 0))


def late_reinstatements(calendars: Mapping[str, Calendar], review: RulingsUnderReview) -> Iterator[Objection]:
    """The time runs from the start of the exclusion, or from the trade's day if that is later."""
    calendar_of = dict.fromkeys(GRADES, calendars["business"]) | dict.fromkeys(POWER_PRODUCTS, calendars["alberta"])
    # Each investigation is a trade's exclusions up to the reinstatement that ends them.
    investigation = (_REINSTATES.cum_sum() - _REINSTATES).over("trade_id")
    opened = pl.col("from").filter(~_REINSTATES).min().over("trade_id", "investigation")
    reinstatements = (
        _in_order(review.every)
        .with_columns(investigation=investigation)
        .with_columns(opened=opened)
        .filter(_REINSTATES)
        .join(review.new, on=["load_id", "line"], how="semi")
        .join(review.trades.select("trade_id", "product", "traded_at"), on="trade_id")
        .with_columns(opened=pl.max_horizontal("opened", pl.col("traded_at").dt.date()))
    )
    for ruling in reinstatements.iter_rows(named=True):
        calendar, day = calendar_of.get(ruling["product"]), ruling["opened"]
        if ruling["from"] > (latest := calendar.shift(day, 1) if calendar else day + DAY):
            yield ruling, "from", f"{latest} or earlier, the next trading day after {day}: later, an exclusion stands"
