"""Reports what a market has covered, published and withheld, and why."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import polars as pl

from assets.core.coverage import ADVICE_ON_TRADING_DAYS, Coverage
from assets.core.days import ALL_DAYS, Span, merge
from assets.core.inputs import INTERVAL_PRICES
from assets.engine.market import Market
from assets.engine.sources import built_on
from assets.ledger.snapshot import Snapshot
from assets.ledger.values import findings
from assets.publishing import proposals

NEEDS_A_PERSON = ("held", "withheld", "drift", "unconfirmed", "built on drift", "missing", "gap", "waiting")
"""These are the states that stay until someone acts, with the most urgent first."""
_ABOUT_A_GAP = (
    "no file covers these days. Load their file. If they had no rows, load a file that has only the header line, "
    "with --since and --through"
)


class Status(NamedTuple):
    """One row of `hubmark status`: a subject that is in one state over a range of dates."""

    subject: str
    state: str
    first: date
    last: date
    number: int
    """The number of days for coverage and for waiting dates. Otherwise it is the number of values."""
    detail: str | None = None


def statuses(snapshot: Snapshot, market: Market) -> Iterator[Status]:
    """Yield the rows of `hubmark status`: coverage, published values, findings, held values and waiting dates."""
    yield from _coverage(snapshot.coverage, market)
    published = pl.concat(rows.select("index", "date", "status") for rows in snapshot.latest.values())
    summary = published.group_by("index", "status").agg(first=pl.min("date"), last=pl.max("date"), number=pl.len())
    for name, status, first, last, number in summary.sort("index", "status").rows():
        yield Status(name, "published" if status == "final" else status, first, last, number)

    found, held = findings.current(snapshot.ledger), proposals.held(snapshot.ledger)
    yield from summarise_findings(pl.concat([found, _built_on_drift(snapshot, found)], how="diagonal"))
    approve = pl.format(f"proposal {{}} waits for approval: `hubmark review {market.name}`", "proposal")
    yield from summarise_findings(held.select("index", "date", finding=pl.lit("held"), detail=approve))
    waiting = set(findings.waiting_dates(market, snapshot)) - set(held["date"])
    for span in merge(Span(day, day) for day in waiting):
        detail = "no run has calculated these dates from today's inputs: use `hubmark run`"
        yield Status("all indices", "waiting", span.first, span.last, len(span), detail)


def _coverage(coverage: Coverage, market: Market) -> Iterator[Status]:
    """Yield each feed's covered days, and its gaps if an index can lack them."""
    by_series = {feed.kind for feed in coverage.covered if feed.series}
    for feed in sorted(coverage.covered, key=str):
        is_used = feed.kind not in by_series or feed in market.price_feeds
        gaps = [gap for gap in coverage.gaps(feed) if gap.last < ALL_DAYS.last and is_used]
        for span in sorted([*coverage.spans(feed), *gaps]):
            advice = f"{_ABOUT_A_GAP}. {ADVICE_ON_TRADING_DAYS}" if coverage.is_days_off(span) else _ABOUT_A_GAP
            if feed.kind == INTERVAL_PRICES.name:
                advice = "no file has prices to the end of these days. Load their file"
            state, detail = ("gap", advice) if span in gaps else ("covered", None)
            yield Status(str(feed), state, span.first, span.last, len(span), detail)


def summarise_findings(found: pl.DataFrame) -> Iterator[Status]:
    """Summarise findings by index.

    Drift, whether accepted or not, gives one row for each index, which describes its first case. Other findings, such
    as withheld and unconfirmed values, give one row for each reason.
    """
    reason = pl.when(~pl.col("finding").is_in([findings.DRIFT, findings.ACCEPTED])).then("detail").alias("reason")
    groups = found.group_by("finding", "index", reason, maintain_order=True).agg(
        pl.first("detail"), first=pl.min("date"), last=pl.max("date"), number=pl.len()
    )
    for finding, name, why, detail, first, last, number in groups.rows():
        yield Status(name, finding, first, last, number, why or f"{first}: {detail}")


def _built_on_drift(snapshot: Snapshot, found: pl.DataFrame) -> pl.DataFrame:
    """Find the published values that are built on a drifting value, and that a restatement may therefore change."""
    drifting = found.filter(finding=findings.DRIFT).drop_nulls("ref")
    standing = pl.concat(
        rows.filter(status="final").select(journal.ref, "sources", "date", index=journal.name)
        for journal, rows in snapshot.latest.items()
    )
    later = set(built_on(drifting["ref"], standing)) - set(drifting["ref"])
    detail = f"`hubmark impact {snapshot.ledger.market}` says whether a restatement would move it"
    rows = standing.filter(pl.col("ref").is_in(list(later))).sort("index", "date")
    return rows.select("index", "date", finding=pl.lit("built on drift"), detail=pl.lit(detail))
