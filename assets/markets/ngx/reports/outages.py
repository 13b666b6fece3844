"""This module publishes the trades that were made by phone while the trading system was down (section 7.4)."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime

import polars as pl

from assets.core.days import ALL_DAYS, Span
from assets.core.figures import trimmed
from assets.core.inputs import OUTAGES, TRADES
from assets.core.wording import day, figure
from assets.engine.calculation import Inputs
from assets.engine.market import Market, Row
from assets.engine.pages import Line, Page, PageTable

_DEAL = ("traded_at_utc", "traded_at", "product", "location", "delivery_start", "delivery_end", "quantity", "price")
_LABELS = ("Made at", "Product", "Location", "Strip begins", "Strip ends", "Status")
_STATUS_WORDS = {"ok": "Stands", "cancelled_in_index": "Cancelled, in index"}


def pages(market: Market, last_dates: Mapping[str, date], inputs: Inputs) -> Iterator[Page]:
    """Yield the page of outages, if there is an outage to show.

    `last_dates` holds each index's last public date. The page shows no later trade, and no id, party or free text.
    """
    begun = pl.col("started_at").dt.date() <= max(last_dates.values())
    outages = _merge_overlapping(inputs.read(OUTAGES.table, ALL_DAYS).filter(begun))
    if outages.is_empty():
        return
    sheets = [_sheet(outage, _phone_trades(market, last_dates, inputs, outage)) for outage in outages.to_dicts()]
    lede = (
        "The trades that were made by phone while the trading system was down. They count in an index on the same "
        "terms as trades on the screen. Times are Edmonton's."
    )
    yield Page("outages", "NGX trades during outages", "Trades during outages", lede, sheets[::-1], "Outages")


def _merge_overlapping(outages: pl.DataFrame) -> pl.DataFrame:
    """Merge outages that overlap, so that no trade is listed twice."""
    fresh = (pl.col("started_at_utc") > pl.col("ended_at_utc").cum_max().shift()).fill_null(True)
    return (
        outages.sort("started_at_utc")
        .group_by(fresh.cum_sum().alias("number"), maintain_order=True)
        .agg(
            pl.col("started_at", "started_at_utc").first(),
            pl.col("ended_at", "ended_at_utc").sort_by("ended_at_utc").last(),
        )
    )


def _phone_trades(market: Market, last_dates: Mapping[str, date], inputs: Inputs, outage: Row) -> pl.DataFrame:
    """Return the phone trades of one outage that may be shown.

    Only the indices' products and locations are included, because their source data is limited to those (section 4.3).
    A trade made after its commodity's last public date is left out.
    """
    days = Span(outage["started_at"].date(), outage["ended_at"].date())
    within = pl.col("traded_at_utc").is_between(outage["started_at_utc"], outage["ended_at_utc"])
    trades = inputs.read(TRADES.table.only(*_DEAL, "venue", "status"), days).filter(within, venue="phone")
    shown = [trades.clear()]
    for commodity in market.commodities:
        indices = (name for name, index in market.indices.items() if index.commodity == commodity.name)
        last = max(last_dates.get(name, ALL_DAYS.first) for name in indices)
        own = trades.filter(
            pl.col("product").is_in(commodity.products),
            pl.col("traded_at").dt.date() <= last,
        )
        known = pl.col("location").is_in(commodity.locations)
        shown.append(own.filter(known) if commodity.locations else own.with_columns(location=pl.lit(None, pl.String)))
    return pl.concat(shown).sort(*_DEAL, "status")


def _sheet(outage: Row, trades: pl.DataFrame) -> PageTable:
    title = f"{_moment(outage['started_at'])} to {_moment(outage['ended_at'])}"
    lines = list(map(_line, trades.to_dicts()))
    remark = "" if lines else "There is no phone trade to publish."
    return PageTable(
        f"outage-{outage['number']}", title, "", _LABELS, ("Quantity a day", "Price"), lines, remark=remark
    )


def _line(trade: Row) -> Line:
    status = _STATUS_WORDS.get(trade["status"], trade["status"].capitalize())
    strip = (day(trade["delivery_start"]), day(trade["delivery_end"]))
    labels = [_moment(trade["traded_at"]), trade["product"], trade["location"] or "", *strip, status]
    return Line(labels, [figure(f"{trimmed(trade['quantity']):f}"), figure(f"{trimmed(trade['price'], 2):f}")])


def _moment(when: datetime) -> str:
    return f"{day(when.date())} {when:%H:%M:%S}"
