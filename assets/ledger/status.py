"""What a market has covered, published and withheld, and why."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import polars as pl

from assets.core.days import ALL_DAYS, Span, merge
from assets.core.market import Market
from assets.ledger import findings
from assets.ledger.snapshot import Snapshot


class Status(NamedTuple):
    subject: str
    state: str
    first: date
    last: date
    number: int
    """Of days for coverage and waiting, and of values otherwise."""
    detail: str | None = None


def statuses(snapshot: Snapshot, market: Market) -> Iterator[Status]:
    coverage = snapshot.coverage
    for feed in sorted(coverage.covered, key=str):
        gaps = [gap for gap in coverage.gaps(feed) if gap.last < ALL_DAYS.last]
        for span in sorted([*coverage.covered[feed], *gaps]):
            detail = "load a file for these days; a header alone says that there were no rows" if span in gaps else None
            yield Status(str(feed), "gap" if span in gaps else "covered", span.first, span.last, len(span), detail)

    published = pl.concat(rows.select("index", "date", "status") for rows in snapshot.standing.published.values())
    summary = published.group_by("index", "status").agg(first=pl.min("date"), last=pl.max("date"), number=pl.len())
    for name, status, first, last, number in summary.sort("index", "status").rows():
        yield Status(name, "published" if status == "final" else status, first, last, number)

    yield from summarised(findings.current(snapshot.ledger))
    for span in merge(Span(day, day) for day in findings.waiting_dates(market, snapshot)):
        detail = "no run has worked these dates out from today's inputs: `hubmark run`"
        yield Status("all indices", "waiting", span.first, span.last, len(span), detail)


def summarised(found: pl.DataFrame) -> Iterator[Status]:
    """Findings by index: withheld and unconfirmed values for each reason, and drift with its first case."""
    reason = pl.when(pl.col("finding") != findings.DRIFT).then("detail").alias("reason")
    groups = found.group_by("finding", "index", reason, maintain_order=True).agg(
        pl.first("detail"), first=pl.min("date"), last=pl.max("date"), number=pl.len()
    )
    for finding, name, why, detail, first, last, number in groups.rows():
        yield Status(name, finding, first, last, number, why or f"{first}: {detail}")
